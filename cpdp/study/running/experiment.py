"""A study run as a DVC experiment, in a copy of the working tree.

`dvc exp run --temp` stashes and resets the working tree for a moment, and leaves out files that git does
not know. So it runs in a clone that shares the study's caches, and the experiment is then fetched back.
"""

import re
import shutil
import tempfile
from collections.abc import Callable, Iterator, Mapping
from contextlib import chdir, contextmanager
from pathlib import Path
from typing import Any

from cpdp.errors import InputError, SolverError
from cpdp.storage.results import decode_rows
from cpdp.study import folders
from cpdp.study.failures import failures_of_study
from cpdp.study.params import check_params, parse_yaml
from cpdp.study.running import runs
from cpdp.study.running.alive import SCRATCH_PREFIX, clear_dead_runs, noted_as_running
from cpdp.study.running.pipeline import round_trip_yaml
from cpdp.study.running.tools import DVC, environment, git_identity, output_of, run_dvc
from cpdp.study.running.upgrading import missing_program_stage
from cpdp.study.running.versions import notice_other_versions
from cpdp.study.solving import check_solvers
from cpdp.support.files import read_text, write_file


def changed_params(changes: Mapping[str, Any]) -> Any:
    """`params.yaml`, comments and all, with these `section.key` values. Raises if the result is unusable."""
    text = read_text(folders.PARAMS)
    parse_yaml(text, folders.PARAMS)
    values = round_trip_yaml().load(text)
    for name, value in changes.items():
        section, _, key = name.partition(".")
        if not key or not isinstance(values.get(section) or {}, dict):
            raise InputError(f"a parameter is named section.key, such as machine.pierce_time, not {name!r}")
        values[section] = values.get(section) or {}
        values[section][key] = value
    check_solvers(check_params(values, "the parameters"))
    return values


def check_name(name: str) -> None:
    """Raise unless a new run can have that name."""
    if not re.fullmatch(r"[A-Za-z0-9][\w-]*", name) or name in ("workspace", "HEAD"):
        raise InputError(
            f"a run's name has only letters, digits, - and _, and is no revision's: not {name!r}"
        )
    if runs.experiment_references(name) or (folders.RUNS / name).exists():
        raise InputError(f"there is an experiment named {name} already")


def run_experiment(
    name: str, changes: Mapping[str, Any], fresh: bool, log: Callable[[str], None], api_url: str
) -> None:
    """Run it, and leave its files in runs/. With an empty `api_url`, the stages find or start a server."""
    with experiment(name, changes, fresh, log, api_url):
        pass


@contextmanager
def experiment(
    name: str, changes: Mapping[str, Any], fresh: bool, log: Callable[[str], None], api_url: str
) -> Iterator[Path]:
    """Run it, leave its files in runs/, and yield the copy that it ran in. The working tree is only read."""
    values = changed_params(changes)
    check_name(name)
    if warning := missing_program_stage(check_params(values, "the parameters")):
        log(warning)
    clear_dead_runs()
    with tempfile.TemporaryDirectory(prefix=SCRATCH_PREFIX) as scratch, noted_as_running(name, Path(scratch)):
        copy = _copy_study(Path(scratch))
        round_trip_yaml().dump(values, copy / folders.PARAMS)
        notice_other_versions(copy)
        output_of("git", "add", "--all", folder=copy)
        env = environment(
            **git_identity(),
            CPDP_HOME=str(folders.home()),
            CPDP_EXPERIMENT=name,
            CPDP_FRESH="1" if fresh else "",
            **({"PREFECT_API_URL": api_url} if api_url else {}),
            DVC_SITE_CACHE_DIR=f"{scratch}/site",
        )
        command = ["exp", "run", "--name", name, *(["--force"] if fresh else [])]
        succeeded, lines = run_dvc(command, copy, env, log)
        write_file(runs.folder_for(name) / "log.txt", "".join(f"{line}\n" for line in lines))
        if not succeeded:
            cause = _record_stop(name, changes, lines)
            raise SolverError(
                f"the experiment {name} failed: {cause}. What it had solved is kept for the next run"
            )
        for reference in runs.experiment_references(name, copy):
            source = Path(scratch, "study")
            output_of(
                "git", "fetch", "--no-write-fetch-head", "--no-tags", source, f"{reference}:{reference}"
            )
        _record_results(name, changes, copy)
        yield copy


def _record_stop(name: str, changes: Mapping[str, Any], lines: list[str]) -> str:
    from cpdp.writers.player import PAGES

    own_words = [line.removeprefix("cpdp: ") for line in lines if line.startswith("cpdp: ")]
    cause = (own_words or lines or ["DVC was ended"])[-1]
    page = PAGES.get_template("stopped.html").render(cause=cause, log="\n".join(lines[-200:]))
    write_file(folders.RUNS / name / folders.REPORT.name, page)
    runs.write_record(runs.Record(name, dict(changes), failures=[cause]))
    return cause


def _record_results(name: str, changes: Mapping[str, Any], copy: Path) -> None:
    runs.copy_results(copy, name)
    with chdir(copy):
        rows = decode_rows(folders.ROWS.read_bytes())
        failures = failures_of_study(rows)
        programs = len(list(folders.PROGRAMS.rglob("*.nc")))
    sheets = len({row["instance"] for row in rows})
    runs.write_record(runs.Record(name, dict(changes), sheets, programs, failures))


def _copy_study(scratch: Path) -> Path:
    """A clone at the same commit, with the files as they are now, committed or not."""
    top, clone = Path(output_of("git", "rev-parse", "--show-toplevel")), scratch / "study"
    output_of("git", "clone", "--shared", "--no-checkout", top, clone)
    output_of("git", "checkout", "--detach", output_of("git", "rev-parse", "HEAD"), folder=clone)
    copy = clone / output_of("git", "rev-parse", "--show-prefix")
    known = output_of("git", "ls-files", "-z", "--cached", "--others", "--exclude-standard").split("\0")
    for name in output_of("git", "ls-files", "-z", folder=copy).split("\0"):
        if name and not (copy / name).is_dir():
            (copy / name).unlink()
    inputs = [*folders.LAYOUTS.rglob("*"), *folders.JOBS.rglob("*")]
    for path in {*map(Path, known), *inputs, Path(".dvc/config.local")}:
        if path.is_file():
            (copy / path).parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(path, copy / path)
            (copy / path).chmod(path.stat().st_mode | 0o200)
    for folder in (folders.LAYOUTS, folders.JOBS, folders.MODELS):
        (copy / folder).mkdir(parents=True, exist_ok=True)
    output_of(*DVC, "cache", "dir", "--local", output_of(*DVC, "cache", "dir"), folder=copy)
    return copy
