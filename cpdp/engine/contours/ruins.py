"""The three ways in which `resequence` disturbs a tour. Each sets aside the units that must be put back."""

import numpy as np

from cpdp.engine.contours.tour import TAKEN_OUT, Choices, Relations, Tour, hop, put_in, set_aside, take_out
from cpdp.engine.jit import below, chance, inlined_helper
from cpdp.engine.tuning import CONTOURS


@inlined_helper
def _is_on_tour(tour: Tour, row: int) -> bool:
    return row < len(tour.stops) - 2 and tour.stops[row].place >= 0


@inlined_helper
def remove_strings(choices: Choices, relations: Relations, tour: Tour, seed: int, rng: np.ndarray) -> None:
    """Take out a string of units at the seed, and more at its neighbours."""
    wanted = 1 + below(rng, CONTOURS.most_removed)
    longest = 1 + below(rng, wanted)
    for index in range(relations.near_starts[seed] - 1, relations.near_starts[seed + 1]):
        unit = seed if index < relations.near_starts[seed] else relations.near[index]
        if not _is_on_tour(tour, unit):
            continue
        length = min(1 + below(rng, longest), wanted - tour.trial[0].waiting)
        for _ in range(below(rng, length)):
            if _is_on_tour(tour, tour.stops[unit].previous):
                unit = tour.stops[unit].previous
        for _ in range(length):
            if _is_on_tour(tour, unit):
                take_out(choices, tour, unit)
                set_aside(tour, unit)
                unit = tour.stops[unit].next
        if tour.trial[0].waiting >= wanted:
            return


@inlined_helper
def _some_neighbour(relations: Relations, tour: Tour, unit: int, rng: np.ndarray) -> int:
    """Or the stretch's last or first unit, so that the moves at the origin change too."""
    count = relations.near_starts[unit + 1] - relations.near_starts[unit]
    pick = below(rng, count + 1)
    if pick < count:
        return relations.near[relations.near_starts[unit] + pick]
    return (
        tour.stops[len(tour.stops) - 1].previous
        if chance(rng) < 0.5
        else tour.stops[len(tour.stops) - 2].next
    )


@inlined_helper
def _list_stretch(tour: Tour, first: int, last: int, count: int) -> int:
    """Add the units from first to last to `scratch`. Returns the new count, or -1 if they are too many."""
    row = first
    while 0 <= count < CONTOURS.longest_stretch:
        tour.scratch[count] = row
        count += 1
        if row == last:
            return count
        row = tour.stops[row].next
    return -1


@inlined_helper
def _waits_for_another(relations: Relations, tour: Tour, unit: int) -> bool:
    for index in range(relations.earlier_starts[unit], relations.earlier_starts[unit + 1]):
        if tour.stops[relations.earlier[index]].place == TAKEN_OUT:
            return True
    return False


@inlined_helper
def _rearrange(choices: Choices, relations: Relations, tour: Tour, before: int, count: int) -> None:
    """Put the stretch after `before` in the order of `scratch`, but set aside units that come too early."""
    for index in range(count):
        take_out(choices, tour, tour.scratch[index])
    spacing = (tour.stops[tour.stops[before].next].place - tour.stops[before].place) // (count + 1)
    for index in range(count):
        unit = tour.scratch[index]
        if _waits_for_another(relations, tour, unit):
            set_aside(tour, unit)
        else:
            put_in(choices, tour, unit, before, tour.stops[before].place + spacing)
            before = unit


@inlined_helper
def reverse_stretch(
    choices: Choices, relations: Relations, tour: Tour, seed: int, limit: float, rng: np.ndarray
) -> bool:
    """Bring the seed beside a neighbour by reversing all between, if the new moves add under `limit`."""
    other = _some_neighbour(relations, tour, seed, rng)
    if other == seed or not _is_on_tour(tour, other):
        return False
    first, last = (seed, other) if tour.stops[seed].place < tour.stops[other].place else (other, seed)
    if chance(rng) < 0.5:
        first = tour.stops[first].next
    elif chance(rng) < 0.9:
        last = tour.stops[last].previous
    before = tour.stops[first].previous
    a = tour.stops[before].leave
    b = tour.stops[tour.stops[last].next].enter
    added = hop(choices, a, tour.stops[last].leave) + hop(choices, tour.stops[first].enter, b)
    if (
        first == last
        or added - hop(choices, a, tour.stops[first].enter) - hop(choices, tour.stops[last].leave, b) > limit
    ):
        return False
    count = _list_stretch(tour, first, last, np.int64(0))
    if count < 0:
        return False
    for index in range(count // 2):
        mirror = count - 1 - index
        tour.scratch[index], tour.scratch[mirror] = tour.scratch[mirror], tour.scratch[index]
    _rearrange(choices, relations, tour, before, count)
    return True


@inlined_helper
def swap_stretches(
    choices: Choices, relations: Relations, tour: Tour, seed: int, limit: float, rng: np.ndarray
) -> bool:
    """Swap the stretch from the seed on with the next, if the three new moves add under `limit`."""
    before = tour.stops[seed].previous
    second = _some_neighbour(relations, tour, before if _is_on_tour(tour, before) else seed, rng)
    last = _some_neighbour(relations, tour, seed, rng)
    if not tour.stops[seed].place < tour.stops[second].place <= tour.stops[last].place:
        return False
    middle = tour.stops[second].previous
    after = tour.stops[last].next
    added = 0.0
    for a, old, new in ((before, seed, second), (last, after, seed), (middle, second, after)):
        leave = tour.stops[a].leave
        added += hop(choices, leave, tour.stops[new].enter) - hop(choices, leave, tour.stops[old].enter)
    if added > limit:
        return False
    count = _list_stretch(tour, seed, middle, _list_stretch(tour, second, last, np.int64(0)))
    if count < 0:
        return False
    _rearrange(choices, relations, tour, before, count)
    return True
