"""Tabs for a plan that release 0.2 stored, whose graph says only how many each region has."""

from dataclasses import replace

import numpy as np

from cpdp.beam.rims import Rims, chords
from cpdp.beam.tabs import place_tabs
from cpdp.core.graph import CutGraph
from cpdp.core.nearness import Lines
from cpdp.core.notes import Note
from cpdp.core.segments import Segments, inner_places
from cpdp.toolpath.cuts import Cuts


def with_tabs(
    cuts: Cuts, graph: CutGraph, width: float, kerfs: np.ndarray
) -> tuple[Cuts, Segments, list[Note]]:
    """The cuts with their gaps; each gap as a line; and warnings. `kerfs` has that of each operation."""
    assert graph.tabs is not None
    kerf_of_edge = np.zeros(len(graph))
    kerf_of_edge[cuts.step // 2] = kerfs[cuts.operation]
    rims = Rims(graph.with_sides(holds=graph.regions))
    tabs = place_tabs(rims, graph.tabs.max(axis=1), width + kerf_of_edge, graph.tolerance)
    gaps = chords(rims, tabs.starts, tabs.ends)
    if not len(gaps):
        return cuts, gaps, []
    tips = np.r_[gaps.start, gaps.end]
    tip, row = Lines(cuts.moves, graph.tolerance / 10).near(tips)
    pieces, source, starts_inside = cuts.moves.split_at(
        *inner_places(row, cuts.moves[row].project(tips[tip])[0])
    )
    piece, gap = Lines(gaps, float(gaps.lengths().max()) / 4).near(pieces.at(0.5))
    in_gap = np.zeros(len(pieces), bool)
    in_gap[piece[np.abs(gaps[gap].project(pieces.at(0.5)[piece])[0] - 0.5) < 0.5]] = True
    whole = cuts[source]
    pierces = (whole.pierces & ~starts_inside) | np.roll(in_gap, 1)
    split = replace(whole, moves=pieces, pierces=pierces, from_vertex=whole.from_vertex & ~starts_inside)
    return split[np.flatnonzero(~in_gap)], gaps, tabs.warnings
