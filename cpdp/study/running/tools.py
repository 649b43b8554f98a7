"""Running git and DVC, from this install and with telemetry off."""

import os
import subprocess
import sys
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


def git_identity(folder: Path = Path()) -> dict[str, str]:
    """The user's name and address for commits, or the program's where git has none."""
    identity = {}
    for key, default in (("name", "cpdp"), ("email", "cpdp@localhost")):
        value = output_of("git", "config", "--default", default, f"user.{key}", folder=folder)
        for name in (f"GIT_{role}_{key.upper()}" for role in ("AUTHOR", "COMMITTER")):
            identity[name] = os.environ.get(name, value)
    return identity
