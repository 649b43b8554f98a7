"""The kernel that anneals the order of units: disturb the tour, put units back, choose again."""

from typing import NamedTuple

import numpy as np

from cpdp.engine.contours.ruins import remove_strings, reverse_stretch, swap_stretches
from cpdp.engine.contours.tour import (
    TAKEN_OUT,
    Choices,
    Relations,
    Tour,
    begin_trial,
    best_option,
    choose_again,
    hop,
    lay_out,
    least_through,
    put_in,
    read_back,
    save,
    set_option,
    space_out,
    undo_trial,
)
from cpdp.engine.jit import below, chance, inlined_helper, kernel, tolerated_rise
from cpdp.engine.tuning import CONTOURS

FEWEST_TRIALS_A_SPACING = 50


class Stretch(NamedTuple):
    """The part of the tour that one call works on. Its arrays are changed in place."""

    order: np.ndarray
    choice: np.ndarray
    start: complex
    end: complex
    seeds: np.ndarray  # the units at which trials begin


class Schedule(NamedTuple):
    """The temperature falls geometrically over the call."""

    first_temperature: float
    last_temperature: float
    iterations: int
    typical_hop: float


@inlined_helper
def _tightest_limit(
    starts: np.ndarray, related: np.ndarray, tour: Tour, unit: int, limit: int, sign: int
) -> int:
    """The unit's latest (sign 1) or earliest (-1) relation on the tour, also by way of those taken out."""
    tour.scratch[0] = unit
    count = 1
    done = 0
    while done < count:
        current = tour.scratch[done]
        done += 1
        for index in range(starts[current], starts[current + 1]):
            place = tour.stops[related[index]].place
            if place >= 0 and sign * place > sign * tour.stops[limit].place:
                limit = related[index]
            elif place == TAKEN_OUT and count < len(tour.scratch):
                tour.scratch[count] = related[index]
                count += 1
    return limit


@inlined_helper
def put_back(
    choices: Choices, relations: Relations, tour: Tour, unit: int, tried: np.ndarray, rng: np.ndarray
) -> bool:
    """Insert a unit in the cheapest of the gaps near it that keep the precedence. Says if there was one."""
    stops = tour.stops
    opening = len(stops) - 2
    after = _tightest_limit(relations.earlier_starts, relations.earlier, tour, unit, opening, np.int64(1))
    ahead_of = _tightest_limit(relations.later_starts, relations.later, tour, unit, opening + 1, np.int64(-1))
    stamp = tried[opening + 1] + 1  # no gap follows the last row, so its entry counts the calls
    tried[opening + 1] = stamp
    first_near = relations.near_starts[unit]
    best = -1
    least = np.inf
    for index in range(-3, 2 * (relations.near_starts[unit + 1] - first_near)):
        if index < 0:
            before = (after, stops[ahead_of].previous, stops[unit].previous)[index + 3]
        else:
            before = relations.near[first_near + (index >> 1)]
            before = stops[before].previous if index & 1 and stops[before].place >= 0 else before
        if tried[before] == stamp or stops[before].place < stops[after].place:
            continue
        tried[before] = stamp
        following = stops[stops[before].next]
        if following.place > stops[ahead_of].place or following.place - stops[before].place < 2:
            continue
        extra = least_through(choices, unit, stops[before].leave, following.enter)
        extra -= hop(choices, stops[before].leave, following.enter)
        if extra < least and (best < 0 or chance(rng) > CONTOURS.skip_chance):
            least = extra
            best = before
    if best < 0:
        return False
    following = stops[stops[best].next]
    save(tour, unit)
    set_option(choices, tour, unit, best_option(choices, unit, stops[best].leave, following.enter))
    put_in(choices, tour, unit, best, stops[best].place + (following.place - stops[best].place) // 2)
    return True


@inlined_helper
def _choose_again_where_changed(choices: Choices, tour: Tour) -> None:
    for at in range(tour.trial[0].saved):
        row = tour.saved_rows[at]
        if row < len(tour.stops) - 2 and tour.stops[row].place >= 0:
            choose_again(choices, tour, row)


@inlined_helper
def _mend(
    choices: Choices, relations: Relations, tour: Tour, limit: float, tried: np.ndarray, rng: np.ndarray
) -> bool:
    """Put the waiting units back in a random order. It gives up once the trial adds over `limit`."""
    trial = tour.trial[0]
    if chance(rng) < CONTOURS.straightening:
        _choose_again_where_changed(choices, tour)
    for left in range(trial.waiting, 0, -1):
        pick = below(rng, left)
        unit = tour.waiting[pick]
        tour.waiting[pick] = tour.waiting[left - 1]
        if not put_back(choices, relations, tour, unit, tried, rng) or trial.change > limit:
            return False
    _choose_again_where_changed(choices, tour)
    return True


@kernel
def resequence(
    choices: Choices, relations: Relations, stretch: Stretch, tour: Tour, schedule: Schedule, rng: np.ndarray
) -> None:
    """Anneal the stretch. `tour` comes empty."""
    lay_out(choices, tour, stretch.order, stretch.choice, stretch.start, stretch.end)
    tried = np.zeros(len(tour.stops), np.int64)
    temperature = schedule.first_temperature
    cooling = (schedule.last_temperature / temperature) ** (1 / max(1, schedule.iterations))
    for iteration in range(schedule.iterations):
        if iteration % (FEWEST_TRIALS_A_SPACING + len(stretch.order)) == 0:
            space_out(tour)
        temperature *= cooling
        begin_trial(tour)
        allowed = tolerated_rise(rng, temperature)
        limit = allowed + CONTOURS.hopeful_rise * schedule.typical_hop
        seed = stretch.seeds[below(rng, len(stretch.seeds))]
        moved = chance(rng) < CONTOURS.stretch_moves and (
            reverse_stretch(choices, relations, tour, seed, limit, rng)
            or swap_stretches(choices, relations, tour, seed, limit, rng)
        )
        if not moved:
            remove_strings(choices, relations, tour, seed, rng)
        if not _mend(choices, relations, tour, limit, tried, rng) or tour.trial[0].change > allowed:
            undo_trial(tour)
    read_back(tour, stretch.order, stretch.choice)
