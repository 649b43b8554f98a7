"""Notes of what is running, by which a later run tells what a killed one has left behind."""

import json
import os
import shutil
import stat
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import psutil

from cpdp.study import folders
from cpdp.support.files import write_file

SCRATCH_PREFIX = "cpdp-"


@contextmanager
def noted_as_running(name: str, scratch: Path | None = None) -> Iterator[None]:
    """This process is at work on the run of that name, in a `scratch` folder if it has one."""
    note = folders.home() / "running" / f"{name}.json"
    details = {
        "process": os.getpid(),
        "started": psutil.Process().create_time(),
        "scratch": str(scratch or ""),
    }
    write_file(note, json.dumps(details))
    try:
        yield
    finally:
        note.unlink(missing_ok=True)


def clear_dead_runs() -> set[str]:
    """Remove the notes and the scratch folders of runs whose process has gone. Returns the others' names."""
    living = set()
    for note in (folders.home() / "running").glob("*.json"):
        with suppress(FileNotFoundError):  # its run has just ended
            details = json.loads(note.read_bytes())
            if _is_alive(details["process"], details["started"]):
                living.add(note.stem)
                continue
            scratch = Path(details["scratch"])
            if scratch.name.startswith(SCRATCH_PREFIX) and scratch.is_dir():
                shutil.rmtree(scratch, onerror=_remove_read_only)
            note.unlink()
    return living


def _is_alive(process: int, started: float) -> bool:
    """The time of its start tells a process from a later one with the same number."""
    with suppress(psutil.Error):
        found = psutil.Process(process)
        return abs(found.create_time() - started) < 2 and found.status() != psutil.STATUS_ZOMBIE
    return False


def _remove_read_only(remove: Callable[[str], object], path: str, _error: object) -> None:
    """Git's objects are read-only, and Windows will not remove such files."""
    with suppress(OSError):
        os.chmod(path, stat.S_IWRITE)
        remove(path)
