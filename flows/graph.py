"""The graph stage: the cut graphs, with the parts that own each edge."""

from typing import Any

from prefect import flow
from prefect.states import State

from cpdp.study import folders
from cpdp.study.index import read_index, read_notes
from cpdp.study.params import Params
from cpdp.study.preparing import graph_one
from flows.stage import idle_patterns, prepare, run_stage


@flow
def graph(params: Params) -> State[Any]:
    entries = read_index(folders.CLEAN)
    notes = read_notes(folders.CLEAN) + idle_patterns(params, entries, "graph")
    return prepare(graph_one, entries, params, folders.GRAPHS, notes)


def main() -> None:
    run_stage(graph)


if __name__ == "__main__":
    main()
