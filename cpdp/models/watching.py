"""Following a solver while it runs. Pyomo has no callbacks for these two, so their own are used."""

from typing import Any, Protocol

import pyomo.environ as pyo


class Watcher(Protocol):
    def see_solution(self) -> None:
        """The model's variables now hold the solver's new best solution."""

    def see_bound(self, bound: float | None, nodes: int) -> None:
        """The solver's bound, and its nodes in this solve."""


def finite_bound(bound: float | None) -> float | None:
    """SCIP's infinity is 1e20."""
    return bound if bound is not None and abs(bound) < 1e19 else None


def _watch_highs(solver: Any, model: Any, watcher: Watcher) -> None:
    column_of = solver._pyomo_var_to_solver_var_map

    def on_solution(event: Any) -> None:
        values = event.data_out.mip_solution.tolist()
        for variable in model.component_data_objects(pyo.Var):
            if id(variable) in column_of:
                variable.set_value(values[column_of[id(variable)]], skip_validation=True)
        watcher.see_solution()

    def on_pause(event: Any) -> None:
        watcher.see_bound(finite_bound(event.data_out.mip_dual_bound), event.data_out.mip_node_count)

    solver._solver_model.cbMipImprovingSolution.subscribe(on_solution)
    solver._solver_model.cbMipInterrupt.subscribe(on_pause)


def _watch_scip(solver: Any, _model: Any, watcher: Watcher) -> None:
    from pyscipopt import SCIP_EVENTTYPE

    def on_solution(scip: Any, _event: Any) -> None:
        solution = scip.getBestSol()
        for variable, column in solver._pyomo_var_to_solver_var_map.items():
            variable.set_value(solution[column], skip_validation=True)
        watcher.see_solution()

    def on_bound(scip: Any, _event: Any) -> None:
        watcher.see_bound(finite_bound(scip.getDualbound()), scip.getNNodes())

    scip = solver._solver_model
    scip.attachEventHandlerCallback(on_solution, [SCIP_EVENTTYPE.BESTSOLFOUND], name="solutions")
    scip.attachEventHandlerCallback(on_bound, [SCIP_EVENTTYPE.DUALBOUNDIMPROVED], name="bounds")


WATCHES = {"highs": _watch_highs, "scip": _watch_scip}
