"""The kernel for maximum flow, which separates cuts. Arcs come in pairs: arc 2i + 1 is arc 2i backwards."""

from typing import NamedTuple

import numpy as np

from cpdp.engine.jit import helper, kernel

DRY = 1e-9


class Network(NamedTuple):
    """The arcs that leave node v are leaving[starts[v]:starts[v + 1]]."""

    starts: np.ndarray
    leaving: np.ndarray
    tails: np.ndarray


@helper
def _find_demand(
    network: Network,
    room: np.ndarray,
    supply: np.ndarray,
    reached: np.ndarray,
    came_by: np.ndarray,
    queue: np.ndarray,
) -> int:
    """Breadth first from all supply, to the first node that wants some; -1 if none is reached."""
    count = 0
    for node in range(len(supply)):
        reached[node] = supply[node] > DRY
        came_by[node] = -1
        queue[count] = node
        count += reached[node]
    done = 0
    while done < count:
        node = queue[done]
        if supply[node] <= -DRY:
            return node
        for at in range(network.starts[node], network.starts[node + 1]):
            arc = network.leaving[at]
            head = network.tails[arc ^ 1]
            if room[arc] > DRY and not reached[head]:
                reached[head] = True
                came_by[head] = arc
                queue[count] = head
                count += 1
        done += 1
    return -1


@kernel
def push_flow(
    network: Network, room: np.ndarray, supply: np.ndarray, enough: float, reached: np.ndarray
) -> float:
    """Move `supply` to the nodes where it is negative, using up `room`, and return how much was moved.

    If that is not `enough`, then `reached` marks the supplying side of a minimum cut.
    """
    queue = np.empty(len(supply), np.int64)
    came_by = np.empty(len(supply), np.int64)
    total = 0.0
    while total < enough:
        sink = _find_demand(network, room, supply, reached, came_by, queue)
        if sink < 0:
            break
        push = -supply[sink]
        source = sink
        while came_by[source] >= 0:
            push = min(push, room[came_by[source]])
            source = network.tails[came_by[source]]
        push = min(push, supply[source])
        supply[source] -= push
        supply[sink] += push
        node = sink
        while came_by[node] >= 0:
            room[came_by[node]] -= push
            room[came_by[node] ^ 1] += push
            node = network.tails[came_by[node]]
        total += push
    return total
