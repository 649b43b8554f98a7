"""Exact distances from points to lines and arcs, for many of each."""

from functools import cached_property

import numpy as np
import shapely
from scipy.spatial import cKDTree

from cpdp.core.segments import Segments, as_xy
from cpdp.support.arrays import distinct

POINTS_AT_ONCE = 20_000  # which bounds the memory


class Lines:
    """Segments, indexed for points within `reach`."""

    def __init__(self, segments: Segments, reach: float) -> None:
        self.segments = segments
        self.reach = reach

    @cached_property
    def _pieces(self) -> tuple[Segments, np.ndarray]:
        """The index holds boxes, which fit a long or curved segment closely only if it is divided."""
        lengths = self.segments.lengths()
        longest = max(2 * lengths.sum() / max(len(lengths), 1), 4 * self.reach, 1e-9)
        counts = np.maximum(np.ceil(lengths / longest), np.ceil(np.abs(self.segments.sweep) / (np.pi / 3)))
        return self.segments.divide(np.maximum(counts, 1).astype(int))

    @property
    def source(self) -> np.ndarray:
        """The segment of each box in the index."""
        return self._pieces[1]

    @cached_property
    def tree(self) -> shapely.STRtree:
        """The index."""
        return shapely.STRtree(boxes_round(self._pieces[0], self.reach))

    def near(self, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The pairs of a point and a segment that are within reach."""
        if not len(self.segments) or not len(points):
            return np.empty(0, np.int64), np.empty(0, np.int64)
        point, piece = self.tree.query(shapely.points(as_xy(points)))
        return self._within_reach(points, point, self.source[piece])

    def _within_reach(
        self, points: np.ndarray, point: np.ndarray, segment: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        point, segment = np.divmod(distinct(point * len(self.segments) + segment), len(self.segments))
        close = self.segments[segment].distances(points[point]) <= self.reach
        return point[close], segment[close]

    def nearest(self, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The points that have a segment within reach, and the nearest segment to each."""
        found, nearest = [], []
        for batch in np.array_split(np.arange(len(points)), 1 + len(points) // POINTS_AT_ONCE):
            point, segment = (self._among_the_nearest if self._is_dense else self.near)(points[batch])
            nearest_first = np.argsort(self.segments[segment].distances(points[batch[point]]), kind="stable")
            with_one, first = np.unique(point[nearest_first], return_index=True)
            found.append(batch[with_one])
            nearest.append(segment[nearest_first[first]])
        return np.concatenate(found), np.concatenate(nearest)

    @cached_property
    def _is_dense(self) -> bool:
        """Whether the segments are so short that a point within reach of one is within reach of very many."""
        return bool(len(self.segments) and np.median(np.abs(self.segments.chord)) < 2 * self.reach)

    @cached_property
    def _starts(self) -> cKDTree:
        return cKDTree(as_xy(self.segments.start))

    @cached_property
    def _without_reach(self) -> "Lines":
        return Lines(self.segments, 0.0)

    def _among_the_nearest(self, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The pairs of `near` that may be the nearest: no segment is farther than its own start."""
        xy, tight = as_xy(points), self._without_reach
        radius = np.minimum(self._starts.query(xy)[0], self.reach)[:, None] + 1e-9
        point, piece = tight.tree.query(shapely.box(*(xy - radius).T, *(xy + radius).T))
        return self._within_reach(points, point, tight.source[piece])

    def reached(self, points: np.ndarray) -> np.ndarray:
        """Whether each point has a segment within reach."""
        is_reached = np.zeros(len(points), bool)
        if len(points) and self._is_dense:  # most are then near the start of one
            is_reached = self._starts.query(as_xy(points), distance_upper_bound=self.reach)[0] <= self.reach
        others = np.flatnonzero(~is_reached)
        for batch in np.array_split(others, 1 + len(others) // POINTS_AT_ONCE):
            is_reached[batch[self.near(points[batch])[0]]] = True
        return is_reached


def as_linestrings(lines: Segments) -> np.ndarray:
    """Their chords, for Shapely."""
    return shapely.linestrings(as_xy(np.column_stack([lines.start, lines.end])))


def chords_of(lines: np.ndarray) -> tuple[Segments, np.ndarray]:
    """The straight segments of Shapely's lines or rings, and the index of the geometry that each is from."""
    single, source = shapely.get_parts(lines, return_index=True)
    xy, line = shapely.get_coordinates(single, return_index=True)
    points = xy @ [1, 1j]
    rows = np.flatnonzero((line[1:] == line[:-1]) & (points[1:] != points[:-1]))
    return Segments.straight(points[rows], points[rows + 1]), source[line[rows]]


def as_points(geometries: np.ndarray) -> np.ndarray:
    """All the coordinates of Shapely's geometries, as complex numbers."""
    return np.asarray(shapely.get_coordinates(geometries) @ [1, 1j], complex)


def boxes_round(segments: Segments, margin: float) -> np.ndarray:
    """For Shapely's index, which reads only extents: each box is given by its diagonal, as that is quicker.

    Arcs must be at most half circles.
    """
    start, end = as_xy(segments.start), as_xy(segments.end)
    pad = (np.abs(segments.sagitta) + margin)[:, None]
    return shapely.linestrings(np.stack([np.minimum(start, end) - pad, np.maximum(start, end) + pad], axis=1))
