"""Exact distances from points to lines and arcs, for many of each."""

import numpy as np
import shapely

from cpdp.core.segments import Segments, as_xy
from cpdp.support.arrays import distinct


class Lines:
    """Segments, indexed for points within `reach`."""

    def __init__(self, segments: Segments, reach: float) -> None:
        self.segments = segments
        self.reach = reach
        # The index holds boxes, which fit a long or curved segment closely only if it is divided.
        lengths = segments.lengths()
        longest = max(2 * lengths.sum() / max(len(segments), 1), 4 * reach, 1e-9)
        counts = np.maximum(np.ceil(lengths / longest), np.ceil(np.abs(segments.sweep) / (np.pi / 3)))
        pieces, source = segments.divide(np.maximum(counts, 1).astype(int))
        self.source: np.ndarray = source
        self.tree = shapely.STRtree(boxes_round(pieces, reach))

    def near(self, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The pairs of a point and a segment that are within reach."""
        point, piece = self.tree.query(shapely.points(as_xy(points)))
        point, segment = np.divmod(
            distinct(point * len(self.segments) + self.source[piece]), len(self.segments)
        )
        close = self.segments[segment].distances(points[point]) <= self.reach
        return point[close], segment[close]

    def reached(self, points: np.ndarray) -> np.ndarray:
        """Whether each point has a segment within reach."""
        return np.bincount(self.near(points)[0], minlength=len(points)) > 0


def as_linestrings(lines: Segments) -> np.ndarray:
    """Their chords, for Shapely."""
    return shapely.linestrings(as_xy(np.column_stack([lines.start, lines.end])))


def boxes_round(segments: Segments, margin: float) -> np.ndarray:
    """For Shapely's index, which reads only extents: each box is given by its diagonal, as that is quicker.

    Arcs must be at most half circles.
    """
    start, end = as_xy(segments.start), as_xy(segments.end)
    pad = (np.abs(segments.sagitta) + margin)[:, None]
    return shapely.linestrings(np.stack([np.minimum(start, end) - pad, np.maximum(start, end) + pad], axis=1))
