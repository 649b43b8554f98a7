"""Steps of releases 0.2 and 0.3 from the drawn lines to the beam's, in terms of today's."""

from dataclasses import dataclass, replace

import numpy as np
import shapely

from cpdp.beam.holds import with_holds
from cpdp.beam.offset import offset_lines
from cpdp.beam.openings import open_drawn_gaps
from cpdp.beam.pieces import find_pieces, with_piece_sides
from cpdp.beam.rims import edges_at, without_edges
from cpdp.beam.tab_choice import tree_of_borders, with_all_between
from cpdp.core.cleaned import CleanLayout
from cpdp.core.faces import swept_areas
from cpdp.core.graph import CutGraph
from cpdp.core.layout import Layout
from cpdp.core.meant import Departures
from cpdp.core.nearness import Lines
from cpdp.core.segments import Segments
from cpdp.geometry.gaps import in_small_loops
from cpdp.geometry.material import parts_of_graph
from cpdp.job.machine import Bounds
from cpdp.support.arrays import renumber


@dataclass(frozen=True, eq=False)
class Offset:
    """`outlines` are the parts' own, where the beam keeps its `clearance` from them."""

    lines: Layout
    outlines: Segments
    clearance: np.ndarray
    grown: np.ndarray
    warnings: list[str]


def offset_by_kerf(
    graph: CutGraph,
    material: np.ndarray,
    kerf: np.ndarray,
    drawn: Layout,
    is_gap: np.ndarray | None = None,
    room: Bounds | None = None,
) -> Offset:
    """The beam's lines. `material` is for each side of each edge, and `kerf` for each edge."""
    parts = parts_of_graph(graph, material, is_gap)
    offsets = parts.greatest_by_outline(kerf) / 2
    offset = offset_lines(parts, offsets, drawn, room)
    declared = Departures(notes=offset.notes).lines_of("narrow_gap", "narrow_wedge", "narrow_pocket", "speck")
    near = Segments.join([declared, parts.inner_lines])
    outlines, clearance = parts.outlines, offsets[parts.by_segment(parts.outline_of_step)]
    is_near = Lines(near, kerf.max()).reached(np.r_[outlines.start, outlines.at(0.5), outlines.end])
    is_clear = is_near.reshape(3, -1).sum(axis=0) == 0
    return Offset(offset.lines, outlines[is_clear], clearance[is_clear], offset.rings, list(offset.notes))


def with_drawn_gaps(graph: CutGraph, gaps: Segments, kerf: float) -> tuple[CutGraph, Segments]:
    """The graph without the stretch beside each gap, and a line across each."""
    own = graph if graph.holds is not None else graph.with_sides(holds=graph.regions)
    own, openings, unbridged = open_drawn_gaps(own, gaps, kerf, kerf)
    own = without_edges(own, edges_at(own, unbridged))
    return own if graph.holds is not None else replace(own, holds=None), openings


def with_pieces(graph: CutGraph, width: float) -> CutGraph:
    """The graph with the piece on each side of each edge as its `holds`."""
    return with_piece_sides(graph, find_pieces(graph, width), width)


def scrap_pieces(graph: CutGraph, width: float) -> tuple[np.ndarray, np.ndarray]:
    """Each piece of the regions that may be too narrow, and its region. A bare region has an empty one."""
    pieces = find_pieces(graph, width)
    bare = np.setdiff1d(pieces.tight, pieces.region)
    return np.r_[pieces.reaches, np.full(len(bare), shapely.Polygon())], np.r_[pieces.region, bare]


def with_links(graph: CutGraph, width: float) -> CutGraph:
    """The graph with the `holds` that the holding order needs."""
    return with_holds(graph, width)[0]


def holding_tree(graph: CutGraph) -> tuple[np.ndarray, np.ndarray]:
    """The regions from the outside in, and the one that each hangs on: across few and long borders."""
    return tree_of_borders(graph.regions, graph.lengths(), graph.regions.max() + 1)


def tabs_by_region(graph: CutGraph, tabs_of_edge: np.ndarray, kerf: float) -> np.ndarray:
    """A part gets the tabs of its outline. All that lies between it and the sheet gets as many."""
    assert graph.material is not None
    order, came_from = holding_tree(graph)
    wanted = np.zeros(len(came_from), np.int64)
    edge, side = np.nonzero(graph.material & (came_from[graph.regions] == graph.regions[:, ::-1]))
    np.maximum.at(wanted, graph.regions[edge, side], tabs_of_edge[edge])
    areas = np.bincount(graph.regions.ravel(), swept_areas(graph))
    rims = np.bincount(graph.regions.ravel(), np.repeat(graph.lengths(), 2))
    wanted[areas < rims * (kerf / 2 + graph.tolerance)] = 0  # the beam leaves nothing of such a sliver
    return with_all_between(wanted, order, came_from)


def without_small_loops(lines: CleanLayout, longest: float) -> CleanLayout:
    """For a beam too wide to follow them."""
    small = in_small_loops(lines, longest)
    if not small.any():
        return lines
    owners = renumber(lines.owners, np.where(small, -1, np.cumsum(~small) - 1))
    return replace(lines, segments=lines.segments[~small], entry=lines.entry[~small], owners=owners)
