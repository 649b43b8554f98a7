"""Closed walks in a graph, and their polygons."""

from dataclasses import dataclass

import numpy as np
import shapely

from cpdp.core.faces import next_round_face
from cpdp.core.graph import CutGraph
from cpdp.core.segments import Segments, as_xy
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

    def traced(self) -> tuple[Segments, np.ndarray]:
        """Their segments in turn, and the loop of each."""
        segments, position = self.graph.trace(self.steps)
        return segments, ranges(np.diff(self.starts))[0][position]

    def rings(self, error: float) -> np.ndarray:
        """Shapely's, within `error` of the arcs."""
        segments, loop = self.traced()
        chords, source = segments.divide(np.maximum(segments.chords_needed(error), 1 + (segments.bulge != 0)))
        return shapely.linearrings(as_xy(chords.start), indices=loop[source])


def loops_along(graph: CutGraph, chosen: np.ndarray) -> Loops:
    """The chosen steps as loops. Each keeps on its left what lies there, and passes over other edges."""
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
