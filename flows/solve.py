"""The solve stage: one task for each instance and model, here or on a Dask cluster."""

import os
import sys
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from prefect import flow, task
from prefect.cache_policies import NO_CACHE
from prefect.futures import as_completed
from prefect.states import State

from cpdp.errors import InputError
from cpdp.storage.results import Row, encode_rows, encode_traces
from cpdp.study import folders, solving
from cpdp.study.failures import failures
from cpdp.study.index import read_index, write_notes
from cpdp.study.params import Params
from cpdp.study.tasks import run_job
from cpdp.support.files import write_file
from cpdp.support.worker import RETRIES, WorkerLost
from flows.stage import ending, ending_workers_on_failure, idle_patterns, local_pool, run_stage, say


def _is_transient(_task: Any, _run: Any, state: State[Any]) -> bool:
    return isinstance(state.data, WorkerLost)


def _is_abandoned() -> Callable[[], bool]:
    """On a Dask worker: whether the stage that asked for this task has gone."""
    if "distributed" in sys.modules:
        from distributed import get_worker

        # This is no Dask worker, or its state, which is not public, has changed. The solve then runs on.
        with suppress(ValueError, AttributeError, KeyError):
            worker = get_worker()
            asked = worker.state.tasks[worker.get_current_task()]
            return lambda: getattr(asked, "state", None) == "cancelled"
    return lambda: False


@task(
    cache_policy=NO_CACHE,
    task_run_name="{instance} {model}",
    retries=RETRIES,
    retry_condition_fn=_is_transient,
)
def solve_one(instance: str, model: str, job: solving.Task) -> bytes:
    return run_job(job, _is_abandoned())


@flow
def solve(params: Params) -> State[Any]:
    fresh = os.environ.get("CPDP_FRESH", "") not in ("", "0")
    entries = read_index(folders.GRAPHS)
    usable = {entry.instance for entry in entries if not entry.failure}
    write_notes(folders.PLANS, idle_patterns(params, entries, "machine", "solve"))
    listed = list(solving.list_jobs(params))
    solving.cache_stored_plans()
    jobs = [(row, job if fresh else solving.with_cached_plan(job)) for row, job in listed if job]
    waiting = [(row, job) for row, job in jobs if fresh or not solving.from_cache(row, job)]
    cached = sum(bool(job.solved) for _, job in jobs)
    say(f"{len(jobs) - cached} to solve, {cached} from the cache; the limit is {params.solve.time_limit:g} s")
    if any(job.drawing for _, job in jobs):
        say("warning: dvc.yaml is an earlier release's, so solve redid the graphs: run cpdp upgrade")
    for line in failures([row for row, job in listed if row["instance"] in usable and not job]):
        say(f"FAILED: {line}")
    with ending_workers_on_failure():
        _solve_all(waiting)
    rows = [row for row, _ in listed]
    write_file(folders.TRACES, encode_traces(rows))
    write_file(folders.ROWS, encode_rows(rows))
    failed = failures([row for row in rows if row["instance"] in usable])
    if failed:
        say("To try the failed solves again: dvc repro -sf solve")
    return ending(failed)


def _solve_all(waiting: list[tuple[Row, solving.Task]]) -> None:
    # The longest first, so that no worker is left alone with one at the end.
    waiting = sorted(waiting, key=lambda pair: (-pair[1].settings.time_limit, -pair[0]["edges"]))
    futures = {solve_one.submit(row["instance"], _title(row), job): (row, job) for row, job in waiting}
    for count, future in enumerate(as_completed(list(futures)), start=1):
        row, job = futures.pop(future)
        try:
            plan = future.result()
        except Exception as error:  # a crash, a hang, no memory, a worker lost too often: all become rows
            row |= solving.failed(str(error) or type(error).__name__)
        else:
            solving.record(row, job, plan)
        if row["status"] == "error":
            say(f"FAILED: {row['instance']} ({_title(row)}): {row['reason']}")
        elif not job.solved:
            say(f"[{count}/{len(waiting)}] {row['instance']} {_title(row)}: {_outcome(row)}")


def _title(row: Row) -> str:
    return f"{row['model']}, seed {row['seed']}" if row["repeat"] else str(row["model"])


def _outcome(row: Row) -> str:
    if row.get("objective") is None:
        return f"{row['status']}: {row['reason']}"
    remarks = "; only the start" * row["start_only"] + "; a trivial bound" * row["trivial_bound"]
    return "{status} {objective:.6g}, gap {gap:.2f}%, air gap {air_gap:.2f}%, {seconds:.2f} s".format(
        **row
    ) + str(remarks)


def pool_or_cluster(params: Params) -> Any:
    solving.check_solvers(params)
    address = params.run.dask_address
    if not address:
        return local_pool(params)
    from distributed import Client
    from prefect_dask import DaskTaskRunner

    try:
        with Client(address, timeout=15, set_as_default=False) as client:
            say(f"The Dask cluster has {len(client.nthreads())} worker(s); tasks wait until there is one")
    except (OSError, ValueError) as error:
        raise InputError(f"run.dask_address: no Dask scheduler answers at {address}: {error}") from None
    return DaskTaskRunner(address=address)


def main() -> None:
    run_stage(solve, pool_or_cluster)


if __name__ == "__main__":
    main()
