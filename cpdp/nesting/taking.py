"""Taking the parts of a drawing's Sheet, just as they are."""

from collections import defaultdict
from dataclasses import replace

import numpy as np
import shapely

from cpdp.core.graph import CutGraph
from cpdp.core.layout import Layout
from cpdp.core.meant import Sheet
from cpdp.core.notes import PLACES, Note
from cpdp.core.segments import as_xy, point_text
from cpdp.errors import InputError
from cpdp.geometry.loops import loops_along
from cpdp.job.job import Job
from cpdp.job.roles import ASIDE, NESTED_AS, RIM, TEXT, row_names
from cpdp.nesting.engraving import fills_on, marks_on
from cpdp.nesting.parts import Part, counted, joined
from cpdp.sheet.hinges import points_of_hinges
from cpdp.sheet.meaning import make_sheet
from cpdp.sheet.numbering import Numbering
from cpdp.support.arrays import components


def parts_of(layout: Layout, job: Job) -> tuple[list[Part], list[Note]]:
    """As `take_parts`, with copies that are only moved as one kind."""
    parts, notes = take_parts(layout, job)
    return counted(parts), notes


def sheet_to_take_from(layout: Layout, job: Job) -> Sheet:
    """A drawing's Sheet, as `cpdp solve` makes it. Layers that it lacks are no error."""
    options = replace(job.preparation, mark_layers=(), roles=job.reading.all_roles)
    return make_sheet(layout.in_millimetres() if job.profile else layout, options)


def take_parts(layout: Layout, job: Job, sheet: Sheet | None = None) -> tuple[list[Part], list[Note]]:
    """A drawing's parts in the order of their numbers; and what was guessed, and what looks wrong."""
    sheet = sheet or sheet_to_take_from(layout, job)
    if not sheet.cuts:
        raise InputError("nothing in it is cut, so it has no parts")
    if sheet.parts.fill_the_outside:
        raise InputError("its part has no outline round it")
    rims, slits, loose_edges = _cut_lines(sheet)
    parts = [
        Part(layout.name, own[0], tuple(rim.segments for rim in own), sheet.tolerance, number=number)
        for number, own in enumerate(rims, 1)
    ]
    tree = shapely.STRtree([part.shape for part in parts])
    _refuse_open_outlines(sheet.parts.graph, loose_edges, tree)
    marks, stray_marks = marks_on(sheet, tree)
    fills, stray_fills = fills_on(sheet, tree)
    tabs = np.array(job.preparation.tab_at, complex)
    part_of_tab = tree.nearest(shapely.points(as_xy(tabs)))
    parts = [
        replace(
            part,
            lines=joined(
                [
                    *rims[index],
                    *slits[index],
                    *(_with_role(own, "mark") for own in marks[index]),
                    *(_with_role(own, "fill") for own in fills[index]),
                ]
            ),
            operations=job.process.operations,
            tabs=tuple(tabs[part_of_tab == index].tolist()),
        )
        for index, part in enumerate(parts)
    ]
    return parts, _notes(sheet, loose_edges, [*stray_marks, *stray_fills])


def _cut_lines(sheet: Sheet) -> tuple[list[list[Layout]], list[list[Layout]], np.ndarray]:
    """For each part its outline and holes, and its slits; and the edges that lie loose in the scrap."""
    graph, numbering = sheet.parts.graph, Numbering(sheet.parts)
    tag_of_part = np.zeros(sheet.cuts.part.max() + 1, np.int64)
    tag_of_part[sheet.cuts.part] = sheet.cuts.tag
    tag_of_edge = graph.values_by_edge(tag_of_part)
    number_of_step = numbering.numbers_of(np.arange(2 * len(graph)))

    def contour(steps: np.ndarray) -> Layout:
        return _with_role(_along(graph, steps, tag_of_edge, sheet.cuts), "cut")

    rims, slits = defaultdict(list), defaultdict(list)
    if len(numbering.rim_steps):
        loops = loops_along(graph, np.isin(np.arange(2 * len(graph)), numbering.rim_steps))
        for steps in np.split(loops.steps, loops.starts[1:-1]):
            rims[number_of_step[steps[0]]].append(contour(steps).with_names_added(RIM))
    open_edges = np.flatnonzero(np.equal(*graph.regions.T))
    is_slit = number_of_step[2 * open_edges] > 0
    for edge in open_edges[is_slit].tolist():
        slits[number_of_step[2 * edge]].append(contour(np.array([2 * edge])))
    numbers = range(1, len(rims) + 1)
    outline_first = [sorted(rims[number], key=lambda rim: -rim.segments.extent()) for number in numbers]
    return outline_first, [slits[number] for number in numbers], open_edges[~is_slit]


def _along(graph: CutGraph, steps: np.ndarray, tag_of_edge: np.ndarray, drawn: Layout) -> Layout:
    """One contour of the graph, with the layers that it was drawn on."""
    segments, position = graph.trace(steps)
    at_vertex = np.r_[True, position[1:] != position[:-1], True]
    zeros = np.zeros(len(segments), np.int64)
    entry = np.c_[at_vertex[:-1], at_vertex[1:]]
    tag = tag_of_edge[steps // 2][position]
    return Layout(segments, zeros, zeros, zeros > 0, entry, tag, drawn.tags, units=drawn.units)


def _with_role(layout: Layout, role: str) -> Layout:
    """Text that is cut is from here on a line like any other."""
    dropped = (ASIDE, TEXT, RIM) if role == "cut" else (ASIDE,)
    used, tag = np.unique(layout.tag, return_inverse=True)

    def settled(names: tuple[str, ...]) -> tuple[str, ...]:
        row = [f"\x00{name}" for name in row_names(names)] if TEXT in names else []  # for its operation
        return (*(name for name in names if name not in dropped), *row, NESTED_AS[role])

    return replace(layout, tag=tag, tags=tuple(settled(layout.tags[own]) for own in used))


def _refuse_open_outlines(graph: CutGraph, loose_edges: np.ndarray, parts: shapely.STRtree) -> None:
    """Raise for a loose line that runs round a part, which is then a hole; or if there is no part at all."""
    line = components(len(graph.points), graph.ends[loose_edges])[graph.ends[loose_edges, 0]]
    for number in np.unique(line).tolist():
        edges = loose_edges[line == number]
        chords = graph.trace(2 * edges)[0].flatten(graph.tolerance)[0]
        hull = shapely.multipoints(as_xy(np.r_[chords.start, chords.end])).convex_hull
        if not len(parts) or len(parts.query(hull, "contains")):
            ends = graph.ends[edges].ravel()
            raise InputError(
                f"an outline is open at {point_text(graph.points[ends[graph.degrees()[ends].argmin()]])}: "
                "close it, or leave its layer out with --role NAME=skip"
            )
    if not len(parts):
        raise InputError("it has no parts, but only scrap")


def _notes(sheet: Sheet, loose_edges: np.ndarray, strays: list[complex]) -> list[Note]:
    graph = sheet.parts.graph
    notes = [note for note in (*sheet.warnings, *sheet.guesses) if note.kind not in ("place", "moved")]
    if gaps := sheet.parts.gaps:
        notes.append(
            Note("gap", f"gaps in outlines are closed, at {PLACES}", gaps.start, "for tabs, use {tabs}")
        )
    # The overshoot of a hinge's slit would reach into a neighbour, and the beam goes on to the kerf anyway.
    loose = np.setdiff1d(graph.points[graph.ends[loose_edges, 0]], points_of_hinges(sheet.parts))
    if places := [*loose, *strays]:
        notes.append(Note("left_out", f"lines that lie on no part are left out, at {PLACES}", places))
    return notes
