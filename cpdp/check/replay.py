"""All the checks, in order."""

import numpy as np

from cpdp.check.coverage import check_coverage, check_cut_once
from cpdp.check.holding import check_holding
from cpdp.errors import VerificationError
from cpdp.segments import point_text
from cpdp.toolpath.moves import Toolpath


def check_toolpath(toolpath: Toolpath) -> None:
    """Raise unless the moves cut what is drawn, once, and nothing else, and keep their promise to hold."""
    sheet, marking = toolpath.sheet, toolpath.marking
    _check_continuity(toolpath)
    cuts = toolpath.moves[toolpath.lit & ~marking]
    check_coverage(sheet.cuts, cuts, sheet.tolerance, "cut")
    check_cut_once(cuts, sheet.tolerance, sheet.retrace)
    marks = np.flatnonzero(toolpath.lit & marking)
    if sheet.marks:
        check_coverage(sheet.marks, toolpath.moves[marks], sheet.tolerance, "marked")
    if len(marks) and (not sheet.marks or (toolpath.lit & ~marking)[: marks[-1]].any()):
        place = point_text(toolpath.moves.start[marks[-1]])
        raise VerificationError(f"the mark at {place} is not drawn, or comes after a cut")
    if toolpath.held:
        check_holding(cuts, sheet.tolerance)


def _check_continuity(toolpath: Toolpath) -> None:
    moves = toolpath.moves
    if not (np.isfinite(moves.start) & np.isfinite(moves.bulge) & (toolpath.feed > 0)).all():
        raise VerificationError("a move has no place or no feed")
    jumps = np.abs(np.roll(moves.start, -1) - moves.end) > 1e-3 * toolpath.sheet.tolerance
    if jumps.any():
        raise VerificationError(f"the moves break off at {point_text(moves.end[jumps][0])}")
