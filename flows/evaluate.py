"""The evaluate stage: check the models against each other, and write the tables and the report."""

import os

from prefect import flow

from cpdp.study.params import Params
from cpdp.study.reporting import gaps
from cpdp.study.reporting.report import write_evaluation
from flows.artifacts import publish
from flows.stage import run_stage, say


@flow
def evaluate(params: Params) -> None:
    rows = write_evaluation(params.evaluate.tolerance)
    if not os.environ.get("CPDP_SERVED"):  # there the study's own run carries the artifacts
        publish(params)
    for model, figures in gaps.metrics(rows).items():
        if isinstance(figures, dict):
            say("{}: {paths} paths, {optimal} proven optimal, {seconds:g} s".format(model, **figures))
    for line in gaps.failures(rows):
        say(f"FAILED: {line}", loudly=True)


if __name__ == "__main__":
    run_stage(evaluate)
