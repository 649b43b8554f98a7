"""The course for whole contours: from their vertices, from anywhere, or among other lines."""

from concurrent.futures import Executor, ThreadPoolExecutor
from dataclasses import replace
from functools import cache

import numpy as np

from cpdp.clock import Clock
from cpdp.engine.bounds.lagrange import raise_bound
from cpdp.engine.compiling import load_kernels
from cpdp.engine.contours.annealing import Annealer, Round
from cpdp.engine.contours.apart import distances_between
from cpdp.engine.contours.assembly import assemble, neighbours_in
from cpdp.engine.contours.branching import Branching, entries_of
from cpdp.engine.contours.calls import Calls
from cpdp.engine.contours.ordering import Leeway, Ordering
from cpdp.engine.contours.sampling import Samples, sample
from cpdp.engine.contours.units import Options, units_of_path, units_of_rings
from cpdp.engine.problem import AirProblem
from cpdp.engine.result import Result
from cpdp.engine.space.neighbours import Neighbours
from cpdp.engine.stopping import Stopping
from cpdp.engine.tuning import CONTOURS
from cpdp.graph import CutGraph
from cpdp.machine import Machine
from cpdp.plan import Progress
from cpdp.rings import Rings
from cpdp.settings import Settings


def cut_rings(
    problem: AirProblem, rings: Rings, settings: Settings, rule: Stopping, progress: Progress
) -> Result:
    """A graph of rings alone, each from one of its vertices."""
    _load(rule.clock, progress)
    units = units_of_rings(rings, settings.held)
    ordering = Ordering(problem, units.options, units.precedence, None, rule, settings.seed, progress)
    with ThreadPoolExecutor(2) as pool:
        _search_and_bound(ordering, pool)
    return _result(ordering, units.steps(ordering.best.choice))


def cut_rings_anywhere(
    problem: AirProblem, rings: Rings, settings: Settings, rule: Stopping, progress: Progress
) -> Result:
    """Search and bound run on samples of the rings that need a call. The entries then slide."""
    _load(rule.clock, progress)
    machine, graph = problem.machine, problem.graph
    calls = Calls(rings, machine.origin, settings.held)
    count = len(calls.called)
    sliding = CONTOURS.slide_seconds + CONTOURS.slide_seconds_a_ring * len(rings)
    before_sliding = rule.part(1.0, reserve=sliding)
    clearances = calls.clearances(rule.affords(CONTOURS.clearance_seconds_a_piece * len(graph.pieces)))
    left, bottom, right, top = graph.pieces.bounds()
    error = CONTOURS.sample_error * ((right - left) * (top - bottom) / count) ** 0.5

    def sampled(fineness: int, order: np.ndarray | None, floor: float) -> tuple[Samples, Ordering]:
        most = CONTOURS.most_samples * fineness
        samples = sample(calls.outlines, clearances.least, error / fineness**2, most, problem.chebyshev)
        ordering = Ordering(
            _without_pierces(problem, len(rings), samples.polygons(graph.tolerance)),
            samples.options,
            calls.precedence,
            order,
            before_sliding,
            settings.seed,
            progress,
            Leeway(samples.allowance, floor),
        )
        return samples, ordering

    samples, ordering = sampled(1, None, clearances.moats(machine))
    moments = []
    with ThreadPoolExecutor(2) as pool:
        _search_and_bound(ordering, pool)
        # Once the order is proven for the samples, only finer ones can narrow the gap.
        for fineness in CONTOURS.finer_samples:
            room = 2 * len(samples.stations) <= CONTOURS.most_entries
            if ordering.proven and room and before_sliding.affords(CONTOURS.resampling_seconds):
                moments += ordering.moments
                samples, ordering = sampled(fineness, ordering.best.order, ordering.valid_bound)
                _branch(ordering, _branching_on_options(ordering), 1.0, pool)
    order = ordering.best.order
    station = samples.stations[np.sort(ordering.best.choice)]
    station = calls.outlines.slide(order, station, samples.gaps, machine, rule)
    split, steps = calls.every.path(*calls.completed(order, station))
    bound = ordering.valid_bound + problem.pierce * problem.fewest_moves()
    return Result(split, steps, bound, _reason_to_stop(ordering), moments + ordering.moments)


def _without_pierces(problem: AirProblem, pierces: int, graph: CutGraph) -> AirProblem:
    """On another graph. Every path has that many pierces, so they can count as cutting."""
    cut_time = problem.cut_time + pierces * problem.machine.pierce_time
    return replace(AirProblem.of(graph, replace(problem.machine, pierce_time=0)), cut_time=cut_time)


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
    return Result(ordering.problem.graph, steps, ordering.bound, _reason_to_stop(ordering), ordering.moments)


def _reason_to_stop(ordering: Ordering) -> str:
    spent = ordering.rule.clock.expired or ordering.rule.repeatable
    return ordering.rule.reason() if spent or not (ordering.settled or ordering.proven) else "no improvement"


def _search_and_bound(ordering: Ordering, pool: Executor) -> None:
    rule, count = ordering.rule, len(ordering.options)
    ordering.search(rule.share(CONTOURS.first_search_share if count < CONTOURS.shared_from else 0), pool, 1)
    branching = _branching_on_options(ordering) if count <= CONTOURS.most_branched else None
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


def _branching_on_options(ordering: Ordering) -> Branching:
    options, machine = ordering.options, ordering.problem.machine
    distances = distances_between(options.enter, options.unit, CONTOURS.most_entries, machine)
    return Branching(entries_of(*distances, ordering.precedence))


def _branch(ordering: Ordering, branching: Branching, share: float, pool: Executor) -> None:
    nodes = share * ordering.rule.iterations_left(0) / CONTOURS.iterations_a_node
    if not ordering.proven and nodes:
        ordering.branch(branching, ordering.rule.share(share), max(nodes, CONTOURS.fewest_nodes), pool)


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
    feigned = max(
        0.0, CONTOURS.feigned_pierce * (ordering.best.cost / moves - problem.pierce) - problem.pierce
    )
    neighbours = Neighbours(replace(problem, pierce=problem.pierce + feigned))

    def report(bound: float) -> None:
        ordering.offer_bound(bound - feigned * moves)

    raise_bound(
        neighbours, rule.share(CONTOURS.free_bound_share), rule.bound_steps(), not rule.repeatable, report
    )


def _load(clock: Clock, progress: Progress) -> None:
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
