"""What holds at the beam's real width. Between two lines that are less than a kerf apart, nothing is left.

The *pieces* of a sheet are what is left once all is cut. A region with a neck is several, and a strip that is
too narrow is none. Two parts across such a strip are joined only while the lines on both its sides are uncut.
"""

from dataclasses import replace

import numpy as np
import shapely
from scipy.spatial import cKDTree

from cpdp.core.faces import swept_areas
from cpdp.core.graph import CutGraph
from cpdp.core.nearness import as_linestrings, boxes_round
from cpdp.core.segments import Segments, as_xy
from cpdp.geometry.intersect import crossings
from cpdp.geometry.loops import Loops, loops_along
from cpdp.geometry.rims import OPPOSITE, edges_at
from cpdp.support.arrays import components, distinct, ranges

NARROW = -1  # in `holds`, until the links are made: a side on which nothing is left
FLATNESS = 0.25  # weld distances
SHORTEST_HOLD = 1.5  # widths; the cuts at the ends of a shorter line burn it through


def least_width(kerf: float, web: float, tolerance: float) -> float:
    """Between two of the beam's lines, for what is left there to count."""
    return kerf + max(web, 0.03 * kerf + 2 * tolerance)


def with_pieces(graph: CutGraph, width: float) -> CutGraph:
    """With a vertex wherever a strip becomes too narrow, and with the piece on each side in its `holds`."""
    reaches, region_of = scrap_pieces(graph, width)
    if not len(reaches):
        return replace(graph, holds=graph.regions)
    tight = np.isin(graph.regions, region_of)
    graph = _split_where_they_end(graph, reaches, np.flatnonzero(tight.any(axis=1)), width)
    edge, side = np.nonzero(np.isin(graph.regions, region_of))
    reach, probe = shapely.STRtree(shapely.points(as_xy(_middles(graph)[edge]))).query(reaches, "contains")
    own = region_of[reach] == graph.regions[edge[probe], side[probe]]
    number = graph.regions.max() + 1 + np.arange(len(reaches))
    if (outside := np.flatnonzero(region_of == 0)).size:
        number[outside[shapely.area(shapely.envelope(reaches[outside])).argmax()]] = 0
    holds = graph.regions.copy()
    holds[edge, side] = NARROW
    holds[edge[probe[own]], side[probe[own]]] = number[reach[own]]
    return replace(graph, holds=holds)


def scrap_pieces(graph: CutGraph, width: float) -> tuple[np.ndarray, np.ndarray]:
    """For regions that may be too narrow somewhere: each piece, grown a hair beyond its lines.

    Also gives the region of each. A region that leaves nothing has an empty one.
    """
    loops = loops_along(graph, np.repeat(np.not_equal(*graph.regions.T), 2))
    if not len(loops):
        return np.empty(0, object), np.empty(0, np.int64)
    rings = loops.rings(FLATNESS * graph.tolerance)
    region_of_loop = graph.regions.ravel()[loops.first_steps]
    tight = _tight_regions(loops, rings, width)
    left, bottom, right, top = graph.pieces.bounds()
    sheet = shapely.box(left, bottom, right, top).buffer(3 * width, join_style="mitre").exterior
    order = np.argsort(region_of_loop, kind="stable")
    starts = np.searchsorted(region_of_loop[order], [tight, tight + 1])
    areas = []
    for region, first, stop in zip(tight.tolist(), *starts.tolist(), strict=True):
        own = rings[order[first:stop]]
        shell = shapely.is_ccw(own) & (region != 0)
        areas.append(
            shapely.Polygon(
                own[shell][0] if shell.any() else sheet if region == 0 else None,
                own[~shell] if shell.any() or region == 0 else None,
            )
        )
    cores = shapely.buffer(
        shapely.make_valid(np.array(areas, object), method="structure", keep_collapsed=False), -width / 2
    )
    cores, owner = shapely.get_parts(cores, return_index=True)
    hair = 2 * graph.tolerance + 0.02 * width
    reaches = shapely.buffer(cores, width / 2 + hair, join_style="mitre", mitre_limit=1.5)
    bare = np.setdiff1d(np.arange(len(tight)), owner)
    return np.r_[reaches, np.full(len(bare), shapely.Polygon())], tight[np.r_[owner, bare]]


def _tight_regions(loops: Loops, rings: np.ndarray, width: float) -> np.ndarray:
    """Scrap whose rims come near each other, or that lies among parts with common lines; and any sliver."""
    graph = loops.graph
    assert graph.material is not None
    region = graph.regions.ravel()[loops.first_steps]
    is_scrap = ~graph.material.ravel()[loops.first_steps]
    scrap = np.flatnonzero(is_scrap)
    first, second = scrap[shapely.STRtree(rings[scrap]).query(rings[scrap], "dwithin", width)]
    near = first[(first != second) & (region[first] == region[second])]
    beyond = graph.regions.ravel()[loops.steps ^ 1]
    among_parts = np.minimum.reduceat(beyond, loops.starts[:-1]) != np.maximum.reduceat(
        beyond, loops.starts[:-1]
    )
    areas = np.bincount(graph.regions.ravel(), swept_areas(graph))
    slivers = np.abs(areas[region]) < width / 2 * np.bincount(region, shapely.length(rings))[region]
    has_neighbours = (np.bincount(region)[region] > 1) | among_parts
    return np.unique(
        np.r_[region[near], region[is_scrap & among_parts], region[slivers & has_neighbours & (region != 0)]]
    )


def _middles(graph: CutGraph) -> np.ndarray:
    """A point on each edge: the middle of its longest segment."""
    edge = ranges(np.diff(graph.offsets))[0]
    return graph.pieces[np.lexsort((graph.pieces.lengths(), edge))[graph.offsets[1:] - 1]].at(0.5)


def _split_where_they_end(graph: CutGraph, reaches: np.ndarray, edges: np.ndarray, width: float) -> CutGraph:
    xy, ring = shapely.get_coordinates(shapely.get_rings(reaches), return_index=True)
    corners, within = xy @ [1, 1j], ring[1:] == ring[:-1]
    rims = Segments(corners[:-1][within], corners[1:][within], np.zeros(within.sum()))
    pieces = graph.pieces_of(2 * edges)[0]
    row, rim = shapely.STRtree(as_linestrings(rims)).query(boxes_round(graph.pieces[pieces], 0))
    pair, place = crossings(graph.pieces[pieces[row]], rims[rim], 0)
    piece = pieces[row[pair]]
    fraction = graph.pieces[piece].project(place)[0]
    # Nothing is gained by a vertex beside another.
    margin = np.minimum(0.5, width / 4 / graph.pieces.lengths()[piece])
    return graph.split_at(
        piece, np.where(np.abs(fraction - 0.5) > 0.5 - margin, np.round(fraction), fraction)
    ).graph


def with_links(graph: CutGraph, width: float) -> CutGraph:
    """With the `holds` that the holding order needs; None if they are its regions.

    Each two pieces across a narrow strip get one link: a face between two edges that lie side by side.
    Any other edge there holds nothing, and so has its piece on both sides.
    """
    assert graph.holds is not None
    graph, links = _with_facing_edges(graph, width)
    assert graph.holds is not None
    holds = graph.holds.copy()
    strip = holds.max() + 1 + np.arange(len(links))
    holds[links] = np.where(holds[links] == NARROW, strip[:, None, None], holds[links])
    holds = np.where(holds == NARROW, np.maximum(holds[:, ::-1], 0), holds)
    weak = _too_short_to_hold(graph, holds, width)
    holds[weak] = _part_sides(graph, holds)[weak, None]
    assert graph.material is not None
    # Scrap that borders on no other piece may fall when it will.
    matters = graph.material | ((holds[:, ::-1] != 0) & (holds[:, ::-1] != holds))
    is_crumb = np.bincount(holds.ravel(), matters.ravel()) == 0
    is_crumb &= np.bincount(holds[:, 0], holds[:, 0] == holds[:, 1], len(is_crumb)) > 0
    holds[is_crumb[holds]] = 0
    # What no uncut line joins to the sheet cannot be held by any order; the checker says if that matters.
    holds[components(holds.max() + 1, holds)[holds] != 0] = 0
    holds = np.searchsorted(np.union1d(holds, [0]), holds)
    regions = graph.regions.max() + 1
    pairs = distinct((holds * regions + graph.regions).ravel())
    same = len(pairs) == holds.max() + 1 == regions and pairs[0] == 0
    return replace(graph, holds=None if same else holds)


def _part_sides(graph: CutGraph, holds: np.ndarray) -> np.ndarray:
    assert graph.material is not None
    return np.where(graph.material[:, 0], holds[:, 0], holds[:, 1])


def _with_facing_edges(graph: CutGraph, width: float) -> tuple[CutGraph, np.ndarray]:
    """And rows of two edges that face each other from end to end: the longest for each two pieces."""
    assert graph.holds is not None
    holds = graph.holds.ravel()
    steps = np.flatnonzero((holds != NARROW) & (graph.holds[:, ::-1].ravel() == NARROW))
    piece, backwards, position = graph.pieces_of(steps)
    lines, owner = graph.pieces[piece].reversed_where(backwards), holds[steps[position]]
    one, other = shapely.STRtree(boxes_round(lines, width)).query(boxes_round(lines, 0))
    one, other = one[owner[one] < owner[other]], other[owner[one] < owner[other]]
    shares = np.sort(
        [np.clip(lines[one].project(end[other])[0], 0, 1) for end in (lines.start, lines.end)], axis=0
    )
    middle = lines[one].at(shares.mean(axis=0))
    there, apart = lines[other].project(middle)
    heading = lines[one].headings(shares.mean(axis=0))
    faces = (
        (apart <= width)
        & (np.abs(there - 0.5) < 0.5)
        & ((lines[other].headings(there) / heading).real < OPPOSITE)
    )
    faces &= ((lines[other].at(there) - middle) / heading).imag < 0
    overlap = (shares[1] - shares[0]) * lines.lengths()[one] * faces
    longest_first = np.argsort(-overlap, kind="stable")[: np.count_nonzero(overlap > 5 * graph.tolerance)]
    best = longest_first[
        np.unique((owner[one] * len(holds) + owner[other])[longest_first], return_index=True)[1]
    ]
    if not len(best):
        return graph, np.empty((0, 2), np.int64)
    one, other, shares = one[best], other[best], shares[:, best]
    opposite = [np.clip(lines[other].project(lines[one].at(share))[0], 0, 1) for share in shares]
    row, fraction = np.r_[one, one, other, other], np.concatenate([*shares, *opposite])
    margin = 2 * graph.tolerance / lines.lengths()[row]
    fraction = np.where(np.abs(fraction - 0.5) > 0.5 - margin, np.round(fraction), fraction)
    graph = graph.split_at(piece[row], np.where(backwards[row], 1 - fraction, fraction)).graph
    return graph, np.column_stack(
        [edges_at(graph, middle[best]), edges_at(graph, lines[other].at(there[best]))]
    )


def _too_short_to_hold(graph: CutGraph, holds: np.ndarray, width: float) -> np.ndarray:
    """The short edges at the ends of a border between pieces, unless one would then hang on nothing."""
    sides = np.sort(holds, axis=1)
    border = np.unique(sides[:, 0] * (holds.max() + 1) + sides[:, 1], return_inverse=True)[1]
    meetings, meeting = np.unique(border[:, None] * len(graph.points) + graph.ends, return_inverse=True)
    changes = np.flatnonzero(np.bincount(meetings % len(graph.points)) > 1)
    if not len(changes):
        return np.zeros(len(graph), bool)
    meeting = meeting.reshape(-1, 2)
    stretch = components(len(meetings), meeting)[meeting[:, 0]]
    apart = cKDTree(as_xy(graph.points[changes])).query(as_xy(graph.points))[0]
    length = np.bincount(stretch, graph.lengths())[stretch]
    weak = (apart[graph.ends].min(axis=1) + graph.lengths() < SHORTEST_HOLD * width) | (
        length < SHORTEST_HOLD * width
    )
    weak &= (sides[:, 0] != sides[:, 1]) & (apart[graph.ends].min(axis=1) < SHORTEST_HOLD * width)
    group = components(holds.max() + 1, sides[~weak])
    for edge in np.flatnonzero(weak)[np.argsort(-length[weak], kind="stable")].tolist():
        first, second = group[sides[edge]]
        if first != second:
            group[group == second] = first
            weak[stretch == stretch[edge]] = False
    return weak
