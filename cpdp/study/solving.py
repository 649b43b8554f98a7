"""The solve stage's jobs: what each asks, its cache, and running one so that it cannot stop the others."""

import hashlib
import importlib.metadata
import json
import os
from collections.abc import Callable, Iterator
from dataclasses import asdict, dataclass, field, replace
from functools import cache
from pathlib import Path
from typing import Any

from cpdp.core.graph import CutGraph
from cpdp.core.plan import bare_sheet
from cpdp.errors import InputError, SolverError
from cpdp.job.machine import Bounds, Machine
from cpdp.job.options import RULES, in_study_words
from cpdp.job.preparation import Preparation
from cpdp.job.process import Process
from cpdp.job.profile import Profile
from cpdp.job.settings import ENGINE_MODELS, Settings
from cpdp.planning import solve_layout, solve_with_marks, with_job_figures
from cpdp.storage import plans, results
from cpdp.storage.geofiles import decode_graph, decode_layout
from cpdp.storage.results import Row
from cpdp.study import folders
from cpdp.study.index import Entry, read_index
from cpdp.study.params import SHEET_SECTIONS, Params, matches
from cpdp.support.clock import Clock
from cpdp.support.files import printable, write_file
from cpdp.support.worker import run_isolated
from cpdp.version import VERSION

# The source that a solve cannot reach. All the rest is in its cache key, so that a new module is too.
NOT_SOLVER_CODE = ("check", "cli", "readers", "study", "writers")
# A solve is taken for hung this long after its limit, which leaves room for starting and compiling.
HUNG_AFTER = float(os.environ.get("CPDP_HUNG_AFTER", 120))
LIMITS_A_MODEL_JOB = 1.55  # the solve, and then the linear relaxation
RUN_ALL = "cpdp experiment -S solve.most_model_edges=null"
NOT_RUN = f"not run: more edges than solve.most_model_edges. To run it: {RUN_ALL}"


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
    drawing: bytes = b""  # where the machine changes the lines or the entries, the solve starts from this

    @property
    def cached(self) -> Path:
        asked = repr((self.machine, self.settings, self.code, self.preparation, self.profile)).encode()
        key = hashlib.sha256(self.graph + self.marks + self.drawing + asked).hexdigest()
        return folders.home() / "plans" / f"{key}.parquet"


Job = Task  # its name in release 0.2


def solver_files() -> list[Path]:
    """The source files whose change makes a cached solve stale."""
    package = Path(__file__).parents[1]
    files = [
        path for path in package.rglob("*.py") if path.relative_to(package).parts[0] not in NOT_SOLVER_CODE
    ]
    return sorted([*files, Path(__file__)])


@cache
def solver_code(model: str, solver: str) -> str:
    """A fingerprint of the source and the libraries that solve a model."""
    digest = hashlib.sha256()
    for path in solver_files():
        digest.update(path.read_bytes().replace(b"\r\n", b"\n"))
    libraries = [VERSION, importlib.metadata.version("highspy")]
    if model not in ENGINE_MODELS:
        from cpdp.models.backends import solver_version

        libraries += [importlib.metadata.version("pyomo"), solver_version(solver)]
    return f"{digest.hexdigest()[:16]} {' '.join(libraries)}"


def check_solvers(params: Params) -> None:
    """Raises if one that is asked for is not installed."""
    for file in ("", *params.solve.files):
        for model in params.solve.models:
            solver_code(model, params.for_file(file).solve.solver)


def list_jobs(params: Params) -> Iterator[tuple[Row, Task | None]]:
    """A row for each instance, model and seed, with its job; none if it has failed or is skipped."""
    entries = [
        entry for entry in read_index(folders.GRAPHS) if matches(entry.instance, params.solve.instances)
    ]
    if not entries:
        raise InputError(f"solve.instances, {params.solve.instances}, matches no layout")
    for entry in entries:
        yield from _jobs_of(entry, params.for_file(entry.file))


def _jobs_of(entry: Entry, params: Params) -> Iterator[tuple[Row, Task | None]]:
    sheet = {
        "instance": entry.instance,
        "file": printable(entry.file),
        "drawing": entry.drawing or None,
        "cpdp_version": VERSION,
        "parameters": json.dumps(params.model_dump(include=set(SHEET_SECTIONS))),
    }
    rows: list[Row] = [
        {**sheet, "model": model, "repeat": repeat, "seed": params.solve.seed + repeat}
        for model in params.solve.models
        for repeat in range(params.solve.repeats)
    ]
    try:
        cuts, marks = stored_graphs(entry)
        graph = decode_graph(cuts)
        bounds = _checked_bounds(params, [graph, *([decode_graph(marks)] if marks else [])])
    except InputError as error:
        yield from ((row | failed(str(error)), None) for row in rows)
        return
    for row in rows:
        job = params.job(row["model"], float(graph.lengths().sum()), row["repeat"]).located(bounds)
        machine, settings = job.machine, job.settings
        preparation = replace(job.preparation, mark_layers=entry.mark_layers)
        row |= {
            **results.asked(machine, settings),
            "edges": len(graph),
            "process": _shaping(preparation, settings),
        }
        if settings.model not in ENGINE_MODELS:
            row |= {"solver": settings.solver, "start": settings.start}
        if len(graph) > params.solve.most_edges(settings.model):
            yield row | {"status": "skipped", "reason": NOT_RUN}, None
            continue
        code = solver_code(settings.model, settings.solver)
        drawing = stored_drawing(entry) if is_solved_from_drawing(preparation, settings) else b""
        yield (
            row,
            Task(
                cuts, machine, settings, code, params.run.memory_gb, marks, preparation, job.profile, drawing
            ),
        )


def is_solved_from_drawing(preparation: Preparation, settings: Settings) -> bool:
    """The stages before solving know no machine, so that a sweep over machines shares them."""
    return preparation.needs_drawing or settings.direction != "any" or settings.entry == "anywhere"


def stored_drawing(entry: Entry) -> bytes:
    """What ingest wrote."""
    return (folders.INGESTED / folders.file_name(entry.instance)).read_bytes()


def _shaping(preparation: Preparation, settings: Settings) -> str:
    """The machine's values that change which paths there are, where they are not the defaults."""

    def values(process: Process, settings: Settings) -> dict[str, Any]:
        shaping = {name: asdict(process)[name] for name in ("kerf", "lead_in", "tabs", "operations")}
        return {
            f"machine.{name}": value
            for name, value in (shaping | {name: getattr(settings, name) for name in RULES}).items()
        }

    defaults = values(Process(), Settings())
    return json.dumps(
        {key: value for key, value in values(preparation.process, settings).items() if value != defaults[key]}
    )


def stored_graphs(entry: Entry) -> tuple[bytes, bytes]:
    """The files of the cuts and, if there are any, of the marks. Raises an earlier stage's failure."""
    if entry.failure:
        raise InputError(entry.failure)
    name = folders.file_name(entry.instance)
    marks = (folders.GRAPHS / folders.MARKS / name).read_bytes() if entry.mark_layers else b""
    return (folders.GRAPHS / name).read_bytes(), marks


def _checked_bounds(params: Params, graphs: list[CutGraph]) -> Bounds:
    """Raises if the profile cannot cut these, so that no time is spent on solving them."""
    lefts, bottoms, rights, tops = zip(*(graph.pieces.bounds() for graph in graphs), strict=True)
    bounds: Bounds = min(lefts), min(bottoms), max(rights), max(tops)
    job = params.job().located(bounds)
    if job.profile:
        job.profile.check_bed(bounds, job.machine.origin)
        if len(graphs) > 1:
            job.profile.check_marking()
    return bounds


def failed(reason: str) -> Row:
    """The columns of a row that has no result."""
    return {"status": "error", "reason": in_study_words(printable(reason))}


def run_job(job: Task, abandoned: Callable[[], bool] = lambda: False) -> bytes:
    """The verified plan, as Parquet. The solve is ended once it is `abandoned`."""
    if job.code != solver_code(job.settings.model, job.settings.solver):
        raise SolverError("the worker has another version of cpdp or of the solver: install the same on all")
    limits = 1.05 if job.settings.model in ENGINE_MODELS else LIMITS_A_MODEL_JOB
    clock = Clock(job.settings.time_limit * limits + HUNG_AFTER)
    return bytes(run_isolated(_solve, (job,), clock, memory_bytes=job.memory_gb * 2**30, abandoned=abandoned))


def _solve(job: Task, _report: Any) -> bytes:
    if job.drawing:
        plan = solve_layout(
            decode_layout(job.drawing), job.preparation, job.machine, job.settings, job.profile
        )
    else:
        graph = decode_graph(job.graph)
        marks = decode_graph(job.marks) if job.marks else None
        plan = solve_with_marks(graph, marks, job.machine, job.settings)
        sheet = bare_sheet(graph, marks, job.preparation.process)
        plan = with_job_figures(replace(plan, sheet=sheet), job.profile)
    if job.settings.model not in ENGINE_MODELS:
        from cpdp.models.relaxing import with_lp_bound

        plan = with_lp_bound(plan)
    return plans.encode_plan(plan, with_graph=bool(job.drawing))


def plan_file(row: Row) -> Path:
    """Where the study keeps a row's plan."""
    return folders.PLANS / folders.file_name(row["instance"], row["model"], row.get("repeat"))


def from_cache(row: Row, job: Task) -> bool:
    """Complete the row from an earlier solve, if there is one."""
    try:
        plan = job.cached.read_bytes()
        row |= _outcome(plan)
    except (OSError, InputError):
        return False
    write_file(plan_file(row), plan)
    return True


def record(row: Row, job: Task, plan: bytes) -> None:
    """Complete the row from a new solve, and cache that."""
    write_file(job.cached, plan)
    write_file(plan_file(row), plan)
    row |= _outcome(plan)


def _outcome(plan: bytes) -> Row:
    outcome = plans.outcome_of(plan)
    return outcome | {"reason": in_study_words(outcome["reason"])}
