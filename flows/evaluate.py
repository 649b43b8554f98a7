"""The evaluate stage: check the models against each other, and write the tables and the report."""

import os
from typing import Any

from prefect import flow
from prefect.states import State

from cpdp.study import folders
from cpdp.study.params import Params
from cpdp.study.reporting.findings import findings
from cpdp.study.reporting.report import failures_of_study, write_evaluation
from flows.artifacts import publish
from flows.stage import ending, run_stage, say
from flows.subflows import PARENT


@flow
def evaluate(params: Params) -> State[Any]:
    rows = write_evaluation(params.evaluate.tolerance)
    if PARENT not in os.environ:  # there the calling run carries the artifacts
        publish(params)
    for sentence in findings(rows) if rows else ():
        say(sentence)
    failures = failures_of_study(rows)
    if failures:  # each has had its line where it arose
        say(f"warning: {len(failures)} failure(s), which open {folders.REPORT}")
    return ending(failures)


def main() -> None:
    run_stage(evaluate)


if __name__ == "__main__":
    main()
