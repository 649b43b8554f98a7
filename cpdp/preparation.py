"""From a drawing to the graph that the beam is to follow."""

from dataclasses import dataclass, replace

import numpy as np

from cpdp.core.cleaned import CleanLayout
from cpdp.core.graph import CutGraph
from cpdp.core.layout import Layout
from cpdp.core.segments import Segments
from cpdp.core.sheet import Sheet, operation_of_part
from cpdp.geometry.clean import clean
from cpdp.geometry.cutgraph import build_graph, graph_for_cutting
from cpdp.geometry.entries import with_given_entries
from cpdp.geometry.gaps import in_small_loops, without_small_loops
from cpdp.geometry.kerf import offset_by_kerf
from cpdp.geometry.lead_entries import with_room_for_leads
from cpdp.geometry.loops import loops_along
from cpdp.geometry.material import find_material
from cpdp.geometry.openings import on_gaps, with_drawn_gaps, with_tab_gaps, with_whole_stretches
from cpdp.geometry.rims import Rims, chords, without_edges
from cpdp.geometry.sides import material_within
from cpdp.geometry.tabs import place_tabs
from cpdp.geometry.webs import least_width, with_links, with_pieces
from cpdp.job.machine import room_for
from cpdp.job.preparation import Preparation
from cpdp.sheet.meaning import closed_lines, sheet_of
from cpdp.support.collector import without_collecting

SMALL_LOOP = 3.0  # mm round


@dataclass(frozen=True, eq=False)
class Prepared:
    """`cleaned` tells what was changed in the drawing, and what looks wrong."""

    graph: CutGraph
    marks: CutGraph | None
    sheet: Sheet
    cleaned: CleanLayout
    drawn: Layout | None = None  # the cuts, before any kerf has moved them


@dataclass(frozen=True, eq=False)
class Cleaned:
    """A sheet, with its cuts and its marks each as one arrangement of lines."""

    sheet: Sheet
    cuts: CleanLayout
    marks: CleanLayout | None


def prepare(layout: Layout, options: Preparation) -> Prepared:
    """Work out what it means, clean it, offset it by the kerf, and choose where cuts may begin."""
    return graph_of_sheet(clean_sheet(layout, options), options)


@without_collecting()
def clean_sheet(layout: Layout, options: Preparation) -> Cleaned:
    """The first half of `prepare`."""
    sheet, cuts = sheet_of(layout, options)
    return Cleaned(sheet, cuts, clean(sheet.marks, options.tolerance, beam=None) if sheet.marks else None)


@without_collecting()
def graph_of_sheet(given: Cleaned, options: Preparation) -> Prepared:
    """The second half."""
    sheet = replace(given.sheet, retrace=options.retrace or 0.0)
    beam = _beams_lines(sheet, given.cuts, options)
    sheet, lines = beam.sheet, beam.lines
    if options.guess:
        lines = replace(lines, entry=lines.entry & ~in_small_loops(lines, SMALL_LOOP)[:, None])
    if options.entry_layer is not None:
        lines = with_given_entries(
            lines, sheet.cuts.points_on(options.entry_layer), options.process.widest_kerf
        )
    graph, changes = graph_for_cutting(lines, options.entry_spacing, options.retrace)
    warnings = lines.warnings
    if options.needs_sides:
        if beam.grown is None:
            material = find_material(graph, sheet.cuts, sheet.seeds)
        else:
            material = material_within(graph, beam.grown, beam.outside_is_part)
        graph, sheet, notes = _with_gaps_and_webs(graph.with_sides(material=material), beam, options)
        graph = _with_lead_entries(graph, sheet, options)
        warnings += notes
    marks = build_graph(given.marks) if given.marks else None
    return Prepared(graph, marks, sheet, replace(lines, changes=changes, warnings=warnings), given.sheet.cuts)


@dataclass(frozen=True, eq=False)
class _Beam:
    """Where the sides matter, its lines run across the drawn gaps, which are opened again later."""

    sheet: Sheet
    lines: CleanLayout
    grown: np.ndarray | None = None  # the rings round the parts, where a kerf has moved the lines
    outside_is_part: bool = False
    gaps: Segments | None = None  # those in outlines, each with its part on the left


def _beams_lines(sheet: Sheet, drawn: CleanLayout, options: Preparation) -> _Beam:
    process, cuts = options.process, sheet.cuts
    if not options.needs_sides:
        return _Beam(sheet, drawn)
    closed = replace(closed_lines(sheet, drawn), changes=drawn.changes, warnings=drawn.warnings)
    if not process.widest_kerf:
        return _Beam(sheet, closed)
    graph = build_graph(
        without_small_loops(closed, 2 * np.pi * process.widest_kerf) if options.guess else closed
    )
    material = find_material(graph, cuts, sheet.seeds)
    bounding = material & ~material[:, ::-1]
    if not bounding.any():
        return _Beam(sheet, closed)
    kerf = graph.values_by_edge(np.array(process.by_layer("kerf"), float)[operation_of_part(cuts, process)])
    is_gap = on_gaps(graph, sheet.gaps)
    offset = offset_by_kerf(graph, material, kerf, cuts, is_gap, room_for(options.bed, graph.pieces.bounds()))
    parts = loops_along(graph, bounding.ravel()).traced()[0]
    sheet = replace(
        sheet,
        cuts=offset.lines,
        outlines=offset.outlines,
        clearance=offset.clearance,
        bridged=None,
        parts=parts,
    )
    lines = clean(offset.lines, drawn.tolerance, beam=None)
    lines = replace(lines, changes=drawn.changes, warnings=(*drawn.warnings, *offset.warnings))
    gaps = graph.trace(np.flatnonzero((bounding & is_gap[:, None]).ravel()))[0]
    return _Beam(sheet, lines, offset.grown, bool(material[graph.regions == 0].any()), gaps)


def _with_gaps_and_webs(
    graph: CutGraph, beam: _Beam, options: Preparation
) -> tuple[CutGraph, Sheet, tuple[str, ...]]:
    """Without its drawn gaps and its tabs, and knowing what holds at the beam's width; and warnings."""
    sheet, process = beam.sheet, options.process
    kerf = process.widest_kerf if beam.grown is not None else 0.0
    width = least_width(kerf, process.web, graph.tolerance)
    graph = with_pieces(graph, width) if kerf or process.web else graph.with_sides(holds=graph.regions)
    openings = graph.pieces[:0]
    if beam.gaps:  # the beam would burn a narrower one through
        graph, openings = with_drawn_gaps(graph, beam.gaps[beam.gaps.lengths() > width], kerf)
    elif beam.grown is None and sheet.gaps:
        graph, openings = without_edges(graph, np.flatnonzero(on_gaps(graph, sheet.gaps))), sheet.gaps
    warnings: tuple[str, ...] = ()
    if any(process.by_layer("tabs")) or options.tab_at:
        operation = graph.values_by_edge(sheet.operation_of_part(sheet.cuts))
        counts, kerfs = (np.array(process.by_layer(name))[operation] for name in ("tabs", "kerf"))
        rims = Rims(graph)
        tabs = place_tabs(rims, counts, process.tab_width + kerfs, width, options.tab_at)
        gaps, warnings = chords(rims, tabs.starts, tabs.ends), tuple(tabs.warnings)
        if tabs.placed:
            graph, openings = with_tab_gaps(rims, tabs), Segments.join([openings, gaps])
            sheet = replace(sheet, tabs=gaps[: tabs.placed])
    graph = with_links(graph, width) if kerf or process.web else graph.with_sides(holds=None)
    if len(openings):
        graph, sheet = with_whole_stretches(graph, openings), replace(sheet, openings=openings)
    return graph, sheet, warnings


def _with_lead_entries(graph: CutGraph, sheet: Sheet, options: Preparation) -> CutGraph:
    if not options.process.lead_in:
        return graph
    more = "none" if options.entry_layer is not None else "samples" if options.anywhere else "middles"
    return with_room_for_leads(graph, options.process.lead_in, more, sheet, options.bed)
