"""The ingest stage: data/layouts to GeoParquet."""

from prefect import flow

from cpdp.study import folders
from cpdp.study.params import Params
from cpdp.study.preparing import find_layouts, ingest_one
from flows.stage import prepare, run_stage


@flow
def ingest(params: Params) -> None:
    prepare(ingest_one, find_layouts(), params, folders.INGESTED)


if __name__ == "__main__":
    run_stage(ingest)
