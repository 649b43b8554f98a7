"""The outlines of a Sheet's parts as polygons and chords, for Shapely."""

import numpy as np
import shapely

from cpdp.core.meant import Parts
from cpdp.core.nearness import as_linestrings
from cpdp.core.segments import as_xy
from cpdp.geometry.tolerances import FINE_FLATNESS


class Outlines:
    """`offsets`, `rings` and `is_hole` have a row for each outline. The chords run round them in turn."""

    def __init__(self, parts: Parts, offsets: np.ndarray) -> None:
        self.parts = parts
        self.offsets = offsets
        self.tolerance = parts.graph.tolerance
        self.is_hole = parts.areas < 0
        segments = parts.outlines
        # An arc gets two chords at least, so that a ring of two arcs has an area.
        counts = np.maximum(segments.chords_needed(FINE_FLATNESS * self.tolerance), 1 + (segments.bulge != 0))
        pieces, source = segments.divide(counts)
        self.chords = pieces.straight(pieces.start, pieces.end)
        self.of_chord = parts.by_segment(parts.outline_of_step)[source]
        self.step_of_chord = parts.by_segment(parts.steps)[source]
        self.rings = shapely.linearrings(as_xy(self.chords.start), indices=self.of_chord)
        self.tree = shapely.STRtree(as_linestrings(self.chords))

    def before(self) -> np.ndarray:
        """For each chord, the one that ends where it starts."""
        before = np.arange(len(self.chords)) - 1
        firsts = np.flatnonzero(np.diff(self.of_chord, prepend=-1))
        before[firsts] = np.r_[firsts[1:], len(before)] - 1
        return before

    def turns(self) -> np.ndarray:
        """The angle by which the outline turns left at the start of each chord: positive round a part."""
        return np.angle(self.chords.chord / self.chords.chord[self.before()])

    def rows_of(self, outline: int) -> slice:
        """The chords of one outline."""
        return slice(*np.searchsorted(self.of_chord, [outline, outline + 1]))
