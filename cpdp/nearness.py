"""Exact distances from points to lines and arcs, for many of each."""

import numpy as np
import shapely

from cpdp.segments import Segments, as_xy


class Lines:
    """Segments, indexed for points within `reach`."""

    def __init__(self, segments: Segments, reach: float) -> None:
        self.segments = segments
        self.reach = reach
        # The index holds chords, and looks a little farther for what they leave out of the arcs.
        pieces, source = segments.divide(segments.chords_needed(10 * reach))
        self.source: np.ndarray = source
        self.slack = float(np.abs(pieces.sagitta).max(initial=0))
        self.tree = shapely.STRtree(as_linestrings(pieces))

    def near(self, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The pairs of a point and a segment that are within reach."""
        found = self.tree.query(shapely.points(as_xy(points)), "dwithin", self.reach + self.slack)
        point, segment = np.divmod(
            np.unique(found[0] * len(self.segments) + self.source[found[1]]), len(self.segments)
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
    """For Shapely. Arcs must be at most half circles."""
    start, end = segments.start, segments.end
    pad = np.abs(segments.sagitta) + margin
    return shapely.box(
        np.minimum(start.real, end.real) - pad,
        np.minimum(start.imag, end.imag) - pad,
        np.maximum(start.real, end.real) + pad,
        np.maximum(start.imag, end.imag) + pad,
    )
