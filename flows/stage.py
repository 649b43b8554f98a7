"""What the stages share: their way of running, and the pool of workers."""

import logging
import os
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from prefect import Flow, tags, task
from prefect.cache_policies import NO_CACHE
from prefect.context import FlowRunContext
from prefect.events.worker import EventsWorker
from prefect.exceptions import FailedRun
from prefect.flow_engine import run_flow
from prefect.logging import get_run_logger
from prefect.logging.handlers import APILogWorker
from prefect.settings import PREFECT_API_URL, temporary_settings
from prefect.states import Completed, Failed, State
from prefect.task_runners import ThreadPoolTaskRunner

from cpdp.core.notes import summarised
from cpdp.errors import InputError, SolverError, VerificationError
from cpdp.study.index import Entry, write_index, write_notes
from cpdp.study.params import Params, load_params, matches_file
from cpdp.study.running.server import DVC_PROCESS, any_server, dvc_process
from cpdp.study.running.versions import notice_other_versions
from cpdp.support import worker
from cpdp.support.files import printable
from cpdp.support.host import usable_cores
from cpdp.support.lifeline import end_with, inherited_owners
from flows.host import INTERRUPTED
from flows.subflows import stage_run

FILES_A_TASK, MOST_FAILURES = 25, 5
Step = Callable[[Entry, Params, Any], Entry]


def run_stage(stage: Flow[..., Any], runner: Any = None) -> None:
    """Run a stage from the command line. Bad input ends it with one message and exit 2.

    A stage that finished with some sheets failed is red in the UI, but exits 0 so that the others go on.
    """
    if DVC_PROCESS not in os.environ:  # the host of the stages keeps its own watch
        end_with([*inherited_owners(), dvc_process()])
    quieten_console()
    try:
        params = load_params()
        if notice_other_versions():
            say("warning: another release of cpdp or of a solver is installed: run dvc repro once more")
        experiment = filter(None, [os.environ.get("CPDP_EXPERIMENT")])
        with any_server() as url, temporary_settings({PREFECT_API_URL: url}), tags(*experiment):
            try:
                stage.task_runner = (runner or local_pool)(params)
                with stage_run(stage, params) as run:
                    run_flow(stage, run, {"params": params})
            except FailedRun:
                pass
            finally:
                APILogWorker.drain_all()
                EventsWorker.drain_all()
    except (InputError, SolverError, VerificationError) as error:
        print(f"cpdp: {printable(str(error))}", file=sys.stderr)
        sys.exit(2 if isinstance(error, InputError) else 1)
    except KeyboardInterrupt:
        print(INTERRUPTED, file=sys.stderr)
        sys.exit(130)


def ending(failures: Sequence[str], message: str = "", **details: Any) -> State[Any]:
    """A flow's final state, which is green only if nothing failed."""
    if not failures:
        return Completed(message=message or None, **details)
    listed = "".join(f"FAILED: {line}. " for line in failures[:MOST_FAILURES])
    more = f"And {len(failures) - MOST_FAILURES} more. " if len(failures) > MOST_FAILURES else ""
    return Failed(message=f"{listed}{more}{message}".strip())


def quieten_console() -> None:
    """Prefect's own lines and tracebacks go to its UI only."""
    for name in ("", "prefect", "prefect.flow_runs", "prefect.task_runs"):
        for handler in logging.getLogger(name).handlers:
            if isinstance(handler, logging.StreamHandler):
                handler.setLevel(logging.CRITICAL)


def say(message: str, *, loudly: bool = False) -> None:
    """On the console, and in the UI's log. Its first word tells whether it is an error or a warning."""
    level = logging.WARNING if loudly or message.startswith("warning:") else logging.INFO
    if message.startswith(("FAILED", "cpdp:")):
        level = logging.ERROR
    print(printable(message), file=sys.stdout if level == logging.INFO else sys.stderr, flush=True)
    if FlowRunContext.get():
        get_run_logger().log(level, "%s", printable(message))


def report_changes(before: Entry, after: Entry) -> list[str]:
    """Say what a stage has found of a sheet. Returns its failure, if that is new."""
    for warning in summarised([text for text in after.warnings if text not in before.warnings]):
        say(f"warning: {after.instance}: {warning}")
    failures = [f"{after.instance}: {after.failure}"] if after.failure and not before.failure else []
    for failure in failures:
        say(f"FAILED: {failure}")
    return failures


def local_pool(params: Params) -> Any:
    """Each thread calls a worker process. Unlike a plain process pool, this outlives a worker's crash."""
    return ThreadPoolTaskRunner(max_workers=params.run.workers or usable_cores())


@contextmanager
def ending_workers_on_failure() -> Iterator[None]:
    """Prefect would wait for the running tasks, which may have an hour to go."""
    try:
        yield
    except BaseException:
        worker.end_all()
        raise


def idle_patterns(params: Params, entries: list[Entry], *sections: str) -> list[str]:
    """Warn of each pattern in these sections that fits no sheet, and return the warnings."""
    if not entries:
        return []
    notes = [
        f"the pattern {pattern!r} in {section}.files matches no sheet"
        for section, pattern in params.patterns()
        if section in sections and not any(matches_file(entry.file, pattern) for entry in entries)
    ]
    for note in notes:
        say(f"warning: {note}")
    return notes


@task(cache_policy=NO_CACHE, task_run_name="{names}")
def prepare_files(names: str, step: Step, entries: list[Entry], params: Params) -> list[Entry]:
    from cpdp.study.preparing import attempt

    return [attempt(step, entry, params) for entry in entries]


def prepare(
    step: Step, entries: list[Entry], params: Params, folder: Path, notes: Sequence[str] = ()
) -> State[Any]:
    """One of the stages before solving. A task takes many files, since each costs less than a task does."""
    batches = [entries[start : start + FILES_A_TASK] for start in range(0, len(entries), FILES_A_TASK)]
    with ending_workers_on_failure():
        futures = [
            prepare_files.submit(f"{b[0].instance} to {b[-1].instance}", step, b, params) for b in batches
        ]
        done = [entry for future in futures for entry in future.result()]
    write_index(folder, done)
    write_notes(folder, list(notes))
    if done and all(entry.failure for entry in done):
        raise InputError(f"no layout can be used: {done[0].failure}")
    failures = [line for pair in zip(entries, done, strict=True) for line in report_changes(*pair)]
    say(f"{sum(not entry.failure for entry in done)} of {len(done)} layouts are in {folder}")
    return ending(failures)
