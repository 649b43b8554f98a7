"""Annealing on several heads' routes, for sheets of up to some hundred edges."""

from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from functools import cache

import numpy as np

from cpdp.core.plan import Progress, Routes
from cpdp.engine.compiling import load_kernels
from cpdp.engine.heads.fleet import SLACK
from cpdp.engine.heads.redeal import Job, Routing, redeal
from cpdp.engine.jit import random_states
from cpdp.engine.problem import AirProblem
from cpdp.engine.stopping import Stopping
from cpdp.engine.tuning import HEADS
from cpdp.job.settings import Settings


def reroute(
    problem: AirProblem,
    routes: Routes,
    capacity: float,
    settings: Settings,
    rule: Stopping,
    progress: Progress,
) -> Iterator[tuple[Routes, bool]]:
    """The best routes of each cooling, and whether they are in the order that the settings ask for."""
    load_kernels(rule.clock, progress, (exercise_rerouting,))
    graph, machine = problem.graph, problem.machine
    nodes = np.r_[graph.ends.ravel(), problem.origin]
    hops = machine.distance(problem.points[nodes][:, None] - problem.points[nodes])
    hops += problem.pierce * (nodes[:, None] != nodes)
    faces = graph.faces if settings.held else np.zeros((len(graph), 2), np.int64)
    free = Job(hops, graph.lengths(), capacity * SLACK, np.ascontiguousarray(faces), False)
    jobs = free, free._replace(held=settings.held)
    typical = float(np.median(problem.lengths(np.concatenate([problem.moves_of(route) for route in routes]))))
    rng = np.random.default_rng(settings.seed)
    iterations = HEADS.first_round
    done = 0

    def run(job: Job, state: np.ndarray) -> Routes:
        routing = _routing_of(routes, len(graph))
        redeal(
            job,
            routing,
            HEADS.first_temperature * typical,
            HEADS.last_temperature * typical,
            iterations,
            state,
        )
        return tuple(row[:size].copy() for row, size in zip(routing.steps, routing.sizes, strict=True))

    with ThreadPoolExecutor(2) as pool:
        for _ in range(HEADS.rounds):
            before = rule.clock.elapsed
            for job, found in zip(jobs, pool.map(run, jobs, random_states(rng)), strict=True):
                yield found, job.held == settings.held
            done += iterations
            longer = min(2 * iterations, HEADS.iterations_an_edge * len(graph))
            affordable = rule.affords((rule.clock.elapsed - before) * longer / iterations)
            if not affordable or rule.iterations_left(done) <= 0 or rule.clock.expired:
                return
            iterations = longer


def _routing_of(routes: Routes, edges: int) -> Routing:
    steps = np.zeros((len(routes), edges), np.int64)
    for row, route in zip(steps, routes, strict=True):
        row[: len(route)] = route
    return Routing(steps, np.array(list(map(len, routes))), np.zeros(len(routes)))


@cache
def exercise_rerouting() -> None:
    """For `load_kernels`."""
    job = Job(np.ones((5, 5)), np.ones(2), 1.0, np.zeros((2, 2), np.int64), True)
    redeal(job, _routing_of((np.array([0]), np.array([2])), 2), 1.0, 1.0, 1, np.ones(1, np.uint64))
