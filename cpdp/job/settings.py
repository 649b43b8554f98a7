"""Which model solves a graph, and within what limits."""

import hashlib
import os
from dataclasses import dataclass
from pathlib import Path

from cpdp.errors import InputError, unknown
from cpdp.job.declaring import Kind, Step, choice, profile_setting, setting
from cpdp.job.solvers import SOLVER_PACKAGES, SOLVERS, SolverOptions, solver_version
from cpdp.job.units import check_number
from cpdp.support.files import FilePath, read_text

__all__ = ["SOLVERS", "SOLVER_PACKAGES", "solver_version"]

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
OWN_MODELS = "cpdp.models.runner"  # it solves the model in a file of the user's
MODEL_FORMATS = ("lp", "mps")
ENGINE_MODELS = ("auto", "engine", "parity")
DASHED = ("dashes", "solid", "skip")
ORDERS = ("held", "free")
STARTS = ("greedy", "none")
VISITS = ("any", "one")
DIRECTIONS = ("any", "cw", "ccw")
ENTRIES = ("vertices", "anywhere")

_CHOICES = {
    "order": ORDERS,
    "start": STARTS,
    "visits": VISITS,
    "entry": ENTRIES,
    "direction": DIRECTIONS,
}


def usual_name(model: str) -> str:
    """`parity` is another name for `engine`."""
    return "engine" if model == "parity" else model


@dataclass(frozen=True)
class ModelFile:
    """A user's own model. Its text goes wherever it is solved, so a worker needs no such file."""

    path: str
    source: str

    @staticmethod
    def read(path: FilePath) -> "ModelFile":
        return ModelFile(Path(path).as_posix(), read_text(Path(path)))

    @property
    def name(self) -> str:
        return Path(self.path).stem.lower()

    @property
    def version(self) -> str:
        """Its path and a fingerprint of its text, as they are recorded with a result."""
        return f"{self.path} {hashlib.sha256(self.source.encode()).hexdigest()[:8]}"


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
    solver: str = setting(
        "highs",
        "solve",
        Kind.TEXT,
        "for the Pyomo models: highs, scip, cplex, gurobi, or any MIP solver that Pyomo finds",
        metavar="NAME",
    )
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
    solver_options: SolverOptions = setting(
        (),
        "solve",
        Kind.TABLE,
        "passed on to the MIP solver",
        metavar="KEY=VALUE",
        other_flag="--solver-option",
    )
    model_file: ModelFile | None = None  # if the model is a user's own
    write_model: FilePath | None = None  # where the Pyomo model is written, as LP or MPS
    solver_log: FilePath | None = None

    def __post_init__(self) -> None:
        self._check_model()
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

    def _check_model(self) -> None:
        if self.model_file and self.model in MODELS:
            raise InputError(f"{self.model_file.path} has the name of one of cpdp's own models: rename it")
        if not self.model_file and self.model not in tuple(MODELS):
            raise unknown("model", self.model, MODELS)
        if self.solver not in SOLVERS:
            solver_version(self.solver)
        files = {"--write-model": self.write_model, "--solver-log": self.solver_log}
        for flag, value in (files | {"--solver-option": self.solver_options}).items():
            if value and self.model in ENGINE_MODELS:
                raise InputError(f"{flag} is for the Pyomo models, and the engine is none: add --model tsp")
        for flag, path in files.items():
            if not isinstance(path, str | os.PathLike | None):
                raise InputError(f"{flag} takes a file's name, not {path!r}")
        if self.write_model and Path(self.write_model).suffix.lower()[1:] not in MODEL_FORMATS:
            raise InputError(f"--write-model takes a file that ends in .lp or .mps, not {self.write_model}")

    @property
    def module(self) -> str:
        """The name of the one that solves this model."""
        return OWN_MODELS if self.model_file else MODELS[self.model]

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
