"""The program stage of a shop's study: G-code and a preview for each sheet."""

from typing import Any

from prefect import flow
from prefect.states import State

from cpdp.storage.results import decode_rows
from cpdp.study import folders
from cpdp.study.params import Params
from cpdp.study.programs import write_programs
from flows.stage import ending, run_stage, say


@flow
def program(params: Params) -> State[Any]:
    entries = write_programs(decode_rows(folders.ROWS.read_bytes()), params)
    failures = [f"{entry.instance}: {entry.failure}" for entry in entries if entry.failure]
    for line in failures:
        say(f"FAILED: {line}", loudly=True)
    say(f"{len(entries) - len(failures)} sheets have a program in {folders.PROGRAMS}")
    return ending(failures)


if __name__ == "__main__":
    run_stage(program)
