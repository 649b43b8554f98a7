"""`cpdp.preparation` of releases 0.2 and 0.3, which made the Sheet and the beam's lines in one."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from cpdp.beam.lines import BeamLines, beam_lines
from cpdp.core.cleaned import CleanLayout
from cpdp.core.graph import CutGraph
from cpdp.core.layout import Layout
from cpdp.core.meant import Departures, Sheet
from cpdp.core.plan import Plan, Progress
from cpdp.job.job import Job
from cpdp.job.preparation import Preparation
from cpdp.planning import solve_sheet
from cpdp.sheet.meaning import make_sheet


@dataclass(frozen=True, eq=False)
class Prepared:
    """The cuts of its `sheet` are the beam's lines. The Sheet as it was meant is `meant`."""

    graph: CutGraph
    marks: CutGraph | None
    sheet: Sheet
    cleaned: CleanLayout
    drawn: Layout | None = None
    meant: Sheet | None = None
    departures: Departures | None = None


@dataclass(frozen=True, eq=False)
class Cleaned:
    """A sheet, with its cuts and its marks each as one arrangement of lines."""

    sheet: Sheet
    cuts: CleanLayout
    marks: CleanLayout | None


def prepare(layout: Layout, options: Preparation) -> Prepared:
    """Work out what a drawing means, offset it by the kerf, and choose where cuts may begin."""
    return graph_of_sheet(clean_sheet(layout, options), options)


def clean_sheet(layout: Layout, options: Preparation) -> Cleaned:
    """The first half of `prepare`."""
    sheet = make_sheet(layout, options)
    return Cleaned(sheet, sheet.welded_cuts, sheet.welded_marks)


def graph_of_sheet(given: Cleaned, options: Preparation) -> Prepared:
    """The second half of `prepare`."""
    meant, beam = given.sheet, beam_lines(given.sheet, options)
    departures = beam.departures
    sheet = replace(meant)
    if options.needs_sides:
        # A plan that is given this sheet knows of no departures, so it is checked against the beam's lines.
        part = np.repeat(
            beam.graph.values_by_edge(np.arange(meant.cuts.part.max() + 1)), np.diff(beam.graph.offsets)
        )
        known, first_rows = np.unique(meant.cuts.part, return_index=True)
        like_drawn = meant.cuts.subset(first_rows[np.searchsorted(known, part)])
        rows = np.arange(len(part))
        cuts = replace(like_drawn, segments=beam.graph.pieces, contour=rows, ring=rows < 0)
        sheet = replace(meant, cuts=cuts, kerf_included=True)
    vars(sheet).update(
        tabs=departures.tabs or None, openings=departures.openings or None, retrace=departures.retrace
    )
    cleaned = replace(given.cuts, changes=beam.changes, warnings=(*given.cuts.warnings, *departures.notes))
    return Prepared(beam.graph, beam.marks, sheet, cleaned, meant.cuts, meant, departures)


def solve_prepared(layout: Layout, prepared: Prepared, job: Job, progress: Progress | None = None) -> Plan:
    """Find the path of what `prepare` has made."""
    departures = prepared.departures or Departures(retrace=np.inf)
    beam = BeamLines(prepared.graph, prepared.marks, departures, prepared.cleaned.changes)
    return solve_sheet(layout, prepared.meant or prepared.sheet, beam, job, progress)


def picks_of(cleaned: Cleaned, settings: dict[str, Any]) -> list[dict[str, Any]]:
    """The outlines of the regions that were called a part or scrap."""
    from cpdp.web.views import picked_regions

    return picked_regions(cleaned.sheet, settings)
