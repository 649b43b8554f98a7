"""The commands for studies: `init`, `repro`, `experiment`, `serve` and `diff`."""

import argparse
import json
import subprocess
import sys
import time
from pathlib import Path
from typing import Any

from cpdp.errors import InputError
from cpdp.files import printable

FRESH = "solve and time everything afresh, whatever is cached"


def register(commands: Any) -> None:
    def command(name: str, run: Any, text: str) -> Any:
        parser = commands.add_parser(name, help=text, description=text)
        parser.set_defaults(run=run)
        return parser

    command("init", init, "make a new study folder").add_argument("folder", type=Path)
    command("repro", repro, "dvc repro, with one Prefect server for all stages").add_argument(
        "--fresh", action="store_true", help=FRESH
    )

    add = command(
        "experiment", experiment, "run the study with other parameters, as a DVC experiment"
    ).add_argument
    add("set", nargs="?", help="a named set in params/")
    add(
        "-S",
        dest="changes",
        action="append",
        default=[],
        metavar="KEY=VALUE",
        help="such as machine.pierce_time=2",
    )
    add("--name", help="default: the set's name and the time")
    add("--fresh", action="store_true", help=FRESH)

    add = command("serve", serve, "start the Prefect UI, and run the study on its schedule").add_argument
    add("--port", type=int, default=4200, help="on 127.0.0.1 (default: 4200)")

    parser = command("diff", diff, "compare two runs of the study")
    for side in "ab":
        parser.add_argument(
            side, metavar=f"REV_{side.upper()}", help="a git revision, a DVC experiment, or workspace"
        )
    notation = parser.add_mutually_exclusive_group()
    notation.add_argument("--json", action="store_true")
    notation.add_argument("--markdown", "--md", action="store_true")
    parser.add_argument(
        "--fail-on-regression", action="store_true", help="exit 1 if a result is worse beyond noise"
    )


def init(args: argparse.Namespace) -> int:
    from cpdp.study.running.starting import create_study

    create_study(args.folder)
    print(f"Made a study in {printable(str(args.folder))}. Add layouts to data/layouts, and run dvc repro.")
    return 0


def repro(args: argparse.Namespace) -> int:
    from cpdp.storage.results import decode_rows
    from cpdp.study import folders
    from cpdp.study.params import load_params
    from cpdp.study.reporting import gaps
    from cpdp.study.running.server import any_server
    from cpdp.study.running.tools import DVC, environment
    from cpdp.study.solving import check_solvers

    # DVC deletes a stage's files before it runs, so what can be refused is refused first.
    check_solvers(load_params())
    with any_server() as url:
        env = environment(PREFECT_API_URL=url, **({"CPDP_FRESH": "1"} if args.fresh else {}))
        if subprocess.call([*DVC, "repro", *(["--force"] if args.fresh else [])], env=env):
            return 1
    for line in gaps.failures(decode_rows(folders.ROWS.read_bytes())):
        print(f"FAILED: {line}", file=sys.stderr)
    print(f"See {folders.RESULTS / 'tables.md'} and {folders.RESULTS / 'report.html'}")
    return 0


def experiment(args: argparse.Namespace) -> int:
    from cpdp.study.params import load_set, parse_yaml
    from cpdp.study.running import experiment as experiments
    from cpdp.study.running.server import any_server

    changes = load_set(args.set) if args.set else {}
    for change in args.changes:
        key, equals, value = change.partition("=")
        if not equals:
            raise InputError(f"-S takes KEY=VALUE, not {change!r}")
        changes[key.strip()] = parse_yaml(f"value: {value}", f"-S {key}")["value"]
    name = args.name or f"{args.set or 'run'}-{time.strftime('%m%d-%H%M%S')}"
    experiments.changed_params(changes)
    experiments.check_name(name)
    with (
        any_server() as url,
        experiments.experiment(name, changes, args.fresh, lambda line: print(line, flush=True), url),
    ):
        print(f"Compare it with: cpdp diff workspace {name}\nGet its files with: dvc exp apply {name}")
    return 0


def serve(args: argparse.Namespace) -> int:
    from flows.schedule import serve_study

    serve_study(args.port)
    return 0


def diff(args: argparse.Namespace) -> int:
    from cpdp.study.reporting.diff import compare, diff_tables, load_run
    from cpdp.study.reporting.markup import as_markdown, as_text

    a, b = load_run(args.a), load_run(args.b)
    changes = compare(a, b)
    if args.json:
        print(json.dumps(changes, default=str))
    else:
        print("\n".join(map(as_markdown if args.markdown else as_text, diff_tables(a, b, changes))), end="")
    return int(args.fail_on_regression and any(change["regression"] for change in changes))
