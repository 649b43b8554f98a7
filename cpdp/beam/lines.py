"""The beam's lines for a Sheet, step by step."""

from dataclasses import dataclass, replace

import numpy as np

from cpdp.beam.entries import with_given_entries
from cpdp.beam.holds import with_holds
from cpdp.beam.lead_entries import with_room_for_leads
from cpdp.beam.offset import offset_lines
from cpdp.beam.openings import open_drawn_gaps, with_tab_gaps, with_whole_stretches
from cpdp.beam.pieces import find_pieces, thin_web_notes, with_piece_sides
from cpdp.beam.rims import Rims, chords, edges_at, without_edges
from cpdp.beam.sides import material_within
from cpdp.beam.tabs import Tabs, place_tabs
from cpdp.core.cleaned import CleanLayout
from cpdp.core.graph import CutGraph
from cpdp.core.meant import Departures, Sheet, operation_of_part
from cpdp.core.nearness import Lines
from cpdp.core.notes import PLACES, Note
from cpdp.core.segments import Segments
from cpdp.geometry.clean import welded
from cpdp.geometry.cutgraph import build_graph, graph_for_cutting, lines_of
from cpdp.geometry.gaps import in_small_loops, on_gaps
from cpdp.geometry.tolerances import SMALL_LOOP, least_width
from cpdp.job.machine import room_for
from cpdp.job.preparation import Preparation
from cpdp.support.collector import without_collecting


@dataclass(frozen=True, eq=False)
class BeamLines:
    """Where the beam runs for a Sheet, and where that departs from the Sheet on purpose."""

    graph: CutGraph
    marks: CutGraph | None
    departures: Departures
    changes: dict[str, int]  # what cleaning and retracing did to the drawing, counted


@without_collecting()
def beam_lines(sheet: Sheet, options: Preparation) -> BeamLines:
    """Offset the parts by the kerf, leave their tabs, and choose where cuts may begin."""
    marks = build_graph(sheet.welded_marks) if sheet.welded_marks else None
    if not len(sheet.cuts):
        return BeamLines(sheet.parts.graph, marks, Departures(), {})
    if not options.needs_sides:
        graph, changes, notes = _with_entries(sheet.welded_cuts, sheet, options)
        departures = Departures(openings=sheet.parts.gaps, retrace=options.retrace or 0.0, notes=notes)
        return BeamLines(graph, marks, departures, changes)

    process, parts = options.process, sheet.parts
    offsets = sheet.offsets(process)
    if offsets.any():
        offset = offset_lines(parts, offsets, sheet.cuts, room_for(options.bed, parts.graph.pieces.bounds()))
        # Offsets come arbitrarily near each other. Two vertices that a motor cannot tell apart must be one.
        lines = welded(offset.lines, sheet.tolerance, True, None, spacing=2**0.5 * (options.motor_step or 0))
        graph, changes, notes = _with_entries(lines, sheet, options)
        material = material_within(graph, offset.rings, parts.fill_the_outside)
        notes += offset.notes
    else:
        graph, changes, notes = _with_entries(lines_of(parts.graph), sheet, options)
        material = _drawn_sides(graph, sheet)
    graph, departures = _with_gaps_and_holds(graph.with_sides(material=material), sheet, options)
    departures = replace(departures, notes=(*notes, *departures.notes))
    if process.lead_in:
        more = "none" if options.entry_layer is not None else "samples" if options.anywhere else "middles"
        graph = with_room_for_leads(graph, process.lead_in, more, sheet, options.bed, departures, process)
    return BeamLines(graph, marks, departures, changes)


def _with_entries(
    lines: CleanLayout, sheet: Sheet, options: Preparation
) -> tuple[CutGraph, dict[str, int], tuple[Note, ...]]:
    """The graph of these lines with the entries that the job allows; its counted changes; and Notes."""
    given = lines
    if options.guess and (in_a_loop := in_small_loops(lines, SMALL_LOOP)).any():
        lines = replace(lines, entry=lines.entry & ~in_a_loop[:, None])
    notes: tuple[Note, ...] = ()
    if options.entry_layer is not None:
        points = sheet.cuts.points_on(options.entry_layer)
        lines = with_given_entries(replace(lines, warnings=()), points, options.process.widest_kerf)
        notes = lines.warnings
    drawn = sheet.parts.graph
    is_as_drawn = lines is given is sheet.welded_cuts and len(lines.segments) == len(drawn.pieces)
    is_as_drawn &= options.entry_spacing is None and options.retrace is None
    if is_as_drawn and not sheet.parts.is_gap.any():
        # It is the Sheet's own graph, whose faces need not be found again.
        graph = drawn.with_sides(material=None) if options.split_crossings else replace(drawn, material=None)
        return graph, sheet.welded_cuts.changes, notes
    lines = replace(lines, changes=sheet.welded_cuts.changes)
    return *graph_for_cutting(lines, options.entry_spacing, options.retrace), notes


def _drawn_sides(graph: CutGraph, sheet: Sheet) -> np.ndarray:
    """The Sheet's `material`, for a graph of the same lines with other vertices."""
    drawn = sheet.parts.graph
    own = graph.middles()
    middles = own.at(0.5)
    edge, piece = Lines(drawn.pieces, graph.tolerance).nearest(middles)
    along = drawn.pieces[piece].headings(np.clip(drawn.pieces[piece].project(middles[edge])[0], 0, 1))
    sides = sheet.parts.material[np.searchsorted(drawn.offsets, piece, "right") - 1]
    material = np.zeros((len(graph), 2), bool)
    material[edge] = np.where(((own.chord[edge] / along).real > 0)[:, None], sides, sides[:, ::-1])
    return material


def _with_gaps_and_holds(graph: CutGraph, sheet: Sheet, options: Preparation) -> tuple[CutGraph, Departures]:
    """The graph without its drawn gaps and its tabs, and knowing what holds at the beam's width."""
    process = options.process
    kerf = process.widest_kerf if sheet.offsets(process).any() else 0.0
    width = least_width(kerf, process.web, graph.tolerance)
    has_width = bool(kerf or process.web)
    notes: list[Note] = []
    if has_width:
        pieces = find_pieces(graph, width)
        notes += thin_web_notes(graph, pieces, width)
        graph = with_piece_sides(graph, pieces, width)
    else:
        graph = graph.with_sides(holds=graph.regions)

    openings, unbridged = sheet.parts.gaps, np.empty(0, complex)
    if kerf:
        wide = openings[openings.lengths() > width]  # the beam would burn a narrower one through
        graph, openings, unbridged = open_drawn_gaps(graph, wide, kerf, width)
        notes += _gaps_cut_through(wide, openings, kerf)
    elif len(openings):
        graph = without_edges(graph, np.flatnonzero(on_gaps(graph, openings)))

    tab_gaps = Segments.none()
    if any(process.by_layer("tabs")) or options.tab_at:
        graph, tabs, gaps = _with_tabs(graph, sheet, options, width)
        notes += tabs.warnings
        openings = Segments.join([openings, gaps])
        tab_gaps = gaps[: tabs.placed]
    if len(unbridged):  # only now, so that a part with such a gap has got its tabs
        graph = graph.subset(np.setdiff1d(np.arange(len(graph)), edges_at(graph, unbridged)))

    if has_width:
        graph, weak_holds = with_holds(graph, width)
        notes += weak_holds
    else:
        graph = graph.with_sides(holds=None)
    if len(openings):
        graph = with_whole_stretches(graph, openings)
    return graph, Departures(tab_gaps, openings, options.retrace or 0.0, tuple(notes))


def _with_tabs(
    graph: CutGraph, sheet: Sheet, options: Preparation, width: float
) -> tuple[CutGraph, Tabs, Segments]:
    """The graph without the stretches that stay as tabs; the tabs; and a line across each such stretch."""
    process = options.process
    operation = graph.values_by_edge(operation_of_part(sheet.cuts, process))
    counts, kerfs = (np.array(process.by_layer(name))[operation] for name in ("tabs", "kerf"))
    rims = Rims(graph)
    tabs = place_tabs(rims, counts, process.tab_width + kerfs, width, options.tab_at)
    gaps = chords(rims, tabs.starts, tabs.ends)
    return with_tab_gaps(rims, tabs) if tabs.placed else graph, tabs, gaps


def _gaps_cut_through(drawn: Segments, openings: Segments, kerf: float) -> list[Note]:
    """A Note of the drawn gaps beside which the beam's line could not be opened."""
    lost = drawn[~Lines(openings, kerf).reached(drawn.at(0.5))]
    sentence = f"the gap at {PLACES} is too near other lines for the kerf, and is not kept"
    return [Note("gap_cut_through", sentence, lost.at(0.5), lines=lost)] if len(lost) else []
