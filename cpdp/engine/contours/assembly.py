"""The kernel that crosses two tours by their hops, whichever way those are flown: Nagata's edge assembly.

The hops that only one of the two has form cycles, in which the host's and the donor's alternate. A child
swaps those of a few cycles, which leaves loops, and joins the loops where that is cheapest. A tour is held as
each unit's two neighbours, with the origin as one more unit after the last.
"""

import numpy as np

from cpdp.engine.jit import below, distance, helper, kernel
from cpdp.engine.tuning import BREEDING

NONE = -1


def neighbours_in(order: np.ndarray) -> np.ndarray:
    """The unit before each, and the one after."""
    tour = np.append(order, len(order))
    beside = np.empty((len(tour), 2), np.int64)
    beside[tour, 0] = tour[np.arange(-1, len(order))]
    beside[beside[:, 0], 1] = np.arange(len(tour))
    return beside


@helper
def _replace(beside: np.ndarray, unit: int, old: int, new: int) -> None:
    beside[unit, 0 if beside[unit, 0] == old else 1] = new


@helper
def _onward(beside: np.ndarray, before: int, unit: int) -> int:
    return beside[unit, 0 if beside[unit, 1] == before else 1]


@helper
def _list_own_hops(tour: np.ndarray, other: np.ndarray, own: np.ndarray) -> None:
    for unit in range(len(tour)):
        for side in range(2):
            shared = tour[unit, side] == other[unit, 0] or tour[unit, side] == other[unit, 1]
            own[unit, side] = NONE if shared else tour[unit, side]


@helper
def _trace_cycle(unused: np.ndarray, start: int, cycle: np.ndarray, rng: np.ndarray) -> int:
    """List its units, the start twice, and use up its hops. Returns how many; the first is the host's."""
    if unused[0, start, 0] == NONE and unused[0, start, 1] == NONE:
        return 0
    cycle[0] = start
    hops = 0
    while hops == 0 or hops % 2 or cycle[hops] != start:
        own = unused[hops % 2]
        unit = cycle[hops]
        side = below(rng, np.int64(2))
        side = 1 - side if own[unit, side] == NONE else side
        hops += 1
        cycle[hops] = own[unit, side]
        own[unit, side] = NONE
        _replace(own, cycle[hops], unit, np.int64(NONE))
    return hops


@helper
def _swap_hops(child: np.ndarray, cycle: np.ndarray, hops: int) -> None:
    for index in range(0, hops, 2):
        _replace(child, cycle[index], cycle[index + 1], np.int64(NONE))
        _replace(child, cycle[index + 1], cycle[index], np.int64(NONE))
    for index in range(1, hops, 2):
        _replace(child, cycle[index], np.int64(NONE), cycle[index + 1])
        _replace(child, cycle[index + 1], np.int64(NONE), cycle[index])


@helper
def _smallest_loop(child: np.ndarray, loop: np.ndarray) -> int:
    """Name each unit's loop by its first unit. Returns the smallest, or `NONE` if there is only one."""
    for unit in range(len(loop)):
        loop[unit] = NONE
    smallest = NONE
    fewest = len(loop)
    for first in range(len(loop)):
        before = child[first, 0]
        unit = first
        size = 0
        while loop[unit] == NONE:
            loop[unit] = first
            size += 1
            following = _onward(child, before, unit)
            before = unit
            unit = following
        if 0 < size < fewest:
            smallest = first
            fewest = size
    return smallest


@helper
def _join(child: np.ndarray, loop: np.ndarray, name: int, points: np.ndarray, chebyshev: bool) -> None:
    """Trade a hop of that loop and one of another for two between them."""
    least = np.inf
    best = (0, 0, 0, 0)
    for own in range(len(loop)):
        if loop[own] != name:
            continue
        for own_mate in child[own]:
            freed = distance(points, own, own_mate, chebyshev)
            for other in range(len(loop)):
                extra = distance(points, own, other, chebyshev) - freed
                # A trade seldom pays if its first new hop is far longer than the one it frees.
                if loop[other] == name or 2 * extra > max(least, 0.0):
                    continue
                for other_mate in child[other]:
                    added = extra + distance(points, own_mate, other_mate, chebyshev)
                    added -= distance(points, other, other_mate, chebyshev)
                    if added < least:
                        least = added
                        best = (own, own_mate, other, other_mate)
    own, own_mate, other, other_mate = best
    _replace(child, own, own_mate, other)
    _replace(child, own_mate, own, other_mate)
    _replace(child, other, other_mate, own)
    _replace(child, other_mate, other, own_mate)


@helper
def _read_order(child: np.ndarray, host: np.ndarray, order: np.ndarray) -> None:
    """The way round in which more hops are as the host's."""
    for side in range(2):
        unit = len(order)
        before = child[unit, side]
        agreement = 0
        for index in range(len(order)):
            order[index] = _onward(child, before, unit)
            agreement += int(host[unit, 1] == order[index]) - int(host[unit, 0] == order[index])
            before = unit
            unit = order[index]
        if agreement >= 0:
            return


@kernel
def assemble(
    host: np.ndarray, donor: np.ndarray, points: np.ndarray, chebyshev: bool, rng: np.ndarray
) -> np.ndarray:
    """The child's order, which need not keep the precedence."""
    size = len(host)
    unused = np.empty((2, size, 2), np.int64)
    _list_own_hops(host, donor, unused[0])
    _list_own_hops(donor, host, unused[1])
    child = host.copy()
    cycle = np.empty(2 * size + 1, np.int64)
    wanted = 1 + below(rng, np.int64(BREEDING.most_cycles))
    for _ in range(size):
        hops = _trace_cycle(unused, below(rng, size), cycle, rng)
        if wanted and hops >= BREEDING.shortest_cycle:
            _swap_hops(child, cycle, hops)
            wanted -= 1
    loop = np.empty(size, np.int64)
    name = _smallest_loop(child, loop)
    while name != NONE:
        _join(child, loop, name, points, chebyshev)
        name = _smallest_loop(child, loop)
    order = np.empty(size - 1, np.int64)
    _read_order(child, host, order)
    return order
