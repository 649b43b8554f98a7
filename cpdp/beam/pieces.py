"""The pieces of a sheet: what is left of it once all is cut, with the beam at its real width.

A region with a neck is several pieces, and a strip that is too narrow is none.
"""

from typing import NamedTuple

import numpy as np
import shapely

from cpdp.core.faces import swept_areas
from cpdp.core.graph import CutGraph
from cpdp.core.nearness import as_linestrings, as_points, boxes_round, chords_of
from cpdp.core.notes import PLACES, Note
from cpdp.core.segments import Segments, as_xy
from cpdp.geometry.intersect import crossings
from cpdp.geometry.loops import Loops, loops_along
from cpdp.geometry.tolerances import (
    CRUMB,
    FINE_FLATNESS,
    MITRE_LIMIT,
    NARROW_WEDGE,
    SAME_END,
    SHORTEST_HOLD,
    SIMPLIFYING,
)
from cpdp.support.arrays import by_owner

NARROW = -1  # in place of a piece: a side of a line on which nothing is left
ROUGH = 0.1  # of the least width, by which lines are simplified to find those that lie near each other


class Pieces(NamedTuple):
    """Those of the regions that may be too narrow somewhere. Any other region is one piece."""

    cores: np.ndarray  # Shapely's polygon of what is left of each
    reaches: np.ndarray  # each core, grown a hair beyond the lines round it
    region: np.ndarray  # that each lies in
    tight: np.ndarray  # the regions that were looked at; one may have left no piece
    near_edges: np.ndarray  # the edges that lie near another


def hair_of(width: float, tolerance: float) -> float:
    """By how much a piece's reach passes its lines, so that it is sure to contain them."""
    return SAME_END * tolerance + 2 * SIMPLIFYING * width


def find_pieces(graph: CutGraph, width: float) -> Pieces:
    """What is left of the regions, where nothing is left between two lines less than `width` apart."""
    loops = loops_along(graph, np.repeat(np.not_equal(*graph.regions.T), 2))
    flatness = FINE_FLATNESS * graph.tolerance
    rings = loops.rings(flatness) if len(loops) else np.empty(0, object)
    slits = np.flatnonzero(np.equal(*graph.regions.T))
    lines = np.r_[rings, _as_lines(graph, slits, flatness)]
    region = np.r_[graph.regions.ravel()[loops.first_steps], graph.regions[slits, 0]]
    area = np.bincount(loops.of_step, swept_areas(graph)[loops.steps], len(lines))
    is_near = _lie_near_others(loops, lines, region, area, width)

    tight = np.unique(region[is_near])
    is_slit = np.arange(len(lines)) >= len(loops)
    is_shell = (area > 0) & (region != 0)
    starts, by_region = by_owner(region, np.arange(len(lines)), graph.regions.max() + 1)
    cores = np.full(len(tight), None)
    for index, own in enumerate(by_region[starts[number] : starts[number + 1]] for number in tight.tolist()):
        shells = lines[own[is_shell[own]]]
        if not tight[index]:
            shells = [shapely.box(*graph.pieces.bounds()).buffer(3 * width, join_style="mitre").exterior]
        # A line that is near no other changes no piece but by its own hole, and is left out for speed.
        near = own[is_near[own] & ~is_shell[own]]
        polygon = (
            shapely.Polygon(shells[0], lines[near[~is_slit[near]]]) if len(shells) else shapely.Polygon()
        )
        cores[index] = shapely.make_valid(polygon, method="structure", keep_collapsed=False).buffer(
            -width / 2
        )
        if is_slit[near].any():
            cores[index] -= shapely.union_all(shapely.buffer(lines[near[is_slit[near]]], width / 2))
    cores, owner = shapely.get_parts(cores, return_index=True)
    growth = width / 2 + hair_of(width, graph.tolerance)
    reaches = shapely.buffer(cores, growth, join_style="mitre", mitre_limit=2 * MITRE_LIMIT)
    near_edges = np.union1d(loops.steps[is_near[loops.of_step]] // 2, slits[is_near[is_slit]])
    return Pieces(cores, reaches, tight[owner], tight, near_edges)


def _as_lines(graph: CutGraph, edges: np.ndarray, flatness: float) -> np.ndarray:
    """Shapely's line for each of these edges."""
    if not len(edges):
        return np.empty(0, object)
    segments, position = graph.trace(2 * edges)
    chords, source = segments.flatten(flatness)
    edge = position[source]
    firsts = np.flatnonzero(np.diff(edge, prepend=-1))
    points = np.insert(chords.end, firsts, chords.start[firsts])
    return shapely.linestrings(as_xy(points), indices=np.insert(edge, firsts, edge[firsts]))


def _rings_among(loops: Loops, region: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """For each loop, and then each slit: the loop on its other side, or -1; and two masks.

    An *empty ring* is the only line of its region. Nothing hangs on it, so its shape matters only if its
    twin is in trouble. A loop is *round a slug* if its twin is an empty ring of scrap. A sharp corner is no
    trouble there, as a slug may fall a hair before its tip is cut.
    """
    graph, count = loops.graph, len(region)
    loop_of_step = np.zeros(2 * len(graph), np.int64)
    loop_of_step[loops.steps] = loops.of_step
    beyond = loop_of_step[loops.steps ^ 1]
    twin = np.full(count, -1)
    twin[loops.of_step] = beyond
    has_one_twin = (np.bincount(loops.of_step, beyond != twin[loops.of_step], count) == 0) & (twin >= 0)
    is_empty_ring = has_one_twin & (np.bincount(region)[region] == 1) & (region != 0)
    has_scrap_beyond = np.zeros(count, bool)
    if graph.material is not None:
        has_scrap_beyond[: len(loops)] = ~graph.material.ravel()[loops.first_steps ^ 1]
    return twin, is_empty_ring, has_one_twin & is_empty_ring[twin] & has_scrap_beyond


def _lie_near_others(
    loops: Loops, lines: np.ndarray, region: np.ndarray, area: np.ndarray, width: float
) -> np.ndarray:
    """For each loop, and then each slit: whether its region may be narrower than `width` beside it."""
    count = len(lines)
    twin, is_empty_ring, is_round_a_slug = _rings_among(loops, region)
    asked = np.flatnonzero(~is_empty_ring)
    xy, line = shapely.get_coordinates(lines[asked], return_index=True)
    rough = shapely.simplify(shapely.linestrings(xy, indices=line), ROUGH * width, preserve_topology=False)
    is_dot = shapely.length(rough) == 0
    rough[is_dot] = lines[asked[is_dot]]
    chords, line = chords_of(rough)
    line, lengths = asked[line], chords.lengths()
    reach = (1 + 2 * ROUGH) * width
    boxes = boxes_round(chords, reach / 2)
    one, other = shapely.STRtree(boxes).query(boxes)
    is_pair = (one < other) & (region[line[one]] == region[line[other]])
    one, other = one[is_pair], other[is_pair]

    # Chords that follow each other are always near. They count only where their line doubles back.
    ends_at = np.cumsum(lengths)
    between = ends_at[other] - lengths[other] - ends_at[one]
    other_way = np.bincount(line, lengths, count)[line[one]] - between - lengths[one] - lengths[other]
    between = np.where(line[one] < len(loops), np.minimum(between, other_way), between)
    doubles_back = np.abs(np.angle(-chords.chord[one] / chords.chord[other])) < NARROW_WEDGE
    doubles_back &= ~is_round_a_slug[line[one]]
    counts = (line[one] != line[other]) | doubles_back | (between > SHORTEST_HOLD * width)
    one, other = one[counts], other[counts]
    is_close = shapely.dwithin(as_linestrings(chords[one]), as_linestrings(chords[other]), reach)
    is_near = np.bincount(line[np.r_[one[is_close], other[is_close]]], minlength=count) > 0
    is_near |= ~is_empty_ring & (area > 0) & (area < shapely.length(lines) * width / 2)
    return np.where(is_empty_ring, is_near[twin], is_near)


def with_piece_sides(graph: CutGraph, pieces: Pieces, width: float) -> CutGraph:
    """The graph with a vertex wherever a strip becomes too narrow, and the piece on each side as `holds`."""
    if not len(pieces.tight):
        return graph.with_sides(holds=graph.regions)
    number = graph.regions.max() + 1 + np.arange(len(pieces.region))
    if len(outside := np.flatnonzero(pieces.region == 0)):
        number[outside[shapely.area(shapely.envelope(pieces.cores[outside])).argmax()]] = 0
    graph = _split_where_they_end(graph, pieces, width)
    step = np.flatnonzero(np.isin(graph.regions, pieces.tight))
    middles = graph.middles()[step // 2].reversed_where(step % 2 == 1)
    places = middles.at(0.5)
    hair = 1j * hair_of(width, graph.tolerance) * middles.chord / np.abs(middles.chord)
    # Beyond the reach of the piece on the other side, which may be in the same region.
    piece, probe = shapely.STRtree(shapely.points(as_xy(places + 1.5 * hair))).query(
        pieces.reaches, "contains"
    )
    own = pieces.region[piece] == graph.regions.ravel()[step[probe]]
    # The reach of a piece that lies beyond a line close by comes a hair nearer still.
    own &= ~_cross_a_line(Segments.straight(places + 0.01 * hair, places + 2.5 * hair), graph)[probe]
    holds = graph.regions.flatten()
    holds[step] = NARROW
    holds[step[probe[own]]] = number[piece[own]]
    return graph.with_sides(holds=holds.reshape(-1, 2))


def _cross_a_line(probes: Segments, graph: CutGraph) -> np.ndarray:
    probe, line = shapely.STRtree(boxes_round(graph.pieces, 0)).query(as_linestrings(probes))
    crossing = crossings(probes[probe], graph.pieces[line], 0)[0]
    return np.bincount(probe[crossing], minlength=len(probes)) > 0


def _split_where_they_end(graph: CutGraph, pieces: Pieces, width: float) -> CutGraph:
    """The graph with a vertex wherever a line of a piece's own region leaves the piece's reach."""
    rings, piece_of_ring = shapely.get_rings(shapely.get_parts(pieces.reaches), return_index=True)
    owner = shapely.get_parts(pieces.reaches, return_index=True)[1][piece_of_ring]
    rims, ring = chords_of(rings)
    edges = pieces.near_edges
    is_retraced = np.equal(*graph.ends[edges].T) & np.equal(*graph.regions[edges].T)
    edges = edges[~is_retraced]
    segment, _, position = graph.pieces_of(2 * edges)
    row, rim = shapely.STRtree(as_linestrings(rims)).query(boxes_round(graph.pieces[segment], 0))
    own = (graph.regions[edges[position[row]]] == pieces.region[owner[ring[rim]], None]).any(axis=1)
    segment, rim = segment[row[own]], rim[own]
    pair, place = crossings(graph.pieces[segment], rims[rim], 0)
    segment = segment[pair]
    fraction = graph.pieces[segment].project(place)[0]
    # Nothing is gained by a vertex beside another.
    margin = np.minimum(0.5, width / 4 / graph.pieces.lengths()[segment])
    is_at_an_end = np.abs(fraction - 0.5) > 0.5 - margin
    return graph.split_at(segment, np.where(is_at_an_end, np.round(fraction), fraction)).graph


def thin_web_notes(graph: CutGraph, pieces: Pieces, width: float) -> list[Note]:
    """A Note of the places at which the beam burns a part in two."""
    assert graph.material is not None
    is_part = np.isin(pieces.region, graph.regions[graph.material])
    large = np.flatnonzero(is_part & (shapely.length(pieces.reaches) > CRUMB * width))
    large = large[np.bincount(pieces.region[large])[pieces.region[large]] > 1]
    cores, region = pieces.cores[large], pieces.region[large]
    one, other = shapely.STRtree(cores).query(cores, "dwithin", CRUMB * width)
    is_pair = (one < other) & (region[one] == region[other])
    webs = as_points(shapely.centroid(shapely.shortest_line(cores[one[is_pair]], cores[other[is_pair]])))
    lone = np.setdiff1d(np.arange(len(large)), np.r_[one[is_pair], other[is_pair]])
    places = np.r_[webs, as_points(shapely.point_on_surface(cores[lone]))]
    sentence = f"a part falls in two where less than a kerf of it lies between two cuts, at {PLACES}"
    return [Note("thin_web", sentence, places)] if len(places) else []
