"""Cutting the gaps that stay out of the beam's graph: those that are drawn, and tabs."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.spatial import cKDTree

from cpdp.beam.pieces import NARROW
from cpdp.beam.rims import Rims, chords, with_joined, without_edges
from cpdp.beam.tabs import Tabs
from cpdp.core.graph import CutGraph
from cpdp.core.segments import Segments, as_xy
from cpdp.geometry.cutgraph import chains
from cpdp.geometry.tolerances import SAME_END


class DrawnGaps(NamedTuple):
    """The stretches of the beam's lines that lie beside the gaps of a drawing."""

    graph: CutGraph  # without the stretches that leave a bridge
    openings: Segments  # a line across each stretch
    unbridged: np.ndarray  # a point on each edge of the others, which are still in the graph


def open_drawn_gaps(graph: CutGraph, gaps: Segments, kerf: float, width: float) -> DrawnGaps:
    """Stop the beam beside each gap, which has its part on the left. Other cuts may burn one through."""
    assert graph.material is not None
    if not len(gaps):
        return DrawnGaps(graph, gaps, gaps.start)
    rims = Rims(graph)
    outlines = np.flatnonzero(graph.material.ravel()[rims.step])
    beside = gaps.at(0.5) - 0.5j * kerf * gaps.chord / np.abs(gaps.chord)
    found, middles = rims.nearest(beside, outlines, 0.75 * kerf + 3 * graph.tolerance)
    if not len(found):
        return DrawnGaps(graph, gaps[:0], gaps.start[:0])
    reach = np.minimum(gaps.lengths()[found] / 2, rims.perimeter[middles.loop] / 4)
    starts, ends = middles.moved(-reach), middles.moved(reach)
    openings = chords(rims, starts, ends)
    graph, edges, gap = rims.split_round(starts, ends)
    assert graph.holds is not None
    is_weak = (graph.holds[edges] == NARROW).any(axis=1) | (graph.degrees()[graph.ends[edges]] > 2).any(
        axis=1
    )
    is_weak = (np.bincount(gap, is_weak, len(found)) > 0) | (openings.lengths() <= width)
    is_weak |= rims.is_near_a_slit(middles, reach.max() + width)
    unbridged = graph.middles()[edges[is_weak[gap]]].at(0.5)
    return DrawnGaps(without_edges(graph, edges[~is_weak[gap]]), openings, unbridged)


def with_tab_gaps(rims: Rims, tabs: Tabs) -> CutGraph:
    """The graph of these rims, with the gaps of the tabs."""
    regions = rims.graph.regions
    rims.graph = with_joined(rims.graph, tabs.joined)
    vars(rims.graph)["regions"] = regions
    return rims.opened(tabs.starts, tabs.ends)


def with_whole_stretches(graph: CutGraph, gaps: Segments) -> CutGraph:
    """A line that runs from one gap to the next, and meets no other, is cut in one go."""
    degree = np.bincount(graph.ends.ravel())
    tips = (
        cKDTree(as_xy(np.r_[gaps.start, gaps.end])).query(as_xy(graph.points))[0] < SAME_END * graph.tolerance
    )
    is_stretch = (np.bincount(graph.component, tips & (degree == 1)) == 2) & (
        np.bincount(graph.component, degree > 2) == 0
    )
    goes = is_stretch[graph.component] & (degree == 2)
    if graph.holds is not None:
        # A face that touches only the sheet asks nothing of the order.
        has_neighbours = np.bincount(graph.holds.ravel(), (graph.holds[:, ::-1] != 0).ravel()) > 0
        graph = replace(graph, holds=np.where(has_neighbours[graph.holds], graph.holds, 0))
        goes &= graph.holds_alike()
    if not goes.any():
        return graph
    steps, offsets = chains(graph.ends.ravel(), ~goes)
    return graph.chained(steps, offsets[:-1])
