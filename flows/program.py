"""The program stage of a shop's study: G-code and a preview for each sheet."""

from typing import Any

from prefect import flow
from prefect.states import State

from cpdp.storage.results import decode_rows
from cpdp.study import folders
from cpdp.study.index import read_index
from cpdp.study.params import Params
from cpdp.study.programs import write_programs
from flows.stage import ending, report_changes, run_stage, say


@flow
def program(params: Params) -> State[Any]:
    entries = write_programs(decode_rows(folders.ROWS.read_bytes()), params)
    before = {entry.instance: entry for entry in read_index(folders.GRAPHS)}
    failures = [line for entry in entries for line in report_changes(before[entry.instance], entry)]
    say(f"{len(entries) - len(failures)} sheets have a program in {folders.PROGRAMS}")
    return ending(failures)


def main() -> None:
    run_stage(program)


if __name__ == "__main__":
    main()
