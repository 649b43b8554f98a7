"""Solving a formulation, in rounds if it needs them, under a deadline that covers building it."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np
import pyomo.environ as pyo

from cpdp.clock import Clock
from cpdp.graph import CutGraph
from cpdp.machine import Machine
from cpdp.models.backends import Backend, solver_version
from cpdp.models.greedy import greedy_path
from cpdp.plan import Plan, Progress, Routes
from cpdp.settings import Settings
from cpdp.worker import Overdue, run_isolated

# Solvers stop late, and must then pass their answer back. So they are asked to stop a little early,
# and are ended this long after the limit.
GRACE_SECONDS = 1.0
STARTUP_SECONDS = 120.0


class Formulation(ABC):
    """A Pyomo model whose objective is the plan's."""

    def __init__(self, graph: CutGraph, machine: Machine, settings: Settings) -> None:
        self.graph, self.machine, self.settings = graph, machine, settings
        self.model: Any = pyo.ConcreteModel()

    @staticmethod
    def start(graph: CutGraph, machine: Machine, settings: Settings) -> Routes:
        return (greedy_path(graph, machine, settings.held),)

    @abstractmethod
    def assign(self, routes: Routes) -> None:
        """Set the variables to these routes."""

    @abstractmethod
    def routes(self) -> Routes:
        """The variables' routes; none if they are no valid plan."""

    def add_broken_rows(self) -> int:
        """For models solved in rounds: add rows that the variables' values break, and count them."""
        return 0

    def tighten(self, clock: Clock) -> float:
        """Work on the model before the first round. Returns a valid bound."""
        return 0.0


def run(
    kind: type[Formulation], graph: CutGraph, machine: Machine, settings: Settings, progress: Progress
) -> Plan:
    """No solver's own limit covers building and hand-over, so all runs in a process that can be ended."""
    cutting = float(graph.lengths(machine.metric).sum()) / machine.cut_speed
    version = solver_version(settings.solver)
    best = Plan(graph, machine, settings, (), cutting, 0, "time limit", "", settings.solver, version)
    deadline = Clock(STARTUP_SECONDS)

    def receive(plan: Plan | None) -> None:
        nonlocal best
        if plan is None:
            deadline.restart(settings.time_limit + GRACE_SECONDS)
        else:
            best = plan
            found = "no path yet" if plan.objective is None else f"best {plan.objective:.6g}"
            progress(f"{deadline.elapsed:.0f} s: {found}, bound {plan.bound:.6g}")

    with deadline.stopping_on_interrupt(), suppress(Overdue):
        best = run_isolated(_rounds, (kind, best), deadline, receive)
    stop = "interrupted" if deadline.stopped else best.stop
    reason = "" if best.routes else best.reason or f"no path was found ({stop}); allow more time or a start"
    return replace(best, graph=graph, seconds=deadline.elapsed, stop=stop, reason=reason)


def _rounds(kind: type[Formulation], best: Plan, report: Callable[[Plan | None], None]) -> Plan:
    graph, machine, settings = best.graph, best.machine, best.settings
    report(None)
    clock = Clock(max(0.97 * settings.time_limit - 1, 0.8 * settings.time_limit))
    start = kind.start(graph, machine, settings) if settings.start == "greedy" else ()
    if start:
        best = replace(best, routes=start)
        best = replace(best, start_objective=best.objective)
        report(best)
    formulation = kind(graph, machine, settings)
    best = best.with_bound(max(best.bound or 0.0, formulation.tighten(clock)))
    report(best)
    before = clock.elapsed
    backend = Backend(settings.solver, formulation.model, settings.seed)
    # Passing a start in and the answer out takes about half as long as the hand-over did.
    clock.limit -= min((clock.elapsed - before) / 2, max(clock.left, 0) / 2)
    while not clock.expired and best.status != "optimal":
        if start:
            formulation.assign(best.routes)
        answer = backend.solve(clock, warm=bool(start))
        if answer.state == "infeasible":
            return replace(best, stop="infeasible", reason=f"{settings.solver} proved that no plan exists")
        found = replace(best, routes=formulation.routes() if answer.loaded else ())
        if (found.objective or np.inf) < (best.objective or np.inf):
            best = found
        best = best.with_bound(max(best.bound or 0.0, answer.bound or 0.0))
        report(best)
        if answer.state != "optimal":
            break
        if best.status != "optimal" and not formulation.add_broken_rows():
            return replace(best, stop="no improvement")
    return best


def follow(successor: dict[int, int], first: int) -> list[int]:
    """The nodes after `first` on its cycle."""
    nodes, node = [], successor[first]
    while node != first:
        nodes.append(node)
        node = successor[node]
    return nodes


def chosen(variables: Any) -> list[tuple[int, int]]:
    return [index for index, variable in variables.items() if (variable.value or 0) > 0.5]
