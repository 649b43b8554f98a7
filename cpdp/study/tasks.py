"""One solve of a study: what it asks, what its result depends on, and running it in a worker process."""

import importlib.metadata
import os
import tempfile
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cache, cached_property, lru_cache
from pathlib import Path
from typing import Any

from cpdp.core.plan import Plan
from cpdp.errors import SolverError
from cpdp.job.job import Job
from cpdp.job.machine import Machine
from cpdp.job.preparation import Preparation
from cpdp.job.profile import Profile
from cpdp.job.settings import ENGINE_MODELS, Settings, solver_version
from cpdp.sheet.meaning import bare_sheet
from cpdp.storage import plans
from cpdp.storage.geofiles import decode_graph, decode_layout
from cpdp.storage.sheets import decode_departures, decode_sheet
from cpdp.study import folders
from cpdp.support.clock import Clock
from cpdp.support.fingerprints import digest_of, source_digest, source_files
from cpdp.support.worker import run_isolated
from cpdp.version import VERSION

# The source that finds a path, and the source that only works out the time of its program.
SOLVER_CODE = (
    "core",
    "engine",
    "models",
    "job",
    "planning.py",
    "geometry/intersect.py",
    "geometry/tolerances.py",
    "study/tasks.py",
)
PROGRAM_CODE = ("geometry", "sheet", "beam", "toolpath")
# A solve is taken for hung this long after its limit, which leaves room for starting and compiling.
HUNG_AFTER = float(os.environ.get("CPDP_HUNG_AFTER", 120))
LIMITS_A_MODEL_JOB = 1.65  # the solve, its answer and the linear relaxation; one more for writing the model


@dataclass(frozen=True)
class Task:
    """One solve, with all that a worker needs: it may be on another machine."""

    graph: bytes
    machine: Machine
    settings: Settings
    code: str
    memory_gb: float
    marks: bytes = b""
    preparation: Preparation = field(default_factory=Preparation)
    profile: Profile | None = None
    drawing: bytes = b""  # where the stored graph is not current, the solve starts from this
    sheet: bytes = b""
    solved: bytes = b""  # an earlier plan, which needs only the time of its program anew
    kept: tuple[str, ...] = ()  # the endings of the model's file and the solver's log, if they are wanted

    @property
    def job(self) -> Job:
        return Job(
            preparation=self.preparation, machine=self.machine, settings=self.settings, profile=self.profile
        )

    @cached_property
    def path_key(self) -> str:
        """Of all that the path depends on."""
        graphs = [_graph_digest(graph) for graph in (self.graph, self.marks) if graph]
        shaping = [self.drawing, self.program_key] if self.drawing else []
        return digest_of([*graphs, *shaping, self.machine, self.settings, self.code, *self.kept])

    @cached_property
    def program_key(self) -> str:
        """Of what else its program depends on."""
        return digest_of([self.sheet, self.preparation, self.profile, source_digest(PROGRAM_CODE)])

    @property
    def cached(self) -> Path:
        return cached_plan(self.path_key)


def cached_plan(path_key: str) -> Path:
    """Where a solve is kept for later runs."""
    return folders.home() / "plans" / f"{path_key}.parquet"


@lru_cache(4)
def _graph_digest(data: bytes) -> str:
    """Of its numbers, since another version of PyArrow writes them in other bytes."""
    graph = decode_graph(data)
    pieces, sides = (
        graph.pieces,
        [own for own in (graph.material, graph.faces, graph.cramped) if own is not None],
    )
    arrays = [graph.ends, graph.offsets, pieces.start, pieces.end, pieces.bulge, *sides]
    return digest_of([graph.tolerance, *(array.astype(complex).tobytes() for array in arrays)])


def solver_files() -> list[Path]:
    """The source files whose change makes a cached solve stale."""
    return source_files(SOLVER_CODE)


@cache
def solver_code(model: str, solver: str) -> str:
    """A fingerprint of the source and the libraries that solve a model."""
    libraries = [VERSION, solver_version("highs")]
    if model not in ENGINE_MODELS:
        libraries += [importlib.metadata.version("pyomo"), solver_version(solver)]
    return " ".join([source_digest(SOLVER_CODE), *libraries])


def run_job(job: Task, abandoned: Callable[[], bool] = lambda: False) -> bytes:
    """The verified plan, as Parquet. The solve is ended once it is `abandoned`."""
    if job.code != solver_code(job.settings.model, job.settings.solver):
        raise SolverError("the worker has another version of cpdp or of the solver: install the same on all")
    limits = 1.05 if job.settings.model in ENGINE_MODELS else LIMITS_A_MODEL_JOB + bool(job.kept)
    clock = Clock(job.settings.time_limit * limits + HUNG_AFTER)
    return bytes(run_isolated(_run, (job,), clock, memory_bytes=job.memory_gb * 2**30, abandoned=abandoned))


def _run(task: Task, _report: Any) -> bytes:
    """The model's file and the log travel in the plan, since the worker may share no disk."""
    if task.solved or not task.kept:
        return _solved(task)
    with tempfile.TemporaryDirectory() as scratch:
        files = {ending: Path(scratch, f"solve.{ending}") for ending in task.kept}
        model = files.get("lp") or files.get("mps")
        plan = _solved(task, write_model=model, solver_log=files.get("log"))
        return plans.with_files(
            plan, {ending: file.read_bytes() for ending, file in files.items() if file.is_file()}
        )


def _solved(task: Task, **files: Any) -> bytes:
    from cpdp.planning import solve_job, solve_with_marks, with_job_figures

    keys: dict[str, Any] = {"path_key": task.path_key, "program_key": task.program_key}
    task = replace(task, settings=replace(task.settings, **files))
    if task.drawing:
        plan = solve_job(decode_layout(task.drawing), task.job)
        return plans.encode_plan(_with_lp_bound(plan), with_graph=True, **keys)
    graph = decode_graph(task.graph)
    marks = decode_graph(task.marks) if task.marks else None
    process, settings = task.preparation.process, task.job.search
    sheet = decode_sheet(task.sheet, process) if task.sheet else bare_sheet(graph, marks, process)
    known: dict[str, Any] = {"sheet": sheet, "job": task.job}
    known["departures"] = decode_departures(task.sheet) if task.sheet else None
    if task.solved:
        plan = plans.with_stored_routes(Plan(graph, task.machine, settings), task.solved, marks)
        return plans.with_new_program(task.solved, with_job_figures(replace(plan, **known)), **keys)
    plan = solve_with_marks(graph, marks, task.machine, settings)
    return plans.encode_plan(_with_lp_bound(with_job_figures(replace(plan, **known))), **keys)


def _with_lp_bound(plan: Plan) -> Plan:
    if plan.settings.model in ENGINE_MODELS:
        return plan
    from cpdp.models.relaxing import with_lp_bound

    return with_lp_bound(plan)
