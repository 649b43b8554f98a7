"""The solve stage: one task for each instance and model, here or on a Dask cluster."""

import os
from typing import Any

from prefect import flow, task
from prefect.cache_policies import NO_CACHE
from prefect.futures import as_completed

from cpdp.errors import InputError
from cpdp.files import write_file
from cpdp.storage.results import Row, encode_rows
from cpdp.study import folders, solving
from cpdp.study.params import Params
from cpdp.study.reporting import gaps
from flows.stage import ending_workers_on_failure, local_pool, run_stage, say


@task(cache_policy=NO_CACHE, task_run_name="{instance} {model}")
def solve_one(instance: str, model: str, job: solving.Job) -> bytes:
    return solving.run_job(job)


@flow
def solve(params: Params) -> None:
    fresh = os.environ.get("CPDP_FRESH", "") not in ("", "0")
    folders.PLANS.mkdir(parents=True, exist_ok=True)
    listed = list(solving.list_jobs(params))
    jobs = [(row, job) for row, job in listed if job]
    waiting = [(row, job) for row, job in jobs if fresh or not solving.from_cache(row, job)]
    cached, limit = len(jobs) - len(waiting), params.solve.time_limit
    say(f"{len(waiting)} to solve, {cached} from the cache; up to {limit:g} s each")
    with ending_workers_on_failure():
        futures = {solve_one.submit(row["instance"], row["model"], job): (row, job) for row, job in waiting}
        for count, future in enumerate(as_completed(list(futures)), start=1):
            row, job = futures.pop(future)
            try:
                plan = future.result()
            except Exception as error:  # a crash, a hang, no memory, a lost worker: all become rows
                row |= solving.failed(str(error) or type(error).__name__)
            else:
                solving.record(row, job, plan)
            say(f"[{count}/{len(waiting)}] {row['instance']} {row['model']}: {_outcome(row)}")
    rows = [row for row, _ in listed]
    write_file(folders.ROWS, encode_rows(rows))
    if gaps.failures(rows):
        say("FAILED: some results are missing. To try a failed solve again: dvc repro -sf solve", loudly=True)


def _outcome(row: Row) -> str:
    if row.get("objective") is None:
        return f"{'FAILED' if row['status'] == 'error' else row['status']}: {row['reason']}"
    return "{status} {objective:.6g}, gap {gap:.2f}%, {seconds:.2f} s".format(**row)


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


if __name__ == "__main__":
    run_stage(solve, pool_or_cluster)
