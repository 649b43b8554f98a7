"""Maximum flow, for separating cuts. Arcs come in pairs: arc 2i + 1 is arc 2i backwards."""

import numpy as np

from cpdp.engine.kernels import kernel

DRY = 1e-9


@kernel
def push_flow(
    starts: np.ndarray,
    leaving: np.ndarray,
    tails: np.ndarray,
    room: np.ndarray,
    supply: np.ndarray,
    enough: float,
    reached: np.ndarray,
) -> float:
    """Move `supply` to the nodes where it is negative, using up `room`, and return how much was moved.

    If that is not `enough`, then `reached` marks the supplying side of a minimum cut.
    """
    queue, came_by, total = np.empty(len(supply), np.int64), np.empty(len(supply), np.int64), 0.0
    while total < enough:
        count = done = 0
        for node in range(len(supply)):
            reached[node], came_by[node], queue[count] = supply[node] > DRY, -1, node
            count += reached[node]
        while done < count and supply[queue[done]] > -DRY:
            for at in range(starts[queue[done]], starts[queue[done] + 1]):
                arc = leaving[at]
                head = tails[arc ^ 1]
                if room[arc] > DRY and not reached[head]:
                    reached[head], came_by[head], queue[count] = True, arc, head
                    count += 1
            done += 1
        if done == count:
            break
        node, push = queue[done], -supply[queue[done]]
        while came_by[node] >= 0:
            node, push = tails[came_by[node]], min(push, room[came_by[node]])
        push = min(push, supply[node])
        supply[node] -= push
        node = queue[done]
        supply[node] += push
        while came_by[node] >= 0:
            room[came_by[node]] -= push
            room[came_by[node] ^ 1] += push
            node = tails[came_by[node]]
        total += push
    return total
