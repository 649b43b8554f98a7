"""Loading the compiled kernels, and on the first run compiling them on both cores."""

import threading
import time
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from functools import cache

import numpy as np
from numba.core import event

from cpdp.core.graph import CutGraph
from cpdp.core.plan import Progress
from cpdp.core.segments import Segments
from cpdp.engine.bounds.lagrange import Lagrangian
from cpdp.engine.jit import random_states
from cpdp.engine.problem import AirProblem
from cpdp.engine.proofs.flow_cuts import starved_sets
from cpdp.engine.search.anneal import anneal_moves, space_of
from cpdp.engine.search.polish import Polisher
from cpdp.engine.space.neighbours import Neighbours
from cpdp.engine.tuning import BOUND
from cpdp.job.machine import Machine
from cpdp.support.clock import Clock
from cpdp.support.worker import start_python

NOTICE = "compiling the search, once for this install: up to a minute, outside the time limit"
_announced = threading.Event()  # a solve may compile in several steps

# A function of a module that calls some kernels once, on a tiny problem.
Exercise = Callable[[], None]


class _NotCached(Exception):
    pass


class _RefuseToCompile(event.Listener):
    def on_start(self, _: event.Event) -> None:
        raise _NotCached

    def on_end(self, _: event.Event) -> None:
        pass


def load_kernels(clock: Clock, progress: Progress, shares: Sequence[Exercise] = ()) -> None:
    """With the clock paused. Each share is compiled in a process of its own; by default the search's."""
    shares = shares or (exercise_annealing, exercise_polishing)
    with clock.paused():
        if _load_from_cache(shares):
            return
        if not _announced.is_set():
            _announced.set()
            progress(NOTICE)
        _compile_side_by_side(shares, clock)
        # Where the cache cannot be written, this compiles them again.
        for exercise in () if clock.interrupted else shares:
            exercise()


def _load_from_cache(shares: Sequence[Exercise]) -> bool:
    with suppress(_NotCached), event.install_listener("numba:compile", _RefuseToCompile()):
        for exercise in shares:
            exercise()
        return True
    return False


def _compile_side_by_side(shares: Sequence[Exercise], clock: Clock) -> None:
    """Numba compiles one function at a time in a process, so several processes fill its cache."""
    compilers = [
        start_python(f"from {share.__module__} import {share.__name__} as run; run()") for share in shares
    ]
    try:
        while not clock.interrupted and any(compiler.poll() is None for compiler in compilers):
            time.sleep(0.05)
    finally:
        for compiler in compilers:
            compiler.kill()
            compiler.wait()


def _two_lines() -> tuple[AirProblem, np.ndarray]:
    points = np.array([1, 2, 1 + 1j, 2 + 1j])
    lines = Segments(points[::2], points[1::2], np.zeros(2))
    graph = CutGraph(points, np.arange(4).reshape(2, 2), lines, np.arange(3), np.empty((0, 2), int), 0.01)
    return AirProblem.of(graph, Machine()), np.array([0, 2])


@cache
def exercise_annealing() -> None:
    """And the bound. By the time that needs neighbours, the other process has compiled their kernels."""
    problem, steps = _two_lines()
    space = space_of(problem, np.full((5, BOUND.near), -1), np.array([[0, 2], [0, 4]]))
    moves = problem.moves_of(steps)
    anneal_moves(space, moves[:0], moves, np.ones(1), 1, random_states(np.random.default_rng(0))[0])
    lagrangian = Lagrangian(Neighbours(problem))
    lagrangian.step(np.zeros(1))


@cache
def exercise_polishing() -> None:
    """And the small kernels."""
    problem, steps = _two_lines()
    neighbours = Neighbours(problem)
    with ThreadPoolExecutor(1) as pool:
        Polisher(neighbours).advance(steps, 0.1, 2, np.random.default_rng(0), pool)
    next(starved_sets(problem.graph.ends, np.ones(2), range(2, 3), 2))
    Lagrangian(neighbours).loops.renew(problem.graph.ends, np.ones(2), np.ones(4), problem.component)
