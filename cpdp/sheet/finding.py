"""Finding the parts among the lines that are cut."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np
import shapely

from cpdp.core.cleaned import CleanLayout
from cpdp.core.graph import CutGraph
from cpdp.core.layout import Layout
from cpdp.core.meant import Parts
from cpdp.core.notes import Note
from cpdp.core.segments import Segments, as_xy
from cpdp.geometry.borders import find_sheet_outlines
from cpdp.geometry.clean import welded, with_lines_added
from cpdp.geometry.cutgraph import build_graph
from cpdp.geometry.gaps import find_gaps, on_gaps
from cpdp.geometry.loose_ends import loose_end_notes
from cpdp.geometry.material import find_material, material_left_of, parts_of_graph
from cpdp.geometry.tolerances import INSIDE_A_BORDER
from cpdp.job.preparation import Preparation
from cpdp.job.roles import RIM
from cpdp.sheet.borders import find_borders
from cpdp.sheet.hinges import points_of_hinges
from cpdp.sheet.regions import Regions
from cpdp.sheet.sides import Findings, find_misjudged
from cpdp.support.arrays import renumber

MAY_BE_A_BORDER = 0.25  # of the drawing's bounding box, for that of one contour or chain of lines


@dataclass(frozen=True, eq=False)
class Found:
    """The welded cuts and their parts, with what was guessed and what is in doubt."""

    lines: CleanLayout
    parts: Parts
    guesses: tuple[Note, ...] = ()
    doubts: tuple[Note, ...] = ()
    stock: shapely.Geometry | None = None  # what lies within the sheet's own borders, if it has any
    is_drawing_sheet: bool = False  # whether it has a frame and a title block

    def within_borders(self, layout: Layout) -> Layout:
        """The layout without the sheet's borders, and without any caption outside them."""
        if self.stock is None or not len(layout):
            return layout
        is_inside = _is_within(layout.segments, self.stock)
        return layout.subset(np.bincount(layout.contour, is_inside)[layout.contour] > 0)


def find_parts(cuts: Layout, options: Preparation, guess: bool) -> Found:
    """Weld the cuts, and tell part from scrap. With `guess`, gaps, borders and misjudged sides are mended."""
    lines = welded(cuts, options.tolerance, options.split_crossings, options.process.widest_kerf)
    if not options.split_crossings:  # lines that cross without a vertex enclose no regions
        graph = build_graph(lines)
        lines = replace(lines, warnings=(*lines.warnings, *loose_end_notes(lines)))
        return Found(lines, parts_of_graph(graph, np.zeros((len(graph), 2), bool)))

    if (is_rim := cuts.tags_marked(RIM)[cuts.tag]).any():  # a nest, whose parts are known
        graph = build_graph(lines)
        parts = parts_of_graph(graph, material_left_of(graph, cuts.segments[is_rim]))
        return Found(_with_notes(lines, parts, options.process.widest_kerf), parts)

    gaps, gap_parts = find_gaps(lines) if guess else (Segments.none(), np.empty(0, np.int64))
    graph = build_graph(with_lines_added(lines, gaps, gap_parts) if gaps else lines)
    regions = Regions(graph)
    seeds = [*((point, True) for point in options.part_at), *((point, False) for point in options.scrap_at)]
    borders = Findings()
    if _may_have_a_border(cuts, guess):
        borders = find_borders(regions, cuts, [point for point, _ in seeds], guess)
    stock = None
    if borders.borders:
        stock = shapely.union_all(regions.shells[borders.borders]).buffer(-INSIDE_A_BORDER)
        lines, graph = _lines_within(lines, stock), _graph_within(graph, stock)
        regions = Regions(graph)

    sides = find_misjudged(regions, cuts, seeds) if guess else Findings()
    material = find_material(graph, cuts, seeds) if sides.material is None else sides.material
    parts = _with_gaps_in_outlines(graph.with_sides(material=material), on_gaps(graph, gaps))
    guesses, doubts = (*borders.guesses, *sides.guesses), (*borders.doubts, *sides.doubts)
    return Found(_with_notes(lines, parts, options.process.widest_kerf), parts, guesses, doubts, stock)


def no_parts(tolerance: float) -> Found:
    """For a job of engraving alone."""
    none, no_pairs = np.empty(0, np.int64), np.empty((0, 2), np.int64)
    lines = CleanLayout(Segments.none(), no_pairs > 0, no_pairs, tolerance, {}, ())
    graph = replace(build_graph(lines), material=no_pairs > 0)
    return Found(lines, Parts(graph, none > 0, none, np.zeros(1, np.int64)))


def _may_have_a_border(cuts: Layout, guess: bool) -> bool:
    """A quick look, which spares most sheets the polygons of their regions."""
    if not guess:
        return bool(find_sheet_outlines(cuts)[1])
    bounds = cuts.contour_bounds()
    sizes = bounds[:, 2:] - bounds[:, :2]
    whole = bounds[:, 2:].max(axis=0) - bounds[:, :2].min(axis=0)
    return bool((sizes >= MAY_BE_A_BORDER * whole).any(axis=0).all())


def _lines_within(lines: CleanLayout, stock: shapely.Geometry) -> CleanLayout:
    segments = lines.segments
    stays = _is_within(segments, stock)
    owners = renumber(lines.owners, np.where(stays, np.cumsum(stays) - 1, -1))
    notes = _with_places(lines.warnings, lambda places: shapely.contains_xy(stock, as_xy(places)))
    return replace(lines, segments=segments[stays], entry=lines.entry[stays], owners=owners, warnings=notes)


def _graph_within(graph: CutGraph, stock: shapely.Geometry) -> CutGraph:
    return graph.without_lines(np.flatnonzero(~_is_within(graph.middles(), stock)))


def _is_within(lines: Segments, stock: shapely.Geometry) -> np.ndarray:
    return shapely.contains_xy(stock, as_xy(lines.at(0.5)))


def _with_gaps_in_outlines(graph: CutGraph, closes_a_gap: np.ndarray) -> Parts:
    """The parts. What looked like a gap is none unless it lies between part and scrap: it joins two slits."""
    assert graph.material is not None
    is_no_gap = closes_a_gap & np.equal(*graph.material.T)
    if is_no_gap.any():
        graph = graph.without_lines(np.flatnonzero(is_no_gap))
    assert graph.material is not None
    return parts_of_graph(graph, graph.material, closes_a_gap[~is_no_gap])


def _with_notes(lines: CleanLayout, parts: Parts, kerf: float) -> CleanLayout:
    """The lines with Notes of their loose ends.

    The slits of a hinge are meant to end, and to cross. A stub shorter than the kerf does no harm.
    """
    graph = parts.graph
    is_stub = (
        np.equal(*graph.regions.T) & (graph.lengths() < kerf) & (graph.degrees()[graph.ends] != 2).all(axis=1)
    )
    meant = np.r_[points_of_hinges(parts), graph.points[graph.ends[is_stub]].ravel()]
    crossings = [note for note in lines.warnings if note.kind == "crossing"]
    others = [note for note in lines.warnings if note.kind != "crossing"]
    unmeant = _with_places(crossings, lambda places: ~np.isin(places, meant))
    return replace(lines, warnings=(*others, *loose_end_notes(lines, meant), *unmeant))


def _with_places(notes: Sequence[Note], counts: Callable[[np.ndarray], np.ndarray]) -> tuple[Note, ...]:
    """The Notes with only the places that count, and without those that have none left."""
    places = [np.array(note.places, complex) for note in notes]
    kept = [own[counts(own)] for own in places]
    return tuple(note.changed(places=own) for note, own in zip(notes, kept, strict=True) if len(own))
