"""Tiny problems that call every kernel for whole contours, so that all are compiled outside the limit."""

from concurrent.futures import ThreadPoolExecutor
from functools import cache

import numpy as np

from cpdp.core.plan import Progress
from cpdp.engine.compiling import load_kernels
from cpdp.engine.contours.annealing import Annealer, Round
from cpdp.engine.contours.assembly import assemble, neighbours_in
from cpdp.engine.contours.branching import Branching, entries_of
from cpdp.engine.contours.cutting_units import Options
from cpdp.job.machine import Machine
from cpdp.support.clock import Clock


def load_contour_kernels(clock: Clock, progress: Progress) -> None:
    """With the clock paused."""
    load_kernels(clock, progress, (exercise_search, exercise_proof))


def _two_points() -> tuple[Options, np.ndarray]:
    points = np.array([1, 2j])
    return Options(np.arange(3), points, points), np.empty((0, 2), np.int64)


@cache
def exercise_search() -> None:
    """For `load_kernels`."""
    annealer = Annealer(*_two_points(), Machine(), 0)
    tour = annealer.with_best_options(np.arange(2))
    with ThreadPoolExecutor(1) as pool:
        annealer.cool(tour, [Round(1.0, 1, Clock(np.inf), True)], pool)


@cache
def exercise_proof() -> None:
    """For `load_kernels`."""
    options, precedence = _two_points()
    annealer = Annealer(options, precedence, Machine(), 0)
    tour = annealer.with_best_options(np.arange(2))
    # These are here since the search takes longer to compile.
    annealer.patched(tour, tour)
    beside = neighbours_in(annealer.holding(tour.order))
    assemble(beside, beside, np.zeros(3, complex), False, np.zeros(1, np.uint64))
    with ThreadPoolExecutor(1) as pool:
        Branching(entries_of(options.starts, np.ones((3, 3)), precedence)).advance(np.inf, 1, pool)
