"""What the stages share: their way of running, and the pool of workers."""

import logging
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from prefect import Flow, tags, task
from prefect.cache_policies import NO_CACHE
from prefect.context import FlowRunContext
from prefect.events.worker import EventsWorker
from prefect.logging import get_run_logger
from prefect.logging.handlers import APILogWorker
from prefect.settings import PREFECT_API_URL, temporary_settings
from prefect.task_runners import ThreadPoolTaskRunner

from cpdp import worker
from cpdp.errors import InputError, SolverError, VerificationError
from cpdp.files import printable
from cpdp.study.params import Params, load_params
from cpdp.study.preparing import Entry, Step, attempt, write_index
from cpdp.study.running.server import any_server

FILES_A_TASK, MOST_WARNINGS = 25, 5


def run_stage(stage: Flow[..., Any], runner: Any = None) -> None:
    """Run a stage from the command line. Bad input ends it with one message and exit 2."""
    _quieten_console()
    try:
        params = load_params()
        experiment = filter(None, [os.environ.get("CPDP_EXPERIMENT")])
        with any_server() as url, temporary_settings({PREFECT_API_URL: url}), tags(*experiment):
            try:
                stage.with_options(task_runner=(runner or local_pool)(params))(params)
            finally:
                APILogWorker.drain_all()
                EventsWorker.drain_all()
    except (InputError, SolverError, VerificationError) as error:
        print(f"cpdp: {printable(str(error))}", file=sys.stderr)
        sys.exit(2 if isinstance(error, InputError) else 1)
    except KeyboardInterrupt:
        print("cpdp: interrupted; what was solved is kept for the next run", file=sys.stderr)
        sys.exit(130)


def _quieten_console() -> None:
    """Prefect's own lines and tracebacks go to its UI only."""
    for name in ("", "prefect", "prefect.flow_runs", "prefect.task_runs"):
        for handler in logging.getLogger(name).handlers:
            if isinstance(handler, logging.StreamHandler):
                handler.setLevel(logging.CRITICAL)


def say(message: str, *, loudly: bool = False) -> None:
    print(printable(message), file=sys.stderr if loudly else sys.stdout, flush=True)
    if FlowRunContext.get():
        (get_run_logger().warning if loudly else get_run_logger().info)("%s", printable(message))


def local_pool(params: Params) -> Any:
    """Each thread keeps one worker process. Unlike a plain process pool, this outlives a worker's crash."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return ThreadPoolTaskRunner(max_workers=params.run.workers or cores)


@contextmanager
def ending_workers_on_failure() -> Iterator[None]:
    """Prefect would wait for the running tasks, which may have an hour to go."""
    try:
        yield
    except BaseException:
        worker.end_all()
        raise


@task(cache_policy=NO_CACHE, task_run_name="{names}")
def prepare_files(names: str, step: Step, entries: list[Entry], params: Params) -> list[Entry]:
    return [attempt(step, entry, params) for entry in entries]


def prepare(step: Step, entries: list[Entry], params: Params, folder: Path) -> None:
    """One of the stages before solving. A task takes many files, since each costs less than a task does."""
    batches = [entries[start : start + FILES_A_TASK] for start in range(0, len(entries), FILES_A_TASK)]
    with ending_workers_on_failure():
        futures = [
            prepare_files.submit(f"{b[0].instance} to {b[-1].instance}", step, b, params) for b in batches
        ]
        done = [entry for future in futures for entry in future.result()]
    for before, after in zip(entries, done, strict=True):
        if after.failure and not before.failure and len(done) > 1:
            say(f"FAILED: {after.instance}: {after.failure}", loudly=True)
        for warning in after.warnings[len(before.warnings) :][:MOST_WARNINGS]:
            say(f"warning: {after.instance}: {warning}", loudly=True)
    write_index(folder, done)
    say(f"{sum(not entry.failure for entry in done)} of {len(done)} layouts are in {folder}")
