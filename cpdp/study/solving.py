"""The solve stage's rows: the task behind each, and completing it from the cache or from a new solve."""

import json
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any, cast

from cpdp.core.graph import CutGraph
from cpdp.errors import InputError
from cpdp.job.machine import Bounds
from cpdp.job.options import in_study_words
from cpdp.job.settings import ENGINE_MODELS, MODEL_FORMATS, MODELS, ModelFile
from cpdp.storage import plans, results
from cpdp.storage.geofiles import decode_graph
from cpdp.storage.results import Row
from cpdp.study import folders
from cpdp.study.index import Entry, read_index
from cpdp.study.params import SHEET_SECTIONS, Params, matches
from cpdp.study.shaping import has_current_graph, params_of, problem_values
from cpdp.study.tasks import Task, cached_plan, solver_code
from cpdp.support.files import printable, write_file
from cpdp.version import VERSION

RUN_ALL = "cpdp experiment -S solve.most_model_edges=null"
NOT_RUN = f"not run: more edges than solve.most_model_edges. To run it: {RUN_ALL}"


def check_solvers(params: Params) -> None:
    """Raises if one that is asked for is not installed, or one of the study's own models does not load."""
    for file in ("", *params.solve.files):
        for model in params.solve.models:
            solver_code(model, params.for_file(file).solve.solver)
    for model in params.solve.models:
        if model not in MODELS:
            from cpdp.models.own import load  # Pyomo is slow to import

            load(ModelFile.read(folders.own_models()[model]))


def list_jobs(params: Params) -> Iterator[tuple[Row, Task | None]]:
    """A row for each instance, model and seed, with its job; none if it has failed or is skipped."""
    listed = read_index(folders.GRAPHS)
    entries = [entry for entry in listed if matches(entry.instance, params.solve.instances)]
    if listed and not entries:
        raise InputError(f"solve.instances, {params.solve.instances}, matches no layout")
    for entry in entries:
        yield from _jobs_of(entry, params_of(entry, params))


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
        bounds = _checked_bounds(params, entry, graph, has_marks=bool(marks))
    except InputError as error:
        yield from ((row | failed(str(error)), None) for row in rows)
        return
    drawing = b"" if has_current_graph(entry, params) else stored_drawing(entry)
    files: dict[str, Any] = {"graph": cuts, "marks": marks, "sheet": stored_sheet(entry), "drawing": drawing}
    for row in rows:
        job = params.job(row["model"], float(graph.lengths().sum()), row["repeat"]).located(bounds)
        machine, settings = job.machine, job.settings
        preparation = replace(job.preparation, mark_layers=entry.mark_layers)
        row |= {
            **results.asked(machine, settings),
            "edges": len(graph),
            "process": problem_values(job),
        }
        if settings.model not in ENGINE_MODELS:
            row |= {"solver": settings.solver, "start": settings.start}
        if len(graph) > params.solve.most_edges(settings.model):
            yield row | {"status": "skipped", "reason": NOT_RUN}, None
            continue
        code = solver_code(settings.model, settings.solver)
        parts: dict[str, Any] = {
            "machine": machine,
            "settings": settings,
            "preparation": preparation,
            "profile": job.profile,
        }
        if settings.model not in ENGINE_MODELS:
            parts["kept"] = tuple(filter(None, [params.solve.write_model, params.solve.solver_log and "log"]))
        yield row, Task(**files, **parts, code=code, memory_gb=params.run.memory_gb)


def stored_drawing(entry: Entry) -> bytes:
    """What ingest wrote."""
    return (folders.INGESTED / folders.file_name(entry.instance)).read_bytes()


def stored_sheet(entry: Entry) -> bytes:
    """What the graph stage wrote of it; empty if that was an earlier release's."""
    return _if_there(folders.GRAPHS / folders.SHEETS / folders.file_name(entry.instance))


def _if_there(path: Path) -> bytes:
    return path.read_bytes() if path.is_file() else b""


def stored_graphs(entry: Entry) -> tuple[bytes, bytes]:
    """The files of the cuts and, if there are any, of the marks. Raises an earlier stage's failure."""
    if entry.failure:
        raise InputError(entry.failure)
    name = folders.file_name(entry.instance)
    return (folders.GRAPHS / name).read_bytes(), _if_there(folders.GRAPHS / folders.MARKS / name)


def _checked_bounds(params: Params, entry: Entry, graph: CutGraph, has_marks: bool) -> Bounds:
    """Raises if the profile cannot cut these, so that no time is spent on solving them."""
    bounds = cast(Bounds, entry.bounds) or graph.pieces.bounds()
    job = params.job().located(bounds)
    if job.profile:
        job.profile.check_bed(graph.pieces.bounds(), job.machine.origin)
        if has_marks:
            job.profile.check_marking()
    return bounds


def failed(reason: str) -> Row:
    """The columns of a row that has no result."""
    return {"status": "error", "reason": in_study_words(printable(reason))}


def plan_file(row: Row) -> Path:
    """Where the study keeps a row's plan."""
    return folders.PLANS / folders.file_name(row["instance"], row["model"], row.get("repeat"))


def cache_stored_plans() -> None:
    """Empty the study's folder of plans into the cache. They may have been pulled from another computer."""
    for file in folders.PLANS.glob("*.parquet"):
        plan = file.read_bytes()
        with suppress(InputError):
            path_key = plans.keys_of(plan)[0]
            if path_key.isalnum():
                write_file(cached_plan(path_key), plan)
        file.unlink()
    for ending in (*MODEL_FORMATS, "log"):
        for file in folders.PLANS.glob(f"*.{ending}"):
            file.unlink()


def with_cached_plan(job: Task) -> Task:
    """The task, with an earlier solve of it if there is one."""
    with suppress(OSError, InputError):
        plans.keys_of(plan := job.cached.read_bytes())
        return replace(job, solved=plan)
    return job


def from_cache(row: Row, job: Task) -> bool:
    """Complete the row from an earlier solve, if there is one and its program's time still holds."""
    plan = job.solved or with_cached_plan(job).solved
    if not plan or plans.keys_of(plan)[1] != job.program_key:
        return False
    _keep(row, job, plan)
    return True


def record(row: Row, job: Task, plan: bytes) -> None:
    """Complete the row from a new solve, and cache that."""
    write_file(job.cached, plan)
    _keep(row, job, plan)


def _keep(row: Row, job: Task, plan: bytes) -> None:
    write_file(plan_file(row), plan)
    for ending, content in plans.files_in(plan).items() if job.kept else ():
        write_file(plan_file(row).with_suffix(f".{ending}"), content)
    row |= outcome_columns(plan)


def outcome_columns(plan: bytes) -> Row:
    """The columns of a row that a stored plan fills."""
    outcome = plans.outcome_of(plan)
    return outcome | {"reason": in_study_words(outcome["reason"])}
