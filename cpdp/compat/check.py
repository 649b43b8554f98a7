"""Checks of releases 0.2 and 0.3 that took lines in place of a Sheet's parts."""

import numpy as np
import shapely

from cpdp.check.burning import Burnt, check_none_is_cut_fallen
from cpdp.check.gaps import check_tabs_hold
from cpdp.core.layout import Layout
from cpdp.core.nearness import Lines
from cpdp.core.segments import Segments, as_xy, point_text
from cpdp.errors import VerificationError

SLACK = 3  # weld distances
SHARES = (0.0, 0.25, 0.5, 0.75)
SCAN_REACH = 0.04  # mm


def rings_of(outlines: Segments, flatness: float) -> np.ndarray:
    """Closed loops that follow each other, for Shapely."""
    chords = outlines.divide(np.maximum(outlines.chords_needed(flatness), 1 + (outlines.bulge != 0)))[0]
    loop = np.cumsum(np.r_[False, np.abs(chords.start[1:] - chords.end[:-1]) > 1e-9])
    enough = np.bincount(loop)[loop] > 2
    return shapely.linearrings(
        as_xy(chords.start[enough]), indices=np.unique(loop[enough], return_inverse=True)[1]
    )


def has_narrow_webs(parts: Segments, kerf: float, tolerance: float) -> bool:
    """Whether two parts lie so near that the cuts between them may leave nothing."""
    rings = rings_of(parts, tolerance)
    return bool(np.not_equal(*shapely.STRtree(rings).query(rings, "dwithin", 2.1 * kerf)).any())


def check_burning(
    cuts: Segments, parts: Segments, kerf: float, held: bool, tabs: Segments | None, lead_radius: float = 0.0
) -> None:
    """Raise if the order is to be `held` and cuts a fallen part, or if a tab holds on to nothing."""
    burnt = Burnt(cuts, kerf)
    if tabs:
        check_tabs_hold(burnt, tabs)
    if held:
        check_none_is_cut_fallen(burnt, rings_of(parts, kerf / 50), Segments.none(), lead_radius)


def check_scans(fills: Layout | None, scans: Segments) -> None:
    """Raise unless both ends of each scan line lie on the outline of a fill."""
    ends = np.r_[scans.start, scans.end]
    if len(astray := ends[~Lines(fills.segments if fills else Segments.none(), SCAN_REACH).reached(ends)]):
        raise VerificationError(f"{point_text(astray[0])} is engraved, though no fill ends there")


def check_clearance(moves: Segments, outlines: Segments, clearance: np.ndarray, tolerance: float) -> None:
    """Raise if a move comes nearer to an outline than its clearance."""
    least = clearance * 0.98 - SLACK * tolerance
    if not len(moves) or not (least > 0).any():
        return
    places = np.concatenate([moves.at(share) for share in SHARES])
    place, outline = Lines(outlines, float(least.max())).near(places)
    bites = places[place[outlines[outline].distances(places[place]) < least[outline]]]
    # A long move may pass a part's corner between its own probes.
    corner, move = Lines(moves, float(least.max())).near(outlines.start)
    bites = np.r_[
        bites, outlines.start[corner[moves[move].distances(outlines.start[corner]) < least[corner]]]
    ]
    if len(bites):
        raise VerificationError(f"the beam bites into the part at {point_text(bites[0])}")
