"""The commands that read a study's results: `runs`, `report` and `diff`."""

import argparse
import json
from dataclasses import asdict
from pathlib import Path
from typing import Any

from cpdp.cli.flags import add_command
from cpdp.errors import InputError
from cpdp.support.files import write_file

RUN = "a run in runs/, a git revision, a DVC experiment, workspace, or a results file"


def register(commands: Any) -> None:
    add = add_command(commands, runs, "list the runs in runs/").add_argument
    add("--json", action="store_true")
    add("--prune", action="store_true", help="first remove those that run.keep_days and run.keep_runs let go")

    add = add_command(
        commands, report, "print the findings and tables of any run, from its Parquet"
    ).add_argument
    add("source", nargs="?", default="workspace", metavar="RUN", help=RUN)
    add("--html", type=Path, metavar="FILE", help="write them as a page with charts")

    parser = add_command(commands, diff, "compare two runs of the study")
    for side in "ab":
        parser.add_argument(side, metavar=f"REV_{side.upper()}", help=RUN)
    notation = parser.add_mutually_exclusive_group()
    notation.add_argument("--json", action="store_true")
    notation.add_argument("--markdown", "--md", action="store_true")
    parser.add_argument(
        "--fail-on-regression", action="store_true", help="exit 1 if a result is worse, or a new sheet failed"
    )


def runs(args: argparse.Namespace) -> int:
    from cpdp.study.params import load_params
    from cpdp.study.reporting.markup import Table, as_text
    from cpdp.study.running.runs import list_runs, prune

    rule = load_params().run
    pruned = prune(rule) if args.prune else []
    records = list_runs()
    if args.json:
        print(json.dumps([asdict(record) for record in records]))
        return 0
    header = ("name", "finished, UTC", "sheets", "programs", "failures", "changed parameters")
    lines = [
        [
            record.name,
            record.finished[:16].replace("T", " "),
            *map(str, (record.sheets, record.programs, len(record.failures))),
            ", ".join(f"{key}={value}" for key, value in record.changes.items()),
        ]
        for record in records
    ]
    note = f"Pruned: {', '.join(pruned)}" if pruned else ""
    print(as_text(Table("Runs", [("", name) for name in header], lines, note)), end="")
    return 0


def report(args: argparse.Namespace) -> int:
    from cpdp.study.failures import failures
    from cpdp.study.params import Evaluate
    from cpdp.study.reporting.gaps import with_true_gaps
    from cpdp.study.reporting.report import report_page, tables_markdown
    from cpdp.study.revisions import load_run

    run = load_run(args.source)
    if not run.rows:
        raise InputError(f"{run.name} has no results: run the study there first")
    rows = with_true_gaps(run.rows, float(run.parameters.get("evaluate.tolerance") or Evaluate().tolerance))
    if args.html:
        from cpdp.study.reporting.charts import draw_charts

        write_file(args.html, report_page(rows, draw_charts(rows, run.traces), failures(rows)))
    else:
        print(tables_markdown(rows), end="")
    return 0


def diff(args: argparse.Namespace) -> int:
    from cpdp.study.reporting.diff import compare, diff_tables
    from cpdp.study.reporting.markup import as_markdown, as_text
    from cpdp.study.revisions import load_run

    a, b = load_run(args.a), load_run(args.b)
    changes = compare(a, b)
    if args.json:
        print(json.dumps(changes, default=str))
    else:
        print("\n".join(map(as_markdown if args.markdown else as_text, diff_tables(a, b, changes))), end="")
    return int(args.fail_on_regression and any(change["regression"] for change in changes))
