"""The solve stage's jobs: what each asks, its cache, and running one so that it cannot stop the others."""

import hashlib
import importlib.metadata
import json
import os
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

import cpdp
from cpdp.api import solve_graph
from cpdp.clock import Clock
from cpdp.errors import InputError, SolverError
from cpdp.files import printable, write_file
from cpdp.machine import Machine
from cpdp.settings import ENGINE_MODELS, Settings
from cpdp.storage import results
from cpdp.storage.geofiles import decode_graph
from cpdp.storage.results import Row
from cpdp.study import folders
from cpdp.study.params import Params, matches
from cpdp.study.preparing import read_index
from cpdp.worker import run_isolated

_SOLVER_CODE = (
    "engine",
    "geometry/faces.py",
    "graph.py",
    "machine.py",
    "plan.py",
    "segments.py",
    "verify.py",
)
# A solve is taken for hung this long after its limit, which leaves room for starting and compiling.
HUNG_AFTER = float(os.environ.get("CPDP_HUNG_AFTER", 120))


@dataclass(frozen=True)
class Job:
    """All that a worker needs: it may be on another machine."""

    graph: bytes
    machine: Machine
    settings: Settings
    code: str
    memory_gb: float

    @property
    def cached(self) -> Path:
        key = hashlib.sha256(self.graph + repr((self.machine, self.settings, self.code)).encode()).hexdigest()
        return folders.home() / "plans" / f"{key}.parquet"


@cache
def solver_code(model: str, solver: str) -> str:
    """A fingerprint of the source and the libraries that solve a model."""
    package, digest = Path(cpdp.__file__).parent, hashlib.sha256()
    for name in _SOLVER_CODE if model in ENGINE_MODELS else (*_SOLVER_CODE, "models"):
        for path in sorted((package / name).rglob("*.py")) or [package / name]:
            digest.update(path.read_bytes().replace(b"\r\n", b"\n"))
    libraries = [cpdp.__version__, importlib.metadata.version("highspy")]
    if model not in ENGINE_MODELS:
        from cpdp.models.backends import solver_version

        libraries += [importlib.metadata.version("pyomo"), solver_version(solver)]
    return f"{digest.hexdigest()[:16]} {' '.join(libraries)}"


def check_solvers(params: Params) -> None:
    """Raises if one that is asked for is not installed."""
    for model in params.solve.models:
        solver_code(model, params.solve.solver)


def list_jobs(params: Params) -> Iterator[tuple[Row, Job | None]]:
    """A row for each instance and model, with the job that completes it; none if it failed or is skipped."""
    entries = [
        entry for entry in read_index(folders.GRAPHS) if matches(entry.instance, params.solve.instances)
    ]
    if not entries:
        raise InputError(f"solve.instances, {params.solve.instances}, matches no layout")
    parameters = json.dumps(params.model_dump(include={"ingest", "clean", "graph", "machine", "solve"}))
    for entry in entries:
        data = b"" if entry.failure else (folders.GRAPHS / folders.file_name(entry.instance)).read_bytes()
        graph = decode_graph(data) if data else None
        for model in params.solve.models:
            row: Row = {
                "instance": entry.instance,
                "model": model,
                "cpdp_version": cpdp.__version__,
                "parameters": parameters,
            }
            if graph is None:
                yield row | failed(entry.failure), None
                continue
            machine = params.machine.machine(graph.pieces.bounds())
            settings = params.solve.settings(model, float(graph.lengths().sum()))
            row |= {**results.asked(machine, settings), "edges": len(graph)}
            if model not in ENGINE_MODELS:
                row |= {"solver": settings.solver, "start": settings.start}
                if len(graph) > (params.solve.most_model_edges or len(graph)):
                    yield (
                        row | {"status": "skipped", "reason": "more edges than solve.most_model_edges"},
                        None,
                    )
                    continue
            yield row, Job(data, machine, settings, solver_code(model, settings.solver), params.run.memory_gb)


def failed(reason: str) -> Row:
    return {"status": "error", "reason": printable(reason)}


def run_job(job: Job) -> bytes:
    """The verified plan, as Parquet."""
    if job.code != solver_code(job.settings.model, job.settings.solver):
        raise SolverError("the worker has another version of cpdp or of the solver: install the same on all")
    clock = Clock(job.settings.time_limit * 1.05 + HUNG_AFTER)
    return bytes(run_isolated(_solve, (job,), clock, memory_bytes=job.memory_gb * 2**30))


def _solve(job: Job, _report: Any) -> bytes:
    return results.encode_plan(solve_graph(decode_graph(job.graph), job.machine, job.settings))


def from_cache(row: Row, job: Job) -> bool:
    """Complete the row from an earlier solve, if there is one."""
    try:
        plan = job.cached.read_bytes()
        row |= results.outcome_of(plan)
    except (OSError, InputError):
        return False
    write_file(folders.PLANS / folders.file_name(row["instance"], row["model"]), plan)
    return True


def record(row: Row, job: Job, plan: bytes) -> None:
    write_file(job.cached, plan)
    write_file(folders.PLANS / folders.file_name(row["instance"], row["model"]), plan)
    row |= results.outcome_of(plan)
