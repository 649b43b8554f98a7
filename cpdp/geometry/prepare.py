"""From a drawing to the graph that the beam is to follow."""

from dataclasses import dataclass, replace

import numpy as np

from cpdp.core.graph import CutGraph
from cpdp.core.layout import Layout
from cpdp.core.sheet import Sheet, operation_of_part
from cpdp.geometry.clean import CleanLayout, clean
from cpdp.geometry.cutgraph import build_graph, graph_for_cutting
from cpdp.geometry.entries import with_given_entries
from cpdp.geometry.kerf import Offset, offset_by_kerf
from cpdp.geometry.lead_entries import with_room_for_leads
from cpdp.geometry.material import find_material
from cpdp.geometry.sides import material_within, tabs_by_region
from cpdp.job.preparation import Preparation
from cpdp.job.process import Process
from cpdp.support.collector import without_collecting


@dataclass(frozen=True, eq=False)
class Prepared:
    """`cleaned` tells what was changed in the drawing, and what looks wrong."""

    graph: CutGraph
    marks: CutGraph | None
    sheet: Sheet
    cleaned: CleanLayout


@dataclass(frozen=True, eq=False)
class Cleaned:
    """A sheet, with its cuts and its marks each as one arrangement of lines."""

    sheet: Sheet
    cuts: CleanLayout
    marks: CleanLayout | None


def prepare(layout: Layout, options: Preparation) -> Prepared:
    """Clean it, offset it by the kerf, and choose where cuts may begin."""
    return graph_of_sheet(clean_sheet(layout, options), options)


@without_collecting()
def clean_sheet(layout: Layout, options: Preparation) -> Cleaned:
    """The first half of `prepare`."""
    process = options.process
    cuts, marked = layout.split_marks(options.mark_layers)
    beam = max(process.by_layer("kerf"))
    drawn = clean(cuts, options.tolerance, split_crossings=options.split_crossings, beam=beam)
    sheet = Sheet(cuts, marked, drawn.tolerance, process=process, bridged=drawn.bridges)
    return Cleaned(sheet, drawn, clean(marked, options.tolerance, beam=None) if marked else None)


@without_collecting()
def graph_of_sheet(given: Cleaned, options: Preparation) -> Prepared:
    """The second half."""
    process, drawn, cuts = options.process, given.cuts, given.sheet.cuts
    sheet = replace(given.sheet, retrace=options.retrace or 0.0)
    beam = max(process.by_layer("kerf"))
    cleaned = drawn
    offset = _offset(drawn, cuts, process) if beam else None
    if offset:
        sheet = replace(
            sheet, cuts=offset.lines, outlines=offset.outlines, clearance=offset.clearance, bridged=None
        )
        cleaned = clean(offset.lines, drawn.tolerance, beam=None)
        cleaned = replace(cleaned, changes=drawn.changes, warnings=(*drawn.warnings, *offset.warnings))
    if options.entry_layer is not None:
        cleaned = with_given_entries(cleaned, cuts.points_on(options.entry_layer), beam)
    graph, changes = graph_for_cutting(cleaned, options.entry_spacing, options.retrace)
    if options.needs_sides:
        material = material_within(graph, offset.grown) if offset else find_material(graph, cuts)
        graph = _with_sides(replace(graph, material=material), sheet, options)
    marks = build_graph(given.marks) if given.marks else None
    return Prepared(graph, marks, sheet, replace(cleaned, changes=changes))


def _offset(drawn: CleanLayout, cuts: Layout, process: Process) -> Offset | None:
    """None if nothing is closed."""
    graph = build_graph(drawn)
    material = find_material(graph, cuts)
    if not np.not_equal(*material.T).any():
        return None
    kerf = graph.values_by_edge(np.array(process.by_layer("kerf"), float)[operation_of_part(cuts, process)])
    return offset_by_kerf(graph, material, kerf, cuts)


def _with_sides(graph: CutGraph, sheet: Sheet, options: Preparation) -> CutGraph:
    process = sheet.process
    if process.lead_in:
        more = "none" if options.entry_layer is not None else "samples" if options.anywhere else "middles"
        graph = with_room_for_leads(graph, process.lead_in, more)
    if any(process.by_layer("tabs")):
        tabs = graph.values_by_edge(np.array(process.by_layer("tabs"))[sheet.operation_of_part(sheet.cuts)])
        graph = replace(graph, tabs=tabs_by_region(graph, tabs, max(process.by_layer("kerf")))[graph.regions])
    return graph
