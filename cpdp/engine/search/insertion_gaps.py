"""Where `reorder` may put a unit back. A gap is named by the row of the path before it.

Each face keeps its last edge, the one that cuts it free. On a ring that is whichever edge comes last.
"""

from typing import Any, NamedTuple

import numpy as np

from cpdp.engine.jit import helper
from cpdp.engine.search.linked_path import Path, Sheet, shape_of
from cpdp.engine.tuning import MOVES

# As plain numbers these would have types of their own, and compile every helper a second time.
NO_HINT: Any = np.int64(0)
NO_GAP: Any = np.int64(-1)
LIMITS = np.dtype([(name, np.int64) for name in ("count", "earliest", "latest")])


class Gaps(NamedTuple):
    """The candidates for one unit."""

    before: np.ndarray
    hint: np.ndarray  # for a ring, the place on it from which to look for the best entry
    limits: np.ndarray  # one record: how many there are, and the places that the holding order allows


def empty_gaps() -> Gaps:
    """Room for one call of `reorder`."""
    return Gaps(np.empty(MOVES.most_gaps, np.int64), np.empty(MOVES.most_gaps, np.int64), np.zeros(1, LIMITS))


@helper
def add_gap(path: Path, gaps: Gaps, before: int, hint: int) -> None:
    """If it is allowed, and there is room."""
    limits = gaps.limits[0]
    cut = path.cuts[before]
    allowed = cut.place >= limits.earliest and path.cuts[cut.next].place <= limits.latest
    if allowed and limits.count < MOVES.most_gaps:
        gaps.before[limits.count] = before
        gaps.hint[limits.count] = hint
        limits.count += 1


@helper
def add_gaps_at(sheet: Sheet, path: Path, gaps: Gaps, vertex: int, hint: int) -> None:
    """Where the path passes the vertex, and where it enters and leaves the vertex's ring."""
    for index in range(sheet.vertex_starts[vertex], sheet.vertex_starts[vertex + 1]):
        edge = sheet.vertex_edges[index]
        cut = path.cuts[edge]
        if cut.place >= 0 and cut.head == vertex:
            add_gap(path, gaps, edge, hint)
        elif cut.place >= 0 and path.cuts[cut.previous].head != vertex:
            add_gap(path, gaps, cut.previous, hint)
    shape = path.shapes[sheet.component[vertex]]
    if shape.whole and path.cuts[shape.first].place >= 0:
        add_gap(path, gaps, path.cuts[shape.first].previous, hint)
        add_gap(path, gaps, shape.last, hint)


@helper
def _latest_cut_round(sheet: Sheet, path: Path, face: int, latest: int) -> int:
    for index in range(sheet.face_starts[face], sheet.face_starts[face + 1]):
        if path.cuts[sheet.face_edges[index]].place > path.cuts[latest].place:
            latest = sheet.face_edges[index]
    return latest


@helper
def start_gaps(
    sheet: Sheet, path: Path, last_edge: np.ndarray, steps: np.ndarray, first: int, stop: int, gaps: Gaps
) -> bool:
    """Set the limits for steps[first:stop], and list the gaps at them. Says if the unit may be reversed."""
    edges = len(sheet.faces)
    after = edges  # the row that the unit must follow
    ahead_of = edges + 1  # and the one that it must precede
    reversible = True
    for index in range(2 * first, 2 * stop):
        edge = steps[index >> 1] >> 1
        face = sheet.faces[edge, index & 1]
        last = last_edge[face]
        if last < 0:
            continue
        closing_shape = shape_of(sheet, 2 * last)
        is_own_ring = False
        if path.shapes[closing_shape].whole:
            is_own_ring = closing_shape == shape_of(sheet, steps[first])
            last = path.shapes[closing_shape].last
        if is_own_ring or last == edge:
            reversible = stop - first == 1
            after = _latest_cut_round(sheet, path, face, after)
        elif 0 <= path.cuts[last].place < path.cuts[ahead_of].place:
            ahead_of = last
    limits = gaps.limits[0]
    limits.count = 0
    limits.earliest = path.cuts[after].place
    limits.latest = path.cuts[ahead_of].place
    add_gap(path, gaps, after, NO_HINT)
    add_gap(path, gaps, path.cuts[ahead_of].previous, NO_HINT)
    if ahead_of < edges:
        add_gaps_at(sheet, path, gaps, path.cuts[ahead_of].head, NO_HINT)
    return reversible


@helper
def add_gaps_near_ring(sheet: Sheet, path: Path, gaps: Gaps, shape: int) -> None:
    """At the nearest vertices of its neighbouring shapes."""
    for index in range(sheet.partner_starts[shape], sheet.partner_starts[shape + 1]):
        add_gaps_at(sheet, path, gaps, sheet.partners[index, 1], sheet.partners[index, 0])


@helper
def add_gaps_near_run(sheet: Sheet, path: Path, gaps: Gaps, start: int, end: int) -> None:
    """At its two ends, and at their neighbours."""
    add_gaps_at(sheet, path, gaps, start, NO_HINT)
    add_gaps_at(sheet, path, gaps, end, NO_HINT)
    for slot in range(sheet.near.shape[1]):
        for vertex in (sheet.near[start, slot], sheet.near[end, slot]):
            if vertex >= 0:
                add_gaps_at(sheet, path, gaps, vertex, NO_HINT)
