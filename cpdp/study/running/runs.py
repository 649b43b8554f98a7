"""The folder runs/, where each experiment leaves what a person wants from it."""

import json
import shutil
from contextlib import suppress
from dataclasses import asdict, dataclass, field
from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import Any

from cpdp.study import folders
from cpdp.study.params import Run
from cpdp.study.running.tools import output_of
from cpdp.support.files import write_file

RECORD, PIN = "run.json", "KEEP"


@dataclass(frozen=True)
class Record:
    """What `cpdp runs` lists of one run."""

    name: str
    changes: dict[str, Any]  # the parameters that differed from params.yaml
    sheets: int = 0
    programs: int = 0
    failures: list[str] = field(default_factory=list)
    finished: str = field(default_factory=lambda: datetime.now(UTC).isoformat(timespec="milliseconds"))


def folder_for(name: str) -> Path:
    """Made if need be. The folder ignores itself, so that no study's .gitignore has to change."""
    write_file(folders.RUNS / ".gitignore", "*\n")
    (folders.RUNS / name).mkdir(exist_ok=True)
    return folders.RUNS / name


def copy_results(study: Path, name: str) -> None:
    """The programs go beside the report and the tables."""
    run = folder_for(name)
    shutil.copyfile(study / folders.PARAMS, run / folders.PARAMS)
    apart = shutil.ignore_patterns(folders.KEPT.name, folders.PROGRAMS.name, ".git*")
    # Files that DVC has cached may be read-only links, so only their content is copied.
    options: dict[str, Any] = {"copy_function": shutil.copyfile, "dirs_exist_ok": True}
    shutil.copytree(study / folders.RESULTS, run, ignore=apart, **options)
    if (study / folders.PROGRAMS).is_dir():
        shutil.copytree(
            study / folders.PROGRAMS, run, ignore=shutil.ignore_patterns(folders.INDEX), **options
        )
        report = run / folders.REPORT.name
        if report.is_file():  # its links follow them; quotes in users' text are escaped, and so never match
            write_file(report, report.read_bytes().replace(f'="{folders.PROGRAMS.name}/'.encode(), b'="'))


def write_record(record: Record) -> None:
    """It is written last, and marks the folder as a run."""
    write_file(folder_for(record.name) / RECORD, json.dumps(asdict(record), indent=1, default=str) + "\n")


def list_runs() -> list[Record]:
    """The oldest first. A run is named by its folder, even if that was renamed."""
    records = []
    for path in folders.RUNS.glob(f"*/{RECORD}"):
        with suppress(ValueError, TypeError):
            records.append(Record(**{**json.loads(path.read_bytes()), "name": path.parent.name}))
    return sorted(records, key=lambda record: record.finished)


def how_to_go_on(name: str) -> str:
    """The last words of a run. A shop's study has no results of its own, so there the run before is named."""
    earlier = [
        own.name
        for own in list_runs()
        if own.name != name and (folders.RUNS / own.name / folders.ROWS.name).is_file()
    ]
    other = "workspace" if folders.ROWS.is_file() or not earlier else earlier[-1]
    return (
        f"Its report is {folders.RUNS / name / folders.REPORT.name}. Compare with: cpdp diff {other} {name}"
    )


def prune(rule: Run) -> list[str]:
    """Remove the runs, and their experiments, that are neither young, among the newest, nor pinned."""
    if rule.keep_days is None:
        return []
    now = datetime.now(UTC)
    names = [
        record.name
        for record in list_runs()[: -rule.keep_runs]
        if now - datetime.fromisoformat(record.finished) > timedelta(days=rule.keep_days)
        and not (folders.RUNS / record.name / PIN).exists()
    ]
    for name in names:
        for reference in experiment_references(name):
            output_of("git", "update-ref", "-d", reference)
        shutil.rmtree(folders.RUNS / name)
    return names


def experiment_references(name: str, folder: Path = Path()) -> list[str]:
    """Where git keeps the DVC experiments of that name."""
    listed = output_of("git", "for-each-ref", "--format=%(refname)", "refs/exps", folder=folder).splitlines()
    return [reference for reference in listed if reference.split("/")[4:] == [name]]


def keep_in_git(name: str, kept_as: str) -> Path:
    """Copy what a table is made from to results/kept, where it can be committed."""
    target = folders.KEPT / kept_as
    for file in (folders.ROWS.name, folders.TRACES.name, folders.PARAMS.name, "tables.md"):
        write_file(target / file, (folders.RUNS / name / file).read_bytes())
    return target
