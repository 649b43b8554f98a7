"""Running git and DVC, from this install and with telemetry off."""

import os
import re
import subprocess
import sys
from collections.abc import Callable
from pathlib import Path

from cpdp.errors import InputError
from cpdp.support.lifeline import with_this_owner

NO_TELEMETRY = {
    "DO_NOT_TRACK": "1",
    "DVC_NO_ANALYTICS": "1",
    "PREFECT_SERVER_ANALYTICS_ENABLED": "false",
    "PREFECT_CLOUD_ENABLE_ORCHESTRATION_TELEMETRY": "false",
}
DVC = (sys.executable, "-m", "dvc")
# An experiment's copy has no outputs yet, and is not the user's workspace.
_OF_THE_COPY = re.compile("WARNING: No file hash info found|.*applied to your workspace")
_DVCS_OWN = re.compile(
    r"(Running|Reproducing|Ran|Generating|Updating|Verifying|Stage|Use|To) "
    r"|> python|\s|'.*' didn't change|ERROR: failed to reproduce"
)


def environment(**extra: str) -> dict[str, str]:
    """With this Python first on the path, as the stages call `python`; they end when this process does."""
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ.get("PATH", "")])
    return {**os.environ, **NO_TELEMETRY, **with_this_owner(), "PATH": path, **extra}


def output_of(*command: str | Path, folder: Path = Path(), **extra: str) -> str:
    try:
        done = subprocess.run(command, cwd=folder, env=environment(**extra), capture_output=True, check=False)
    except FileNotFoundError:
        raise InputError(f"{command[0]} is not installed") from None
    if done.returncode:
        name = "dvc" if command[: len(DVC)] == DVC else command[0]
        raise InputError(f"{name} failed: {done.stderr.decode(errors='replace').strip()}")
    return os.fsdecode(done.stdout).rstrip("\n")


def run_dvc(
    command: list[str], folder: Path, env: dict[str, str], log: Callable[[str], None]
) -> tuple[bool, list[str]]:
    """Whether it succeeded, and its lines, which are logged as they come. An error here ends it."""
    lines = []
    with subprocess.Popen(
        [*DVC, *command], cwd=folder, env=env, stdout=subprocess.PIPE, stderr=subprocess.STDOUT
    ) as run:
        try:
            for raw in run.stdout or ():
                line = raw.decode(errors="replace").rstrip()
                if line and not _OF_THE_COPY.match(line):
                    lines.append(line)
                    log(line)
        except BaseException:
            run.terminate()
            raise
    return run.returncode == 0, lines


def is_dvcs_own(line: str) -> bool:
    """Whether it only tells of DVC's progress, as against what a stage has found."""
    return bool(_DVCS_OWN.match(line))


def git_identity(folder: Path = Path()) -> dict[str, str]:
    """The user's name and address for commits, or the program's where git has none."""
    identity = {}
    for key, default in (("name", "cpdp"), ("email", "cpdp@localhost")):
        value = output_of("git", "config", "--default", default, f"user.{key}", folder=folder)
        for name in (f"GIT_{role}_{key.upper()}" for role in ("AUTHOR", "COMMITTER")):
            identity[name] = os.environ.get(name, value)
    return identity
