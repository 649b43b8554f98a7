"""The kernel that anneals the cutting order, which stays held: take a few units out, and put each back.

A *unit* is a whole ring, which may be entered at any vertex, or a short run of cuts.
"""

from typing import NamedTuple

import numpy as np

from cpdp.engine.jit import below, chance, distance, helper, kernel, tolerated_rise
from cpdp.engine.search.insertion_gaps import (
    NO_GAP,
    NO_HINT,
    Gaps,
    add_gap,
    add_gaps_near_ring,
    add_gaps_near_run,
    start_gaps,
)
from cpdp.engine.search.linked_path import (
    Path,
    Sheet,
    commit,
    hop,
    lay_out,
    put_in,
    read_back,
    save_cut,
    save_shape,
    shape_of,
    take_out,
    undo,
)
from cpdp.engine.tuning import MOVES

USUAL_RING = 100  # edges; longer rings are taken out more seldom, since each takes longer


class Units(NamedTuple):
    """Those that are off the path. Unit u is steps[first[u] : first[u] + size[u]]."""

    steps: np.ndarray
    first: np.ndarray
    size: np.ndarray
    vacated: np.ndarray  # the gaps that they left


class Stretch(NamedTuple):
    """The part of the path that one call works on."""

    steps: np.ndarray  # changed in place
    start: int  # the vertex that the head comes from
    end: int  # and goes on to
    last_edge: np.ndarray  # of each face; -1 for the outside
    seeds: np.ndarray  # the edges round which it is ruined


class Insertion(NamedTuple):
    """A way to put a unit back."""

    extra: float
    gap: int
    turn: int  # for a ring, the place at which it is entered; for a run, 1 if it is reversed


def empty_units(sheet: Sheet) -> Units:
    """Room for one call of `reorder`."""
    return Units(*(np.empty(size, np.int64) for size in (len(sheet.faces), *[MOVES.most_units] * 3)))


@helper
def _list_unit(sheet: Sheet, path: Path, edge: int, steps: np.ndarray, first: int, rng: np.ndarray) -> int:
    """Write the steps of the unit at `edge` from `first` on, and return where they stop."""
    shape = sheet.component[path.cuts[edge].tail]
    stop = first
    if path.shapes[shape].whole:
        if chance(rng) * (sheet.ring_starts[shape + 1] - sheet.ring_starts[shape]) < USUAL_RING:
            for index in range(sheet.ring_starts[shape], sheet.ring_starts[shape + 1]):
                steps[stop] = sheet.ring_steps[index]
                stop += 1
        return stop
    for _ in range(1 + below(rng, MOVES.longest_run)):
        cut = path.cuts[edge]
        steps[stop] = cut.step
        stop += 1
        edge = cut.next
        if edge >= len(sheet.faces) or path.cuts[edge].tail != cut.head:
            break
    return stop


@helper
def take_units(sheet: Sheet, path: Path, edge: int, units: Units, rng: np.ndarray) -> tuple[int, float]:
    """Take out units from `edge` on, along the path and beside it. Returns their number and the change."""
    count = 0
    filled = np.int64(0)
    change = 0.0
    along = chance(rng)  # the chance of staying on the path, and not stepping to a neighbour
    for _ in range(1 + int(MOVES.most_units * chance(rng) ** 1.5)):
        if edge < len(sheet.faces) and path.cuts[edge].place >= 0:
            first = filled
            filled = _list_unit(sheet, path, edge, units.steps, first, rng)
            for index in range(first, filled):
                change += take_out(sheet, path, units.steps[index] >> 1)
            if filled > first:
                units.first[count] = first
                units.size[count] = filled - first
                units.vacated[count] = path.cuts[units.steps[filled - 1] >> 1].previous
                count += 1
        if count == 0:
            break
        edge = units.vacated[count - 1]
        if chance(rng) < 0.5:
            edge = path.cuts[edge].next
        if chance(rng) > along:
            taken = sheet.tails[units.steps[below(rng, filled)]]
            vertex = sheet.near[taken, below(rng, sheet.near.shape[1])]
            if vertex >= 0:
                edge = sheet.vertex_edges[sheet.vertex_starts[vertex]]
    return count, change


@helper
def _enter_ring(sheet: Sheet, units: Units, unit: int, a: int, b: int, hint: int) -> tuple[float, int]:
    """Walk round the ring, either way, while the detour between a and b shrinks. Gives it and the place."""
    size = units.size[unit]
    least = np.inf
    best = hint
    tried = hint
    way = 1
    while way >= -1:
        vertex = sheet.tails[units.steps[units.first[unit] + tried]]
        through = distance(sheet.points, a, vertex, sheet.chebyshev)
        through += distance(sheet.points, vertex, b, sheet.chebyshev)
        if through < least:
            least = through
            best = tried
        else:
            way -= 2
        tried = best + way
        tried = 0 if tried >= size else size - 1 if tried < 0 else tried
    return least + 2 * sheet.pierce, best


@helper
def _cheapest_insertion(
    sheet: Sheet, path: Path, units: Units, unit: int, gaps: Gaps, reversible: bool, rng: np.ndarray
) -> Insertion:
    first = units.first[unit]
    size = units.size[unit]
    is_ring = path.shapes[shape_of(sheet, units.steps[first])].whole
    start = sheet.tails[units.steps[first]]
    end = sheet.tails[units.steps[first + size - 1] ^ 1]
    best = Insertion(np.inf, NO_GAP, NO_HINT)
    for index in range(gaps.limits[0].count):
        before = path.cuts[gaps.before[index]]
        after = path.cuts[before.next]
        a = before.head
        b = after.tail
        has_room = after.place - before.place > size
        if not has_room or (a == b and is_ring and 2 * sheet.pierce > best.extra):
            continue
        if is_ring:
            extra, turn = _enter_ring(sheet, units, unit, a, b, gaps.hint[index])
        else:
            extra = hop(sheet, a, start) + hop(sheet, end, b)
            backwards = hop(sheet, a, end) + hop(sheet, start, b)
            turn = 1 if reversible and backwards < extra else 0
            extra = backwards if turn else extra
        extra -= hop(sheet, a, b)
        if extra < best.extra and (best.gap < 0 or chance(rng) > MOVES.gap_skip_chance):
            best = Insertion(extra, gaps.before[index], turn)
    return best


@helper
def _insert(sheet: Sheet, path: Path, units: Units, unit: int, insertion: Insertion) -> None:
    first = units.first[unit]
    size = units.size[unit]
    shape = shape_of(sheet, units.steps[first])
    before = insertion.gap
    after = path.cuts[before].next
    save_cut(path, before)
    save_cut(path, after)
    save_shape(path, shape)
    spacing = (path.cuts[after].place - path.cuts[before].place) // (size + 1)
    for index in range(size):
        if path.shapes[shape].whole:
            step = units.steps[first + (insertion.turn + index) % size]
        elif insertion.turn:
            step = units.steps[first + size - 1 - index] ^ 1
        else:
            step = units.steps[first + index]
        put_in(sheet, path, before, step, path.cuts[before].place + spacing)
        before = step >> 1
    path.shapes[shape].first = path.cuts[insertion.gap].next
    path.shapes[shape].last = before


@helper
def put_back(
    sheet: Sheet,
    path: Path,
    last_edge: np.ndarray,
    units: Units,
    unit: int,
    count: int,
    gaps: Gaps,
    rng: np.ndarray,
) -> float:
    """Insert one of the `count` units where it costs least. Returns that cost, which may be infinite."""
    first = units.first[unit]
    size = units.size[unit]
    shape = shape_of(sheet, units.steps[first])
    is_ring = path.shapes[shape].whole
    # All of a ring's edges have the same two faces.
    reversible = start_gaps(
        sheet, path, last_edge, units.steps, first, first + (1 if is_ring else size), gaps
    )
    for other in range(count):
        add_gap(path, gaps, units.vacated[other], below(rng, size))
    if is_ring:
        add_gaps_near_ring(sheet, path, gaps, shape)
    else:
        end = sheet.tails[units.steps[first + size - 1] ^ 1]
        add_gaps_near_run(sheet, path, gaps, sheet.tails[units.steps[first]], end)
    insertion = _cheapest_insertion(sheet, path, units, unit, gaps, reversible, rng)
    if insertion.gap >= 0:
        _insert(sheet, path, units, unit, insertion)
    return insertion.extra


@kernel
def reorder(
    sheet: Sheet,
    stretch: Stretch,
    path: Path,
    units: Units,
    gaps: Gaps,
    temperature: float,
    iterations: int,
    rng: np.ndarray,
) -> None:
    """Anneal the stretch. `path`, `units` and `gaps` come empty."""
    lay_out(sheet, path, stretch.steps, stretch.start, stretch.end)
    for _ in range(iterations):
        count, change = take_units(sheet, path, stretch.seeds[below(rng, len(stretch.seeds))], units, rng)
        allowed = tolerated_rise(rng, temperature)
        for unit in range(count - 1, -1, -1):
            pick = below(rng, unit + 1)
            units.first[pick], units.first[unit] = units.first[unit], units.first[pick]
            units.size[pick], units.size[unit] = units.size[unit], units.size[pick]
            if change < np.inf:
                change += put_back(sheet, path, stretch.last_edge, units, unit, count, gaps, rng)
        if change > allowed:
            undo(path)
        else:
            commit(path)
    read_back(path, stretch.steps)
