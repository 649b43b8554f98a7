"""Which sides of the beam's own lines are parts."""

import numpy as np
import shapely

from cpdp.core.graph import CutGraph
from cpdp.core.segments import Segments, as_xy
from cpdp.geometry.tolerances import DEEPEST_PROBE, OFF_A_LINE


def material_within(graph: CutGraph, grown: np.ndarray, outside_is_part: bool = False) -> np.ndarray:
    """For each side of each edge, whether more of the rings go round it anticlockwise than clockwise."""
    lengths = graph.pieces.lengths()
    by_length = np.argsort(lengths, kind="stable")
    edge = np.repeat(np.arange(len(graph)), np.diff(graph.offsets))[by_length]
    # Each region is judged at the middle of its longest segment.
    longest = np.zeros(graph.regions.max() + 1, np.int64)
    longest[graph.regions[edge].ravel()] = np.arange(2 * len(edge))
    pieces = graph.pieces[by_length[longest // 2]].reversed_where(longest % 2 == 1)
    # Welds add up, so a probe goes farther in wherever the region is wide enough.
    least = OFF_A_LINE * graph.tolerance
    depths = np.clip(_half_widths(graph), least, DEEPEST_PROBE * graph.tolerance)
    probes = shapely.points(as_xy(_to_the_left(pieces, depths)))
    ring, probe = shapely.STRtree(probes).query(shapely.polygons(grown), "contains")
    is_part = np.bincount(probe, np.where(shapely.is_ccw(grown), 1, -1)[ring], len(probes)) > -outside_is_part
    is_part[0] = outside_is_part
    return is_part[graph.regions]


def _half_widths(graph: CutGraph) -> np.ndarray:
    """Each region's area over its perimeter."""
    regions = np.repeat(graph.regions, np.diff(graph.offsets), axis=0).ravel()
    swept = graph.pieces.swept_areas(graph.pieces.start[:1])
    areas = np.bincount(regions, np.outer(swept, [1, -1]).ravel())
    return areas / np.bincount(regions, np.repeat(graph.pieces.lengths(), 2))


def _to_the_left(pieces: Segments, distance: np.ndarray) -> np.ndarray:
    return pieces.at(0.5) + 1j * distance * pieces.chord / np.abs(pieces.chord)
