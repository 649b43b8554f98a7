"""Loading the compiled loops, and on the first run compiling them on both cores."""

import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from functools import cache
from types import SimpleNamespace
from typing import Any

import numpy as np
from numba.core import event

from cpdp.clock import Clock
from cpdp.engine.anneal import Annealer
from cpdp.engine.flow_cuts import starved_sets
from cpdp.engine.lagrange import Lagrangian
from cpdp.engine.neighbours import NEAR, Neighbours
from cpdp.engine.polish import Polisher
from cpdp.engine.problem import AirProblem
from cpdp.graph import CutGraph
from cpdp.machine import Machine
from cpdp.plan import Progress
from cpdp.segments import Segments
from cpdp.worker import end_with_parent, start_python  # noqa: F401

NOTICE = "compiling the search, once for this install: about 15 s, outside the time limit"
SHARES = (("anneal", "bound"), ("polish",))


class _NotCached(Exception):
    pass


class _RefuseToCompile(event.Listener):
    def on_start(self, _: event.Event) -> None:
        raise _NotCached

    def on_end(self, _: event.Event) -> None:
        pass


def load_kernels(clock: Clock, progress: Progress) -> None:
    with suppress(_NotCached), event.install_listener("numba:compile", _RefuseToCompile()):
        return exercise("anneal", "bound", "polish")
    progress(NOTICE)
    with clock.paused():
        # Numba compiles one function at a time in a process, so two processes fill its cache.
        compilers = [
            start_python(
                f"from {__name__} import exercise, end_with_parent; end_with_parent(); exercise(*{names})"
            )
            for names in SHARES
        ]
        try:
            while not clock.stopped and any(compiler.poll() is None for compiler in compilers):
                time.sleep(0.05)
        finally:
            for compiler in compilers:
                compiler.kill()
                compiler.wait()


@cache
def exercise(*names: str) -> None:
    """Call these kernels once, on two lines."""
    points = np.array([1, 2, 1 + 1j, 2 + 1j])
    lines = Segments(points[::2], points[1::2], np.zeros(2))
    graph = CutGraph(points, np.arange(4).reshape(2, 2), lines, np.arange(3), np.empty((0, 2), int), 0.01)
    problem, steps, rng = AirProblem.of(graph, Machine()), np.array([0, 2]), np.random.default_rng(0)
    with ThreadPoolExecutor(1) as pool:
        if "anneal" in names:  # without real neighbours, whose kernels the other process is compiling
            nobody: Any = SimpleNamespace(
                problem=problem, near=np.full((5, NEAR), -1), links=np.array([[0, 2]])
            )
            nobody.shortest_between_shapes = np.array
            Annealer(nobody).advance(problem.moves_of(steps), 0.1, 2, rng, pool)
        if "polish" in names:
            Polisher(Neighbours(problem)).advance(steps, 0.1, 2, rng, pool)
    if "bound" in names:
        prices = Lagrangian(Neighbours(problem))
        prices.certify()
        prices.step(np.zeros(1))
        prices.renew_sets()
        next(starved_sets(graph.ends, np.ones(2), range(2, 3), 2))
