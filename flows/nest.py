"""The nest stage: the jobs in data/jobs to sheets."""

from typing import Any

from prefect import flow, task
from prefect.cache_policies import NO_CACHE
from prefect.states import State

from cpdp.study import folders
from cpdp.study.index import Entry
from cpdp.study.nesting import Figures, find_jobs, names_of, nest_job, write_nests
from cpdp.study.params import Params
from flows.stage import ending, report_changes, run_stage, say


@task(cache_policy=NO_CACHE, task_run_name="{name}")
def nest_one(file: str, name: str, params: Params) -> tuple[list[Entry], Figures]:
    return nest_job(file, name, params, lambda line: say(f"{name}: {line}"))


@flow
def nest(params: Params) -> State[Any]:
    """One job at a time, since each uses two cores."""
    files, entries, figures, failures = find_jobs(params), [], {}, []
    for file, name in zip(files, names_of(files), strict=True):
        sheets, figures[name] = nest_one(file, name, params)
        entries += sheets
        failures += report_changes(Entry(name, file), sheets[0])
    write_nests(entries, {name: own for name, own in figures.items() if own})
    if files:
        made = sum(not entry.failure for entry in entries)
        say(f"{made} sheet(s) of {len(files)} job(s) are in {folders.NESTED}")
    return ending(failures)


def main() -> None:
    run_stage(nest)


if __name__ == "__main__":
    main()
