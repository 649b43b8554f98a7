"""The Sheet of releases 0.2 and 0.3, and the functions that made and read it."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from cpdp.core import meant
from cpdp.core.cleaned import CleanLayout
from cpdp.core.layout import Layout
from cpdp.core.notes import Note, ranked
from cpdp.core.segments import Segments
from cpdp.geometry.cutgraph import lines_of
from cpdp.job.machine import Bounds
from cpdp.job.preparation import Preparation
from cpdp.job.process import Process
from cpdp.sheet import alike
from cpdp.sheet.inspection import facts_of
from cpdp.sheet.meaning import make_sheet, settled_sheet
from cpdp.toolpath.cuts import Cuts
from cpdp.toolpath.moves import Operation
from cpdp.toolpath.scanning import scan_moves


class Sheet(meant.Sheet):
    """A Sheet from the old fields. With a kerf, its `cuts` are the beam's lines."""

    def __init__(
        self,
        cuts: Layout,
        marks: Layout | None,
        tolerance: float,
        retrace: float = 0.0,
        process: Process | None = None,
        bridged: Segments | None = None,
        outlines: Segments | None = None,
        clearance: np.ndarray | None = None,
        fills: Layout | None = None,
        gaps: Segments | None = None,
        gap_parts: tuple[int, ...] = (),
        seeds: meant.Seeds = (),
        parts: Segments | None = None,
        tabs: Segments | None = None,
        openings: Segments | None = None,
        roles: tuple[dict[str, Any], ...] = (),
        guesses: Sequence[str] = (),
        warnings: Sequence[str] = (),
    ) -> None:
        sheet = settled_sheet(cuts, marks, fills, tolerance, bridged, gaps, seeds, parts or outlines)
        vars(self).update(vars(sheet), process=process or Process(), kerf_included=True)
        vars(self).update(roles=roles, guesses=tuple(guesses), warnings=tuple(warnings))
        vars(self).update(retrace=retrace, gap_parts=gap_parts, seeds=seeds, tabs=tabs, openings=openings)


def sheet_of(layout: Layout, options: Preparation) -> tuple[meant.Sheet, CleanLayout]:
    """The Sheet, and its welded cuts."""
    sheet = make_sheet(layout, options)
    return sheet, sheet.welded_cuts


def closed_lines(sheet: meant.Sheet, cleaned: CleanLayout) -> CleanLayout:
    """The welded cuts with a line across each gap."""
    return lines_of(sheet.parts.graph) if sheet.parts.is_gap.any() else cleaned


def outlines_of_parts(sheet: meant.Sheet) -> Segments:
    """Closed loops, one after another, each with its part on the left."""
    return sheet.parts.outlines


def describe(
    layout: Layout,
    cleaned: CleanLayout,
    cuts: Layout | None = None,
    process: Process | None = None,
    sheet: meant.Sheet | None = None,
    drawn: Layout | None = None,
) -> dict[str, Any]:
    """Keys of a plan's summary. The size is that of the sheet if its `drawn` cuts are given too."""
    known = sheet or settled_sheet(layout, None, None, cleaned.tolerance)
    found = sheet.warnings if sheet else (*layout.warnings, *cut_alike(cuts or layout, process or Process()))
    whole = {"cuts": drawn} if sheet and drawn else {"cuts": layout, "marks": None, "fills": None}
    measured = meant.Sheet(**{name: getattr(known, name) for name in meant.Sheet.__dataclass_fields__})
    facts = facts_of(layout, replace(measured, welded_cuts=cleaned, **whole))  # type: ignore[arg-type]
    return facts | {"warnings": ranked([*found, *cleaned.warnings])}


def cut_alike(cuts: Layout, process: Process) -> list[Note]:
    """The warning, if several colours or layers have no operation of their own."""
    return alike.cut_alike(cuts, tuple(operation.layer for operation in process.operations))


def scans_of(
    sheet: meant.Sheet, operations: tuple[Operation, ...], first: int, origin: complex, bed: Bounds | None
) -> Cuts | None:
    """The moves for the sheet's fills. The operations say for themselves which is the `first` to fill."""
    return scan_moves(sheet.fills, sheet.process, operations, origin, bed)
