"""One score for every tool, from nothing but the polylines that it cuts, in order."""

from dataclasses import dataclass

import numpy as np
import shapely

from cpdp.core.graph import CutGraph
from cpdp.core.segments import as_xy
from cpdp.job.machine import Machine

Trails = list[np.ndarray]
REACH = 0.03  # a cut this near counts as on the line, and an air move this short as none


@dataclass(frozen=True)
class Score:
    total: float
    air: float
    pierces: int
    missed: float  # drawn length that is never cut
    loose: float  # length cut on loose material


def score(trails: Trails, graph: CutGraph, machine: Machine, reach: float = REACH) -> Score:
    leave, land = [machine.origin, *(t[-1] for t in trails)], [*(t[0] for t in trails), machine.origin]
    hops = machine.distance(np.array(land) - np.array(leave))
    cuts = np.concatenate([np.column_stack([trail[:-1], trail[1:]]) for trail in trails])
    cut, pierces = float(machine.distance(cuts[:, 1] - cuts[:, 0]).sum()), 1 + int((hops[1:-1] > reach).sum())

    middles = shapely.points(as_xy(graph.pieces[graph.offsets[:-1]].at(0.5)))
    edge, line = shapely.STRtree(shapely.linestrings(as_xy(cuts))).query(middles, "dwithin", reach)
    when, lengths = np.full(len(graph), np.inf), graph.lengths()
    np.minimum.at(when, edge, line)
    air, missed = float(hops.sum()), float(lengths[np.isinf(when)].sum())
    return Score(
        machine.time(cut, air, pierces),
        air,
        pierces,
        missed,
        float(lengths[_loose(graph, when) & (lengths > 4 * reach)].sum()),
    )


def _loose(graph: CutGraph, when: np.ndarray) -> np.ndarray:
    """Undoing the cuts from the last, an edge is loose if its faces do not reach the outside yet."""
    parent, loose = list(range(graph.faces.max() + 1)), np.zeros(len(graph), bool)

    def root(face: int) -> int:
        while parent[face] != face:
            parent[face] = parent[parent[face]]
            face = parent[face]
        return face

    order = np.argsort(-when, kind="stable")
    for moment in np.split(order, np.flatnonzero(when[order][1:] != when[order][:-1]) + 1):
        for left, right in graph.faces[moment].tolist():
            low, high = sorted((root(left), root(right)))
            parent[high] = low
        loose[moment] = [root(face) != 0 for face in graph.faces[moment, 0].tolist()]
    return loose
