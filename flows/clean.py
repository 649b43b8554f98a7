"""The clean stage: weld, split, merge and repair."""

from prefect import flow

from cpdp.study import folders
from cpdp.study.params import Params
from cpdp.study.preparing import clean_one, read_index
from flows.stage import prepare, run_stage


@flow
def clean(params: Params) -> None:
    prepare(clean_one, read_index(folders.INGESTED), params, folders.CLEAN)


if __name__ == "__main__":
    run_stage(clean)
