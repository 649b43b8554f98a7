"""Which side of each line is a part, and which scrap: from all cutting layers together, at any depth."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import shapely
from scipy.sparse import coo_array
from scipy.sparse.csgraph import breadth_first_order
from scipy.spatial import cKDTree

from cpdp.core.graph import CutGraph
from cpdp.core.layout import Layout
from cpdp.core.meant import Parts, Seeds
from cpdp.core.nearness import Lines
from cpdp.core.rings import find_rings
from cpdp.core.segments import Segments, as_xy
from cpdp.geometry.loops import loops_along, region_shells
from cpdp.geometry.tolerances import TANGENT
from cpdp.support.arrays import components, distinct


def find_material(graph: CutGraph, drawn: Layout, seeds: Seeds = ()) -> np.ndarray:
    """(edges, 2): whether a part lies to the left and to the right of each edge.

    Crossing an outline leads from scrap to part or back. A line that two closed contours share does not, nor
    does a loose line that only divides what another outline encloses. A seed's region has the seed's side,
    and what lies inside it follows.
    """
    closed_owners = _closed_owners(graph, drawn)
    order, came_from = spanning_order(graph.regions)
    depth = depths(order, came_from)
    shape = graph.component[graph.ends[:, 0]]
    least_depth = np.full(shape.max() + 1, len(depth))
    np.minimum.at(least_depth, shape, depth[graph.regions].min(axis=1))
    on_the_rim = (depth[graph.regions] == least_depth[shape, None]).sum(axis=1) == 1
    outline = np.where(
        closed_owners > 0, closed_owners % 2 == 1, on_the_rim | (find_rings(graph).of_edge >= 0)
    )

    across = _edge_from_parent(graph, came_from)
    is_part = [False] * len(depth)
    for region, parent, crosses in zip(
        order[1:].tolist(), came_from[order[1:]].tolist(), outline[across[order[1:]]].tolist(), strict=True
    ):
        is_part[region] = is_part[parent] != crosses
    return _with_seeds(np.array(is_part), graph, order, seeds)[graph.regions]


def material_left_of(graph: CutGraph, rims: Segments) -> np.ndarray:
    """As `find_material`, where the parts are known to lie on the left of these lines."""
    own = graph.middles()
    middles = own.at(0.5)
    edge, rim = Lines(rims, graph.tolerance).near(middles)
    along = rims[rim].headings(np.clip(rims[rim].project(middles[edge])[0], 0, 1))
    follows_a_rim = np.zeros((len(graph), 2), bool)
    follows_a_rim[edge, ((own.chord[edge] / along).real < 0).astype(int)] = True
    # Where parts touch, a short edge may lie near the wrong rim. So a region's whole boundary decides.
    weight = (graph.lengths() * np.not_equal(*graph.regions.T))[:, None]
    votes = np.bincount(graph.regions.ravel(), np.where(follows_a_rim, weight, -weight).ravel())
    return (votes > 0)[graph.regions]


def parts_of_graph(graph: CutGraph, material: np.ndarray, is_gap: np.ndarray | None = None) -> Parts:
    """The parts that lie on these sides of the graph's edges. `is_gap` has the edges that close gaps."""
    outlines = loops_along(graph, (material & ~material[:, ::-1]).ravel())
    is_gap = np.zeros(len(graph), bool) if is_gap is None else is_gap
    sided = graph.with_sides(material=material) if material.any() else replace(graph, material=material)
    return Parts(sided, is_gap, outlines.steps, outlines.starts)


def _with_seeds(is_part: np.ndarray, graph: CutGraph, order: np.ndarray, seeds: Seeds) -> np.ndarray:
    if not seeds:
        return is_part
    regions = regions_at(graph, [point for point, _ in seeds]).tolist()
    said = {region: side for region, (_, side) in zip(regions, seeds, strict=True)}
    container = containers(graph)
    turned = np.zeros(len(is_part), bool)
    for region in order.tolist():
        turned[region] = said[region] != is_part[region] if region in said else turned[container[region]]
    return is_part != turned


def containers(graph: CutGraph) -> np.ndarray:
    """For each region, the one round the whole shape that it belongs to. The outside has itself."""
    depth = depths(*spanning_order(graph.regions))
    regions = graph.regions.ravel()
    shape = np.repeat(graph.component[graph.ends[:, 0]], 2)
    deepest_first = np.argsort(-depth[regions], kind="stable")
    round_shape = np.zeros(shape.max() + 1, np.int64)
    round_shape[shape[deepest_first]] = regions[deepest_first]
    container = np.zeros(len(depth), np.int64)
    inner = regions != round_shape[shape]
    container[regions[inner]] = round_shape[shape[inner]]
    return container


def regions_at(graph: CutGraph, points: Sequence[complex]) -> np.ndarray:
    """The region that each point lies in."""
    found = np.zeros(len(points), np.int64)
    if len(points):
        shells = region_shells(graph, graph.tolerance)[2]
        region, point = shapely.STRtree(shapely.points(as_xy(np.array(points)))).query(shells, "contains")
        largest_first = np.argsort(-shapely.area(shells[region]), kind="stable")
        found[point[largest_first]] = region[largest_first]
    return found


def spanning_order(regions: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The regions breadth first from the outside, and the one that each is reached from."""
    size = regions.max() + 1
    neighbours = coo_array((np.ones(len(regions)), tuple(regions.T)), shape=(size, size)).tocsr()
    order, came_from = breadth_first_order(neighbours, 0, directed=False)
    return order, came_from


def depths(order: np.ndarray, came_from: np.ndarray) -> np.ndarray:
    """The fewest lines between each region and the outside."""
    depth = [0] * len(came_from)
    for region, parent in zip(order[1:].tolist(), came_from[order[1:]].tolist(), strict=True):
        depth[region] = depth[parent] + 1
    return np.array(depth)


def _edge_from_parent(graph: CutGraph, came_from: np.ndarray) -> np.ndarray:
    """For each region, the longest edge between it and the one that it is reached from."""
    by_length = np.argsort(graph.lengths(), kind="stable")
    across = np.zeros(len(came_from), np.int64)
    sides = graph.regions[by_length]
    edge, side = np.nonzero(came_from[sides] == sides[:, ::-1])
    across[sides[edge, side]] = by_length[edge]
    return across


def _closed_owners(graph: CutGraph, drawn: Layout) -> np.ndarray:
    """How many closed outlines each edge belongs to, be they contours or loose lines joined end to end.

    Lines are joined at corners only in a shape that is then all outlines. Otherwise the one loop that closes
    may be the first part of a nest whose common lines were drawn once, and its neighbours would be scrap.
    """
    owners, is_loose = _count_owners(graph, drawn, join_corners=True)
    shape = graph.component[graph.ends[:, 0]]
    has_loose_lines = np.bincount(shape, is_loose)[shape] > 0
    if has_loose_lines.any():
        owners[has_loose_lines] = _count_owners(graph, drawn, join_corners=False)[0][has_loose_lines]
    return owners


def _count_owners(graph: CutGraph, drawn: Layout, join_corners: bool) -> tuple[np.ndarray, np.ndarray]:
    """For each edge: how many distinct closed outlines have it, and whether an open line has."""
    starts = drawn.contour_starts()
    stops = np.r_[starts[1:], len(drawn)]
    is_open = np.abs(drawn.segments.start[starts] - drawn.segments.end[stops - 1]) > graph.tolerance
    whole = np.arange(drawn.part.max() + 1)
    if len(open_contours := np.flatnonzero(is_open)):
        first, last = starts[open_contours], stops[open_contours] - 1
        loop, closes = _loops(drawn.segments[first], drawn.segments[last], graph.tolerance, join_corners)
        one_of_them = np.zeros(len(loop), np.int64)
        one_of_them[loop] = drawn.part[first]
        whole[drawn.part[first[closes]]] = one_of_them[loop[closes]]
        is_open[open_contours[closes]] = False
    edge, part = np.divmod(distinct(graph.owners[:, 0] * len(whole) + whole[graph.owners[:, 1]]), len(whole))
    closed = np.bincount(whole[drawn.part[starts]], is_open, len(whole)) == 0
    # A sum of random numbers tells one set of edges from another.
    marks = np.random.default_rng(0).integers(2**40, size=len(graph))
    signature = np.zeros(len(closed), np.int64)
    np.add.at(signature, part, marks[edge])
    counted = np.zeros(len(closed), bool)
    counted[np.flatnonzero(closed)[np.unique(signature[closed], return_index=True)[1]]] = True
    is_loose = np.bincount(edge, ~closed[part], len(graph)) > 0
    return np.bincount(edge, counted[part], len(graph)).astype(int), is_loose


def _loops(
    first: Segments, last: Segments, tolerance: float, join_corners: bool
) -> tuple[np.ndarray, np.ndarray]:
    """For open contours with these first and last segments: the joined line of each, and whether it closes.

    A smooth joint always counts, so a circle that was saved as two arcs is one even where lines end on it.
    """
    tips = np.r_[first.start, last.end]
    outward = np.r_[-first.headings(0), last.headings(1)]
    pairs = cKDTree(as_xy(tips)).query_pairs(tolerance, output_type="ndarray")
    is_joint = np.abs(np.angle(-outward[pairs[:, 0]] / outward[pairs[:, 1]])) < TANGENT
    if join_corners:
        is_joint |= (np.bincount(pairs.ravel())[pairs] == 1).all(axis=1)
    pairs = pairs[is_joint]
    line = components(len(first), pairs % len(first))
    partners = np.bincount(pairs.ravel(), minlength=len(tips))
    return line, np.bincount(np.tile(line, 2), partners != 1)[line] == 0
