"""Whether the gaps in the cuts are the ones that were meant, and are really left."""

import numpy as np
import shapely

from cpdp.check.allowances import LETTING_GO, TAB_ON_A_CURVE, slack
from cpdp.check.burning import Burnt
from cpdp.core.meant import Departures, Parts
from cpdp.core.nearness import Lines
from cpdp.core.segments import Segments, as_xy, point_text
from cpdp.errors import VerificationError
from cpdp.job.process import Process


def check_gaps(parts: Parts, departures: Departures, process: Process, tolerance: float) -> None:
    """Raise if a declared gap is neither one that is drawn, nor that of a tab as wide as was asked."""
    if not len(gaps := departures.openings):
        return
    kerf = process.widest_kerf
    widest_tab = TAB_ON_A_CURVE * (process.tab_width + kerf) + slack(kerf, tolerance)
    # The two lines of a tab across a narrow strip lie side by side.
    is_meant = Lines(departures.tabs, 2 * kerf + process.web + slack(kerf, tolerance)).reached(gaps.at(0.5))
    is_meant &= gaps.lengths() <= widest_tab
    beside = kerf + gaps.lengths().max() / 2 + slack(kerf, tolerance)
    is_meant |= Lines(parts.gaps, beside).reached(gaps.at(0.5))
    if len(unmeant := gaps.at(0.5)[~is_meant]):
        raise VerificationError(f"the gap at {point_text(unmeant[0])} is neither drawn nor a tab")


def check_tabs_hold(burnt: Burnt, tabs: Segments) -> None:
    """Raise unless each tab is still there once all is cut, and is joined to the rest of the sheet."""
    middles = tabs.at(0.5)
    piece = burnt.pieces_at(middles)
    if (piece < 0).any():
        raise VerificationError(f"the tab at {point_text(middles[piece < 0][0])} is cut through")
    if (piece > 0).any():
        raise VerificationError(f"the tab at {point_text(middles[piece > 0][0])} holds on to nothing")


def check_parts_stay(
    burnt: Burnt, parts: Parts, has_tabs: np.ndarray, departures: Departures, kerfs: np.ndarray
) -> None:
    """Raise if a part falls though its outline `has_tabs`, unless a Note says that none fits it.

    `has_tabs` and `kerfs` have a value for each outline.
    """
    outline = parts.by_segment(parts.outline_of_step)
    is_probed = (has_tabs & (parts.areas > 0))[outline]
    lines, kerf = parts.outlines[is_probed], np.maximum(burnt.kerf, kerfs[outline[is_probed]])
    places = lines.at(0.5) + 0.1j * burnt.kerf * lines.chord / np.abs(lines.chord)
    piece = burnt.pieces_at(places)
    is_a_part = shapely.area(burnt.pieces)[piece] > (LETTING_GO * kerf) ** 2
    falls = np.unique(piece[(piece > 0) & is_a_part])
    if not len(falls):
        return
    declared = shapely.points(as_xy(departures.lines_of("no_tab").at(0.5)))
    is_declared = shapely.STRtree(declared).query(burnt.pieces[falls], "dwithin", burnt.kerf)[0]
    if len(lost := np.delete(falls, is_declared)):
        raise VerificationError(f"the part at {point_text(places[piece == lost[0]][0])} has no tab")
