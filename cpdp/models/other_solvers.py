"""Any MIP solver that Pyomo finds, through its older interface. It is seen only when a solve ends."""

import math
from numbers import Real
from subprocess import TimeoutExpired
from typing import Any

import pyomo.environ as pyo
from pyomo.common.errors import ApplicationError

from cpdp.errors import InputError, SolverError
from cpdp.models.answers import Answer
from cpdp.models.watching import finite_bound
from cpdp.support.clock import Clock

PRINTED_DIGITS = 1e-5  # relative: a bound that Pyomo reads from a log may have been rounded up by this
WHOLE = 1e-4  # an integer variable is no farther than this from a whole number
_ENDED = pyo.TerminationCondition
_STOPPED = (
    *(_ENDED.maxTimeLimit, _ENDED.maxIterations, _ENDED.maxEvaluations, _ENDED.feasible, _ENDED.other),
    *(_ENDED.intermediateNonInteger, _ENDED.noSolution, _ENDED.userInterrupt, _ENDED.infeasible),
)


def solve_with(
    name: str, model: Any, clock: Clock, warm: bool, seed: int, options: dict[str, Any]
) -> tuple[Answer, str]:
    """The answer, and the solver's log."""
    solver = pyo.SolverFactory(name)
    seconds = max(1, math.ceil(clock.left))
    # Given Pyomo's own limit, a program is ended a second later, and its answer is lost.
    by_name: dict[str, dict[str, Any]] = {
        "cbc": {"sec": seconds, "timeMode": "elapsed", "randomCbcSeed": seed + 1},
        "glpk": {"tmlim": seconds, "seed": seed},
    }
    own_options = by_name.get(name, {})
    arguments: dict[str, Any] = {} if own_options else {"timelimit": seconds}
    if warm and getattr(solver, "warm_start_capable", bool)():
        arguments["warmstart"] = True
    if hasattr(solver, "set_instance") and name.endswith("_persistent"):
        solver.set_instance(model)
    try:
        results = solver.solve(model, load_solutions=False, options=own_options | options, **arguments)
    except TimeoutExpired:
        return Answer("stopped", False, None), ""
    except ApplicationError:
        raise SolverError(f"{name} failed: {_log_of(solver).strip().rpartition(chr(10))[2]}") from None
    log = _log_of(solver)
    if name == "cbc" and "No match for " in log:  # it goes on without that option
        raise InputError(f"cbc has no option {log.partition('No match for ')[2].split()[0]}")
    return _answer(name, model, results, clock), log


def _log_of(solver: Any) -> str:
    return str(getattr(solver, "_log", None) or "")


def _answer(name: str, model: Any, results: Any, clock: Clock) -> Answer:
    ended = results.solver.termination_condition
    if ended == _ENDED.infeasible and not clock.expired:  # some say so whenever they have found nothing
        return Answer("infeasible", False, None)
    if ended != _ENDED.optimal and ended not in _STOPPED:
        raise SolverError(f"{name} ended with {ended}")
    bound, best = (_number(results.problem[0][key]) for key in ("Lower bound", "Upper bound"))
    if bound is not None and (ended != _ENDED.optimal or bound != best):
        bound -= PRINTED_DIGITS * abs(bound)
    nodes = _number(results.solver.statistics.branch_and_bound.number_of_created_subproblems)
    state = "optimal" if ended == _ENDED.optimal else "stopped"
    return Answer(state, best is not None and _load(model, results), bound, int(nodes or 0))


def _number(value: Any) -> float | None:
    return finite_bound(float(value)) if isinstance(value, Real) else None


def _load(model: Any, results: Any) -> bool:
    """Whether the results held a solution. A solver that is stopped may hand back its relaxation."""
    if not len(results.solution):
        return False
    results.solver.status = pyo.SolverStatus.ok
    model.solutions.load_from(results)
    values = (own.value or 0 for own in model.component_data_objects(pyo.Var) if own.is_integer())
    return all(abs(value - round(value)) <= WHOLE for value in values)
