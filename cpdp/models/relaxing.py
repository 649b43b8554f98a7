"""The optimum of a model's linear relaxation, which tells how tight the model is."""

import gc
import importlib
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

import pyomo.environ as pyo

from cpdp.core.plan import Plan
from cpdp.errors import InputError, SolverError
from cpdp.models.backends import Answer, Backend
from cpdp.models.formulation import Formulation
from cpdp.models.own import load
from cpdp.models.runner import STARTUP_SECONDS
from cpdp.support.clock import Clock
from cpdp.support.collector import without_collecting
from cpdp.support.worker import run_isolated

SHARE_OF_LIMIT = 0.5
LEAST_SECONDS = 2.0
# These programs have a great many optima. One from their middle breaks few rows, and a corner breaks many.
MIDDLE = {"solver": "ipm", "run_crossover": "off", "presolve": "off"}
CORNER = {"solver": "simplex"}


def with_lp_bound(plan: Plan) -> Plan:
    """The plan with its model's `lp_bound`, if HiGHS reaches that in half the plan's time limit.

    A solver that was stopped early may not have got as far, and then this is also the plan's bound.
    """
    if plan.effort.variables is None:
        return plan
    deadline = Clock(STARTUP_SECONDS)
    seconds = max(SHARE_OF_LIMIT * plan.settings.time_limit, LEAST_SECONDS)
    with suppress(SolverError, InputError):  # the solve has its result, and must not be lost for this figure
        bound = run_isolated(_relaxed_optimum, (plan, seconds), deadline, deadline.restart)
        plan = replace(plan, effort=replace(plan.effort, lp_bound=bound))
        if bound is not None and plan.bound is not None and plan.status in ("feasible", "no_solution"):
            return _at_least(plan, bound, deadline.elapsed)
    return plan


def _at_least(plan: Plan, bound: float, seconds: float) -> Plan:
    if bound <= (plan.bound or 0):
        return plan
    plan = plan.with_bound(bound)
    if plan.status == "optimal":  # then the relaxation was part of the proof, and its time counts
        plan = replace(plan, seconds=plan.seconds + seconds)
    return replace(plan, trace=(*plan.trace, plan.moment(plan.seconds)))


def _for_relaxation(plan: Plan) -> Formulation:
    """A user's model is built whole: rows that cannot tighten one of ours may well tighten that."""
    settings = plan.settings
    if settings.model_file:
        return load(settings.model_file)(plan.graph, plan.machine, settings)
    kind: type[Formulation] = importlib.import_module(settings.module).FORMULATION
    return kind(plan.graph, plan.machine, settings, for_relaxation=True)


def _relaxed_optimum(plan: Plan, seconds: float, start_deadline: Callable[[float], None]) -> float | None:
    gc.collect()
    with without_collecting():
        start_deadline(seconds)
        formulation = _for_relaxation(plan)
        for variable in formulation.model.component_data_objects(pyo.Var):
            bounds = variable.bounds
            variable.domain = pyo.Reals
            variable.bounds = bounds
        in_rounds = formulation.relaxes_in_rounds
        backend = Backend("highs", formulation.model, 0, options=MIDDLE if in_rounds else None)
    # On a linear program HiGHS counts the time of all rounds against each one's limit.
    while (answer := _solved(backend, seconds)).state == "optimal":
        if not in_rounds or not formulation.add_rows_for_relaxation():
            return answer.bound
    return None


def _solved(backend: Backend, seconds: float) -> Answer:
    try:
        return backend.solve(Clock(seconds), warm=False)
    except SolverError:  # the interior point method can stall short of its tolerance
        usual, backend.options = backend.options, CORNER
        answer = backend.solve(Clock(seconds), warm=False)
        backend.options = usual
        return answer
