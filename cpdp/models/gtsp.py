"""The model of Dewil, Vansteenwegen and Cattrysse, (1) to (10): a generalised travelling salesman.

Edge 1 is the depot, and edge e has the cities 2e - 2 and 2e - 1, one for each direction.
So edge e is the graph's edge e - 2, and city i is its step i - 2.
"""

import math
from dataclasses import replace
from itertools import combinations, pairwise, permutations
from typing import Any, ClassVar

import numpy as np
import psutil
import pyomo.environ as pyo

from cpdp.core.graph import CutGraph
from cpdp.core.plan import Plan, Progress, Routes
from cpdp.engine.start.holding import opens
from cpdp.job.machine import Machine
from cpdp.job.settings import Settings
from cpdp.models.formulation import VIOLATION, Formulation, chosen, follow, support
from cpdp.models.precedence import add_holding_rows, assign_last_edges
from cpdp.models.runner import run, without_solving
from cpdp.models.transform import air_times

# What a row (7) takes in Pyomo and HiGHS together: on rco2, 456,456 rows took 1.65 GB.
BYTES_A_ROW = 4000


def cities(edge: int) -> tuple[int, ...]:
    """The depot has no direction, so one of its cities is enough."""
    return (0,) if edge == 1 else (2 * edge - 2, 2 * edge - 1)


class Gtsp(Formulation):
    """Equations (1) to (10), with all rows (7) from the start, as the paper gave them to its solver."""

    highs_options: ClassVar[dict[str, Any]] = {"presolve": "off"}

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
        for d, e, f in () if for_relaxation else permutations(edges, 3):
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


def solve(graph: CutGraph, machine: Machine, settings: Settings, progress: Progress) -> Plan:
    """A model that cannot fit the memory is not built. The plan is then the start, if there is one."""
    rows = math.perm(len(graph), 3)
    needed_gb = rows * BYTES_A_ROW / 2**30
    allowed_gb = settings.memory_gb or psutil.virtual_memory().total / 2**30
    if needed_gb <= allowed_gb:
        return run(Gtsp, graph, machine, settings, progress)
    reason = (
        f"the whole model has {rows:,} rows (7), which need about {needed_gb:,.1f} GB, "
        f"and there are {allowed_gb:.3g}: use the model gtsp-rounds"
    )
    progress(reason)
    return replace(without_solving(Gtsp, graph, machine, settings), stop="too large", reason=reason)
