"""A study run as a DVC experiment, in a copy of the working tree.

`dvc exp run --temp` stashes and resets the working tree for a moment, and leaves out files that git does
not know. So it runs in a clone that shares the study's caches, and the experiment is then fetched back.
"""

import re
import shutil
import subprocess
import tempfile
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from ruamel.yaml import YAML

from cpdp.errors import InputError, SolverError
from cpdp.files import read_text
from cpdp.study import folders
from cpdp.study.params import check_params, parse_yaml
from cpdp.study.running.tools import DVC, environment, git_identity, output_of


def changed_params(changes: Mapping[str, Any]) -> Any:
    """`params.yaml`, comments and all, with these `section.key` values. Raises if the result is unusable."""
    text = read_text(folders.PARAMS)
    parse_yaml(text, folders.PARAMS)
    values = YAML().load(text)
    for name, value in changes.items():
        section, _, key = name.partition(".")
        if not key or not isinstance(values.get(section) or {}, dict):
            raise InputError(f"a parameter is named section.key, such as machine.pierce_time, not {name!r}")
        values[section] = values.get(section) or {}
        values[section][key] = value
    check_params(values, "the parameters")
    return values


def check_name(name: str) -> None:
    if not re.fullmatch(r"[A-Za-z0-9][\w-]*", name):
        raise InputError(f"an experiment's name has only letters, digits, - and _, not {name!r}")
    if output_of("git", "for-each-ref", f"refs/exps/*/*/{name}"):
        raise InputError(f"there is an experiment named {name} already")


@contextmanager
def experiment(
    name: str, changes: Mapping[str, Any], fresh: bool, log: Callable[[str], None], api_url: str
) -> Iterator[Path]:
    """Run it, and yield the folder with its files. The working tree is only read."""
    values = changed_params(changes)
    check_name(name)
    with tempfile.TemporaryDirectory(prefix="cpdp-") as scratch:
        copy = _copy_study(Path(scratch))
        YAML().dump(values, copy / folders.PARAMS)
        output_of("git", "add", "--all", folder=copy)
        shared = {"CPDP_HOME": str(folders.home()), "CPDP_EXPERIMENT": name, "PREFECT_API_URL": api_url}
        env = environment(
            **git_identity(), **shared, CPDP_FRESH="1" if fresh else "", DVC_SITE_CACHE_DIR=f"{scratch}/site"
        )
        command = [*DVC, "exp", "run", "--name", name, *(["--force"] if fresh else [])]
        with subprocess.Popen(
            command, cwd=copy, env=env, stdout=subprocess.PIPE, stderr=subprocess.STDOUT
        ) as run:
            for line in run.stdout or ():
                if line.strip() and b"applied to your workspace" not in line:  # that is the copy's
                    log(line.decode(errors="replace").rstrip())
        if run.returncode:
            raise SolverError(f"the experiment {name} failed; what it had solved is kept for the next run")
        reference = output_of(
            "git", "for-each-ref", "--format=%(refname)", f"refs/exps/*/*/{name}", folder=copy
        )
        output_of(
            "git",
            "fetch",
            "--no-write-fetch-head",
            "--no-tags",
            Path(scratch, "study"),
            f"{reference}:{reference}",
        )
        yield copy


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
    for path in {*map(Path, known), *folders.LAYOUTS.rglob("*"), Path(".dvc/config.local")}:
        if path.is_file():
            (copy / path).parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(path, copy / path)
            (copy / path).chmod(path.stat().st_mode | 0o200)
    output_of(*DVC, "cache", "dir", "--local", output_of(*DVC, "cache", "dir"), folder=copy)
    return copy
