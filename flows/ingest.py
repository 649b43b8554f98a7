"""The ingest stage: data/layouts, and the nested sheets, to GeoParquet."""

from typing import Any

from prefect import flow
from prefect.states import State

from cpdp.study import folders
from cpdp.study.params import Params
from cpdp.study.preparing import ingest_one
from cpdp.study.sheets import sort_files, with_nested_sheets
from flows.stage import idle_patterns, prepare, run_stage, say


@flow
def ingest(params: Params) -> State[Any]:
    entries, notes = with_nested_sheets(*sort_files())
    for note in notes:
        say(note)
    notes += idle_patterns(params, entries, "ingest")
    return prepare(ingest_one, entries, params, folders.INGESTED, notes)


def main() -> None:
    run_stage(ingest)


if __name__ == "__main__":
    main()
