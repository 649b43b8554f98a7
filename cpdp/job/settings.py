"""Which model solves a graph, and within what limits."""

import importlib.metadata
from dataclasses import dataclass

from cpdp.errors import InputError, unknown
from cpdp.job.declaring import Kind, Step, choice, profile_setting, setting
from cpdp.job.units import check_number

# Each module has `solve(graph, machine, settings, progress) -> Plan`, and loads on first use.
MODELS = {
    "auto": "cpdp.engine.anytime",
    "engine": "cpdp.engine.anytime",
    "parity": "cpdp.engine.anytime",
    "tsp": "cpdp.models.tsp",
    "tsp-integer": "cpdp.models.tsp_integer",
    "tsp-cuts": "cpdp.models.tsp_cuts",
    "gtsp": "cpdp.models.gtsp",
    "gtsp-rounds": "cpdp.models.gtsp_rounds",
    "ecvrp": "cpdp.models.ecvrp",
}
ENGINE_MODELS = ("auto", "engine", "parity")
DASHED = ("dashes", "solid", "skip")
ORDERS = ("held", "free")
SOLVER_PACKAGES = {"highs": "highspy", "scip": "pyscipopt", "cplex": "cplex", "gurobi": "gurobipy"}
SOLVERS = tuple(SOLVER_PACKAGES)
STARTS = ("greedy", "none")
VISITS = ("any", "one")
DIRECTIONS = ("any", "cw", "ccw")
ENTRIES = ("vertices", "anywhere")

_CHOICES = {
    "model": tuple(MODELS),
    "order": ORDERS,
    "solver": SOLVERS,
    "start": STARTS,
    "visits": VISITS,
    "entry": ENTRIES,
    "direction": DIRECTIONS,
}


def usual_name(model: str) -> str:
    """`parity` is another name for `engine`."""
    return "engine" if model == "parity" else model


def solver_version(solver: str) -> str:
    """Its package and that package's version. Raises if it is not installed."""
    package = SOLVER_PACKAGES[solver]
    try:
        return f"{package} {importlib.metadata.version(package)}"
    except importlib.metadata.PackageNotFoundError:
        raise InputError(f"the solver {solver} is not installed: pip install {package}") from None


@dataclass(frozen=True)
class Settings:
    """How a graph is solved. `solver` and `start` apply to the Pyomo models, `iterations` to the engine."""

    model: str = "auto"
    order: str = choice(
        "solve", ORDERS, "held never cuts loose material", study_default="free", shapes=Step.RULES
    )
    time_limit: float = setting(
        10.0,
        "solve",
        Kind.NUMBER,
        "seconds for one solve; without it the search may stop sooner, once little is left to gain",
        metavar="SECONDS",
        study_default=15.0,
    )
    seed: int = setting(0, "solve", Kind.WHOLE, "of the search or the solver", metavar="N")
    iterations: int | None = setting(
        None, "solve", Kind.WHOLE, "stop the engine's search here, so that it repeats", metavar="N"
    )
    solver: str = choice("solve", SOLVERS, "for the Pyomo models")
    start: str = choice("solve", STARTS, "the path that a Pyomo model starts from")
    heads: int | None = setting(
        None,
        "solve",
        Kind.WHOLE,
        "routes, cut in turn; unset: the fewest that fit",
        metavar="M",
        shapes=Step.RULES,
    )
    capacity: float | None = setting(
        None,
        "solve",
        Kind.TEXT,
        "the length that one head can cut; in a study also a share",
        metavar="LENGTH",
        shapes=Step.RULES,
    )
    visits: str = profile_setting(
        "any",
        Kind.TEXT,
        "one: a closed contour that shares no line is cut whole",
        choices=VISITS,
        shapes=Step.RULES,
    )
    entry: str = profile_setting(
        "vertices", Kind.TEXT, "where a cut may begin", choices=ENTRIES, shapes=Step.ENTRIES
    )
    direction: str = profile_setting(
        "any", Kind.TEXT, "of outlines; holes run the other way", choices=DIRECTIONS, shapes=Step.BEAM
    )
    memory_gb: float | None = None  # `gtsp` is not built if it needs more; None: all that the computer has
    stop_early: bool = False  # the engine takes only as much of the limit as is likely to pay
    break_ties: bool = False  # of almost equally short tours it takes the quickest, if each axis is limited

    def __post_init__(self) -> None:
        for name, choices in _CHOICES.items():
            if getattr(self, name) not in choices:
                raise unknown(name, getattr(self, name), choices)
        for name in ("visits", "entry", "direction"):
            if getattr(self, name) != _CHOICES[name][0] and self.model not in ENGINE_MODELS:
                raise InputError(
                    f"{self.model} cannot solve with --{name} {getattr(self, name)}: use the model auto"
                )
        check_number("the time limit", self.time_limit)
        for name, least in (("seed", 0), ("iterations", 0), ("heads", 1)):
            value = getattr(self, name)
            if value is not None and (not isinstance(value, int) or value < least):
                raise InputError(f"{name} must be a whole number from {least} on, not {value!r}")
        if self.capacity is not None:
            check_number("the capacity", self.capacity)
        if self.splits and self.model not in (*ENGINE_MODELS, "ecvrp"):
            raise InputError(f"{self.model} has one head and no capacity: use the model ecvrp or auto")

    @property
    def held(self) -> bool:
        return self.order == "held"

    @property
    def whole(self) -> bool:
        """Whether each closed contour that shares no line is cut from one pierce."""
        return self.visits == "one"

    @property
    def splits(self) -> bool:
        return self.capacity is not None or (self.heads or 1) > 1
