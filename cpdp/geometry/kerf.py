"""The lines that the beam must follow for the parts to have their drawn size: half a kerf into the scrap."""

from dataclasses import dataclass, replace

import numpy as np
import shapely

from cpdp.core.graph import CutGraph
from cpdp.core.layout import Layout
from cpdp.core.nearness import Lines, as_linestrings, boxes_round
from cpdp.core.segments import Segments, as_xy, inner_places
from cpdp.errors import InputError
from cpdp.geometry.intersect import meetings
from cpdp.geometry.kerf_losses import (
    common_lines,
    harmful_specks,
    middle,
    narrow_gaps,
    narrow_slots,
    out_of_reach,
)
from cpdp.geometry.lead_room import frames_at_steps
from cpdp.geometry.loops import Loops, loops_along
from cpdp.geometry.mitres import with_rounded_corners
from cpdp.geometry.refitting import with_arcs_restored
from cpdp.job.machine import Bounds

FLATNESS = 0.2  # weld distances, for Shapely
# Mitres give a clean T where common lines meet. Those of corners sharper than a right angle are cut short.
MITRE_LIMIT = 1.5


@dataclass(frozen=True, eq=False)
class Offset:
    """`outlines` are the parts' own, where the beam keeps its `clearance` from them."""

    lines: Layout
    outlines: Segments
    clearance: np.ndarray
    grown: np.ndarray  # the rings that the beam follows round the parts, each with its part on the left
    warnings: list[str]


def offset_by_kerf(
    graph: CutGraph,
    material: np.ndarray,
    kerf: np.ndarray,
    drawn: Layout,
    is_gap: np.ndarray | None = None,
    room: Bounds | None = None,
) -> Offset:
    """`material` is for each side of each edge, and `kerf` for each edge.

    Other lines than outlines stay, but for those that only close a gap. No mitre leaves the `room`.
    """
    loops = loops_along(graph, (material & ~material[:, ::-1]).ravel())
    rings = loops.rings(FLATNESS * graph.tolerance)
    half = np.maximum.reduceat(kerf[loops.steps // 2], loops.starts[:-1]) / 2
    areas = _offset_areas(rings, np.where(shapely.is_ccw(rings), half, -half))
    areas, corners = with_rounded_corners(areas, rings, half, graph.tolerance, room)
    specks = harmful_specks(rings, half)
    areas[specks] = shapely.Polygon()
    grown, loop_of_ring = _rings_round(areas, rings, graph.tolerance)
    borders = np.full(len(loops), None)
    if len(grown):
        shapely.multilinestrings(grown, indices=loop_of_ring, out=borders)

    kept = np.flatnonzero((material[:, 0] == material[:, 1]) & (True if is_gap is None else ~is_gap))
    vanished = shapely.is_missing(borders)
    links, linked_loops, pockets = _links_to_borders(loops, kept, material, borders)
    partings, parted_loops = _partings(loops, material, borders, half)
    links = Segments.join([links, partings])
    linked_loops = np.r_[linked_loops, parted_loops]
    # Parts round a pocket that has vanished would stay joined, so it is cut as drawn.
    kept = np.r_[kept, loops.steps[np.repeat(pockets, np.diff(loops.starts))] // 2]
    if not len(grown) and not len(kept):
        raise InputError("nothing is wider than the kerf")

    outlines, loop = loops.traced()
    offset, ring = with_arcs_restored(grown, outlines, half[loop], graph.tolerance, corners)
    as_drawn, position = graph.trace(2 * kept)
    in_scrap = ~material[kept].any(axis=1)[position]
    if in_scrap.any() and len(offset):
        as_drawn, source = _stopping_at_the_kerf(
            as_drawn, in_scrap, offset, outlines, half[loop] - graph.tolerance
        )
        position = position[source]
    edge_of_loop = loops.first_steps // 2
    edges = np.r_[edge_of_loop[loop_of_ring[ring]], kept[position], edge_of_loop[linked_loops]]
    contour = np.r_[ring, len(grown) + position, len(grown) + len(kept) + np.arange(len(links))]
    lines = _as_layout(Segments.join([offset, as_drawn, links]), contour, _part_of_edge(graph)[edges], drawn)

    crowded, gap_notes = narrow_gaps(rings, borders, half, graph.tolerance)
    warnings = [
        *common_lines(graph, material, kerf),
        *(
            f"the hole at {middle(ring)} is narrower than the kerf, and is not cut"
            for ring in rings[vanished & ~pockets & ~specks]
        ),
        *(
            f"the speck at {middle(ring)} is too small for the kerf, and is not cut"
            for ring in rings[specks & ~pockets]
        ),
        *(
            f"the gap at {middle(ring)} is narrower than the kerf, and is cut as drawn"
            for ring in rings[pockets]
        ),
        *narrow_slots(outlines, loop, borders, half, graph.tolerance),
        *gap_notes,
    ]
    outlines, loop = outlines[~vanished[loop]], loop[~vanished[loop]]
    outlines, loop = out_of_reach(
        outlines, loop, half, crowded, Segments.join([as_drawn, links]), graph.tolerance
    )
    return Offset(lines, outlines, half[loop], grown, warnings)


def _offset_areas(rings: np.ndarray, distance: np.ndarray) -> np.ndarray:
    buffered = shapely.buffer(shapely.polygons(rings), distance, join_style="mitre", mitre_limit=MITRE_LIMIT)
    # A mitre can close a neck that the beam would pass, and the pocket behind it would need a pierce.
    split = np.flatnonzero(_ring_counts(buffered) > 1)
    blunt = shapely.buffer(shapely.polygons(rings[split]), distance[split], join_style="mitre", mitre_limit=1)
    buffered[split] = np.where(_ring_counts(blunt) < _ring_counts(buffered[split]), blunt, buffered[split])
    return buffered


def _rings_round(areas: np.ndarray, rings: np.ndarray, tolerance: float) -> tuple[np.ndarray, np.ndarray]:
    """With the part on their left, and the loop that each comes from."""
    polygons, loop = shapely.get_parts(shapely.orient_polygons(areas), return_index=True)
    grown, polygon = shapely.get_rings(polygons, return_index=True)
    is_real = shapely.area(shapely.polygons(grown)) > tolerance**2
    grown, polygon = grown[is_real], polygon[is_real]
    is_hole = ~shapely.is_ccw(rings)[loop[polygon]]
    grown[is_hole] = shapely.reverse(grown[is_hole])
    return grown, loop[polygon]


def _ring_counts(areas: np.ndarray) -> np.ndarray:
    return shapely.get_num_geometries(shapely.boundary(areas))


def _stopping_at_the_kerf(
    lines: Segments, in_scrap: np.ndarray, offset: Segments, outlines: Segments, clearance: np.ndarray
) -> tuple[Segments, np.ndarray]:
    """A line in the scrap ends at the beam's line round a part. Also gives the line of each piece."""
    rows = np.flatnonzero(in_scrap)
    row, other = shapely.STRtree(boxes_round(offset, 0)).query(boxes_round(lines[rows], 0))
    own = lines[rows[row]]
    pair, place = meetings(own, offset[other], 1e-9)
    pieces, source, _ = lines.split_at(*inner_places(rows[row[pair]], own[pair].project(place)[0]))
    middles = pieces.at(0.5)
    piece, outline = Lines(outlines, max(float(clearance.max()), 1e-3)).near(middles)
    too_near = piece[outlines[outline].distances(middles[piece]) < clearance[outline]]
    stays = ~(in_scrap[source] & np.isin(np.arange(len(pieces)), too_near))
    return pieces[stays], source[stays]


def _links_to_borders(
    loops: Loops, kept: np.ndarray, material: np.ndarray, borders: np.ndarray
) -> tuple[Segments, np.ndarray, np.ndarray]:
    """Lines in parts that end on an outline go on to the beam's line. Also gives the loops without one."""
    graph = loops.graph
    ends_there = np.zeros(len(graph.points), bool)
    ends_there[graph.ends[kept[material[kept, 0]]]] = True
    vertex = graph.tails(loops.steps)
    loop = np.repeat(np.arange(len(loops)), np.diff(loops.starts))[ends_there[vertex]]
    feet = graph.points[vertex[ends_there[vertex]]]
    vanished = shapely.is_missing(borders[loop])
    pockets = np.bincount(loop[vanished], minlength=len(loops)) > 0
    loop, feet = loop[~vanished], feet[~vanished]
    nearest = shapely.get_coordinates(shapely.shortest_line(shapely.points(as_xy(feet)), borders[loop]))[
        1::2
    ] @ [1, 1j]
    return Segments(feet, nearest, np.zeros(len(feet))), loop, pockets


def _partings(
    loops: Loops, material: np.ndarray, borders: np.ndarray, half: np.ndarray
) -> tuple[Segments, np.ndarray]:
    """Parts that touch at a point would stay joined, so the point is cut through from the scrap."""
    graph = loops.graph
    loop = np.repeat(np.arange(len(loops)), np.diff(loops.starts))
    _, which, passes = np.unique(
        loop * len(graph.points) + graph.tails(loops.steps), return_inverse=True, return_counts=True
    )
    touching = passes[which] > 1
    loop = loop[touching]
    if not len(loop):
        return graph.pieces[:0], loop
    wedges = frames_at_steps(replace(graph, material=material), loops.steps[touching])
    reach = 2 * half[loop] / np.sin(np.clip(wedges.sector, 1e-3, np.pi) / 2)
    tips = wedges.point + reach * wedges.heading * np.exp(0.5j * wedges.side * wedges.sector)
    met = shapely.intersection(
        as_linestrings(Segments(wedges.point, tips, np.zeros(len(loop)))), borders[loop]
    )
    found = ~shapely.is_missing(met) & ~shapely.is_empty(met)
    feet = wedges.point[found]
    nearest = shapely.get_coordinates(shapely.shortest_line(shapely.points(as_xy(feet)), met[found]))[1::2]
    return Segments(feet, nearest @ [1, 1j], np.zeros(len(feet))), loop[found]


def _part_of_edge(graph: CutGraph) -> np.ndarray:
    return graph.values_by_edge(np.arange(graph.owners[:, 1].max() + 1))


def _as_layout(segments: Segments, contour: np.ndarray, part: np.ndarray, drawn: Layout) -> Layout:
    tag_of_part = np.zeros(drawn.part.max() + 1, np.int64)
    tag_of_part[drawn.part] = drawn.tag
    rows = {"contour": contour, "part": part, "tag": tag_of_part[part], "ring": np.zeros(len(part), bool)}
    return replace(drawn, segments=segments, entry=np.ones((len(part), 2), bool), **rows)
