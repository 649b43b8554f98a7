"""The 2R+1 transformation of Baldacci and Maniezzo: each end of each edge becomes a node.

Node 0 is the depot, and node s + 1 is where step s begins.
"""

import numpy as np

from cpdp.core.graph import CutGraph
from cpdp.job.machine import Machine


def air_times(graph: CutGraph, machine: Machine) -> np.ndarray:
    """The paper's `dist` between nodes, with the pierce that each air move brings.

    A route has one pierce less than air moves, so each of its two moves at the depot bears half.
    """
    vertex = np.r_[-1, graph.ends.ravel()]
    points = np.r_[machine.origin, graph.points[vertex[1:]]]
    pierces = (vertex[:, None] != vertex).astype(float)
    pierces[0] /= 2
    pierces[:, 0] /= 2
    return machine.distance(points[:, None] - points) / machine.air_speed + pierces * machine.pierce_time


def node_costs(graph: CutGraph, machine: Machine) -> np.ndarray:
    """Equations (11) and (12)."""
    half_cut = np.r_[0, np.repeat(graph.lengths(machine.metric) / machine.cut_speed / 2, 2)]
    costs = half_cut[:, None] + air_times(graph, machine) + half_cut
    first, second = np.array(required_pairs(graph)).T
    costs[first, second] = costs[second, first] = 0
    return costs


def node_demands(graph: CutGraph) -> np.ndarray:
    """Equation (13): an edge's demand is its length, shared by its two nodes."""
    return np.r_[0, np.repeat(graph.lengths() / 2, 2)]


def required_pairs(graph: CutGraph) -> list[tuple[int, int]]:
    return [(2 * edge + 1, 2 * edge + 2) for edge in range(len(graph))]


def nodes_of(steps: np.ndarray) -> list[int]:
    return (np.column_stack([steps, steps ^ 1]).ravel() + 1).tolist()


def steps_of(nodes: list[int]) -> np.ndarray:
    return np.array(nodes[::2]) - 1
