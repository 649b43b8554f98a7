"""The long run: every solve of params/long-run.yaml, one at a time. Each plan is kept as it comes.

A run that is stopped goes on where it was. Once all the plans are there, they are verified, and the tables
are written from them. To solve anew, delete the plans.
"""

import argparse
from pathlib import Path

from cpdp.errors import VerificationError
from cpdp.storage.geofiles import decode_graph
from cpdp.storage.results import Row, decode_rows, encode_rows, encode_traces
from cpdp.study import folders, solving
from cpdp.study.params import check_params, load_set
from cpdp.study.reporting.gaps import with_true_gaps
from cpdp.study.reporting.report import tables_markdown
from cpdp.study.running.experiment import changed_params
from cpdp.study.running.pipeline import round_trip_yaml
from cpdp.study.stored import verified_plan
from cpdp.study.tasks import Task, run_job
from cpdp.support.files import write_file

PLANS = Path("benchmarks/long-run-plans")


def kept_plan(row: Row) -> Path:
    return PLANS / solving.plan_file(row).name


def complete(row: Row, task: Task) -> None:
    """Fill the row from its kept plan, which must be a path of this graph and must have had this limit."""
    plan = kept_plan(row).read_bytes()
    row |= solving.outcome_columns(plan)
    if row["stop"] == "time limit" and not 1 <= row["seconds"] / row["time_limit"] < 1.01:
        raise VerificationError(f"{kept_plan(row)} was solved with another time limit: delete it")
    if row["objective"] is not None:
        verified_plan(plan, row, decode_graph(task.graph))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--nests", nargs="*", metavar="NAME", help="solve only these now")
    args = parser.parse_args()
    values = changed_params(load_set(folders.LONG_RUN.name))
    params = check_params(values, folders.LONG_RUN.name)
    listed = list(solving.list_jobs(params))
    solves = [(row, task) for row, task in listed if task]
    # A nest's models follow each other, so that each contest is held on one computer.
    for row, task in sorted(solves, key=lambda solve: solve[0]["edges"]):
        if not kept_plan(row).is_file() and (args.nests is None or row["instance"] in args.nests):
            print(f"{row['instance']} {row['model']}, seed {row['seed']}", flush=True)
            write_file(kept_plan(row), run_job(task))
    done = [(row, task) for row, task in solves if kept_plan(row).is_file()]
    for row, task in done:
        complete(row, task)
    print(f"{len(done)} of {len(solves)} solves are kept and verified")
    if len(done) == len(solves):
        rows = [row for row, _ in listed]
        stored = encode_rows(rows)  # only there does a row that was not run have all its columns
        tables = tables_markdown(with_true_gaps(decode_rows(stored), params.evaluate.tolerance))
        write_file(folders.LONG_RUN / "tables.md", tables)
        write_file(folders.LONG_RUN / folders.ROWS.name, stored)
        write_file(folders.LONG_RUN / folders.TRACES.name, encode_traces(rows))
        round_trip_yaml().dump(values, folders.LONG_RUN / folders.PARAMS)


if __name__ == "__main__":
    main()
