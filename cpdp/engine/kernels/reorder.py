"""Annealing on the cutting order, which stays held: take a few units out, and put each back at its best.

A *unit* is a whole ring, which may be entered anywhere, or a short run of cuts. Each face keeps its
*closer*, the edge that is cut last; on a ring that is whichever edge comes last.

`path` is a linked list with a row for each edge, two for its ends, and then one for each shape.
"""

import math
from typing import NamedTuple

import numpy as np

from cpdp.engine.kernels import below, chance, distance, helper, kernel

NEXT, PREVIOUS, PLACE, TAIL, HEAD, STEP = range(6)  # PLACE rises along the path, and is -1 off it
FIRST, LAST, RING = 0, 1, 3  # the columns of a shape's row
MOST_UNITS, LONGEST_RUN, MOST_GAPS = 12, 10, 256
BLINK = 0.04  # the chance of overlooking a good gap, for variety
ANYWHERE = np.int64(0)  # as a plain 0 it would compile every helper a second time


class Sheet(NamedTuple):
    """What never changes. Each `x_starts` slices the array `x`."""

    points: np.ndarray
    chebyshev: bool
    pierce: float
    tails: np.ndarray  # of each step
    component: np.ndarray
    near: np.ndarray
    faces: np.ndarray
    face_starts: np.ndarray
    face_edges: np.ndarray
    vertex_starts: np.ndarray
    vertex_edges: np.ndarray
    ring_starts: np.ndarray
    ring_steps: np.ndarray  # once round each ring; none for other shapes
    partner_starts: np.ndarray
    partners: np.ndarray  # for each ring, rows of (a place on it, a vertex nearby)


@helper
def _hop(points: np.ndarray, chebyshev: bool, pierce: float, a: int, b: int) -> float:
    return 0.0 if a == b else distance(points, a, b, chebyshev) + pierce


@helper
def _note(path: np.ndarray, log: np.ndarray, row: int) -> None:
    """Save a row before it changes. log[0, 0] counts the saved rows."""
    log[0, 0] += 1
    at = log[0, 0]
    log[at, 6] = row
    for column in range(6):
        log[at, column] = path[row, column]


@helper
def _take_out(sheet: Sheet, path: np.ndarray, log: np.ndarray, edge: int) -> float:
    before, after = path[edge, PREVIOUS], path[edge, NEXT]
    for row in (before, edge, after):
        _note(path, log, row)
    path[before, NEXT], path[after, PREVIOUS], path[edge, PLACE] = after, before, -1
    points, chebyshev, pierce, a, b = (
        sheet.points,
        sheet.chebyshev,
        sheet.pierce,
        path[before, HEAD],
        path[after, TAIL],
    )
    saved = _hop(points, chebyshev, pierce, a, path[edge, TAIL]) + _hop(
        points, chebyshev, pierce, path[edge, HEAD], b
    )
    return _hop(points, chebyshev, pierce, a, b) - saved


@helper
def _put_in(tails: np.ndarray, path: np.ndarray, before: int, step: int, place: int) -> None:
    edge, after = step >> 1, path[before, NEXT]
    path[edge, NEXT], path[edge, PREVIOUS], path[edge, PLACE] = after, before, place
    path[edge, TAIL], path[edge, HEAD], path[edge, STEP] = tails[step], tails[step ^ 1], step
    path[before, NEXT] = path[after, PREVIOUS] = edge


@helper
def _add_gap(path: np.ndarray, gaps: np.ndarray, before: int, hint: int) -> None:
    """A gap is named by the row before it. gaps[0] holds the count, and gaps[1] the places allowed."""
    count = gaps[0, 0]
    if (
        count < MOST_GAPS
        and path[before, PLACE] >= gaps[1, 0]
        and path[path[before, NEXT], PLACE] <= gaps[1, 1]
    ):
        gaps[count + 2, 0], gaps[count + 2, 1], gaps[0, 0] = before, hint, count + 1


@helper
def _add_gaps_at(sheet: Sheet, path: np.ndarray, gaps: np.ndarray, vertex: int, hint: int) -> None:
    """Where the path passes the vertex, and where it enters and leaves the vertex's ring."""
    for index in range(sheet.vertex_starts[vertex], sheet.vertex_starts[vertex + 1]):
        edge = sheet.vertex_edges[index]
        if path[edge, PLACE] >= 0 and path[edge, HEAD] == vertex:
            _add_gap(path, gaps, edge, hint)
        elif path[edge, PLACE] >= 0 and path[path[edge, PREVIOUS], HEAD] != vertex:
            _add_gap(path, gaps, path[edge, PREVIOUS], hint)
    row = len(sheet.faces) + 2 + sheet.component[vertex]
    if path[row, RING] and path[path[row, FIRST], PLACE] >= 0:
        _add_gap(path, gaps, path[path[row, FIRST], PREVIOUS], hint)
        _add_gap(path, gaps, path[row, LAST], hint)


@helper
def _limit_places(
    sheet: Sheet,
    path: np.ndarray,
    closer: np.ndarray,
    taken: np.ndarray,
    first: int,
    stop: int,
    gaps: np.ndarray,
) -> bool:
    """Start the unit's gaps with the limits that the holding order sets. Says if it may be reversed."""
    edges, reversible = len(sheet.faces), True
    low, high = edges, edges + 1
    for index in range(2 * first, 2 * stop):
        face = sheet.faces[taken[index >> 1] >> 1, index & 1]
        last = closer[face]
        if last < 0:
            continue
        row = edges + 2 + sheet.component[sheet.tails[2 * last]]
        own = path[row, RING] != 0 and sheet.component[sheet.tails[taken[first]]] == row - edges - 2
        last = path[row, LAST] if path[row, RING] else last
        if own or last == taken[index >> 1] >> 1:
            reversible = stop - first == 1
            for other in range(sheet.face_starts[face], sheet.face_starts[face + 1]):
                if path[sheet.face_edges[other], PLACE] > path[low, PLACE]:
                    low = sheet.face_edges[other]
        elif 0 <= path[last, PLACE] < path[high, PLACE]:
            high = last
    gaps[0, 0], gaps[1, 0], gaps[1, 1] = 0, path[low, PLACE], path[high, PLACE]
    _add_gap(path, gaps, low, ANYWHERE)
    _add_gap(path, gaps, path[high, PREVIOUS], ANYWHERE)
    if high < edges:
        _add_gaps_at(sheet, path, gaps, path[high, HEAD], ANYWHERE)
    return reversible


@helper
def _put_back(
    sheet: Sheet,
    path: np.ndarray,
    log: np.ndarray,
    closer: np.ndarray,
    taken: np.ndarray,
    units: np.ndarray,
    unit: int,
    count: int,
    gaps: np.ndarray,
    rng: np.ndarray,
) -> float:
    """Insert one unit where it costs least, and return that cost; infinite if it fits nowhere."""
    points, chebyshev, pierce, tails = sheet.points, sheet.chebyshev, sheet.pierce, sheet.tails
    first, size = units[unit, 0], units[unit, 1]
    shape = sheet.component[tails[taken[first]]]
    row = len(sheet.faces) + 2 + shape
    ring, start, end = path[row, RING], tails[taken[first]], tails[taken[first + size - 1] ^ 1]
    reversible = _limit_places(sheet, path, closer, taken, first, first + (1 if ring else size), gaps)
    for other in range(count):
        _add_gap(path, gaps, units[other, 2], below(rng, size))
    for index in range(sheet.partner_starts[shape], sheet.partner_starts[shape + 1] if ring else 0):
        _add_gaps_at(sheet, path, gaps, sheet.partners[index, 1], sheet.partners[index, 0])
    for index in range(0 if ring else 2 * sheet.near.shape[1] + 2):
        vertex = end if index & 1 else start
        vertex = vertex if index < 2 else sheet.near[vertex, (index >> 1) - 1]
        if vertex >= 0:
            _add_gaps_at(sheet, path, gaps, vertex, ring)

    best, best_gap, best_turn = np.inf, -1, 0
    for index in range(2, gaps[0, 0] + 2):
        before, turn = gaps[index, 0], gaps[index, 1]
        after = path[before, NEXT]
        a, b = path[before, HEAD], path[after, TAIL]
        if path[after, PLACE] - path[before, PLACE] <= size or (a == b and ring and 2 * pierce > best):
            continue
        if ring:  # walk round it, either way, while the detour shrinks
            cost, tried, way = np.inf, turn, 1
            while way >= -1:
                vertex = tails[taken[first + tried]]
                through = distance(points, a, vertex, chebyshev) + distance(points, vertex, b, chebyshev)
                if through < cost:
                    cost, turn = through, tried
                else:
                    way -= 2
                tried = turn + way
                tried = 0 if tried >= size else size - 1 if tried < 0 else tried
            cost += 2 * pierce
        else:
            cost, turn = (
                _hop(points, chebyshev, pierce, a, start) + _hop(points, chebyshev, pierce, end, b),
                0,
            )
            back = _hop(points, chebyshev, pierce, a, end) + _hop(points, chebyshev, pierce, start, b)
            if reversible and back < cost:
                cost, turn = back, 1
        cost -= _hop(points, chebyshev, pierce, a, b)
        if cost < best and (best_gap < 0 or chance(rng) > BLINK):
            best, best_gap, best_turn = cost, before, turn
    if best_gap < 0:
        return best
    after = path[best_gap, NEXT]
    for changed in (best_gap, after, row):
        _note(path, log, changed)
    before, spacing = best_gap, (path[after, PLACE] - path[best_gap, PLACE]) // (size + 1)
    for index in range(size):
        if ring:
            step = taken[first + (best_turn + index) % size]
        else:
            step = taken[first + size - 1 - index] ^ 1 if best_turn else taken[first + index]
        _put_in(tails, path, before, step, path[before, PLACE] + spacing)
        before = step >> 1
    path[row, FIRST], path[row, LAST] = path[best_gap, NEXT], before
    return best


@helper
def _ruin(
    sheet: Sheet,
    path: np.ndarray,
    log: np.ndarray,
    edge: int,
    taken: np.ndarray,
    units: np.ndarray,
    rng: np.ndarray,
) -> tuple[int, float]:
    """Take out units from `edge` on, along the path and beside it. A row of `units` is (first, size, gap)."""
    edges, count, filled, change = len(sheet.faces), 0, 0, 0.0
    along = chance(rng)
    for _ in range(1 + int(MOST_UNITS * chance(rng) ** 1.5)):
        if edge < edges and path[edge, PLACE] >= 0:
            shape, first = sheet.component[path[edge, TAIL]], filled
            if not path[edges + 2 + shape, RING]:
                longest = 1 + below(rng, LONGEST_RUN)
                while filled == first or (
                    filled < first + longest
                    and edge < edges
                    and path[edge, TAIL] == sheet.tails[taken[filled - 1] ^ 1]
                ):
                    taken[filled], filled, edge = path[edge, STEP], filled + 1, path[edge, NEXT]
            elif (
                chance(rng) * (sheet.ring_starts[shape + 1] - sheet.ring_starts[shape]) < 100
            ):  # long ones seldom
                for index in range(sheet.ring_starts[shape], sheet.ring_starts[shape + 1]):
                    taken[filled], filled = sheet.ring_steps[index], filled + 1
            for index in range(first, filled):
                change += _take_out(sheet, path, log, taken[index] >> 1)
            if filled > first:
                units[count, 0], units[count, 1] = first, filled - first
                units[count, 2] = path[taken[filled - 1] >> 1, PREVIOUS]
                count += 1
        if count == 0:
            break
        edge = units[count - 1, 2]
        edge = path[edge, NEXT] if chance(rng) < 0.5 else edge
        if chance(rng) > along:
            vertex = sheet.near[sheet.tails[taken[below(rng, filled)]], below(rng, sheet.near.shape[1])]
            edge = sheet.vertex_edges[sheet.vertex_starts[vertex]] if vertex >= 0 else edge
    return count, change


@kernel
def reorder(
    sheet: Sheet,
    steps: np.ndarray,
    start: int,
    end: int,
    closer: np.ndarray,
    seeds: np.ndarray,
    temperature: float,
    iterations: int,
    rng: np.ndarray,
) -> None:
    """Anneal `steps`, a stretch of the path from vertex `start` to `end`, round the edges in `seeds`."""
    edges, shapes = len(sheet.faces), len(sheet.ring_starts) - 1
    path, log = (
        np.zeros((edges + 2 + shapes, 6), np.int64),
        np.empty((3 * edges + 4 * MOST_UNITS, 7), np.int64),
    )
    taken, gaps = np.empty(edges, np.int64), np.empty((MOST_GAPS + 2, 2), np.int64)
    units = np.empty((MOST_UNITS, 3), np.int64)
    for edge in range(edges):
        path[edge, PLACE] = -1
    path[edges, NEXT], path[edges, HEAD] = edges + 1, start
    path[edges + 1, PREVIOUS], path[edges + 1, TAIL], path[edges + 1, PLACE] = edges, end, 1 << 62
    for index in range(len(steps)):
        edge, row = steps[index] >> 1, edges + 2 + sheet.component[sheet.tails[steps[index]]]
        _put_in(
            sheet.tails, path, path[edges + 1, PREVIOUS], steps[index], (1 << 62) // (edges + 2) * (index + 1)
        )
        path[row, FIRST] = path[row, FIRST] if path[row, RING] else edge
        path[row, LAST], path[row, RING] = edge, path[row, RING] + 1
    for shape in range(shapes):  # a ring that is not all in this stretch moves in runs
        path[edges + 2 + shape, RING] *= (
            path[edges + 2 + shape, RING] == sheet.ring_starts[shape + 1] - sheet.ring_starts[shape]
        )

    for _ in range(iterations):
        log[0, 0] = 0
        count, change = _ruin(sheet, path, log, seeds[below(rng, len(seeds))], taken, units, rng)
        allowed = -temperature * math.log(1 - chance(rng))
        for left in range(count, 0, -1):
            pick = below(rng, left)
            for column in range(2):
                units[pick, column], units[left - 1, column] = units[left - 1, column], units[pick, column]
            if change < np.inf:
                change += _put_back(sheet, path, log, closer, taken, units, left - 1, count, gaps, rng)
        if change > allowed:
            for at in range(log[0, 0], 0, -1):
                for column in range(6):
                    path[log[at, 6], column] = log[at, column]
    edge = path[edges, NEXT]
    for index in range(len(steps)):
        steps[index], edge = path[edge, STEP], path[edge, NEXT]
