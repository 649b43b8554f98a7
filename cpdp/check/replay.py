"""All the checks, in order."""

from weakref import WeakSet

import numpy as np

from cpdp.check.burning import check_burning, has_narrow_webs
from cpdp.check.clearance import check_clearance
from cpdp.check.coverage import check_coverage, check_cut_once, check_on_lines
from cpdp.check.holding import check_holding
from cpdp.check.scans import check_scans
from cpdp.core.segments import Segments, point_text
from cpdp.errors import VerificationError
from cpdp.support.collector import without_collecting
from cpdp.toolpath.moves import Kind, Toolpath

IN_THE_KERF = 0.3  # of a lead-out
_passed: WeakSet[Toolpath] = WeakSet()  # several writers may be given the same


@without_collecting()
def check_toolpath(toolpath: Toolpath) -> None:
    """Raise unless the moves cut what is drawn, once, and nothing else, and keep their promise to hold."""
    if toolpath in _passed:
        return
    sheet = toolpath.sheet
    _check_continuity(toolpath)
    _check_marks(toolpath)
    cutting = toolpath.lit & ~toolpath.marking
    on_line = cutting & (toolpath.kind == Kind.LINE)
    lines = toolpath.moves[on_line & toolpath.last_pass]
    check_coverage(sheet.cuts, lines, sheet.tolerance, "cut", sheet.openings or toolpath.tabs, sheet.bridged)
    check_cut_once(lines, sheet.tolerance, sheet.retrace)
    _check_extras(toolpath, cutting, on_line)
    if sheet.outlines is not None and sheet.clearance is not None:
        check_clearance(
            toolpath.moves[cutting & toolpath.last_pass], sheet.outlines, sheet.clearance, sheet.tolerance
        )
    if toolpath.held:
        check_holding(_freeing_cuts(toolpath, cutting), sheet.tolerance, sheet.process.kerf)
    _check_at_the_beams_width(toolpath, cutting)
    _passed.add(toolpath)


def _check_at_the_beams_width(toolpath: Toolpath, cutting: np.ndarray) -> None:
    """Where parts lie far apart and have no tabs, the check of the lines has said it all."""
    sheet, kerf = toolpath.sheet, toolpath.sheet.process.kerf
    tabs = None if toolpath.job.preparation.tab_at else sheet.tabs  # one by hand may join anything
    if sheet.parts and kerf and (tabs or has_narrow_webs(sheet.parts, kerf, sheet.tolerance)):
        radius = sheet.process.lead_in if sheet.process.lead_style == "arc" else 0.0
        check_burning(_freeing_cuts(toolpath, cutting), sheet.parts, kerf, toolpath.held, tabs, radius)


def _freeing_cuts(toolpath: Toolpath, cutting: np.ndarray) -> Segments:
    """Until its last pass, a cut frees nothing. A lead-out begins in the kerf, beside the part just freed."""
    rows = cutting & toolpath.last_pass & (toolpath.kind != Kind.OVERCUT)
    moves = toolpath.moves[rows]
    spared = np.where(toolpath.kind[rows] == Kind.LEAD_OUT, IN_THE_KERF, 0)
    return Segments(moves.at(spared), moves.end, np.tan(moves.sweep * (1 - spared) / 4))


def _check_continuity(toolpath: Toolpath) -> None:
    moves = toolpath.moves
    if not (np.isfinite(moves.start) & np.isfinite(moves.bulge) & (toolpath.feed > 0)).all():
        raise VerificationError("a move has no place or no feed")
    jumps = np.abs(np.roll(moves.start, -1) - moves.end) > 1e-3 * toolpath.sheet.tolerance
    if jumps.any():
        raise VerificationError(f"the moves break off at {point_text(moves.end[jumps][0])}")


def _check_marks(toolpath: Toolpath) -> None:
    sheet, marking = toolpath.sheet, toolpath.marking
    check_scans(sheet.fills, toolpath.moves[toolpath.kind == Kind.SCAN])
    marks = np.flatnonzero(toolpath.lit & marking & (toolpath.kind != Kind.SCAN))
    if sheet.marks:
        check_coverage(sheet.marks, toolpath.moves[marks], sheet.tolerance, "marked")
    if len(marks) and (not sheet.marks or (toolpath.lit & ~marking)[: marks[-1]].any()):
        place = point_text(toolpath.moves.start[marks[-1]])
        raise VerificationError(f"the mark at {place} is not drawn, or comes after a cut")


def _check_extras(toolpath: Toolpath, cutting: np.ndarray, on_line: np.ndarray) -> None:
    """Earlier passes and overcuts follow the drawing too, and no lead is longer than was asked."""
    sheet = toolpath.sheet
    again = toolpath.moves[(on_line & ~toolpath.last_pass) | (toolpath.kind == Kind.OVERCUT)]
    if len(again):
        check_on_lines(sheet.cuts, again, sheet.tolerance, "cut", sheet.bridged)
    for kind, length in ((Kind.LEAD_IN, sheet.process.lead_in), (Kind.LEAD_OUT, sheet.process.lead_out)):
        leads = toolpath.moves[cutting & (toolpath.kind == kind)]
        if (too_long := leads.lengths() > length * np.pi / 2 + 2 * sheet.tolerance).any():
            raise VerificationError(
                f"the lead at {point_text(leads.start[too_long][0])} is longer than was asked"
            )
