"""Cutting the gaps that stay out of the beam's graph: those that are drawn, and tabs."""

from dataclasses import replace

import numpy as np
from scipy.spatial import cKDTree

from cpdp.core.graph import CutGraph
from cpdp.core.nearness import Lines
from cpdp.core.segments import Segments, as_xy
from cpdp.geometry.cutgraph import chains
from cpdp.geometry.rims import Rims, chords, with_joined
from cpdp.geometry.tabs import Tabs


def on_gaps(graph: CutGraph, gaps: Segments | None) -> np.ndarray:
    """Which edges are the lines that close these gaps."""
    if not gaps:
        return np.zeros(len(graph), bool)
    near = Lines(gaps, 1.5 * graph.tolerance)
    on_one = near.reached(graph.pieces.at(0.1)) & near.reached(graph.pieces.at(0.9))
    return np.logical_and.reduceat(on_one, graph.offsets[:-1])


def with_drawn_gaps(graph: CutGraph, gaps: Segments, kerf: float) -> tuple[CutGraph, Segments]:
    """The beam stops beside each gap, which has its part on the left. Also gives a line across each."""
    assert graph.material is not None
    if not len(gaps):
        return graph, gaps
    rims = Rims(graph)
    outlines = np.flatnonzero(graph.material.ravel()[rims.step])
    beside = gaps.at(0.5) - 0.5j * kerf * gaps.chord / np.abs(gaps.chord)
    found, middles = rims.nearest(beside, outlines, 0.75 * kerf + 3 * graph.tolerance)
    if not len(found):
        return graph, gaps[:0]
    reach = np.minimum(gaps.lengths()[found] / 2, rims.perimeter[middles.loop] / 4)
    starts, ends = middles.moved(-reach), middles.moved(reach)
    return rims.opened(starts, ends), chords(rims, starts, ends)


def with_tab_gaps(rims: Rims, tabs: Tabs) -> CutGraph:
    """The graph of these rims, with the gaps of the tabs."""
    regions = rims.graph.regions
    rims.graph = with_joined(rims.graph, tabs.joined)
    vars(rims.graph)["regions"] = regions
    return rims.opened(tabs.starts, tabs.ends)


def with_whole_stretches(graph: CutGraph, gaps: Segments) -> CutGraph:
    """A line that runs from one gap to the next, and meets no other, is cut in one go."""
    degree = np.bincount(graph.ends.ravel())
    tips = cKDTree(as_xy(np.r_[gaps.start, gaps.end])).query(as_xy(graph.points))[0] < 2 * graph.tolerance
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
