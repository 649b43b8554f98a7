"""Sparing Python's garbage collector."""

import atexit
import gc
from collections.abc import Iterator
from contextlib import contextmanager


@contextmanager
def without_collecting() -> Iterator[None]:
    """For work that makes millions of objects and no cycles, which it would slow by up to half."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


def collect_seldom() -> None:
    """For a process of our own: large libraries load a quarter sooner, and are not swept at exit."""
    gc.set_threshold(200_000, 10, 10)
    atexit.register(gc.freeze)
