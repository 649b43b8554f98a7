"""The edge CVRP of Baldacci and Maniezzo, (14) to (19): several heads, each with a capacity."""

import math
from collections import defaultdict
from dataclasses import replace
from itertools import combinations, pairwise

import numpy as np
import pyomo.environ as pyo

from cpdp.core.graph import CutGraph
from cpdp.core.plan import Plan, Progress, Routes
from cpdp.engine.heads.fleet import NOT_HELD, SLACK, choose_fleet
from cpdp.engine.heads.sharing import hold_routes, share_best
from cpdp.engine.problem import AirProblem
from cpdp.engine.proofs.separation import light_cuts
from cpdp.engine.start.first_moves import joined_up
from cpdp.engine.start.holding import walk
from cpdp.job.machine import Machine
from cpdp.job.settings import Settings
from cpdp.models.backends import Backend
from cpdp.models.formulation import Formulation, chosen, support
from cpdp.models.greedy import greedy_path
from cpdp.models.runner import run
from cpdp.models.transform import node_costs, node_demands, nodes_of, required_pairs, steps_of
from cpdp.support.arrays import components
from cpdp.support.clock import Clock


class Ecvrp(Formulation):
    """Equations (14) to (19)."""

    def __init__(
        self, graph: CutGraph, machine: Machine, settings: Settings, for_relaxation: bool = False
    ) -> None:
        super().__init__(graph, machine, settings)
        m, c, nodes = self.model, node_costs(graph, machine).tolist(), range(2 * len(graph) + 1)
        self.problem, self.fleet = AirProblem.of(graph, machine), choose_fleet(graph, settings)
        self.demand = node_demands(graph)
        self.capacity = (settings.capacity or self.demand.sum()) * SLACK

        m.x = pyo.Var(list(combinations(nodes, 2)), domain=pyo.Binary)  # (19)
        x = m.x

        m.eq14_cost = pyo.Objective(expr=sum(c[i][j] * x[i, j] for i, j in x))
        m.eq15_degree = pyo.Constraint(
            nodes[1:], rule=lambda _, i: sum(x[min(i, j), max(i, j)] for j in nodes if j != i) == 2
        )
        m.eq16_capacity = pyo.ConstraintList()
        # Unless the fleet is proven the smallest, the bound must hold for smaller ones too.
        m.eq17_heads = pyo.Constraint(
            expr=(2 * self.fleet.proven_fewest, sum(x[0, j] for j in nodes[1:]), 2 * self.fleet.heads)
        )
        m.eq18_cut = pyo.Constraint(required_pairs(graph), rule=lambda _, i, j: x[i, j] == 1)

    @staticmethod
    def start(graph: CutGraph, machine: Machine, settings: Settings) -> Routes:
        path = greedy_path(graph, machine, settings.held)
        return share_best(AirProblem.of(graph, machine), [path], choose_fleet(graph, settings), settings.held)

    def _heads_needed(self, subset: np.ndarray) -> int:
        """The paper's r(S)."""
        return max(1, math.ceil(self.demand[subset].sum() / self.capacity))

    def _add_capacity_row(self, subset: np.ndarray) -> None:
        """Row (16), over the edges that leave S. By (15) those inside serve too, if they are fewer."""
        x, inside = self.model.x, np.flatnonzero(subset).tolist()
        outside, needed = np.flatnonzero(~subset).tolist(), self._heads_needed(subset)
        if len(inside) < 2 * len(outside):
            row = sum(x[pair] for pair in combinations(inside, 2)) <= len(inside) - needed
        else:
            row = sum(x[min(i, j), max(i, j)] for i in inside for j in outside) >= 2 * needed
        self.model.eq16_capacity.add(row)

    def add_broken_rows(self) -> int:
        pairs, values = support(self.model.x)
        count = len(self.demand)
        label = components(count, pairs[pairs[:, 0] != 0])
        subsets = [label == name for name in np.unique(label[1:])]
        if values.min() < 1 - 1e-6:
            sides = [np.isin(np.arange(count), side) for side in light_cuts(count, pairs, values, 2)]
            subsets += [side ^ side[0] for side in sides]
        subsets += self._grown_subsets(pairs, values)
        before = len(self.model.eq16_capacity)
        for subset in {subset.tobytes(): subset for subset in subsets}.values():
            if (
                values[subset[pairs[:, 0]] != subset[pairs[:, 1]]].sum()
                < 2 * self._heads_needed(subset) - 1e-3
            ):
                self._add_capacity_row(subset)
        return len(self.model.eq16_capacity) - before

    def _grown_subsets(self, pairs: np.ndarray, values: np.ndarray) -> list[np.ndarray]:
        """From each edge, take in the most strongly tied one, and keep the set that falls shortest."""
        edges = (pairs + 1) // 2  # the depot stays 0
        tie = np.zeros((len(self.graph) + 1,) * 2)
        np.add.at(tie, tuple(edges[edges[:, 0] != edges[:, 1]].T), values[edges[:, 0] != edges[:, 1]])
        tie, lengths, found = (tie + tie.T)[1:, 1:], self.graph.lengths(), []
        for edge in range(len(tie)):
            pull, inside, leaving, load = np.zeros(len(tie)), np.zeros(len(tie), bool), 0.0, 0.0
            worst, best = 0.05, None
            while not inside[edge]:
                leaving, load, inside[edge] = leaving + 2 - 2 * pull[edge], load + lengths[edge], True
                if (short := 2 * math.ceil(load / self.capacity) - leaving) > worst + 1e-6:
                    worst, best = short, np.r_[False, np.repeat(inside, 2)]
                pull += tie[edge]
                edge = int(np.argmax(np.where(inside, -1, pull)))
            if best is not None:
                found.append(best)
        return found

    def tighten(self, clock: Clock) -> float:
        """Rounds on the linear relaxation, which find most of the rows (16) far more cheaply."""
        self.model.x.domain, bounds = pyo.UnitInterval, [0.0]
        backend, clock = Backend(self.settings.solver, self.model, self.settings.seed), clock.share(0.3)
        while not clock.expired and backend.solve(clock, warm=False).state == "optimal":
            bounds.append(pyo.value(self.model.eq14_cost))
            stalled = len(bounds) > 25 and bounds[-1] < bounds[-25] * (1 + 1e-5)
            if stalled or not self.add_broken_rows():
                break
        self.model.x.domain = pyo.Binary
        return max(bounds)

    def assign(self, routes: Routes) -> None:
        used = {tuple(sorted(pair)) for steps in routes for pair in pairwise([0, *nodes_of(steps), 0])}
        self.model.x.set_values({pair: int(pair in used) for pair in self.model.x})

    def routes(self) -> Routes:
        neighbours = defaultdict(list)
        for i, j in chosen(self.model.x):
            neighbours[i].append(j)
            neighbours[j].append(i)
        tours = []
        while neighbours[0]:
            tour = [0, neighbours[0].pop()]
            while tour[-1]:
                tour.append(sum(neighbours[tour[-1]]) - tour[-2])
            neighbours[0].remove(tour[-2])
            tours.append(tour[1:-1])
        routes = tuple(map(steps_of, tours))
        whole = sum(map(len, routes)) == len(self.graph)
        if not whole or any(self.demand[tour].sum() > self.capacity for tour in tours):
            return self._mended()
        return (hold_routes(self.problem, routes) or self._mended()) if self.settings.held else routes

    def _mended(self) -> Routes:
        """A plan from an answer that is none: its air moves, joined up, walked and split anew."""
        graph, problem, held = self.graph, self.problem, self.settings.held
        nodes = np.array(sorted(set(chosen(self.model.x)) - set(required_pairs(graph))))
        moves = np.r_[problem.origin, graph.ends.ravel()][nodes]
        moves = joined_up(problem, moves[moves[:, 0] != moves[:, 1]])
        paths = [walk(graph, moves, held, seed) for seed in range(40)]
        return share_best(problem, paths, self.fleet, held)


FORMULATION = Ecvrp


def solve(graph: CutGraph, machine: Machine, settings: Settings, progress: Progress) -> Plan:
    fleet = choose_fleet(graph, settings)
    if fleet.impossible:
        return Plan(
            graph, machine, settings, stop="infeasible", reason=fleet.impossible, solver=settings.solver
        )
    if fleet.proven_fewest == fleet.heads:  # then the worker need not pack again
        settings = replace(settings, heads=fleet.heads)
    plan = run(Ecvrp, graph, machine, settings, progress)
    return replace(plan, reason=NOT_HELD) if not plan.routes and plan.stop == "no improvement" else plan
