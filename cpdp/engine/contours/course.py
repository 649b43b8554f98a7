"""The course for whole contours: from their vertices, from anywhere, or among other lines."""

from concurrent.futures import Executor, ThreadPoolExecutor
from dataclasses import replace
from functools import cache

import numpy as np

from cpdp.clock import Clock
from cpdp.engine.bounds.lagrange import raise_bound
from cpdp.engine.compiling import load_kernels
from cpdp.engine.contours.annealing import Annealer, Round
from cpdp.engine.contours.apart import boxes_of, distances_between, moat_bound
from cpdp.engine.contours.branching import Branching, entries_of
from cpdp.engine.contours.calls import Calls
from cpdp.engine.contours.ordering import Ordering
from cpdp.engine.contours.outlines import Outlines
from cpdp.engine.contours.units import Options, units_of_path, units_of_rings
from cpdp.engine.problem import AirProblem
from cpdp.engine.result import Result
from cpdp.engine.space.neighbours import Neighbours
from cpdp.engine.stopping import Stopping
from cpdp.engine.tuning import CONTOURS
from cpdp.machine import Machine
from cpdp.plan import Progress
from cpdp.rings import Rings
from cpdp.segments import as_xy
from cpdp.settings import Settings


def cut_rings(
    problem: AirProblem, rings: Rings, settings: Settings, rule: Stopping, progress: Progress
) -> Result:
    """A graph of rings alone, each from one of its vertices."""
    _load(rule.clock, progress)
    units = units_of_rings(rings, settings.held)
    ordering = Ordering(problem, units.options, units.precedence, None, rule, settings.seed, progress)
    with ThreadPoolExecutor(2) as pool:
        ordering.search(
            rule.share(CONTOURS.first_search_share if len(rings) < CONTOURS.shared_from else 0), pool, 1
        )
        branching = _branching_on_options(ordering) if len(rings) <= CONTOURS.most_branched else None
        if branching:
            _branch(ordering, branching, CONTOURS.early_proof_share, pool)
        branched_gap = ordering.best.cost - ordering.bound
        _raise_free_bound(ordering)
        # Branching narrows its gap slowly, so it goes on only where it is not far behind.
        if branching and branched_gap <= CONTOURS.branching_lag * (ordering.best.cost - ordering.bound):
            ordering.search(rule.share(1 - CONTOURS.bound_share), pool)
            _branch(ordering, branching, 1.0, pool)
        else:
            ordering.search(rule.share(1.0), pool)
    return _result(ordering, units.steps(ordering.best.choice))


def cut_rings_anywhere(
    problem: AirProblem, rings: Rings, settings: Settings, rule: Stopping, progress: Progress
) -> Result:
    """The search runs on points along the rings, which then slide. The bound holds for every point."""
    _load(rule.clock, progress)
    calls = Calls(rings, problem.machine.origin, settings.held)
    machine, outlines = problem.machine, calls.outlines
    left, bottom, right, top = problem.graph.pieces.bounds()
    spacing = CONTOURS.sample_spacing * ((right - left) * (top - bottom) / len(rings)) ** 0.5
    ring, stations = outlines.samples(spacing)
    ordering = Ordering(
        _without_pierces(problem, len(rings)),
        outlines.options(ring, stations),
        calls.precedence,
        None,
        rule,
        settings.seed,
        progress,
    )
    with ThreadPoolExecutor(2) as pool:
        if len(calls.called) <= CONTOURS.few_rings:  # the best order for these points is then found at once
            ordering.search(rule.share(CONTOURS.first_search_share), pool, 1)
            _branch(ordering, _branching_on_options(ordering), CONTOURS.bound_share, pool, valid=False)
        ordering.search(rule.share(CONTOURS.first_search_share), pool, 1)
        _bound_anywhere(ordering, outlines, CONTOURS.anywhere_bound_share, pool)
        ordering.search(
            rule.share(1.0, reserve=CONTOURS.slide_seconds + CONTOURS.slide_seconds_a_ring * len(rings)), pool
        )
        order = ordering.best.order
        station = outlines.slide(order, stations[np.sort(ordering.best.choice)], spacing, machine, rule)
        graph, steps = calls.every.path(*calls.completed(order, station))
        if ordering.settled:
            _bound_anywhere(ordering, outlines, 1.0, pool)
    pierces = problem.pierce * problem.fewest_moves()
    return _result(ordering, steps)._replace(graph=graph, bound=ordering.bound + pierces)


def _without_pierces(problem: AirProblem, count: int) -> AirProblem:
    """Where every path has that many, they can count as cutting."""
    cut_time = problem.cut_time + count * problem.machine.pierce_time
    return replace(problem, machine=replace(problem.machine, pierce_time=0), pierce=0, cut_time=cut_time)


def cut_rings_among_lines(
    problem: AirProblem, rings: Rings, free: Result, settings: Settings, rule: Stopping, progress: Progress
) -> Result:
    """From a path that may visit rings several times, whose bound holds here too."""
    _load(rule.clock, progress)
    units = units_of_path(rings, free.steps, settings.held, settings.direction)
    ordering = Ordering(
        problem, units.options, units.precedence, units.first_order, rule, settings.seed, progress
    )
    ordering.offer_bound(free.bound)
    with ThreadPoolExecutor(2) as pool:
        ordering.search(rule.share(1.0), pool)
    return _result(ordering, units.steps(ordering.best.choice))


def _result(ordering: Ordering, steps: np.ndarray) -> Result:
    spent = ordering.rule.clock.expired or ordering.rule.repeatable
    stop = ordering.rule.reason() if spent or not ordering.settled else "no improvement"
    return Result(ordering.problem.graph, steps, ordering.bound, stop, ordering.moments)


def _branching_on_options(ordering: Ordering) -> Branching:
    xy = as_xy(ordering.options.enter)
    boxes = distances_between(xy, xy, ordering.options.unit, CONTOURS.most_entries, ordering.problem.machine)
    return Branching(entries_of(*boxes, ordering.precedence))


def _branch(
    ordering: Ordering, branching: Branching, share: float, pool: Executor, valid: bool = True
) -> None:
    nodes = share * ordering.rule.iterations_left(0) / CONTOURS.iterations_a_node
    if not ordering.proven and nodes:
        ordering.branch(branching, valid, ordering.rule.share(share), max(nodes, CONTOURS.fewest_nodes), pool)


def _raise_free_bound(ordering: Ordering) -> None:
    """Whole rings take a fixed number of pierces, so a bound at a dearer pierce holds too, and is tighter."""
    problem, rule = ordering.problem, ordering.rule
    if (
        ordering.proven
        or not rule.iterations_left(0)
        or not rule.affords(CONTOURS.bound_seconds_a_vertex * len(problem.points))
    ):
        return
    load_kernels(rule.clock, ordering.progress)
    moves = len(ordering.options) + 1
    feigned = max(0.0, ordering.best.cost / moves - 2 * problem.pierce)
    neighbours = Neighbours(replace(problem, pierce=problem.pierce + feigned))

    def report(bound: float) -> None:
        ordering.offer_bound(bound - feigned * moves)

    raise_bound(
        neighbours, rule.share(CONTOURS.free_bound_share), rule.bound_steps(), not rule.repeatable, report
    )


def _bound_anywhere(ordering: Ordering, outlines: Outlines, share: float, pool: Executor) -> None:
    problem, rule = ordering.problem, ordering.rule
    if len(outlines.rings) <= 2 * CONTOURS.most_branched and rule.affords(CONTOURS.stretches_seconds):
        stretches, ring = outlines.stretches(CONTOURS.most_stretches)
        boxes = distances_between(*boxes_of(stretches), ring, CONTOURS.most_entries, problem.machine)
        _branch(ordering, Branching(entries_of(*boxes, ordering.precedence)), share, pool)
    elif rule.affords(CONTOURS.moat_seconds_a_piece * len(problem.graph.pieces) / share):
        ordering.offer_bound(moat_bound(problem.graph, problem.machine))


def _load(clock: Clock, progress: Progress) -> None:
    load_kernels(clock, progress, (exercise_search, exercise_proof))


def _two_points() -> tuple[Options, np.ndarray]:
    points = np.array([1, 2j])
    return Options(np.arange(3), points, points), np.empty((0, 2), np.int64)


@cache
def exercise_search() -> None:
    """For `load_kernels`."""
    annealer = Annealer(*_two_points(), Machine(), 0)
    with ThreadPoolExecutor(1) as pool:
        annealer.cool(annealer.with_best_options(np.arange(2)), [Round(1.0, 1, Clock(np.inf), True)], pool)


@cache
def exercise_proof() -> None:
    """For `load_kernels`."""
    options, precedence = _two_points()
    with ThreadPoolExecutor(1) as pool:
        Branching(entries_of(options.starts, np.ones((3, 3)), precedence)).advance(np.inf, 1, pool)
