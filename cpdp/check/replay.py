"""All the checks, in order."""

from weakref import WeakSet

import numpy as np

from cpdp.check.allowances import KERF_FLATNESS
from cpdp.check.burning import Burnt, check_none_is_cut_fallen, outline_rings, width_may_matter
from cpdp.check.coverage import check_coverage, check_cut_once, check_followed, check_on_lines
from cpdp.check.gaps import check_gaps, check_parts_stay, check_tabs_hold
from cpdp.check.holding import check_holding
from cpdp.check.outlines import OutlineCheck
from cpdp.check.scans import check_fills
from cpdp.core.segments import Segments, point_text
from cpdp.errors import VerificationError
from cpdp.support.collector import without_collecting
from cpdp.toolpath.moves import Kind, Toolpath

IN_THE_KERF = 0.3  # of a lead-out
_passed: WeakSet[Toolpath] = WeakSet()  # several writers may be given the same


@without_collecting()
def check_toolpath(toolpath: Toolpath) -> None:
    """Raise unless the moves leave the Sheet's parts, marks and fills, and keep their promise to hold.

    A departure from the Sheet is allowed only where the Toolpath declares it.
    """
    if toolpath in _passed:
        return
    cutting = toolpath.lit & ~toolpath.marking
    _check_continuity(toolpath)
    check_fills(toolpath)
    _check_marks(toolpath)
    if not len(toolpath.sheet.cuts):
        if cutting.any():
            raise VerificationError(
                f"{point_text(toolpath.moves.start[cutting][0])} is cut, and is only to be engraved"
            )
        return
    outlines = _outline_check(toolpath)
    _check_cuts(toolpath, cutting, outlines)
    _check_leads(toolpath, cutting)
    freeing = _freeing_cuts(toolpath, cutting)
    if toolpath.held:
        check_holding(freeing, toolpath.tolerance, toolpath.job.process.kerf)
    _check_at_the_beams_width(toolpath, freeing, outlines)
    _passed.add(toolpath)


def _outline_check(toolpath: Toolpath) -> OutlineCheck | None:
    """None if no outline is offset."""
    sheet = toolpath.sheet
    offsets = sheet.offsets(toolpath.job.process)
    return (
        OutlineCheck(sheet.parts, offsets, toolpath.departures, toolpath.tolerance) if offsets.any() else None
    )


def _check_cuts(toolpath: Toolpath, cutting: np.ndarray, outlines: OutlineCheck | None) -> None:
    """Every drawn line is cut once, at its offset if it is an outline, and nothing else is."""
    sheet, departures, tolerance = toolpath.sheet, toolpath.departures, toolpath.tolerance
    process = toolpath.job.process
    on_line = cutting & (toolpath.kind == Kind.LINE)
    cuts = toolpath.moves[on_line & toolpath.last_pass]
    if not len(cuts):
        raise VerificationError("nothing is cut")
    # Earlier passes and overcuts follow the drawing too.
    along_lines = toolpath.moves[on_line | (toolpath.kind == Kind.OVERCUT)]
    beside, stands_for = (outlines.beside, outlines.stands_for) if outlines else (None, None)
    check_on_lines(sheet.cuts, along_lines, tolerance, "cut", sheet.welded_cuts.bridges, beside)
    check_gaps(sheet.parts, departures, process, tolerance)
    check_followed(sheet.cuts, cuts, tolerance, "cut", departures.openings, stands_for)
    check_cut_once(cuts, tolerance, departures.retrace)
    if outlines:
        outlines.check_no_bites(toolpath.moves[cutting])
        outlines.check_edges_are_cut(cuts)
        outlines.check_drawn_gaps_stay(cuts, process.web)


def _check_at_the_beams_width(toolpath: Toolpath, freeing: Segments, outlines: OutlineCheck | None) -> None:
    """Where parts lie far apart and have no tabs, the check of the lines has said it all."""
    sheet, departures, process = toolpath.sheet, toolpath.departures, toolpath.job.process
    parts = sheet.parts
    if sheet.kerf_included or not len(parts.outlines):
        return
    has_tabs = parts.greatest_by_outline(sheet.by_edge(process, "tabs")) > 0
    if outlines:
        has_tabs &= ~outlines.is_given_up
    may_fall_early = toolpath.held and process.kerf > 0 and width_may_matter(parts, process.kerf)
    if not (may_fall_early or has_tabs.any() or len(departures.tabs)):
        return
    burnt = Burnt(freeing, process.kerf or toolpath.tolerance)
    if not toolpath.job.preparation.tab_at:  # one by hand may join anything
        check_tabs_hold(burnt, departures.tabs)
    check_parts_stay(burnt, parts, has_tabs, departures, 2 * sheet.offsets(process))
    if toolpath.held and process.kerf:
        rings = outline_rings(parts, KERF_FLATNESS * process.kerf)
        radius = process.lead_in if process.lead_style == "arc" else 0.0
        check_none_is_cut_fallen(burnt, rings, departures.lines_of("weak_hold"), radius)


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
    jumps = np.abs(np.roll(moves.start, -1) - moves.end) > 1e-3 * toolpath.tolerance
    if jumps.any():
        raise VerificationError(f"the moves break off at {point_text(moves.end[jumps][0])}")


def _check_marks(toolpath: Toolpath) -> None:
    sheet, marking = toolpath.sheet, toolpath.marking
    marks = np.flatnonzero(toolpath.lit & marking & (toolpath.kind != Kind.SCAN))
    if sheet.marks:
        check_coverage(sheet.marks, toolpath.moves[marks], toolpath.tolerance, "marked")
    if len(marks) and (not sheet.marks or (toolpath.lit & ~marking)[: marks[-1]].any()):
        place = point_text(toolpath.moves.start[marks[-1]])
        raise VerificationError(f"the mark at {place} is not drawn, or comes after a cut")


def _check_leads(toolpath: Toolpath, cutting: np.ndarray) -> None:
    process = toolpath.job.process
    for kind, length in ((Kind.LEAD_IN, process.lead_in), (Kind.LEAD_OUT, process.lead_out)):
        leads = toolpath.moves[cutting & (toolpath.kind == kind)]
        if (too_long := leads.lengths() > length * np.pi / 2 + 2 * toolpath.tolerance).any():
            place = point_text(leads.start[too_long][0])
            raise VerificationError(f"the lead at {place} is longer than was asked")
