"""The commands that make and run a study: `init`, `upgrade`, `repro`, `experiment`, `sweep` and `serve`."""

import argparse
import json
import sys
import time
from pathlib import Path
from typing import Any

from cpdp.cli.flags import add_command
from cpdp.errors import InputError
from cpdp.support.files import printable

FRESH = "solve and time everything afresh, whatever is cached"
SET = "a named set in params/"


def register(commands: Any) -> None:
    add = add_command(commands, init, "make a new study folder").add_argument
    add("folder", type=Path)
    add(
        "--machine",
        metavar="NAME|FILE.toml",
        help="make a shop's study, which writes programs for this profile",
    )

    add = add_command(
        commands, upgrade, "bring a study from an earlier release up to date, keeping its edits"
    ).add_argument
    add(
        "--move-to-dvc",
        action="store_true",
        help="also keep its layouts and Parquet in DVC's cache, not in git",
    )

    add = add_command(commands, repro, "check the parameters, and then dvc repro").add_argument
    add("--fresh", action="store_true", help=FRESH)
    add("--strict", action="store_true", help="exit 1 if a layout or a solve failed")

    add = add_command(
        commands, experiment, "run the study with other parameters, into runs/NAME"
    ).add_argument
    add("set", nargs="?", help=SET)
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
    add("--keep", action="store_true", help="also copy its Parquet and tables to results/kept/SET, for git")

    add = add_command(
        commands, sweep, "run a grid of settings, and give one table and one chart"
    ).add_argument
    add("set", nargs="?", help=f"{SET}, to start from")
    add("-S", dest="axes", action="append", required=True, metavar="KEY=A,B,C", help="repeatable")
    add("--name", help="default: sweep and the time")
    add("--json", action="store_true", help="print one object for each setting, instance and model")

    add = add_command(commands, serve, "start the Prefect UI, and run the study on its schedule").add_argument
    add(
        "--port",
        type=int,
        default=4200,
        help="on 127.0.0.1 (default: 4200); not used if PREFECT_API_URL is set",
    )


def init(args: argparse.Namespace) -> int:
    from cpdp.study.running.starting import create_study

    create_study(args.folder, args.machine)
    then = "check the profile in machines/, and run cpdp serve" if args.machine else "and run dvc repro"
    print(f"Made a study in {printable(str(args.folder))}. Add layouts to data/layouts, {then}.")
    return 0


def upgrade(_: argparse.Namespace) -> int:
    from cpdp.study.running.storing import can_move_to_dvc, move_to_dvc
    from cpdp.study.running.upgrading import upgrade_study

    added = upgrade_study()
    print("\n".join(f"added to {line}" for line in added) or "The study is up to date.")
    if can_move_to_dvc() and getattr(_, "move_to_dvc", False):
        move_to_dvc()
        print("The layouts and the Parquet are now DVC's. Run dvc repro and commit; dvc push backs them up.")
    elif can_move_to_dvc():
        print("Its layouts and Parquet are in git. To keep them in DVC's cache: cpdp upgrade --move-to-dvc")
    return 0


def repro(args: argparse.Namespace) -> int:
    from cpdp.storage.results import decode_rows
    from cpdp.study import folders
    from cpdp.study.failures import failures_of_study, not_yet_said
    from cpdp.study.params import load_params
    from cpdp.study.running.tools import environment, run_dvc
    from cpdp.study.running.upgrading import missing_program_stage
    from cpdp.study.running.versions import notice_other_versions
    from cpdp.study.solving import check_solvers

    # DVC deletes a stage's files before it runs, so what can be refused is refused first.
    params = load_params()
    check_solvers(params)
    if warning := missing_program_stage(params):
        _log_aside(warning)
    notice_other_versions()
    env = environment(**({"CPDP_FRESH": "1"} if args.fresh else {}))
    succeeded, output = run_dvc(["repro", *(["--force"] if args.fresh else [])], Path(), env, _log)
    if not succeeded:
        return 1
    failures = failures_of_study(decode_rows(folders.ROWS.read_bytes()))
    for line in not_yet_said(failures, output):
        _log_aside(f"FAILED: {line}")
    print(f"See {folders.RESULTS / 'tables.md'} and {folders.REPORT}")
    return int(args.strict and bool(failures))


def experiment(args: argparse.Namespace) -> int:
    from cpdp.study.params import load_set, parse_yaml
    from cpdp.study.running import runs
    from cpdp.study.running.experiment import run_experiment

    changes = load_set(args.set) if args.set else {}
    for change in args.changes:
        key, equals, value = change.partition("=")
        if not equals:
            raise InputError(f"-S takes KEY=VALUE, not {change!r}")
        changes[key.strip()] = parse_yaml(f"value: {value}", f"-S {key}")["value"]
    name = args.name or _timed_name(args.set or "run")
    run_experiment(name, changes, args.fresh, _log, api_url="")
    if args.keep:
        print(f"Kept for git in {runs.keep_in_git(name, args.name or args.set or name)}")
    _prune()
    print(runs.how_to_go_on(name))
    return 0


def sweep(args: argparse.Namespace) -> int:
    from cpdp.study import folders
    from cpdp.study.params import load_set
    from cpdp.study.reporting.markup import as_text
    from cpdp.study.reporting.sweeps import sweep_records, sweep_tables
    from cpdp.study.running.sweep import parse_grid, run_sweep

    name = args.name or _timed_name("sweep")
    points = run_sweep(name, load_set(args.set) if args.set else {}, parse_grid(args.axes), _log_aside)
    print(
        json.dumps(sweep_records(points), default=str)
        if args.json
        else "\n\n".join(map(as_text, sweep_tables(points)))
    )
    _prune()
    _log_aside(f"The table and the chart are in {folders.RUNS / name / folders.REPORT.name}")
    return 0


def serve(args: argparse.Namespace) -> int:
    from flows.schedule import serve_study

    serve_study(args.port)
    return 0


def _timed_name(start: str) -> str:
    return f"{start}-{time.strftime('%Y%m%d-%H%M%S')}"


def _log(line: str) -> None:
    if line.startswith(("warning:", "FAILED", "cpdp:", "ERROR")):
        _log_aside(line)
    else:
        print(line, flush=True)


def _log_aside(line: str) -> None:
    print(printable(line), file=sys.stderr, flush=True)


def _prune() -> None:
    from cpdp.study.params import load_params
    from cpdp.study.running.runs import prune

    for name in prune(load_params().run):
        _log_aside(f"pruned the old run {name}")
