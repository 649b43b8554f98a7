"""Solving a formulation, in rounds if it needs them, under a deadline that covers building it."""

import gc
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import numpy as np
from pyomo.common.log import LoggingIntercept

from cpdp.core.effort import Effort, thinned
from cpdp.core.graph import CutGraph
from cpdp.core.plan import Plan, Progress
from cpdp.job.machine import Machine
from cpdp.job.settings import Settings
from cpdp.job.solvers import typed_options
from cpdp.models.backends import Backend, solver_version
from cpdp.models.formulation import Formulation, chosen, follow
from cpdp.models.own import load, mistakes_explained
from cpdp.models.watching import WATCHES
from cpdp.support.clock import Clock
from cpdp.support.collector import without_collecting
from cpdp.support.files import atomic, write_file
from cpdp.support.worker import Overdue, run_isolated

__all__ = ["Formulation", "chosen", "follow", "run"]

# Solvers stop late. One whose progress is watched has told all by then, and is ended this long after the
# limit. Any other must still pass its answer back, and also gets a share of the limit for that.
GRACE_SECONDS = 1.0
SHARE_FOR_THE_ANSWER = 0.1
STARTUP_SECONDS = 120.0
SECONDS_BETWEEN_BOUNDS = 0.05
SECONDS_BETWEEN_MESSAGES = 2.0

# The worker reports None once it has started, and then its best plan whenever that changes.
Report = Callable[[Plan | None], None]


def solve(graph: CutGraph, machine: Machine, settings: Settings, progress: Progress) -> Plan:
    """Solve with the model in `settings.model_file`."""
    assert settings.model_file
    return run(load(settings.model_file), graph, machine, settings, progress)


def run(
    kind: type[Formulation], graph: CutGraph, machine: Machine, settings: Settings, progress: Progress
) -> Plan:
    """No solver's own limit covers building and hand-over, so all runs in a process that can be ended."""
    best = _before_solving(graph, machine, settings)
    if settings.write_model:
        _write_model(kind, best, Path(settings.write_model))
    if settings.solver_log:
        write_file(Path(settings.solver_log), "")
        # The worker may have begun in another folder.
        best = replace(best, settings=replace(settings, solver_log=Path(settings.solver_log).absolute()))
    deadline = Clock(STARTUP_SECONDS)
    quiet = Clock(SECONDS_BETWEEN_MESSAGES)
    moments = [best.moment(0.0)]

    def receive(plan: Plan | None) -> None:
        nonlocal best
        if plan is None:
            deadline.restart(settings.time_limit + _grace(settings))
            return
        best = plan
        moments.append(plan.moment(deadline.elapsed))
        if quiet.expired:
            quiet.restart(SECONDS_BETWEEN_MESSAGES)
            found = "no path yet" if plan.objective is None else f"best {plan.objective:.6g}"
            progress(f"{deadline.elapsed:.0f} s: {found}, bound {plan.bound:.6g}")

    with deadline.stopping_on_interrupt(), suppress(Overdue):
        if settings.model_file:
            best = run_isolated(_own_rounds, (best,), deadline, receive)
        else:
            best = run_isolated(_rounds, (kind, best), deadline, receive)
    stop = "interrupted" if deadline.stopped else best.stop
    reason = "" if best.routes else best.reason or f"no path was found ({stop}); allow more time or a start"
    seconds = deadline.elapsed
    trace = thinned([*moments, best.moment(seconds)])
    return replace(
        best, graph=graph, settings=settings, seconds=seconds, stop=stop, reason=reason, trace=trace
    )


def _write_model(kind: type[Formulation], plan: Plan, path: Path) -> None:
    """It is built apart from the one that is solved, so that writing takes nothing from the time limit."""
    with mistakes_explained(plan.settings.model_file), without_collecting():
        model = kind(plan.graph, plan.machine, plan.settings).model
        with atomic(path) as scratch, LoggingIntercept(module="pyomo"):
            model.write(str(scratch), path.suffix.lower()[1:], io_options={"symbolic_solver_labels": True})


def _grace(settings: Settings) -> float:
    return GRACE_SECONDS + (0 if settings.solver in WATCHES else SHARE_FOR_THE_ANSWER * settings.time_limit)


def without_solving(kind: type[Formulation], graph: CutGraph, machine: Machine, settings: Settings) -> Plan:
    """All that is known with no solver: the start, and that every edge must be cut."""
    return _with_start(kind, _before_solving(graph, machine, settings))


def _before_solving(graph: CutGraph, machine: Machine, settings: Settings) -> Plan:
    return Plan(
        graph,
        machine,
        settings,
        bound=float(graph.lengths(machine.metric).sum()) / machine.cut_speed,
        stop="time limit",
        solver=settings.solver,
        solver_version=solver_version(settings.solver),
    )


def _with_start(kind: type[Formulation], plan: Plan) -> Plan:
    if plan.settings.start == "none":
        return plan
    started = replace(plan, routes=kind.start(plan.graph, plan.machine, plan.settings))
    return replace(started, start_objective=started.objective)


class _Best:
    """The best plan and bound of all rounds, taken from the solver as it finds them."""

    def __init__(self, plan: Plan, formulation: Formulation, report: Report) -> None:
        self.plan = plan
        self.formulation = formulation
        self.report = report
        self.earlier_nodes = 0
        self.quiet = Clock(0)

    def see_solution(self) -> None:
        found = replace(self.plan, routes=self.formulation.routes())
        if (found.objective or np.inf) < (self.plan.objective or np.inf):
            self.plan = found.with_bound(found.bound or 0.0)
            self.report(self.plan)

    def see_bound(self, bound: float | None, nodes: int) -> None:
        if self.quiet.expired:
            self.quiet.restart(SECONDS_BETWEEN_BOUNDS)
            self.raise_bound(bound, nodes)

    def raise_bound(self, bound: float | None, nodes: int) -> None:
        effort = replace(self.plan.effort, nodes=self.earlier_nodes + nodes)
        self.plan = replace(self.plan, effort=effort).with_bound(max(self.plan.bound or 0.0, bound or 0.0))
        self.report(self.plan)

    def count_rows(self) -> None:
        model = self.formulation.model
        effort = Effort(model.nvariables(), model.nconstraints(), self.earlier_nodes)
        self.plan = replace(self.plan, effort=effort)
        self.report(self.plan)


def _own_rounds(plan: Plan, report: Report) -> Plan:
    """A user's class cannot be sent to the worker, so it is loaded there."""
    assert plan.settings.model_file
    with mistakes_explained(plan.settings.model_file):
        return _rounds(load(plan.settings.model_file), plan, report)


def _rounds(kind: type[Formulation], plan: Plan, report: Report) -> Plan:
    graph, machine, settings = plan.graph, plan.machine, plan.settings
    gc.collect()  # the last solve's model, in a worker that is used again
    with without_collecting():
        report(None)
        clock = Clock(settings.time_limit)
        plan = _with_start(kind, plan)
        report(plan)
        formulation = kind(graph, machine, settings)
        best = _Best(plan, formulation, report)
        best.raise_bound(formulation.tighten(clock), 0)
        best.count_rows()
        options = kind.highs_options if settings.solver == "highs" else {}
        options = options | typed_options(settings.solver_options)
        backend = Backend(
            settings.solver, formulation.model, settings.seed, best, options, settings.solver_log
        )
    plan = _solve_in_rounds(best, backend, clock, warm=bool(plan.routes))
    has_stopped_short = plan.stop in ("time limit", "no improvement") and clock.left > GRACE_SECONDS
    return replace(plan, stop="solver option") if settings.solver_options and has_stopped_short else plan


def _solve_in_rounds(best: _Best, backend: Backend, clock: Clock, warm: bool) -> Plan:
    while not clock.expired and best.plan.status != "optimal":
        if warm:
            best.formulation.assign(best.plan.routes)
        answer = backend.solve(clock, warm)
        if answer.state == "infeasible":
            return replace(best.plan, stop="infeasible", reason=f"{backend.name} proved that no plan exists")
        if answer.loaded:
            best.see_solution()
        best.raise_bound(answer.bound, answer.nodes)
        best.earlier_nodes += answer.nodes
        if answer.state != "optimal" or best.plan.status == "optimal":
            break
        if not best.formulation.add_broken_rows():
            return replace(best.plan, stop="no improvement")
        best.count_rows()
    return best.plan
