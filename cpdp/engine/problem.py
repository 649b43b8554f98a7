"""The problem that is left once cutting, which is constant, is set aside."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from cpdp.core.graph import CutGraph
from cpdp.job.machine import Machine


@dataclass(frozen=True, eq=False)
class AirProblem:
    """Choose air moves, rows of two vertices, that make the graph even and connected.

    The origin is the last vertex and the last component. Costs are in air length: a move costs
    its length plus `pierce`, so the move home is charged a pierce that `objective` takes off again.
    """

    graph: CutGraph
    machine: Machine
    points: np.ndarray
    component: np.ndarray
    odd: np.ndarray
    pierce: float
    cut_time: float

    @staticmethod
    def of(graph: CutGraph, machine: Machine) -> "AirProblem":
        return AirProblem(
            graph,
            machine,
            np.r_[graph.points, machine.origin],
            np.r_[graph.component, graph.component.max() + 1],
            np.bincount(graph.ends.ravel(), minlength=len(graph.points) + 1) % 2 == 1,
            machine.pierce_time * machine.air_speed,
            float(graph.lengths(machine.metric).sum()) / machine.cut_speed,
        )

    @property
    def origin(self) -> int:
        return len(self.points) - 1

    @property
    def shapes(self) -> int:
        """The number of components besides the origin."""
        return int(self.component[-1])

    @property
    def chebyshev(self) -> bool:
        return self.machine.metric == "chebyshev"

    @cached_property
    def nearest_to_origin(self) -> int:
        return int(np.argmin(self.machine.distance(self.points[:-1] - self.points[-1])))

    def lengths(self, moves: np.ndarray) -> np.ndarray:
        return self.machine.distance(self.points[moves[:, 0]] - self.points[moves[:, 1]])

    def cost(self, moves: np.ndarray) -> float:
        return float(self.lengths(moves).sum()) + self.pierce * len(moves)

    def path_cost(self, steps: np.ndarray) -> float:
        return self.cost(self.moves_of(steps))

    def moves_of(self, steps: np.ndarray) -> np.ndarray:
        moves = np.full((len(steps) + 1, 2), self.origin)
        moves[1:, 0], moves[:-1, 1] = self.graph.heads(steps), self.graph.tails(steps)
        return moves[moves[:, 0] != moves[:, 1]]

    def objective(self, cost: float) -> float:
        return self.cut_time + (cost - self.pierce) / self.machine.air_speed

    def meets(self, cost: float, bound: float, tolerance: float = 1e-8) -> bool:
        return cost - bound <= tolerance * self.objective(cost) * self.machine.air_speed

    def fewest_moves(self) -> int:
        """Every odd vertex ends a move, and the origin and every even component end two."""
        even_shapes = int((np.bincount(self.component, self.odd) == 0).sum())
        return int(self.odd.sum()) // 2 + even_shapes
