"""Bounds on some of the rings. Leaving a ring out of a path never lengthens it.

The Lagrangian bound asks for a tree of the shapes, in which a large ring joins distant neighbours at no cost.
Without the large rings that a path passes anyway, it is far tighter and settles sooner.
"""

from dataclasses import replace

import numpy as np

from cpdp.core.graph import CutGraph
from cpdp.core.segments import Segments
from cpdp.engine.bounds.lagrange import raise_bound
from cpdp.engine.compiling import load_kernels
from cpdp.engine.contours.apart import shortest_hops
from cpdp.engine.contours.cutting_units import Options
from cpdp.engine.contours.ordering import Ordering
from cpdp.engine.problem import AirProblem
from cpdp.engine.space.neighbours import Neighbours
from cpdp.engine.tuning import CONTOURS
from cpdp.support.clock import Clock


def innermost(ordering: Ordering) -> np.ndarray:
    """Whether each ring waits for no other."""
    return ~np.isin(np.arange(len(ordering.options)), ordering.precedence[:, 1])


def out_of_the_way(ordering: Ordering) -> np.ndarray:
    """Whether each ring is small, or takes the best path out of its way once larger ones are left out."""
    options, machine, best = ordering.options, ordering.problem.machine, ordering.best
    spans = np.abs(options.enter - options.centres()[options.unit])
    widths = 2 * np.maximum.reduceat(spans, options.starts[:-1])[best.order]
    stops = np.r_[machine.origin, options.enter[best.choice], machine.origin]
    large = widths > CONTOURS.large_ring * machine.distance(np.diff(stops)).mean()
    stays = np.ones(len(stops), bool)
    for place in 1 + np.argsort(-widths)[: min(large.sum(), len(widths) - 1)]:
        before, after = np.flatnonzero(stays[:place])[-1], place + 1 + stays[place + 1 :].argmax()
        there, onward, straight = machine.distance(
            stops[[place, after, after]] - stops[[before, place, before]]
        )
        stays[place] = there + onward - straight > CONTOURS.least_detour * widths[place - 1]
    return stays[1:-1][np.argsort(best.order)]


def bound_quickly(ordering: Ordering) -> None:
    """Offer a first bound, which on the largest sheets is the only one that there is time for."""
    problem, options = ordering.problem, ordering.options.only(innermost(ordering))
    if ordering.rule.affords(CONTOURS.quick_bound_seconds_a_vertex * len(options.enter)):
        ordering.offer_bound(shortest_hops(options, problem.machine) + ordering.pierces)


def bound_on(ordering: Ordering, subset: np.ndarray, clock: Clock) -> float:
    """Offer the bounds that those rings give, and return the best; 0 if there is no time for one."""
    problem, rule, options = ordering.problem, ordering.rule, ordering.options.only(subset)
    has_time = rule.affords(CONTOURS.bound_seconds_a_vertex * len(options.enter))
    if ordering.proven or not has_time or not rule.iterations_left(0):
        return 0.0
    load_kernels(clock, ordering.progress)
    # Whole rings take a fixed number of moves, so a bound at any pierce holds. A dear one is tighter.
    artificial_pierces = CONTOURS.artificial_pierce * (ordering.best.cost - ordering.pierces)
    polygons = AirProblem.of(_polygons(options, problem.graph.tolerance), problem.machine)
    neighbours = Neighbours(replace(polygons, pierce=artificial_pierces / (len(options) + 1)))
    bounds = [0.0]

    def report(bound: float) -> None:
        bounds.append(bound - artificial_pierces + ordering.pierces)
        ordering.offer_bound(bounds[-1])

    raise_bound(neighbours, clock, rule.bound_steps(), not rule.repeatable, report)
    return max(bounds)


def _polygons(options: Options, tolerance: float) -> CutGraph:
    points, onward = options.enter, options.onward()
    sides = Segments(points, points[onward], np.zeros(len(points)))
    ends = np.column_stack([np.arange(len(points)), onward])
    return CutGraph(points, ends, sides, np.arange(len(points) + 1), np.empty((0, 2), int), tolerance)
