"""The sides of the beam's own graph: where the parts are, and what tabs keep attached."""

import numpy as np
import shapely
from scipy.sparse import coo_array
from scipy.sparse.csgraph import dijkstra

from cpdp.core.faces import swept_areas
from cpdp.core.graph import CutGraph
from cpdp.core.segments import Segments, as_xy

PROBE = 1.5  # weld distances


def material_within(graph: CutGraph, grown: np.ndarray, outside_is_part: bool = False) -> np.ndarray:
    """For each side of each edge, whether more of the rings go round it anticlockwise than clockwise."""
    lengths = graph.pieces.lengths()
    by_length = np.argsort(lengths, kind="stable")
    edge = np.repeat(np.arange(len(graph)), np.diff(graph.offsets))[by_length]
    # Each region is judged at the middle of its longest segment.
    longest = np.zeros(graph.regions.max() + 1, np.int64)
    longest[graph.regions[edge].ravel()] = np.arange(2 * len(edge))
    pieces = graph.pieces[by_length[longest // 2]].reversed_where(longest % 2 == 1)
    probes = shapely.points(as_xy(_to_the_left(pieces, PROBE * graph.tolerance)))
    ring, probe = shapely.STRtree(probes).query(shapely.polygons(grown), "contains")
    is_part = np.bincount(probe, np.where(shapely.is_ccw(grown), 1, -1)[ring], len(probes)) > -outside_is_part
    is_part[0] = outside_is_part
    return is_part[graph.regions]


def _to_the_left(pieces: Segments, distance: float) -> np.ndarray:
    return pieces.at(0.5) + 1j * distance * pieces.chord / np.abs(pieces.chord)


def holding_tree(graph: CutGraph) -> tuple[np.ndarray, np.ndarray]:
    """The regions from the outside in, and the one that each hangs on: across few and long borders."""
    return tree_of_borders(graph.regions, graph.lengths(), graph.regions.max() + 1)


def tree_of_borders(sides: np.ndarray, lengths: np.ndarray, size: int) -> tuple[np.ndarray, np.ndarray]:
    """`holding_tree`, of any pieces. `sides` has two of them for each length of border."""
    borders = coo_array((lengths, tuple(np.sort(sides, axis=1).T)), shape=(size, size)).tocsr()
    borders.data = 1 + (np.median(borders.data if len(sides) else 1) / borders.data) ** 2
    distance, came_from = dijkstra(borders, directed=False, indices=0, return_predecessors=True)
    return np.argsort(distance, kind="stable"), came_from


def with_all_between(tabs: np.ndarray, order: np.ndarray, came_from: np.ndarray) -> np.ndarray:
    """The tabs of each piece, where all that lies between a tabbed one and the sheet has as many."""
    counts = tabs.tolist()
    for piece in order[:0:-1].tolist():
        if came_from[piece] >= 0:
            counts[came_from[piece]] = counts[came_from[piece]] or counts[piece]
    return np.array([0, *counts[1:]])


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
