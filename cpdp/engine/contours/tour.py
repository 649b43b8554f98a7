"""The state of `resequence`: units as a linked list, each with its option, whose changes can be undone."""

from typing import Any, NamedTuple

import numpy as np

from cpdp.engine.jit import inlined_helper, span, vectorised_helper
from cpdp.engine.tuning import CONTOURS

TAKEN_OUT = -1  # in place of a `place`
ELSEWHERE = -2  # the unit is in another thread's stretch
LAST_PLACE = 1 << 62
HUGE = 1e300  # vectorised code may not meet an infinity
# `place` rises along the tour, with room between, so that any two units compare at once.
STOP = np.dtype(
    [
        *((name, np.int64) for name in ("next", "previous", "place", "option", "saved_in")),
        *((name, np.complex128) for name in ("enter", "leave")),
    ]
)
TRIAL = np.dtype([("number", np.int64), ("saved", np.int64), ("waiting", np.int64), ("change", np.float64)])


class Choices(NamedTuple):
    """The options, with each coordinate in an array of its own so that scanning them vectorises."""

    starts: np.ndarray
    enter_x: np.ndarray
    enter_y: np.ndarray
    leave_x: np.ndarray
    leave_y: np.ndarray
    chebyshev: bool
    pierce: float


class Relations(NamedTuple):
    """Each `x_starts` slices the array after it by unit."""

    earlier_starts: np.ndarray
    earlier: np.ndarray
    later_starts: np.ndarray
    later: np.ndarray
    near_starts: np.ndarray
    near: np.ndarray  # nearest first


class Tour(NamedTuple):
    """`stops` has a row for each unit, and then one for the stretch's start and one for its end."""

    stops: np.ndarray
    trial: np.ndarray  # one record
    saved_stops: np.ndarray  # the rows as they were before this trial changed them,
    saved_rows: np.ndarray  # and which rows they are
    waiting: np.ndarray  # the units that are taken out
    scratch: np.ndarray


def empty_tour(units: int) -> Tour:
    """Room for one call of `resequence`."""
    most = 3 * (CONTOURS.longest_stretch + CONTOURS.most_removed) + 8
    rows = (np.empty(size, np.int64) for size in (most, most, 8 * most))
    return Tour(np.zeros(units + 2, STOP), np.zeros(1, TRIAL), np.empty(most, STOP), *rows)


@inlined_helper
def hop(choices: Choices, a: complex, b: complex) -> float:
    """The cost of getting from the end of one unit to the start of another."""
    length = span(a.real - b.real, a.imag - b.imag, choices.chebyshev)
    return length + choices.pierce if length > 0 else 0.0


@vectorised_helper
def _through(choices: Choices, option: int, a: complex, b: complex) -> float:
    there = span(a.real - choices.enter_x[option], a.imag - choices.enter_y[option], choices.chebyshev)
    onward = span(b.real - choices.leave_x[option], b.imag - choices.leave_y[option], choices.chebyshev)
    return there + onward + (choices.pierce if there > 0 else 0.0) + (choices.pierce if onward > 0 else 0.0)


@vectorised_helper
def least_through(choices: Choices, unit: int, a: complex, b: complex) -> float:
    """The cost from a to b by way of the unit's best option."""
    if choices.starts[unit + 1] - choices.starts[unit] == 1:
        return _through(choices, np.uint64(choices.starts[unit]), a, b)
    least = HUGE
    # Unsigned, so that no index is checked for counting from the end.
    for option in range(np.uint64(choices.starts[unit]), np.uint64(choices.starts[unit + 1])):
        least = min(least, _through(choices, option, a, b))
    return least


@inlined_helper
def best_option(choices: Choices, unit: int, a: complex, b: complex) -> int:
    """The option that `least_through` prices."""
    best = choices.starts[unit]
    least = HUGE
    for option in range(choices.starts[unit], choices.starts[unit + 1]):
        cost = _through(choices, np.uint64(option), a, b)
        if cost < least:
            least = cost
            best = option
    return best


@inlined_helper
def _copy(source: Any, target: Any) -> None:
    """Numba would assign a whole record byte by byte."""
    target.next = source.next
    target.previous = source.previous
    target.place = source.place
    target.option = source.option
    target.enter = source.enter
    target.leave = source.leave


@inlined_helper
def save(tour: Tour, row: int) -> None:
    """Before the row changes."""
    trial = tour.trial[0]
    if tour.stops[row].saved_in != trial.number:
        _copy(tour.stops[row], tour.saved_stops[trial.saved])
        tour.saved_rows[trial.saved] = row
        tour.stops[row].saved_in = trial.number
        trial.saved += 1


@inlined_helper
def begin_trial(tour: Tour) -> None:
    """Keep what has changed so far."""
    trial = tour.trial[0]
    trial.number += 1
    trial.saved = 0
    trial.waiting = 0
    trial.change = 0.0


@inlined_helper
def undo_trial(tour: Tour) -> None:
    """Go back to where the trial began."""
    for at in range(tour.trial[0].saved):
        _copy(tour.saved_stops[at], tour.stops[tour.saved_rows[at]])


@inlined_helper
def _detour(choices: Choices, tour: Tour, unit: int) -> float:
    stop = tour.stops[unit]
    a = tour.stops[stop.previous].leave
    b = tour.stops[stop.next].enter
    return hop(choices, a, stop.enter) + hop(choices, stop.leave, b) - hop(choices, a, b)


@inlined_helper
def set_option(choices: Choices, tour: Tour, unit: int, option: int) -> None:
    """The caller saves the row and counts the cost."""
    stop = tour.stops[unit]
    stop.option = option
    stop.enter = complex(choices.enter_x[option], choices.enter_y[option])
    stop.leave = complex(choices.leave_x[option], choices.leave_y[option])


@inlined_helper
def take_out(choices: Choices, tour: Tour, unit: int) -> None:
    """Unlink a unit."""
    stop = tour.stops[unit]
    for row in (stop.previous, unit, stop.next):
        save(tour, row)
    tour.trial[0].change -= _detour(choices, tour, unit)
    tour.stops[stop.previous].next = stop.next
    tour.stops[stop.next].previous = stop.previous
    stop.place = TAKEN_OUT


@inlined_helper
def set_aside(tour: Tour, unit: int) -> None:
    """List a unit that is taken out, to be put back."""
    tour.waiting[tour.trial[0].waiting] = unit
    tour.trial[0].waiting += 1


@inlined_helper
def put_in(choices: Choices, tour: Tour, unit: int, before: int, place: int) -> None:
    """Link a unit in after the row `before`, with the option that it has."""
    after = tour.stops[before].next
    for row in (before, unit, after):
        save(tour, row)
    stop = tour.stops[unit]
    stop.previous = before
    stop.next = after
    stop.place = place
    tour.stops[before].next = unit
    tour.stops[after].previous = unit
    tour.trial[0].change += _detour(choices, tour, unit)


@inlined_helper
def choose_again(choices: Choices, tour: Tour, unit: int) -> None:
    """Give a saved unit the best option between its neighbours."""
    if choices.starts[unit + 1] - choices.starts[unit] == 1:
        return
    stop = tour.stops[unit]
    a = tour.stops[stop.previous].leave
    b = tour.stops[stop.next].enter
    now = hop(choices, a, stop.enter) + hop(choices, stop.leave, b)
    least = least_through(choices, unit, a, b)
    if least < now * (1 - 1e-12):
        set_option(choices, tour, unit, best_option(choices, unit, a, b))
        tour.trial[0].change += least - now


@inlined_helper
def lay_out(
    choices: Choices, tour: Tour, order: np.ndarray, choice: np.ndarray, start: complex, end: complex
) -> None:
    """Fill an empty tour with these units and their options, which lead from `start` to `end`."""
    opening = len(tour.stops) - 2
    for unit in range(opening):
        tour.stops[unit].place = ELSEWHERE
    tour.stops[opening].leave = start
    tour.stops[opening + 1].enter = end
    before = opening
    for index in range(len(order) + 1):
        row = order[index] if index < len(order) else opening + 1
        tour.stops[before].next = row
        tour.stops[row].previous = before
        before = row
    for index in range(len(order)):
        set_option(choices, tour, order[index], choice[index])
    space_out(tour)


@inlined_helper
def space_out(tour: Tour) -> None:
    """Even out the places, which insertions halve."""
    closing = len(tour.stops) - 1
    row = closing - 1
    place = 0
    while row != closing:
        tour.stops[row].place = place
        place += LAST_PLACE // len(tour.stops)
        row = tour.stops[row].next
    tour.stops[closing].place = LAST_PLACE


@inlined_helper
def read_back(tour: Tour, order: np.ndarray, choice: np.ndarray) -> None:
    """Write the tour's units and options."""
    row = tour.stops[len(tour.stops) - 2].next
    for index in range(len(order)):
        order[index] = row
        choice[index] = tour.stops[row].option
        row = tour.stops[row].next
