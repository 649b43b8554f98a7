"""The clean stage: weld, split, merge and repair."""

from typing import Any

from prefect import flow
from prefect.states import State

from cpdp.study import folders
from cpdp.study.index import read_index, read_notes
from cpdp.study.params import Params
from cpdp.study.preparing import clean_one
from flows.stage import idle_patterns, prepare, run_stage


@flow
def clean(params: Params) -> State[Any]:
    entries = read_index(folders.INGESTED)
    notes = read_notes(folders.INGESTED) + idle_patterns(params, entries, "clean")
    return prepare(clean_one, entries, params, folders.CLEAN, notes)


def main() -> None:
    run_stage(clean)


if __name__ == "__main__":
    main()
