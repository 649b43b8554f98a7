"""The paper's TSP model with subtour rows, added in rounds, in place of rows (25).

In the free order nothing then tells a tour from its reverse, so x_ij and x_ji are one variable, and (23) and
(24) one row. The holding order needs the direction, and keeps both.
"""

from functools import partial
from itertools import combinations, pairwise, permutations
from typing import Any

import numpy as np
import pyomo.environ as pyo

from cpdp.core.graph import CutGraph
from cpdp.core.plan import Routes
from cpdp.engine.problem import AirProblem
from cpdp.engine.proofs.separation import light_cuts
from cpdp.engine.start.holding import opens, walk
from cpdp.job.machine import Machine
from cpdp.job.settings import Settings
from cpdp.models.formulation import VIOLATION, Formulation, chosen, follow, support
from cpdp.models.runner import run
from cpdp.models.transform import node_costs, nodes_of, required_pairs, steps_of
from cpdp.support.arrays import components

HELD_WALKS = 20


class TspCuts(Formulation):
    """Equations (22) to (24), (27) and (28), on the 2R+1 nodes."""

    def __init__(
        self, graph: CutGraph, machine: Machine, settings: Settings, for_relaxation: bool = False
    ) -> None:
        super().__init__(graph, machine, settings)
        self.costs = node_costs(graph, machine)
        self.arcs = permutations if settings.held else combinations
        m, c, nodes = self.model, self.costs.tolist(), range(len(self.costs))

        m.x = pyo.Var(list(self.arcs(nodes, 2)), domain=pyo.Binary)  # (28)
        x = m.x

        m.eq22_cost = pyo.Objective(expr=sum(c[i][j] * x[i, j] for i, j in x))
        if settings.held:
            m.eq23_leave = pyo.Constraint(nodes, rule=lambda _, i: sum(x[i, j] for j in nodes if j != i) == 1)
            m.eq24_enter = pyo.Constraint(nodes, rule=lambda _, i: sum(x[j, i] for j in nodes if j != i) == 1)
        else:
            m.eq23_eq24_degree = pyo.Constraint(
                nodes, rule=lambda _, i: sum(x[min(i, j), max(i, j)] for j in nodes if j != i) == 2
            )
        m.eq27_cut = pyo.Constraint(required_pairs(graph), rule=lambda _, i, j: self._inside([i, j]) == 1)
        m.no_subtour = pyo.ConstraintList()
        m.not_last = pyo.ConstraintList()

    def _inside(self, nodes: list[int]) -> Any:
        return sum(self.model.x[arc] for arc in self.arcs(nodes, 2))

    def _add_subtour_rows(self, subsets: list[np.ndarray]) -> int:
        """For those of these node sets that the present values leave less than twice."""
        pairs, values = support(self.model.x)
        smaller_sides = (subset if 2 * subset.sum() < len(subset) else ~subset for subset in subsets)
        before = len(self.model.no_subtour)
        for subset in {side.tobytes(): side for side in smaller_sides if side.any()}.values():
            leaving = values[subset[pairs[:, 0]] != subset[pairs[:, 1]]].sum()
            if leaving < 2 - VIOLATION:
                nodes = np.flatnonzero(subset).tolist()
                self.model.no_subtour.add(self._inside(nodes) <= len(nodes) - 1)
        return len(self.model.no_subtour) - before

    def _separate_sets(self) -> list[np.ndarray]:
        """The subtours, and their unions where they touch, since those can be re-paired at no cost."""
        pairs, _ = support(self.model.x)
        vertex = np.r_[len(self.graph.points), self.graph.ends.ravel()]
        subtour = components(len(vertex), pairs)
        touching = components(len(self.graph.points) + 1, vertex[pairs])[vertex]
        return [label == name for label in (subtour, touching) for name in np.unique(label)]

    def add_broken_rows(self) -> int:
        added = self._add_subtour_rows(self._separate_sets())
        return added + (self._add_holding_row() if self.settings.held else 0)

    def add_rows_for_relaxation(self) -> int:
        if added := self._add_subtour_rows(self._separate_sets()):
            return added
        count = len(self.costs)
        sides = light_cuts(count, *support(self.model.x), 2)
        return self._add_subtour_rows([np.isin(np.arange(count), side) for side in sides])

    def _add_holding_row(self) -> int:
        """The tour's last edges, back to one that is cut loose, cannot be the last in any order."""
        steps = steps_of(follow(dict(chosen(self.model.x)), 0))
        for first in reversed(range(len(steps))):
            if opens(self.graph.faces, steps[first:], {0}) is None:
                last = set(nodes_of(steps[first:]))
                others = set(range(1, len(self.costs))) - last
                self.model.not_last.add(sum(self.model.x[i, j] for i in last for j in others) >= 1)
                return 1
        return 0

    def assign(self, routes: Routes) -> None:
        arcs = set(pairwise([0, *nodes_of(routes[0]), 0]))
        if not self.settings.held:
            arcs = {(min(arc), max(arc)) for arc in arcs}
        self.model.x.set_values({arc: int(arc in arcs) for arc in self.model.x})

    def routes(self) -> Routes:
        """The answer's subtours are patched into one tour, which is walked anew if it does not hold."""
        required = np.array(required_pairs(self.graph))
        cuts = {*map(tuple, required.tolist()), *map(tuple, required[:, ::-1].tolist())}
        moves = np.array([arc for arc in chosen(self.model.x) if arc not in cuts])
        steps = _tour(_patched(moves, required, self.costs))
        if not self.settings.held:
            return (steps,)
        for path in (steps, steps[::-1] ^ 1):
            if opens(self.graph.faces, path, {0}) is not None:
                return (path,)
        problem = AirProblem.of(self.graph, self.machine)
        walks = (walk(self.graph, problem.moves_of(steps), True, seed) for seed in range(HELD_WALKS))
        return (min(walks, key=problem.path_cost),)


def _patched(moves: np.ndarray, required: np.ndarray, costs: np.ndarray) -> np.ndarray:
    """Join subtours, cheapest first, by exchanging the ends of two moves."""
    while (subtour := components(len(costs), np.r_[moves, required])).any():
        a, b = np.r_[moves, moves[:, ::-1]].T
        extra = costs[np.ix_(a, a)] + costs[np.ix_(b, b)] - costs[a, b][:, None] - costs[a, b]
        extra[subtour[a][:, None] == subtour[a]] = np.inf
        first, second = divmod(int(extra.argmin()), len(a))
        moves[first % len(moves)] = a[first], a[second]
        moves[second % len(moves)] = b[first], b[second]
    return moves


def _tour(moves: np.ndarray) -> np.ndarray:
    """The steps along moves that form one tour with the required pairs."""
    partner = dict(np.r_[moves, moves[:, ::-1]].tolist())
    steps = []
    node = partner[0]
    while node:
        steps.append(node - 1)
        node = partner[(steps[-1] ^ 1) + 1]
    return np.array(steps)


FORMULATION = TspCuts
solve = partial(run, TspCuts)
