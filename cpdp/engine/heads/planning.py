"""From one head's path to a route for each head."""

from dataclasses import replace

import numpy as np

from cpdp.core.graph import CutGraph
from cpdp.core.plan import Plan, Progress, Routes
from cpdp.core.rings import find_rings
from cpdp.engine.heads.fleet import NOT_HELD, NOT_SHARED, Fleet
from cpdp.engine.heads.sharing import hold_routes, share_best
from cpdp.engine.problem import AirProblem
from cpdp.engine.start.holding import walk
from cpdp.engine.stopping import Stopping
from cpdp.engine.tuning import HEADS, WALK


def share_among_heads(plan: Plan, fleet: Fleet, rule: Stopping, progress: Progress) -> Plan:
    """The plan's one route is split, and on a small sheet the routes are then improved."""
    settings, (steps,) = plan.settings, plan.routes
    graph, steps, stands_for = (
        _with_rings_as_edges(plan.graph, steps) if settings.whole else (plan.graph, steps, None)
    )
    problem = AirProblem.of(graph, plan.machine)
    if settings.whole or settings.entry == "anywhere":
        fleet = fleet.for_lengths(graph.lengths())
    seeds = settings.seed * WALK.most_walks + np.arange(
        min(HEADS.most_paths, HEADS.most_walked_edges // len(steps))
    )
    paths = [steps, *(walk(graph, problem.moves_of(steps), settings.held, seed) for seed in seeds.tolist())]
    routes = share_best(problem, paths, fleet, settings.held)
    if not routes:
        return replace(plan, routes=(), reason=NOT_SHARED if fleet.packing is None else NOT_HELD)
    small = 1 < len(routes) < len(graph) <= HEADS.most_edges
    if small and settings.direction == "any" and rule.iterations_left(0) and not rule.clock.expired:
        routes = _improved(problem, routes, fleet, plan, rule, progress)
    if stands_for:
        routes = tuple(np.concatenate([stands_for[step] for step in route.tolist()]) for route in routes)
    wrong_way = plan.graph.wrong_way(settings.direction)
    return replace(plan, routes=tuple(route ^ wrong_way[route] for route in routes))


def _improved(
    problem: AirProblem, routes: Routes, fleet: Fleet, plan: Plan, rule: Stopping, progress: Progress
) -> Routes:
    """Routes from the free order are walked anew until they hold. A held search makes sure of some gain."""
    with rule.clock.paused():
        from cpdp.engine.heads.rerouting import reroute

    def cost(routes: Routes) -> float:
        return sum(map(problem.path_cost, routes))

    best = routes
    for found, holds in reroute(problem, routes, fleet.capacity, plan.settings, rule, progress):
        if cost(found) < cost(best) * (1 - 1e-12):
            best = (found if holds else hold_routes(problem, found)) or best
    return best


def _with_rings_as_edges(graph: CutGraph, steps: np.ndarray) -> tuple[CutGraph, np.ndarray, list[np.ndarray]]:
    """A graph with each ring as one edge from its entry; the path on it; and what each step stands for."""
    ring = find_rings(graph).of_edge[steps // 2]
    firsts = np.flatnonzero((ring < 0) | (np.diff(ring, prepend=-1) != 0))
    chains = np.split(steps, firsts[1:])
    # A ring that is cut backwards would end on its slits, so both its steps are the same.
    stands_for = [way for chain in chains for way in (chain, chain if len(chain) > 1 else chain ^ 1)]
    return graph.chained(steps, firsts), 2 * np.arange(len(firsts)), stands_for
