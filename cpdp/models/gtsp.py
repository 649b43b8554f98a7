"""The model of Dewil, Vansteenwegen and Cattrysse, (1) to (10): a generalised travelling salesman.

Edge 1 is the depot, and edge e has the cities 2e - 2 and 2e - 1, one for each direction.
So edge e is the graph's edge e - 2, and city i is its step i - 2.
"""

from functools import partial
from itertools import combinations, pairwise, permutations
from typing import Any

import numpy as np
import pyomo.environ as pyo

from cpdp.engine.start.holding import opens
from cpdp.graph import CutGraph
from cpdp.machine import Machine
from cpdp.models.formulation import VIOLATION, Formulation, chosen, follow, support
from cpdp.models.precedence import add_holding_rows, assign_last_edges
from cpdp.models.runner import run
from cpdp.models.transform import air_times
from cpdp.plan import Routes
from cpdp.settings import Settings

# Rows (7) go in whole when they take a small part of the time limit, and about 2 GB at most.
WHOLE_ROWS_A_SECOND, MOST_WHOLE_ROWS = 4000, 500_000


def cities(edge: int) -> tuple[int, ...]:
    """The depot has no direction, so one of its cities is enough."""
    return (0,) if edge == 1 else (2 * edge - 2, 2 * edge - 1)


class Gtsp(Formulation):
    """Equations (1) to (10)."""

    def __init__(
        self, graph: CutGraph, machine: Machine, settings: Settings, for_relaxation: bool = False
    ) -> None:
        super().__init__(graph, machine, settings)
        m, n, air = self.model, len(graph) + 1, air_times(graph, machine).tolist()
        districts, edges = range(1, n + 1), range(2, n + 1)
        all_cities, pairs = [i for e in districts for i in cities(e)], list(permutations(edges, 2))
        cutting = float(graph.lengths(machine.metric).sum()) / machine.cut_speed

        def others(j: int) -> list[int]:
            return [i for i in all_cities if i // 2 != j // 2]

        def distance(i: int, j: int) -> float:
            return air[i and (i ^ 1) - 1][j and j - 1]  # from the end of city i to the start of city j

        m.x = pyo.Var([(i, j) for i in all_cities for j in others(i)], domain=pyo.Binary)  # (10)
        m.y = pyo.Var([*pairs, *((1, e) for e in edges)], domain=pyo.NonNegativeReals)  # (9)
        x, y = m.x, m.y

        # The cut time is added so that both models report the same quantity.
        m.eq1_cost = pyo.Objective(expr=cutting + sum(distance(i, j) * x[i, j] for i, j in x))
        # The paper prints (2) and (3) from e = 2, but the depot needs them too.
        m.eq2_leave = pyo.Constraint(
            districts, rule=lambda _, e: sum(x[j, i] for j in cities(e) for i in others(j)) == 1
        )
        m.eq3_enter = pyo.Constraint(
            districts, rule=lambda _, e: sum(x[i, j] for j in cities(e) for i in others(j)) == 1
        )
        m.eq4_flow = pyo.Constraint(
            all_cities, rule=lambda _, j: sum(x[i, j] for i in others(j)) == sum(x[j, k] for k in others(j))
        )
        m.eq5_next_is_later = pyo.Constraint(pairs, rule=lambda _, d, e: y[d, e] >= self._next(d, e))
        m.eq6_one_is_first = pyo.Constraint(
            list(combinations(edges, 2)), rule=lambda _, d, e: y[d, e] + y[e, d] == 1
        )
        m.eq7_no_triangle = pyo.ConstraintList()
        m.eq8_depot_first = pyo.Constraint(edges, rule=lambda _, e: y[1, e] == 1)
        most_rows = 0 if for_relaxation else min(WHOLE_ROWS_A_SECOND * settings.time_limit, MOST_WHOLE_ROWS)
        if (n - 1) * (n - 2) * (n - 3) <= most_rows:
            for d, e, f in permutations(edges, 3):
                self._add_triangle(d, e, f)
        if settings.held:
            add_holding_rows(m, graph, lambda d, e, on: y[d + 2, e + 2] >= on)

    def _next(self, d: int, e: int) -> Any:
        return sum(self.model.x[i, j] for i in cities(d) for j in cities(e))

    def _add_triangle(self, d: int, e: int, f: int) -> None:
        y = self.model.y
        self.model.eq7_no_triangle.add(y[d, e] + y[e, f] + y[f, d] + self._next(e, d) <= 2)

    def _earlier(self) -> np.ndarray:
        """The values of y."""
        earlier = np.zeros((len(self.graph) + 2,) * 2)
        for pair, variable in self.model.y.items():
            earlier[pair] = variable.value or 0
        return earlier

    @property
    def relaxes_in_rounds(self) -> bool:
        """In the free order, the mean of any x and its reverse meets rows (7), with every y a half."""
        return self.settings.held

    def add_rows_for_relaxation(self) -> int:
        """All the rows (7) that are broken."""
        y = self._earlier()
        following = np.zeros_like(y)
        arcs, values = support(self.model.x)
        np.add.at(following, tuple((arcs // 2 + 1).T), values)
        before = len(self.model.eq7_no_triangle)
        for d in range(2, len(y)):
            left_side = (y[d] + following[:, d])[:, None] + y + y[:, d]
            for e, f in np.argwhere(left_side > 2 + VIOLATION).tolist():
                if min(e, f) > 1 and len({d, e, f}) == 3:
                    self._add_triangle(d, e, f)
        return len(self.model.eq7_no_triangle) - before

    def add_broken_rows(self) -> int:
        """Rows (7) in which f comes right after e. If they all hold, x is one tour and y is its order."""
        earlier = self._earlier()
        successor = {i // 2 + 1: j // 2 + 1 for i, j in chosen(self.model.x)}
        before = len(self.model.eq7_no_triangle)
        for e, f in successor.items():
            if 1 not in (e, f):
                for d in np.flatnonzero(earlier[:, e] + earlier[f] > 1 + VIOLATION).tolist():
                    if d not in (1, e, f):
                        self._add_triangle(d, e, f)
        return len(self.model.eq7_no_triangle) - before

    def assign(self, routes: Routes) -> None:
        tour = (routes[0] + 2).tolist()
        arcs = set(pairwise([0, *tour, 0]))
        place = {city // 2 + 1: place for place, city in enumerate([0, *tour])}
        self.model.x.set_values({arc: int(arc in arcs) for arc in self.model.x})
        self.model.y.set_values({(d, e): int(place[d] < place[e]) for d, e in self.model.y})
        if self.settings.held:
            assign_last_edges(self.model, self.graph, routes[0])

    def routes(self) -> Routes:
        steps = np.array(follow(dict(chosen(self.model.x)), 0)) - 2
        whole = len(steps) == len(self.graph)
        if whole and self.settings.held:
            whole = opens(self.graph.faces, steps, {0}) is not None
        return (steps,) if whole else ()


FORMULATION = Gtsp
solve = partial(run, Gtsp)
