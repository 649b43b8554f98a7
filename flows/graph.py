"""The graph stage: the cut graphs, with the parts that own each edge."""

from prefect import flow

from cpdp.study import folders
from cpdp.study.params import Params
from cpdp.study.preparing import graph_one, read_index
from flows.stage import prepare, run_stage


@flow
def graph(params: Params) -> None:
    prepare(graph_one, read_index(folders.CLEAN), params, folders.GRAPHS)


if __name__ == "__main__":
    run_stage(graph)
