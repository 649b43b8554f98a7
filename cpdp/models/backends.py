"""MIP solvers by name, behind one call."""

import io
import math
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout
from typing import Any, TextIO

import highspy
import pyomo.environ as pyo
from pyomo.contrib.solver.common.factory import SolverFactory
from pyomo.contrib.solver.common.results import SolutionStatus, TerminationCondition

from cpdp.errors import InputError, SolverError
from cpdp.job.settings import solver_version
from cpdp.models.answers import Answer
from cpdp.models.other_solvers import solve_with
from cpdp.models.watching import WATCHES, Watcher, finite_bound
from cpdp.support.clock import Clock
from cpdp.support.files import FilePath

__all__ = ["Answer", "solver_version"]

# Pyomo's name for each solver that keeps the model between solves.
BACKENDS = {
    "highs": "highs",
    "scip": "scip_persistent",
    "gurobi": "gurobi_persistent",
    "cplex": "cplex_persistent",
}
LEAST_SECONDS = 0.01
_SEED_OPTION = {"highs": "random_seed", "scip": "randomization/randomseedshift", "gurobi": "Seed"}
_NODE_COUNT = {"highs": "mip_node_count", "scip": "NNodes", "gurobi": "NodeCount"}
# Between solves only rows are added. Looking for other changes would read every variable again.
_ROWS_ONLY = dict.fromkeys(("update_vars", "update_constraints", "update_named_expressions"), False)

# The error code with which a free licence refuses a model, and the most variables and rows that it takes.
_FREE_LICENCES = {"cplex": (1016, 1000), "gurobi": (10010, 2000)}
_CPLEX_TIME_LIMIT_WITHOUT_SOLUTION = 108  # Pyomo takes this status for an error


def _error_codes(error: Exception) -> tuple[Any, ...]:
    """Gurobi's is an attribute, and CPLEX's the third argument."""
    return getattr(error, "errno", None), *error.args[2:3]


def _check_options(solver: str, options: dict[str, Any]) -> None:
    """HiGHS would pass over a wrong option in silence, and SCIP would not name it."""
    for key, value in options.items():
        if solver == "highs":
            trial = highspy.Highs()
            trial.silent()
            is_taken = trial.setOptionValue(key, value) == highspy.HighsStatus.kOk
        else:
            is_taken = solver != "scip" or _scip_takes(key, value)
        if not is_taken:
            raise InputError(f"{solver} has no option {key}, or that cannot be {value}")


def _scip_takes(key: str, value: Any) -> bool:
    from pyscipopt import Model

    try:
        Model().setParam(key, value)
    except (LookupError, ValueError, TypeError):
        return False
    return True


class Backend:
    """One model in one solver, on one thread unless the `options` say otherwise.

    Rows may be added between solves. What the solver prints is added to the file `log`.
    HiGHS and SCIP tell the `watcher` of their progress. The others are only seen when a solve ends.
    """

    def __init__(
        self,
        solver: str,
        model: Any,
        seed: int,
        watcher: Watcher | None = None,
        options: dict[str, Any] | None = None,
        log: FilePath | None = None,
    ) -> None:
        self.name = solver
        self.model = model
        self.seed = seed % 2_000_000_000
        self.options = options or {}
        self.log = log
        self.solves = 0
        if solver not in BACKENDS:
            return
        _check_options(solver, self.options)
        # CPLEX has only Pyomo's older interface.
        self.solver = (pyo.SolverFactory if solver == "cplex" else SolverFactory)(BACKENDS[solver])
        if solver != "cplex":
            self.solver.config.auto_updates.set_value(_ROWS_ONLY)
        self.solver.set_instance(model)
        if watcher and solver in WATCHES:
            WATCHES[solver](self.solver, model, watcher)

    def solve(self, clock: Clock, warm: bool) -> Answer:
        """The model is handed over first, so that the solver gets only the time that is then left."""
        self.solves += 1
        # By lines, so that the log is there even if the solver must be ended.
        with (
            open(self.log, "a", 1, "utf-8") if self.log else io.StringIO() as log,
            self._explaining_a_refusal(),
        ):
            if self.name not in BACKENDS:
                answer, printed = solve_with(self.name, self.model, clock, warm, self.seed, self.options)
                log.write(printed)
                return answer
            if self.name == "cplex":
                with redirect_stdout(log):
                    return self._solve_cplex(clock, warm)
            return self._solve(clock, warm, log)

    @contextmanager
    def _explaining_a_refusal(self) -> Iterator[None]:
        try:
            yield
        except Exception as error:  # each solver has its own class, in a package that may be absent
            code, most = _FREE_LICENCES.get(self.name, (None, 0))
            if not most or code not in _error_codes(error):
                raise
            raise InputError(
                f"the free licence of {self.name} takes at most {most:,} variables and as many rows, and "
                f"this model has {self.model.nvariables():,} and {self.model.nconstraints():,}: "
                "get a full licence, or use --solver highs"
            ) from None

    def _solve(self, clock: Clock, warm: bool, log: TextIO) -> Answer:
        if self.solves > 1:
            self.solver.update()
        # SCIP keeps its start from one solve to the next, and has room for only a few.
        warm = warm and (self.name != "scip" or self.solves == 1)
        if self.name == "highs":  # its threads belong to the process, and the last solve may have had more
            highspy.Highs.resetGlobalScheduler(True)
        results = self.solver.solve(
            self.model,
            tee=[log] if self.log else [],
            time_limit=max(clock.left, LEAST_SECONDS),
            threads=1,
            rel_gap=0.0,
            load_solutions=False,
            raise_exception_on_nonoptimal_result=False,
            warmstart_discrete_vars=warm,
            solver_options={_SEED_OPTION[self.name]: self.seed, **self.options},
        )
        states = {
            TerminationCondition.convergenceCriteriaSatisfied: "optimal",
            TerminationCondition.maxTimeLimit: "stopped",
            TerminationCondition.iterationLimit: "stopped",
            TerminationCondition.objectiveLimit: "stopped",
            TerminationCondition.provenInfeasible: "infeasible",
            TerminationCondition.infeasibleOrUnbounded: "infeasible",
        }
        loaded = results.solution_status in (SolutionStatus.optimal, SolutionStatus.feasible)
        if loaded:
            results.solution_loader.load_vars()
        nodes = max(0, int(results.extra_info.value().get(_NODE_COUNT[self.name]) or 0))
        state = self._state(states, results.termination_condition)
        return Answer(state, loaded, finite_bound(results.objective_bound), nodes)

    def _solve_cplex(self, clock: Clock, warm: bool) -> Answer:
        if self.solves > 1:
            self.solver.set_instance(self.model)
        options = {"timelimit": max(clock.left, LEAST_SECONDS), "threads": 1, "randomseed": self.seed}
        self.solver.options.update({**options, "mip_tolerances_mipgap": 0.0, **self.options})
        results = self.solver.solve(
            tee=bool(self.log), warmstart=warm, load_solutions=False, save_results=False
        )
        solution = self.solver._solver_model.solution
        nodes = solution.progress.get_num_nodes_processed()
        if solution.get_status() == _CPLEX_TIME_LIMIT_WITHOUT_SOLUTION:
            return Answer("stopped", False, finite_bound(solution.MIP.get_best_objective()), nodes)
        ended = pyo.TerminationCondition
        states = {ended.optimal: "optimal", ended.maxTimeLimit: "stopped", ended.infeasible: "infeasible"}
        loaded = results.problem.upper_bound is not None and math.isfinite(results.problem.upper_bound)
        if loaded:
            self.solver.load_vars()
        state = self._state(states, results.solver.termination_condition)
        return Answer(state, loaded, finite_bound(results.problem.lower_bound), nodes)

    def _state(self, states: dict[Any, str], condition: Any) -> str:
        if condition not in states:
            raise SolverError(f"{self.name} ended with {condition}")
        return states[condition]
