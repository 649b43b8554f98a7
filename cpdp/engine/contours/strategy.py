"""The strategy for whole contours: from their vertices, from anywhere, or among other lines."""

from concurrent.futures import Executor, ThreadPoolExecutor
from dataclasses import replace

import numpy as np

from cpdp.core.plan import Progress
from cpdp.core.rings import Rings
from cpdp.engine.contours.apart import distances_between
from cpdp.engine.contours.branching import Branching, entries_of
from cpdp.engine.contours.calls import Calls
from cpdp.engine.contours.cutting_units import units_of_path, units_of_rings
from cpdp.engine.contours.exercises import load_contour_kernels
from cpdp.engine.contours.ordering import Leeway, Ordering
from cpdp.engine.contours.sampling import Samples, sample
from cpdp.engine.contours.subsets import bound_on, bound_quickly, innermost, out_of_the_way
from cpdp.engine.problem import AirProblem
from cpdp.engine.result import Result
from cpdp.engine.stopping import Stopping
from cpdp.engine.tuning import CONTOURS
from cpdp.job.settings import Settings


def cut_rings(
    problem: AirProblem, rings: Rings, settings: Settings, rule: Stopping, progress: Progress
) -> Result:
    """A graph of rings alone, each from one of its vertices."""
    load_contour_kernels(rule.clock, progress)
    units = units_of_rings(rings, settings.held)
    ordering = Ordering(problem, units.options, units.precedence, None, rule, settings.seed, progress)
    with ThreadPoolExecutor(2) as pool:
        _search_and_bound(ordering, pool)
    return _result(ordering, units.steps(ordering.chosen(settings.break_ties).choice))


def cut_rings_anywhere(
    problem: AirProblem, rings: Rings, settings: Settings, rule: Stopping, progress: Progress
) -> Result:
    """Search and bound run on samples of the rings that need a call. The entries then slide."""
    load_contour_kernels(rule.clock, progress)
    machine, graph = problem.machine, problem.graph
    calls = Calls(rings, machine.origin, settings.held)
    count = len(calls.called)
    sliding = CONTOURS.slide_seconds + CONTOURS.slide_seconds_a_ring * len(rings)
    before_sliding = rule.part(1.0, reserve=sliding)
    clearances = calls.clearances(rule.affords(CONTOURS.clearance_seconds_a_piece * len(graph.pieces)))
    left, bottom, right, top = graph.pieces.bounds()
    error = CONTOURS.sample_error * ((right - left) * (top - bottom) / count) ** 0.5

    # Every path has the same pierces, so here they count as cutting.
    cut_time = problem.cut_time + len(rings) * machine.pierce_time
    flying = replace(problem, machine=replace(machine, pierce_time=0), pierce=0, cut_time=cut_time)

    def sampled(fineness: int) -> Samples:
        most = CONTOURS.most_samples * fineness
        return sample(calls.outlines, clearances.least, error / fineness**2, most, problem.chebyshev)

    def ordering_of(samples: Samples, order: np.ndarray | None, floor: float) -> Ordering:
        leeway = Leeway(samples.allowance, floor)
        return Ordering(
            flying, samples.options, calls.precedence, order, before_sliding, settings.seed, progress, leeway
        )

    samples = sampled(1)
    ordering = ordering_of(samples, None, clearances.moats(machine))
    moments = []
    with ThreadPoolExecutor(2) as pool:
        _search_and_bound(ordering, pool)
        # Once the order is proven for the samples, only finer ones can narrow the gap.
        for fineness in CONTOURS.finer_samples:
            if not ordering.proven or not before_sliding.affords(CONTOURS.resampling_seconds):
                break
            if len((finer := sampled(fineness)).stations) > CONTOURS.most_entries:
                break
            moments += ordering.moments
            samples, ordering = finer, ordering_of(finer, ordering.best.order, ordering.valid_bound)
            _branch(ordering, _branching_on_options(ordering), 1.0, pool)
    _, order, choice = ordering.chosen(settings.break_ties)
    station = samples.stations[np.sort(choice)]
    station = calls.outlines.slide(order, station, samples.gaps, machine, rule)
    split, steps = calls.every.path(*calls.completed(order, station))
    bound = ordering.valid_bound + problem.pierce * problem.fewest_moves()
    return Result(split, steps, bound, _reason_to_stop(ordering), moments + ordering.moments)


def cut_rings_among_lines(
    problem: AirProblem, rings: Rings, free: Result, settings: Settings, rule: Stopping, progress: Progress
) -> Result:
    """From a path that may visit rings several times, whose bound holds here too."""
    load_contour_kernels(rule.clock, progress)
    units = units_of_path(rings, free.steps, settings.held, settings.direction)
    ordering = Ordering(
        problem, units.options, units.precedence, units.first_order, rule, settings.seed, progress
    )
    ordering.offer_bound(free.bound)
    with ThreadPoolExecutor(2) as pool:
        ordering.search(rule.share(1.0), pool)
    return _result(ordering, units.steps(ordering.chosen(settings.break_ties).choice))


def _result(ordering: Ordering, steps: np.ndarray) -> Result:
    return Result(ordering.problem.graph, steps, ordering.bound, _reason_to_stop(ordering), ordering.moments)


def _reason_to_stop(ordering: Ordering) -> str:
    spent = ordering.rule.clock.expired or ordering.rule.repeatable
    return ordering.rule.reason() if spent or not (ordering.settled or ordering.proven) else "no improvement"


def _search_and_bound(ordering: Ordering, pool: Executor) -> None:
    rule, count = ordering.rule, len(ordering.options)
    bound_quickly(ordering)
    ordering.search(rule.share(CONTOURS.first_search_share if count < CONTOURS.shared_from else 0), pool, 1)
    branching = _branching_on_options(ordering) if count <= CONTOURS.most_branched else None
    if branching:
        _branch(ordering, branching, CONTOURS.early_proof_share, pool)
        if ordering.air_gap <= CONTOURS.nearly_proven:
            _branch(ordering, branching, CONTOURS.closing_share, pool)
    if ordering.proven:
        return
    branched_gap = ordering.air_gap
    subsets = [innermost(ordering)]
    if count < CONTOURS.shared_from and ((other := out_of_the_way(ordering)) != subsets[0]).any():
        subsets.append(other)
    share = CONTOURS.free_bound_share / len(subsets)
    tightest = max(subsets, key=lambda subset: bound_on(ordering, subset, rule.share(share)))
    # Branching narrows its gap slowly, so it goes on only where it is near a proof or not far behind.
    if branching and branched_gap <= max(CONTOURS.provable_gap, CONTOURS.branching_lag * ordering.air_gap):
        ordering.search(rule.share(1 - CONTOURS.bound_share), pool)
        _branch(ordering, branching, 1.0, pool)
    else:
        ordering.search(rule.share(1.0), pool)
        if ordering.settled:
            bound_on(ordering, tightest, rule.share(1.0))


def _branching_on_options(ordering: Ordering) -> Branching:
    options, machine = ordering.options, ordering.problem.machine
    distances = distances_between(options.enter, options.unit, CONTOURS.most_entries, machine)
    return Branching(entries_of(*distances, ordering.precedence))


def _branch(ordering: Ordering, branching: Branching, share: float, pool: Executor) -> None:
    nodes = share * ordering.rule.iterations_left(0) / CONTOURS.iterations_a_node
    if not ordering.proven and nodes:
        ordering.branch(branching, ordering.rule.share(share), max(nodes, CONTOURS.fewest_nodes), pool)
