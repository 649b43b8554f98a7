"""Ending a process when one that it works for has ended, however that came about."""

import os
import threading
import time
from collections.abc import Callable, Iterable
from contextlib import suppress

import psutil

# The processes that a run belongs to, as ids with spaces between. Children inherit it.
OWNERS = "CPDP_OWNERS"
SECONDS_BETWEEN_LOOKS = 0.2
spared: set[int] = set()  # children that end by themselves, once they have saved their state


def with_this_owner() -> dict[str, str]:
    """The environment for a child that, with all its own children, must not outlive this process."""
    return {OWNERS: f"{os.environ.get(OWNERS, '')} {os.getpid()}".strip()}


def inherited_owners() -> list[int]:
    """Those that the environment names."""
    return [int(word) for word in os.environ.get(OWNERS, "").split()]


def end_at_once() -> None:
    """End this process and all below it, with no tidying up: files are written whole or not at all."""
    for child in psutil.Process().children(recursive=True):
        if child.pid not in spared:
            with suppress(psutil.Error):
                child.kill()
    os._exit(1)


def end_with(owners: Iterable[int], end: Callable[[], None] = end_at_once) -> None:
    """Call `end`, on another thread, once any of these processes is gone."""
    ids = list(owners)

    def watch() -> None:
        with suppress(psutil.NoSuchProcess):
            processes = [psutil.Process(owner) for owner in ids]
            while all(p.is_running() and p.status() != psutil.STATUS_ZOMBIE for p in processes):
                time.sleep(SECONDS_BETWEEN_LOOKS)
        end()

    if ids:
        threading.Thread(target=watch, daemon=True).start()
