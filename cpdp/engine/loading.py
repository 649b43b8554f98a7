"""Importing slow libraries outside the time limit."""

import importlib

from cpdp.support.clock import Clock


def load_modules(clock: Clock, *names: str) -> None:
    """With the clock paused."""
    with clock.paused():
        for name in names:
            importlib.import_module(name)
