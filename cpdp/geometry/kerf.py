"""The lines that the beam must follow for the parts to have their drawn size: half a kerf into the scrap."""

from dataclasses import dataclass, replace

import numpy as np
import shapely

from cpdp.errors import InputError
from cpdp.geometry.intersect import crossings
from cpdp.geometry.loops import Loops, loops_along
from cpdp.geometry.refitting import with_arcs_restored
from cpdp.graph import CutGraph
from cpdp.layout import Layout
from cpdp.nearness import Lines, boxes_round
from cpdp.segments import Segments, as_xy, point_text

FLATNESS = 0.2  # weld distances, for Shapely
# Mitres give a clean T where common lines meet. Those of corners sharper than a right angle are cut short.
MITRE_LIMIT = 1.5
UNREACHED = 2.0  # half kerfs: a drawn point this far from the beam's line is in a slot that it cannot enter


@dataclass(frozen=True, eq=False)
class Offset:
    """`outlines` are the parts' own, where the beam keeps its `clearance` from them."""

    lines: Layout
    outlines: Segments
    clearance: np.ndarray
    grown: np.ndarray  # the rings that the beam follows round the parts, each with its part on the left
    warnings: list[str]


def offset_by_kerf(graph: CutGraph, material: np.ndarray, kerf: np.ndarray, drawn: Layout) -> Offset:
    """`material` is for each side of each edge, and `kerf` for each edge. Other lines than outlines stay."""
    loops = loops_along(graph, (material & ~material[:, ::-1]).ravel())
    rings = loops.rings(FLATNESS * graph.tolerance)
    half = np.maximum.reduceat(kerf[loops.steps // 2], loops.starts[:-1]) / 2
    is_hole = ~shapely.is_ccw(rings)
    grown, loop_of_ring = _grown_rings(rings, np.where(is_hole, -half, half))
    borders = np.full(len(loops), None)
    if len(grown):
        shapely.multilinestrings(grown, indices=loop_of_ring, out=borders)

    kept = np.flatnonzero(material[:, 0] == material[:, 1])
    vanished = shapely.is_missing(borders)
    links, linked_loops, pockets = _links_to_borders(loops, kept, material, borders)
    # Parts round a pocket that has vanished would stay joined, so it is cut as drawn.
    kept = np.r_[kept, loops.steps[np.repeat(pockets, np.diff(loops.starts))] // 2]
    if not len(grown) and not len(kept):
        raise InputError("nothing is wider than the kerf")

    outlines, loop = loops.traced()
    offset, ring = with_arcs_restored(grown, outlines, half[loop], graph.tolerance)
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

    crowded, gap_notes = _narrow_gaps(rings, borders, half, graph.tolerance)
    warnings = [
        *_common_lines(graph, material, kerf),
        *(
            f"the hole at {_middle(ring)} is narrower than the kerf, and is not cut"
            for ring in rings[vanished & ~pockets]
        ),
        *(
            f"the gap at {_middle(ring)} is narrower than the kerf, and is cut as drawn"
            for ring in rings[pockets]
        ),
        *_narrow_slots(outlines, loop, borders, half, graph.tolerance),
        *gap_notes,
    ]
    crowded[linked_loops] = True
    clear = ~(crowded | vanished)[loop]
    return Offset(lines, outlines[clear], half[loop][clear], grown, warnings)


def _grown_rings(rings: np.ndarray, distance: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """With the part on their left, and the loop that each comes from."""
    buffered = shapely.buffer(shapely.polygons(rings), distance, join_style="mitre", mitre_limit=MITRE_LIMIT)
    # A mitre can close a neck that the beam would pass, and the pocket behind it would need a pierce.
    split = np.flatnonzero(_ring_counts(buffered) > 1)
    blunt = shapely.buffer(shapely.polygons(rings[split]), distance[split], join_style="mitre", mitre_limit=1)
    buffered[split] = np.where(_ring_counts(blunt) < _ring_counts(buffered[split]), blunt, buffered[split])
    polygons, loop = shapely.get_parts(shapely.orient_polygons(buffered), return_index=True)
    grown, polygon = shapely.get_rings(polygons, return_index=True)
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
    own, rims = lines[rows[row]], offset[other]
    pair, place = crossings(own, rims, 0)
    through_a_corner = np.flatnonzero(own.distances(rims.start) < 1e-9)
    pair = np.r_[pair, through_a_corner]
    fraction = np.round(own[pair].project(np.r_[place, rims.start[through_a_corner]])[0], 9)
    places = np.unique((rows[row[pair]] + 1j * fraction)[(fraction > 0) & (fraction < 1)])
    pieces, source, _ = lines.split_at(places.real.astype(int), places.imag)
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


def _part_of_edge(graph: CutGraph) -> np.ndarray:
    return graph.values_by_edge(np.arange(graph.owners[:, 1].max() + 1))


def _as_layout(segments: Segments, contour: np.ndarray, part: np.ndarray, drawn: Layout) -> Layout:
    tag_of_part = np.zeros(drawn.part.max() + 1, np.int64)
    tag_of_part[drawn.part] = drawn.tag
    rows = {"contour": contour, "part": part, "tag": tag_of_part[part], "ring": np.zeros(len(part), bool)}
    return replace(drawn, segments=segments, entry=np.ones((len(part), 2), bool), **rows)


def _middle(shape: shapely.Geometry) -> str:
    return point_text(complex(*shape.centroid.coords[0]))


def _common_lines(graph: CutGraph, material: np.ndarray, kerf: np.ndarray) -> list[str]:
    common = np.flatnonzero(material.all(axis=1) & np.not_equal(*graph.regions.T) & (kerf > 0))
    if not len(common):
        return []
    lengths = graph.lengths()[common]
    longest = common[lengths.argmax()]
    place = point_text(complex(graph.pieces[graph.offsets[[longest]]].at(0.5)[0]))
    return [
        f"parts are drawn touching along {lengths.sum():.6g}, such as at {place}: "
        "the line is cut once, and each "
        f"loses {kerf[longest] / 2:g} there; draw them one kerf apart to keep their size"
    ]


def _narrow_slots(
    outlines: Segments, loop: np.ndarray, borders: np.ndarray, half: np.ndarray, tolerance: float
) -> list[str]:
    """One note for each outline that has any, at the deepest."""
    probes, loop = np.r_[outlines.start, outlines.at(0.5)], np.r_[loop, loop]
    shapely.prepare(borders)
    reach = UNREACHED * half[loop] + tolerance
    far = ~shapely.is_missing(borders[loop]) & ~shapely.dwithin(
        borders[loop], shapely.points(as_xy(probes)), reach
    )
    probes, loop = probes[far], loop[far]
    deepest_first = np.argsort(-shapely.distance(borders[loop], shapely.points(as_xy(probes))), kind="stable")
    places = probes[deepest_first[np.unique(loop[deepest_first], return_index=True)[1]]].tolist()
    notes = [
        f"the slot or corner at {point_text(place)} is narrower than the kerf, and stays uncut"
        for place in places
    ]
    split = np.setdiff1d(np.flatnonzero(shapely.get_num_geometries(borders) > 1), loop)
    necks = (shapely.shortest_line(*shapely.get_parts(border)[:2]) for border in borders[split])
    return notes + [
        f"the neck at {_middle(neck)} is narrower than the kerf: each side is cut by itself" for neck in necks
    ]


def _narrow_gaps(
    rings: np.ndarray, borders: np.ndarray, half: np.ndarray, tolerance: float
) -> tuple[np.ndarray, list[str]]:
    """Which outlines have another less than a kerf away across the scrap, and a note for each two."""
    first, second = shapely.STRtree(borders).query(borders, "intersects")
    first, second = first[first < second], second[first < second]
    gaps = shapely.shortest_line(rings[first], rings[second])
    loss = half[first] + half[second] - shapely.length(gaps)
    narrow = loss > tolerance
    crowded = np.bincount(np.r_[first[narrow], second[narrow]], minlength=len(rings)) > 0
    return crowded, [
        f"the gap of {gap.length:.3g} at {_middle(gap)} is narrower than the kerf: "
        f"each part loses {lost:.3g} there"
        for gap, lost in zip(gaps[narrow], loss[narrow], strict=True)
    ]
