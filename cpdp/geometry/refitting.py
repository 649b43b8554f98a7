"""Giving an offset its arcs back. Shapely knows only lines, but the circles that they came from are known."""

import numpy as np

from cpdp.core.nearness import Lines, chords_of
from cpdp.core.segments import Segments
from cpdp.geometry.tolerances import offset_error


def with_arcs_restored(
    rings: np.ndarray, outlines: Segments, half: np.ndarray, tolerance: float, corners: Segments | None = None
) -> tuple[Segments, np.ndarray]:
    """The rings, which lie `half` to the right of the outlines, as segments; and the ring of each.

    `corners` are more arcs that the rings may follow.
    """
    chords, ring = chords_of(rings)
    arcs = Segments.join([_offset_arcs(outlines, half), corners or chords[:0]])
    if not len(arcs) or not len(chords):
        return chords, ring
    arc = _arc_of_chords(chords, arcs, offset_error(half.max(), tolerance))
    centre = arcs.centre[arc]
    sweep = np.where(arc >= 0, np.angle((chords.end - centre) * (chords.start - centre).conj()), 0)
    firsts = np.flatnonzero((arc < 0) | (np.diff(arc, prepend=-1) != 0) | (np.diff(ring, prepend=-1) != 0))
    lasts = np.r_[firsts[1:], len(chords)] - 1
    return Segments(
        chords.start[firsts], chords.end[lasts], np.tan(np.add.reduceat(sweep, firsts) / 4)
    ), ring[firsts]


def _offset_arcs(outlines: Segments, half: np.ndarray) -> Segments:
    curved = outlines.bulge != 0
    arcs = outlines[curved]
    centre = arcs.centre
    growth = 1 + np.sign(arcs.bulge) * half[curved] / np.abs(arcs.start - centre)
    offset = Segments(
        centre + (arcs.start - centre) * growth, centre + (arcs.end - centre) * growth, arcs.bulge
    )
    return offset[growth > 1e-3]


def _arc_of_chords(chords: Segments, arcs: Segments, reach: float) -> np.ndarray:
    """The arc that each chord lies along, the same way round; -1 for none."""
    chord, arc = Lines(arcs, reach).near(chords.at(0.5))
    own, circles = chords[chord], arcs[arc]
    astray = np.maximum(circles.project(own.start)[1], circles.project(own.end)[1])
    turn = ((own.start - circles.centre).conj() * own.chord).imag
    fits = (astray <= reach) & (turn * circles.bulge > 0)
    found = np.full(len(chords), -1)
    worst_first = np.flatnonzero(fits)[np.argsort(-astray[fits], kind="stable")]
    found[chord[worst_first]] = arc[worst_first]
    return found
