"""A Sheet's parts one by one, with the numbers that `cpdp inspect`, orders and programs know them by."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import shapely

from cpdp.core.meant import Parts
from cpdp.core.nearness import as_linestrings
from cpdp.core.segments import Segments, as_xy
from cpdp.geometry.tolerances import COARSE_FLATNESS
from cpdp.job.machine import Bounds


@dataclass(frozen=True, eq=False)
class Numbering:
    """A part is a region with material. They count from 1, by their left ends and then by their bottoms."""

    parts: Parts

    @cached_property
    def rim_steps(self) -> np.ndarray:
        """The steps round all parts, each with its part on the left. A common line is among them twice."""
        graph = self.parts.graph
        return np.flatnonzero((self.parts.material & np.not_equal(*graph.regions.T)[:, None]).ravel())

    @cached_property
    def _chords(self) -> tuple[Segments, np.ndarray]:
        """Those of the rims, and the step that each is from."""
        graph = self.parts.graph
        segments, position = graph.trace(self.rim_steps)
        chords, source = segments.flatten(COARSE_FLATNESS * graph.tolerance)
        return chords, self.rim_steps[position[source]]

    @cached_property
    def regions(self) -> np.ndarray:
        """The region of each part, in their order."""
        chords, step = self._chords
        regions, which = np.unique(self.parts.graph.regions.ravel()[step], return_inverse=True)
        corners = np.full((len(regions), 2), np.inf)
        np.minimum.at(corners, which, as_xy(chords.start))
        left, bottom = np.round(corners / self.parts.graph.tolerance / 10).T
        return regions[np.lexsort((bottom, left))]

    def bounds(self) -> list[Bounds]:
        """Those of each part, in their order."""
        if not len(self.rim_steps):
            return []
        graph = self.parts.graph
        number = self.numbers_of(self.rim_steps)
        by_part = np.split(
            self.rim_steps[np.argsort(number, kind="stable")], np.cumsum(np.bincount(number))[1:-1]
        )
        return [graph.trace(steps)[0].bounds() for steps in by_part]

    def numbers_of(self, steps: np.ndarray) -> np.ndarray:
        """The number of the part on the left of each step; 0 for scrap."""
        sides = self.parts.graph.regions.ravel()
        number = np.zeros(sides.max() + 1, np.int64)
        number[self.regions] = np.arange(1, len(self.regions) + 1)
        return number[sides[steps]]

    def nearest_steps(self, points: np.ndarray) -> np.ndarray:
        """For each point, the step of a rim that is nearest. At a common line it is the one on its side."""
        chords, step = self._chords
        tree = shapely.STRtree(as_linestrings(chords))
        point, chord = tree.query_nearest(shapely.points(as_xy(points)))
        is_inside = ((points[point] - chords.start[chord]) * chords.chord[chord].conj()).imag > 0
        inside_last = np.argsort(is_inside, kind="stable")
        found = np.zeros(len(points), np.int64)
        found[point[inside_last]] = step[chord[inside_last]]
        return found
