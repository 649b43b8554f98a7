"""The MIP solvers that can be named, and the options that are passed on to them."""

import importlib.metadata
from collections.abc import Mapping
from functools import cache
from typing import Any

from cpdp.errors import InputError, unknown

# Those that cpdp drives itself, with the package of each. Any other is left to Pyomo.
SOLVER_PACKAGES = {"highs": "highspy", "scip": "pyscipopt", "cplex": "cplex", "gurobi": "gurobipy"}
SOLVERS = tuple(SOLVER_PACKAGES)

SolverOptions = tuple[tuple[str, str], ...]  # each a key and its value, sorted


def solver_version(solver: str) -> str:
    """Its package or program, and the version of that. Raises if it is not installed."""
    if solver not in SOLVER_PACKAGES:
        return _version_by_pyomo(solver)
    package = SOLVER_PACKAGES[solver]
    try:
        return f"{package} {importlib.metadata.version(package)}"
    except importlib.metadata.PackageNotFoundError:
        raise InputError(f"the solver {solver} is not installed: pip install {package}") from None


@cache
def _version_by_pyomo(name: str) -> str:
    from pyomo.common.log import LoggingIntercept
    from pyomo.environ import SolverFactory

    # Pyomo would take any other name for a program, and run it.
    if name not in SolverFactory or name.startswith("_"):
        raise unknown("solver", name, [*SOLVERS, "cbc", "glpk", "xpress"])
    with LoggingIntercept(module="pyomo"):
        solver = SolverFactory(name)
        try:
            is_there = solver.available(exception_flag=False)
        except Exception:  # some raise all the same, each with a class of its own
            is_there = False
        if not is_there:
            raise InputError(f"the solver {name} is not installed, or Pyomo does not find it on the path")
        version = solver.version() if hasattr(solver, "version") else None
    return f"{name} {'.'.join(map(str, (version or ())[:3]))}".strip()


def parse_solver_options(given: Any) -> SolverOptions:
    """From a table, or from texts of the form `KEY=VALUE`. Of two values for a key, the later wins."""
    if isinstance(given, Mapping):
        pairs = list(given.items())
    else:
        pairs = [_pair(item) for item in (given if isinstance(given, list | tuple) else [given])]
    for key, value in pairs:
        if not (isinstance(key, str) and key.strip() and isinstance(value, str | int | float)):
            raise InputError(f"a solver option is a name with a number or a word, not {key!r}: {value!r}")
    return tuple(sorted({key.strip(): _as_text(value) for key, value in pairs}.items()))


def _pair(item: Any) -> tuple[Any, Any]:
    if isinstance(item, tuple) and len(item) == 2:
        return item
    key, equals, value = item.partition("=") if isinstance(item, str) else ("", "", "")
    if not equals:
        raise InputError(f"--solver-option takes KEY=VALUE, such as threads=2, not {item!r}")
    return key, value


def _as_text(value: str | float) -> str:
    return str(value).lower() if isinstance(value, bool) else str(value).strip()


def options_text(options: SolverOptions) -> str:
    """As they are recorded with a result."""
    return " ".join(f"{key}={value}" for key, value in options)


def typed_options(options: SolverOptions) -> dict[str, Any]:
    """As a solver takes them: numbers, true and false, or else text."""
    return {key: _typed(value) for key, value in options}


def _typed(text: str) -> Any:
    for kind in (int, float):
        try:
            return kind(text)
        except ValueError:
            continue
    return {"true": True, "false": False}.get(text.lower(), text)
