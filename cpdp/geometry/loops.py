"""Closed walks in a graph, and their polygons."""

from dataclasses import dataclass

import numpy as np
import shapely

from cpdp.core.faces import next_round_face
from cpdp.core.graph import CutGraph
from cpdp.core.segments import Segments, as_xy
from cpdp.geometry.tolerances import TANGENT
from cpdp.support.arrays import ranges


@dataclass(frozen=True, eq=False)
class Loops:
    """Loop i is steps[starts[i]:starts[i + 1]]."""

    graph: CutGraph
    starts: np.ndarray
    steps: np.ndarray

    def __len__(self) -> int:
        return len(self.starts) - 1

    @property
    def first_steps(self) -> np.ndarray:
        return self.steps[self.starts[:-1]]

    @property
    def of_step(self) -> np.ndarray:
        """The loop of each of `steps`."""
        return ranges(np.diff(self.starts))[0]

    def traced(self) -> tuple[Segments, np.ndarray]:
        """Their segments in turn, and the loop of each."""
        segments, position = self.graph.trace(self.steps)
        return segments, self.of_step[position]

    def rings(self, error: float) -> np.ndarray:
        """Shapely's, within `error` of the arcs."""
        segments, loop = self.traced()
        chords, source = segments.divide(np.maximum(segments.chords_needed(error), 1 + (segments.bulge != 0)))
        return shapely.linearrings(as_xy(chords.start), indices=loop[source])


def loops_along(graph: CutGraph, chosen: np.ndarray) -> Loops:
    """The chosen steps as loops. Each keeps on its left what lies there, and passes over other edges."""
    if not chosen.any():
        return Loops(graph, np.zeros(1, np.int64), np.empty(0, np.int64))
    following = next_round_face(graph).tolist()
    waiting = bytearray(chosen.astype(np.uint8).tobytes())
    is_chosen = bytes(waiting)
    steps: list[int] = []
    starts = [0]
    for step in np.flatnonzero(chosen).tolist():
        while waiting[step]:
            waiting[step] = False
            steps.append(step)
            step = following[step]
            while not is_chosen[step]:
                step = following[step ^ 1]
        if len(steps) > starts[-1]:
            starts.append(len(steps))
    return Loops(graph, np.array(starts), np.array(steps, np.int64))


def region_shells(graph: CutGraph, error: float) -> tuple[Loops, np.ndarray, np.ndarray]:
    """The loops round regions; and each region's outer loop and its polygon. The outside has none."""
    loops = loops_along(graph, np.repeat(np.not_equal(*graph.regions.T), 2))
    outer_loop = np.full(graph.regions.max() + 1, -1)
    shells = np.full(len(outer_loop), None)
    if len(loops):
        rings = loops.rings(error)
        region = graph.regions.ravel()[loops.first_steps]
        outer = np.flatnonzero(shapely.is_ccw(rings) & (region != 0))
        outer_loop[region[outer]] = outer
        shells[region[outer]] = shapely.polygons(rings[outer])
    return loops, outer_loop, shells


def corner_angles(graph: CutGraph) -> np.ndarray:
    """At the start of each step, the angle of the region on its left."""
    steps = np.arange(2 * len(graph))
    heading = first_headings(graph)
    preceding = np.empty_like(steps)
    preceding[next_round_face(graph)] = steps
    angles = np.angle(heading[preceding ^ 1] / heading)
    # Where two lines are tangent, rounding may make a cusp's angle negative.
    return np.where(
        (angles < -TANGENT) | (preceding ^ 1 == steps),
        angles % (2 * np.pi) + 2 * np.pi * (angles == 0),
        np.abs(angles),
    )


def first_headings(graph: CutGraph) -> np.ndarray:
    """For each step, the unit vector along which it sets out."""
    first_pieces = np.column_stack([graph.offsets[:-1], graph.offsets[1:] - 1]).ravel()
    return graph.pieces[first_pieces].reversed_where(np.arange(2 * len(graph)) % 2 == 1).headings(0)
