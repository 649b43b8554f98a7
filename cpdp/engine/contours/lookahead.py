"""What the contours that a node lacks must add to its path.

Some of them get a dual price for the constraint "call here", as in a prize-collecting TSP. A whole path
calls at all of them, so its length is the sum of the duals, plus its length less the duals that it collects.
The second term is bounded by a shortest path in which each place may call at one missing contour. That call
collects the contour's dual, and those of all the contours that are nearer to the place.
"""

from typing import NamedTuple

import numpy as np

from cpdp.engine.contours.node import (
    HUGE,
    Entries,
    Node,
    allowed_places,
    least_sum,
    reach,
    relax,
    with_contour_at,
)
from cpdp.engine.jit import helper
from cpdp.engine.tuning import CONTOURS

NONE_MISSING = -1


class Duals(NamedTuple):
    """Row 0 is for the contour to branch on."""

    contour: np.ndarray
    value: np.ndarray
    extra: np.ndarray  # (rows, places): what a call there adds to the node's path; huge if it is not allowed
    collected: np.ndarray  # (rows, places): by a call there
    guessed_extra: np.ndarray  # (contours, places): the same as `extra` if no other entry may change
    guess: np.ndarray  # each contour's least of those; -huge once it is in the order or has been tried
    forward: np.ndarray  # as the node's, less what is collected
    backward: np.ndarray


def empty_duals(entries: Entries) -> Duals:
    """For one thread."""
    contours, rows = len(entries.must_precede), CONTOURS.most_duals + 1
    return Duals(
        contour=np.empty(rows, np.int64),
        value=np.empty(rows),
        extra=np.empty((rows, contours + 1)),
        collected=np.empty((rows, contours + 1)),
        guessed_extra=np.empty((contours, contours + 1)),
        guess=np.empty(contours),
        forward=np.empty(len(entries.apart)),
        backward=np.empty(len(entries.apart)),
    )


@helper
def guess_extras(entries: Entries, node: Node, duals: Duals, size: int, length: float) -> None:
    """For every missing contour, cheaply, from above."""
    for contour in range(len(duals.guess)):
        duals.guess[contour] = HUGE
    for position in range(1, size + 1):
        duals.guess[node.order[position]] = -HUGE
    for contour in range(len(duals.guess)):
        if duals.guess[contour] < 0:
            continue
        first, last = allowed_places(entries, node, size, contour)
        for place in range(size + 1):
            extra = HUGE
            if first <= place <= last:
                a = node.best_entry[place]
                b = node.best_entry[place + 1]
                through = least_sum(
                    entries.apart[a], entries.apart[b], entries.starts[contour], entries.starts[contour + 1]
                )
                extra = node.forward[a] + through + node.backward[b] - length
            duals.guessed_extra[contour, place] = extra
            duals.guess[contour] = min(duals.guess[contour], extra)


@helper
def _work_out_extras(
    entries: Entries,
    node: Node,
    duals: Duals,
    size: int,
    length: float,
    row: int,
    contour: int,
    to_beat: float,
) -> float:
    """Fill a row, and return its least. It gives up once that is no more than `to_beat`."""
    duals.contour[row] = contour
    least = HUGE
    for place in range(size + 1):
        extra = duals.guessed_extra[contour, place]
        if extra < HUGE:
            extra = with_contour_at(entries, node, node.forward, node.backward, place, contour) - length
        duals.extra[row, place] = extra
        least = min(least, extra)
        if least <= to_beat:
            break
    return least


@helper
def _likeliest(guess: np.ndarray, below: float) -> int:
    """The contour with the greatest guess under `below`; -1 if there is none."""
    best = -1
    for contour in range(len(guess)):
        if -HUGE < guess[contour] < below and (best < 0 or guess[contour] > guess[best]):
            best = contour
    return best


@helper
def choose_dearest(entries: Entries, node: Node, duals: Duals, size: int, length: float) -> float:
    """Put the missing contour whose cheapest place is dearest in row 0, and return what that place adds."""
    duals.contour[0] = NONE_MISSING
    dearest = -HUGE
    contour = _likeliest(duals.guess, np.inf)
    while contour >= 0 and duals.guess[contour] > dearest:
        least = _work_out_extras(entries, node, duals, size, length, np.int64(1), contour, dearest)
        if least > dearest:
            dearest = least
            duals.contour[0] = contour
            for place in range(size + 1):
                duals.extra[0, place] = duals.extra[1, place]
        contour = _likeliest(duals.guess, duals.guess[contour])
    return dearest


@helper
def _room_for_dual(duals: Duals, rows: int, size: int, extras: np.ndarray, enough: float) -> float:
    """The largest dual with which no call collects more than it adds. It gives up under `enough`."""
    room = HUGE
    for place in range(size + 1):
        own = extras[place]
        if own >= HUGE:
            continue
        for row in range(rows):
            if duals.extra[row, place] <= extras[place]:
                own -= duals.value[row]
            else:
                room = min(room, duals.extra[row, place] - duals.collected[row, place])
        room = min(room, own)
        if room < enough:
            break
    return room


@helper
def _award(duals: Duals, new: int, size: int, dual: float) -> None:
    duals.value[new] = dual
    for place in range(size + 1):
        duals.collected[new, place] = dual
        for row in range(new):
            if duals.extra[row, place] <= duals.extra[new, place]:
                duals.collected[new, place] += duals.value[row]
            else:
                duals.collected[row, place] += dual


@helper
def choose_duals(entries: Entries, node: Node, duals: Duals, size: int, length: float, dearest: float) -> int:
    """Greedily, from row 0 on. Returns the number of rows."""
    _award(duals, np.int64(0), size, max(dearest, 0.0))
    duals.guess[duals.contour[0]] = -HUGE
    enough = max(CONTOURS.least_dual * dearest, 1e-9 * length)
    rows = np.int64(1)  # a plain 1 would compile the helpers a second time
    while rows < CONTOURS.most_duals:
        contour = _likeliest(duals.guess, np.inf)
        if contour < 0 or duals.guess[contour] <= enough:
            break
        duals.guess[contour] = -HUGE
        if _room_for_dual(duals, rows, size, duals.guessed_extra[contour], enough) < enough:
            continue
        if _work_out_extras(entries, node, duals, size, length, rows, contour, enough) <= enough:
            continue
        room = _room_for_dual(duals, rows, size, duals.extra[rows], enough)
        if room >= enough:
            _award(duals, rows, size, room)
            rows += 1
    return int(rows)


@helper
def _cross(
    entries: Entries, node: Node, duals: Duals, rows: int, place: int, forwards: bool, slack: float
) -> None:
    """Carry the ways over one place. A call that adds `slack` or more is in no path that matters."""
    ways = duals.forward if forwards else duals.backward
    source = place if forwards else place + 1
    target = node.order[place + 1 if forwards else place]
    reach(entries, node, source, ways, target, ways)
    for row in range(rows):
        if duals.extra[row, place] < slack:
            call = duals.contour[row]
            reach(entries, node, source, ways, call, node.arriving)
            for entry in range(entries.starts[call], entries.starts[call + 1]):
                cost = node.arriving[entry] - duals.collected[row, place]
                relax(ways, entries.apart, entry, cost, entries.starts[target], entries.starts[target + 1])


@helper
def bound_places(
    entries: Entries,
    node: Node,
    duals: Duals,
    rows: int,
    size: int,
    length: float,
    limit: float,
    bounds: np.ndarray,
) -> None:
    """For each place, a bound on the whole paths that have the contour of row 0 there."""
    total = 0.0
    for row in range(rows):
        total += duals.value[row]
    # A path with a call that adds this much is as long as the duals could ever show, so those are left out.
    slack = min(limit - length, CONTOURS.dual_reach * total)
    home = len(duals.forward) - 1
    duals.forward[home] = 0
    duals.backward[home] = 0
    for place in range(size):
        _cross(entries, node, duals, rows, place, True, slack)
        _cross(entries, node, duals, rows, size - place, False, slack)
    for place in range(size + 1):
        least = length + slack
        for row in range(rows):
            collects_first = row == 0 or duals.extra[row, place] >= duals.extra[0, place]
            if collects_first and duals.extra[row, place] < slack:
                way = with_contour_at(entries, node, duals.forward, duals.backward, place, duals.contour[row])
                least = min(least, total + way - duals.collected[row, place])
        bounds[place] = max(least, length + duals.extra[0, place])
