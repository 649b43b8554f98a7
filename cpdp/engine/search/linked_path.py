"""The state of `reorder`: a stretch of the path as a linked list, whose changes can be undone."""

from typing import NamedTuple

import numpy as np

from cpdp.engine.jit import distance, helper
from cpdp.engine.tuning import MOVES

OFF_THE_PATH = -1
LAST_PLACE = 1 << 62
# `place` rises along the path, with room between, so that any two cuts compare at once.
CUT = np.dtype([(name, np.int64) for name in ("next", "previous", "place", "tail", "head", "step")])
# `whole` says that the shape is a ring, and all of it is in this stretch. Then it moves as one unit.
SHAPE = np.dtype([(name, np.int64) for name in ("first", "last", "whole")])


class Sheet(NamedTuple):
    """What never changes. Each `x_starts` slices the array after it."""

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


class Path(NamedTuple):
    """`cuts` has a row for each edge, and then one for the stretch's start and one for its end."""

    cuts: np.ndarray
    shapes: np.ndarray
    saved_cuts: np.ndarray  # the rows as they were before this trial changed them,
    saved_cut_rows: np.ndarray  # and which rows they are
    saved_cut_count: np.ndarray  # one number
    saved_shapes: np.ndarray
    saved_shape_rows: np.ndarray
    saved_shape_count: np.ndarray


def empty_path(sheet: Sheet) -> Path:
    """Room for one call of `reorder`."""
    edges = len(sheet.faces)
    most_saved = 3 * edges + 4 * MOVES.most_units
    return Path(
        cuts=np.zeros(edges + 2, CUT),
        shapes=np.zeros(len(sheet.ring_starts) - 1, SHAPE),
        saved_cuts=np.empty(most_saved, CUT),
        saved_cut_rows=np.empty(most_saved, np.int64),
        saved_cut_count=np.zeros(1, np.int64),
        saved_shapes=np.empty(MOVES.most_units, SHAPE),
        saved_shape_rows=np.empty(MOVES.most_units, np.int64),
        saved_shape_count=np.zeros(1, np.int64),
    )


@helper
def hop(sheet: Sheet, a: int, b: int) -> float:
    """The cost of getting from one vertex to another between two cuts."""
    return 0.0 if a == b else distance(sheet.points, a, b, sheet.chebyshev) + sheet.pierce


@helper
def shape_of(sheet: Sheet, step: int) -> int:
    """The shape that a step lies on."""
    return sheet.component[sheet.tails[step]]


@helper
def save_cut(path: Path, row: int) -> None:
    """Before the row changes."""
    at = path.saved_cut_count[0]
    path.saved_cuts[at] = path.cuts[row]
    path.saved_cut_rows[at] = row
    path.saved_cut_count[0] += 1


@helper
def save_shape(path: Path, shape: int) -> None:
    """Before the row changes."""
    at = path.saved_shape_count[0]
    path.saved_shapes[at] = path.shapes[shape]
    path.saved_shape_rows[at] = shape
    path.saved_shape_count[0] += 1


@helper
def commit(path: Path) -> None:
    """Keep the changes."""
    path.saved_cut_count[0] = 0
    path.saved_shape_count[0] = 0


@helper
def undo(path: Path) -> None:
    """Go back to the last commit."""
    for at in range(path.saved_cut_count[0] - 1, -1, -1):
        path.cuts[path.saved_cut_rows[at]] = path.saved_cuts[at]
    for at in range(path.saved_shape_count[0] - 1, -1, -1):
        path.shapes[path.saved_shape_rows[at]] = path.saved_shapes[at]
    commit(path)


@helper
def take_out(sheet: Sheet, path: Path, edge: int) -> float:
    """Returns the change in cost."""
    cut = path.cuts[edge]
    save_cut(path, cut.previous)
    save_cut(path, edge)
    save_cut(path, cut.next)
    before = path.cuts[cut.previous]
    after = path.cuts[cut.next]
    before.next = cut.next
    after.previous = cut.previous
    cut.place = OFF_THE_PATH
    saved = hop(sheet, before.head, cut.tail) + hop(sheet, cut.head, after.tail)
    return hop(sheet, before.head, after.tail) - saved


@helper
def put_in(sheet: Sheet, path: Path, before: int, step: int, place: int) -> None:
    """Link a step in after the row `before`. The caller saves the rows."""
    edge = step >> 1
    cut = path.cuts[edge]
    cut.next = path.cuts[before].next
    cut.previous = before
    cut.place = place
    cut.tail = sheet.tails[step]
    cut.head = sheet.tails[step ^ 1]
    cut.step = step
    path.cuts[before].next = edge
    path.cuts[cut.next].previous = edge


@helper
def lay_out(sheet: Sheet, path: Path, steps: np.ndarray, start: int, end: int) -> None:
    """Fill an empty path with these steps, which lead from the vertex `start` to `end`."""
    edges = len(sheet.faces)
    for edge in range(edges):
        path.cuts[edge].place = OFF_THE_PATH
    opening = path.cuts[edges]
    opening.next = edges + 1
    opening.head = start
    closing = path.cuts[edges + 1]
    closing.previous = edges
    closing.tail = end
    closing.place = LAST_PLACE
    for index in range(len(steps)):
        put_in(sheet, path, closing.previous, steps[index], LAST_PLACE // (edges + 2) * (index + 1))
        shape = path.shapes[shape_of(sheet, steps[index])]
        if not shape.whole:
            shape.first = steps[index] >> 1
        shape.last = steps[index] >> 1
        shape.whole += 1  # for now, its edges in this stretch
    for number in range(len(path.shapes)):
        ring_size = sheet.ring_starts[number + 1] - sheet.ring_starts[number]
        path.shapes[number].whole = 0 < ring_size == path.shapes[number].whole


@helper
def read_back(path: Path, steps: np.ndarray) -> None:
    """Write the path's order into `steps`."""
    edge = path.cuts[len(path.cuts) - 2].next
    for index in range(len(steps)):
        steps[index] = path.cuts[edge].step
        edge = path.cuts[edge].next
