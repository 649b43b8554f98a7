"""The paper's own model, (22) to (29): a travelling salesman on the 2R+1 nodes."""

from functools import partial
from itertools import pairwise, permutations
from typing import Any

import pyomo.environ as pyo

from cpdp.core.graph import CutGraph
from cpdp.core.plan import Routes
from cpdp.job.machine import Machine
from cpdp.job.settings import Settings
from cpdp.models.formulation import VIOLATION, Formulation, chosen, follow
from cpdp.models.precedence import add_holding_rows, assign_last_edges
from cpdp.models.runner import run
from cpdp.models.transform import node_costs, nodes_of, required_pairs, steps_of


class Tsp(Formulation):
    """Equations (22) to (29), but that u need not be integer.

    Once x is a tour, rows (25) and bounds (26) leave u no values but 1 to 2R. So the paths are the same.
    """

    u_domain = pyo.NonNegativeReals

    def __init__(
        self, graph: CutGraph, machine: Machine, settings: Settings, for_relaxation: bool = False
    ) -> None:
        super().__init__(graph, machine, settings)
        m, c, n = self.model, node_costs(graph, machine).tolist(), 2 * len(graph)
        nodes, customers = range(n + 1), range(1, n + 1)

        m.x = pyo.Var(list(permutations(nodes, 2)), domain=pyo.Binary)  # (28)
        # (26) and (29). The paper prints 2R - 1 for 2R here and in (25), and then no tour fits.
        m.u = pyo.Var(customers, domain=self.u_domain, bounds=(1, n))
        x, u = m.x, m.u

        m.eq22_cost = pyo.Objective(expr=sum(c[i][j] * x[i, j] for i, j in x))
        m.eq23_leave = pyo.Constraint(nodes, rule=lambda _, i: sum(x[i, j] for j in nodes if j != i) == 1)
        m.eq24_enter = pyo.Constraint(nodes, rule=lambda _, i: sum(x[j, i] for j in nodes if j != i) == 1)
        m.eq25_order = pyo.Constraint(pyo.Any)
        for i, j in () if for_relaxation else permutations(customers, 2):
            m.eq25_order[i, j] = self.order_row(i, j)
        m.eq27_cut = pyo.Constraint(required_pairs(graph), rule=lambda _, i, j: x[i, j] + x[j, i] == 1)
        if settings.held:
            add_holding_rows(m, graph, lambda d, e, on: u[2 * d + 1] - u[2 * e + 1] + n * on <= n - 1)

    def order_row(self, i: int, j: int) -> Any:
        """Row (25): if node j comes right after node i, its u is greater.

        Args:
            i: a node, from 1 to 2R. Edge e has the nodes 2e + 1 and 2e + 2.
            j: another.
        """
        x, u, n = self.model.x, self.model.u, 2 * len(self.graph)
        return u[i] - u[j] + n * x[i, j] <= n - 1

    @property
    def relaxes_in_rounds(self) -> bool:
        """In the free order, the mean of any x and its reverse meets rows (25), with all u equal."""
        return self.settings.held

    def add_rows_for_relaxation(self) -> int:
        n = 2 * len(self.graph)
        # A u that is in no row yet may have any value.
        u = {i: variable.value or n / 2 for i, variable in self.model.u.items()}
        broken = [
            (i, j)
            for (i, j), x in self.model.x.items()
            if i and j and u[i] - u[j] + n * x.value > n - 1 + VIOLATION * n
        ]
        for i, j in broken:
            self.model.eq25_order[i, j] = self.order_row(i, j)
        return len(broken)

    def assign(self, routes: Routes) -> None:
        nodes = nodes_of(routes[0])
        arcs = set(pairwise([0, *nodes, 0]))
        self.model.x.set_values({arc: int(arc in arcs) for arc in self.model.x})
        self.model.u.set_values({node: place for place, node in enumerate(nodes, start=1)})
        if self.settings.held:
            assign_last_edges(self.model, self.graph, routes[0])

    def routes(self) -> Routes:
        return (steps_of(follow(dict(chosen(self.model.x)), 0)),)


FORMULATION = Tsp
solve = partial(run, Tsp)
