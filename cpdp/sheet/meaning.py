"""The Sheet that a drawing means."""

from dataclasses import replace

import numpy as np

from cpdp.core.brushes import brush_in
from cpdp.core.graph import CutGraph
from cpdp.core.labels import label_warnings
from cpdp.core.layout import Layout, nothing_to_cut
from cpdp.core.meant import Seeds, Sheet
from cpdp.core.notes import PLACES, Note, as_note
from cpdp.core.segments import Segments
from cpdp.geometry.borders import shapes_of
from cpdp.geometry.clean import welded, with_lines_added
from cpdp.geometry.cutgraph import build_graph, lines_of
from cpdp.geometry.gaps import on_gaps
from cpdp.geometry.material import find_material, parts_of_graph
from cpdp.job.preparation import Preparation
from cpdp.job.process import Process
from cpdp.job.remedies import NO_GUESS
from cpdp.job.roles import FILLED, named_purpose, names_a_title_block
from cpdp.sheet.alike import cut_alike
from cpdp.sheet.borders import without_touched_borders
from cpdp.sheet.doubles import with_thin_fills_as_lines, without_doubles
from cpdp.sheet.drafting import find_drafting
from cpdp.sheet.finding import Found, find_parts, no_parts
from cpdp.sheet.outlining import with_outlines, with_plain_tags
from cpdp.sheet.placing import given_offset, moved_note, offset_onto_the_bed, size_doubts
from cpdp.sheet.roles import Roles, decide_roles
from cpdp.sheet.strokes import with_strokes_as_areas
from cpdp.support.collector import without_collecting


@without_collecting()
def make_sheet(layout: Layout, options: Preparation) -> Sheet:
    """Decide what a drawing means: the role of each line, where the parts are, and where the job lies."""
    layout.on_layers(options.mark_layers)
    everything = with_plain_tags(layout.with_aside())
    roles = decide_roles(everything, options)
    everything = with_outlines(everything, np.array([own.role in ("cut", "mark") for own in roles.of_tag]))
    if roles.rows(everything, "skip").all():
        raise nothing_to_cut(everything.skipped, roles.warnings)
    everything = roles.without_idle_brushes(everything)
    offset, moves = _offset(everything, roles, options)
    everything = everything.moved(offset) if offset else everything
    cuts, marks, fills = (everything.subset(roles.rows(everything, role)) for role in ("cut", "mark", "fill"))
    fills, marks = _with_open_lines_marked(fills, marks, everything)
    fills = with_strokes_as_areas(fills)
    found, cuts = _parts_among(cuts, options)
    cuts, marks, fills = map(found.within_borders, (cuts, marks, fills))
    read = _still_true(everything, cuts, found, options)
    if not any(note.kind in ("size", "unit") for note in read):
        read += size_doubts(cuts or marks or fills, options)
    return Sheet(
        cuts=cuts,
        marks=marks or None,
        fills=fills or None,
        welded_cuts=found.lines,
        welded_marks=welded(marks, options.tolerance, True, None) if marks else None,
        parts=found.parts,
        process=options.process,
        roles=tuple(roles.table(everything)),
        guesses=(*moves, *found.guesses),
        warnings=(*read, *roles.warnings, *found.doubts, *_cut_alike(cuts, found, roles, options)),
        offset=offset,
    )


def _parts_among(cuts: Layout, options: Preparation) -> tuple[Found, Layout]:
    """The parts; and the cuts without drafting, and with one line where two are drawn a hair apart."""
    if not len(cuts):
        return no_parts(options.tolerance or cuts.default_tolerance), cuts
    # Polygons from a nester or a GIS say what is a part, and get no guess.
    if not options.guess or cuts.ring.all():
        return find_parts(cuts, options, guess=False), cuts
    cuts, guesses = _as_single_lines(cuts)
    drafting = find_drafting(cuts, options)
    cuts, borders = without_touched_borders(drafting.rest, options)
    found = find_parts(cuts, options, guess=True)
    found = replace(
        found,
        guesses=(*guesses, *drafting.guesses, *borders.guesses, *found.guesses),
        doubts=(*drafting.doubts, *borders.doubts, *found.doubts),
        stock=found.stock or drafting.drawing_area,
        is_drawing_sheet=drafting.drawing_area is not None,
    )
    return found, cuts


def _still_true(everything: Layout, cuts: Layout, found: Found, options: Preparation) -> list[Note]:
    """The reader's Notes, without those that the roles, the frame or the bed have settled."""
    settled = set() if cuts.tags_marked(FILLED)[cuts.tag].any() else {"hidden_line"}
    settled |= {"place"} if options.bed else set()
    has_title_block = any(map(names_a_title_block, everything.tags))
    captions = label_warnings(everything.labels) if found.is_drawing_sheet or has_title_block else []
    return [
        note
        for note in map(as_note, everything.warnings)
        if note.kind not in settled and note not in captions
    ]


def settled_sheet(
    cuts: Layout,
    marks: Layout | None,
    fills: Layout | None,
    tolerance: float,
    bridges: Segments | None = None,
    gaps: Segments | None = None,
    seeds: Seeds = (),
    outlines: Segments | None = None,
) -> Sheet:
    """The Sheet of lines whose roles, gaps and seeds were decided by release 0.3 or earlier.

    If the parts' `outlines` are given, the `cuts` are the beam's own lines beside them.
    """
    bridged = cuts.with_lines(bridges, np.full(len(bridges), cuts.part[0])) if bridges else cuts
    lines = replace(welded(bridged, tolerance, True, None), bridges=bridges)
    drawn, closed = cuts, lines
    if outlines:
        drawn = Layout.from_segments(outlines)
        drawn = replace(drawn, part=np.full(len(drawn), cuts.part[0]))
        closed = welded(drawn, tolerance, True, None)
    elif gaps:
        closed = with_lines_added(lines, gaps, np.full(len(gaps), cuts.part[0]))
    graph = build_graph(closed)
    parts = parts_of_graph(graph, find_material(graph, drawn, seeds), on_gaps(graph, gaps))
    welded_marks = welded(marks, tolerance, True, None) if marks else None
    return Sheet(cuts, marks, fills, lines, welded_marks, parts, kerf_included=bool(outlines))


def bare_sheet(graph: CutGraph, marks: CutGraph | None, process: Process | None = None) -> Sheet:
    """The Sheet of a plan that was solved from graphs, which are then all that is known of the drawing."""
    material = np.zeros((len(graph), 2), bool) if graph.material is None else graph.material
    own = replace(graph, owners=np.column_stack([np.arange(len(graph)), graph.offsets[:-1]]), holds=None)
    return Sheet(
        cuts=Layout.from_segments(graph.pieces),
        marks=Layout.from_segments(marks.pieces) if marks else None,
        fills=None,
        welded_cuts=lines_of(own),
        welded_marks=lines_of(marks) if marks else None,
        parts=parts_of_graph(own, material & _closes(graph, material)),
        process=process or Process(),
        kerf_included=True,
    )


def _closes(graph: CutGraph, material: np.ndarray) -> bool:
    """Whether the lines round the parts close. Tabs leave them open."""
    outline = np.flatnonzero((material & ~material[:, ::-1]).ravel())
    return np.array_equal(np.sort(graph.tails(outline)), np.sort(graph.heads(outline)))


def _cut_alike(cuts: Layout, found: Found, roles: Roles, options: Preparation) -> list[Note]:
    engraved = [own.name for own in roles.of_tag if own.guessed and own.role in ("mark", "fill")]
    if not cuts or any(named_purpose((name,))[0] for name in engraved):
        return []  # whoever names one layer for engraving would have named another
    decided = (own.name for own in roles.of_tag if own.why == "as you said")
    operations = (operation.layer for operation in options.process.operations)
    return cut_alike(cuts, (*operations, *decided), found.parts if options.guess else None)


def _offset(layout: Layout, roles: Roles, options: Preparation) -> tuple[complex, list[Note]]:
    """What moves the layout to the place that is given, or else onto the bed; and a Note of the latter."""
    if options.place is None and not (options.bed and options.may_move):
        return 0j, []
    bounds = layout.subset(~roles.rows(layout, "skip")).without_specks().segments.bounds()
    if options.place is not None:
        return given_offset(bounds, options), []
    offset = offset_onto_the_bed(bounds, options)
    if offset is None and (cuts := layout.subset(roles.rows(layout, "cut"))):
        # A border need not fit. The user's points are those of the moved job, so they cannot count here.
        found, cuts = _parts_among(cuts, replace(options, part_at=(), scrap_at=()))
        if any(note.kind in ("border", "drafting") for note in found.guesses):
            bounds = found.within_borders(cuts).segments.bounds()
            offset = offset_onto_the_bed(bounds, options)
    return (offset, [moved_note(bounds, offset)]) if offset else (0j, [])


def _with_open_lines_marked(fills: Layout, marks: Layout, everything: Layout) -> tuple[Layout, Layout]:
    """Lines that enclose nothing cannot be filled."""
    is_brushed = np.array([brush_in(names) is not None for names in fills.tags])[fills.tag]
    if is_brushed.all() or fills.closed().all():
        return fills, marks
    shape = shapes_of(fills, fills.default_tolerance)
    ends = np.round(np.r_[fills.segments.start, fills.segments.end] / fills.default_tolerance)
    _, which, counts = np.unique(ends, return_inverse=True, return_counts=True)
    is_open = (np.bincount(np.tile(shape, 2), counts[which] % 2)[shape] > 0) & ~fills.closed() & ~is_brushed
    return fills.subset(~is_open), everything.subset(
        np.isin(everything.contour, np.r_[marks.contour, fills.contour[is_open]])
    )


def _as_single_lines(cuts: Layout) -> tuple[Layout, list[Note]]:
    """The cuts with one line where two are drawn a hair apart, and a Note for each kind of those."""
    guesses = []
    for simplify, kind, what in (
        (with_thin_fills_as_lines, "thin_fill", "fills as thin as a stroke"),
        (without_doubles, "doubled", "lines doubled a hair apart"),
    ):
        cuts, places = simplify(cuts)
        if len(places):
            sentence = f"{what} are cut as one line, at {PLACES}"
            guesses.append(Note(kind, sentence, places, "to cut both, use {0}", [NO_GUESS]))
    return cuts, guesses
