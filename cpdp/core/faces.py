"""The faces of the cut graph, found from the geometry alone."""

from typing import Protocol

import numpy as np
import shapely

from cpdp.core.segments import Segments, as_xy
from cpdp.geometry.tolerances import FINE_FLATNESS
from cpdp.support.arrays import components


class PlaneGraph(Protocol):
    """What faces are found from. `CutGraph` explains each member."""

    @property
    def points(self) -> np.ndarray: ...
    @property
    def ends(self) -> np.ndarray: ...
    @property
    def pieces(self) -> Segments: ...
    @property
    def offsets(self) -> np.ndarray: ...
    @property
    def tolerance(self) -> float: ...
    @property
    def component(self) -> np.ndarray: ...
    def tails(self, steps: np.ndarray) -> np.ndarray: ...
    def trace(self, steps: np.ndarray) -> tuple[Segments, np.ndarray]: ...


def find_faces(graph: PlaneGraph) -> np.ndarray:
    """(edges, 2): the face to the left and to the right of each edge, with 0 for the outside."""
    following = next_round_face(graph)
    steps = np.arange(len(following))
    cycle = components(len(steps), np.column_stack([steps, following]))
    area = np.bincount(cycle, swept_areas(graph))
    cycle_step = np.unique(cycle, return_index=True)[1]
    owner = graph.component[graph.tails(cycle_step)]

    # Each component has one cycle round its outside: the clockwise one, or its only one.
    by_area = np.lexsort((area, owner))
    outer = by_area[np.diff(owner[by_area], prepend=-1) != 0]
    bounded = np.ones(len(area), bool)
    bounded[outer] = False
    face = np.where(bounded, np.cumsum(bounded), 0)
    if len(outer) > 1 and bounded.any():
        rims = np.flatnonzero(bounded)
        polygons = _polygons(graph, following, cycle_step[rims])
        probes = shapely.points(as_xy(graph.points[graph.tails(cycle_step[outer])]))
        around, inside = shapely.STRtree(probes).query(polygons, "contains")
        foreign = owner[rims[around]] != inside
        around, inside = rims[around[foreign]], inside[foreign]
        tightest = np.lexsort((area[around], inside))
        tightest = tightest[np.diff(inside[tightest], prepend=-1) != 0]
        face[outer[inside[tightest]]] = face[around[tightest]]
    return face[cycle].reshape(-1, 2)


def next_round_face(graph: PlaneGraph) -> np.ndarray:
    """For each step, the next one that keeps the same face on its left."""
    tail = graph.ends.ravel()
    first_piece = np.column_stack([graph.offsets[:-1], graph.offsets[1:] - 1]).ravel()
    leaving = graph.pieces[first_piece].reversed_where(np.arange(len(tail)) % 2 == 1)
    # Directions are compared as far out as they can be, on one circle, so that tangent curves are told apart.
    chord, half = np.abs(leaving.chord), leaving.sweep / 2
    reach = np.full(len(graph.points), np.inf)
    np.minimum.at(reach, tail, 0.99 * chord)
    bend = np.arcsin(np.clip(np.sin(half) * reach[tail] / chord, -1, 1))
    order = np.lexsort(((np.angle(leaving.chord) - half + bend) % (2 * np.pi), tail))
    degree = np.bincount(tail)
    previous = np.arange(len(tail)) - 1
    previous[np.cumsum(degree) - degree] += degree
    following = np.empty(len(tail), int)
    following[order ^ 1] = order[previous]
    return following


def swept_areas(graph: PlaneGraph) -> np.ndarray:
    """Each step's share of the signed area of its cycle."""
    pieces = graph.pieces
    anchor = graph.points[np.unique(graph.component, return_index=True)[1]][graph.component[graph.ends[:, 0]]]
    areas = pieces.swept_areas(np.repeat(anchor, np.diff(graph.offsets)))
    forward = np.add.reduceat(areas, graph.offsets[:-1])
    return np.column_stack([forward, -forward]).ravel()


def _polygons(graph: PlaneGraph, following: np.ndarray, starts: np.ndarray) -> np.ndarray:
    onward, steps, ring = following.tolist(), [], []
    for index, start in enumerate(starts.tolist()):
        step = start
        while True:
            steps.append(step)
            ring.append(index)
            step = onward[step]
            if step == start:
                break
    traced, position = graph.trace(np.array(steps))
    lines, piece = traced.flatten(FINE_FLATNESS * graph.tolerance)
    # Both ends of each line, so that even a ring of two has the corners that a polygon needs.
    corners = as_xy(np.column_stack([lines.start, lines.end]).ravel())
    return shapely.polygons(
        shapely.linearrings(corners, indices=np.repeat(np.array(ring)[position[piece]], 2))
    )
