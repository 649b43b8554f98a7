"""Sharing the edges among heads that can each cut only so much."""

from collections import deque

import numpy as np

from cpdp.core.plan import Routes
from cpdp.engine.heads.fleet import SLACK, Fleet
from cpdp.engine.problem import AirProblem
from cpdp.engine.start.holding import last_cuts, opens, order_cuts


def share_best(problem: AirProblem, paths: list[np.ndarray], fleet: Fleet, held: bool) -> Routes:
    """The best routes from several paths, since some split better than others."""
    found = [routes for steps in paths if (routes := split(problem, steps, fleet))]
    found = found or [routes for steps in paths[:5] if (routes := _repack(problem, steps, fleet, held))]
    return min(found, key=lambda routes: sum(map(problem.path_cost, routes)), default=())


def _repack(problem: AirProblem, steps: np.ndarray, fleet: Fleet, held: bool) -> Routes:
    """For a path that has no split: topped-up routes, or else the fleet's packing."""
    routes = _top_up(problem, steps, fleet, held)
    if routes or fleet.packing is None:
        return routes
    routes = tuple(steps[fleet.packing[steps // 2] == head] for head in np.unique(fleet.packing))
    while len(routes) < fleet.heads:
        longest, *others = sorted(routes, key=len, reverse=True)
        routes = (*others, *np.array_split(longest, 2))
    return hold_routes(problem, routes) if held else routes


def split(problem: AirProblem, steps: np.ndarray, fleet: Fleet) -> Routes:
    """The cheapest way to cut a path into one run for each head. The order, and so the holding, stays."""
    graph, distance, count = problem.graph, problem.machine.distance, len(steps)
    leave, land = problem.points[graph.heads(steps[:-1])], problem.points[graph.tails(steps[1:])]
    via_origin = distance(leave - problem.points[-1]) + distance(land - problem.points[-1])
    split_cost = np.r_[0, via_origin - distance(land - leave) + problem.pierce * (leave == land), 0].tolist()
    done = np.r_[0, np.cumsum(graph.lengths()[steps // 2])]
    earliest = np.searchsorted(done, done - fleet.capacity * SLACK).tolist()
    furthest = (np.searchsorted(done, done + fleet.capacity * SLACK, "right") - 1).tolist()
    # Only breaks from which the remaining heads can still finish are worth a look.
    lowest = [count]
    for _ in range(fleet.heads - 1):
        lowest.append(earliest[lowest[-1]])

    cost, came_from = {0: 0.0}, []
    for least in reversed(lowest):
        before, cost, parent = cost, {}, {}
        waiting, window = deque(before), deque[int]()
        for stop in range(max(least, min(before) + 1), furthest[max(before)] + 1):
            while waiting and waiting[0] < stop:
                while window and before[window[-1]] >= before[waiting[0]]:
                    window.pop()
                window.append(waiting.popleft())
            while window[0] < earliest[stop]:
                window.popleft()
            cost[stop], parent[stop] = before[window[0]] + split_cost[stop], window[0]
        if not cost:
            return ()
        came_from.append(parent)
    breaks = [count]
    for parent in reversed(came_from):
        breaks.append(parent[breaks[-1]])
    return tuple(np.split(steps, breaks[-2:0:-1]))


def _top_up(problem: AirProblem, steps: np.ndarray, fleet: Fleet, held: bool) -> Routes:
    """For a tight capacity: each head cuts the next run, and fills its room with the first edges that fit.

    An edge may always be cut sooner, unless it is the last one round a face.
    """
    lengths, movable = problem.graph.lengths()[steps // 2], np.ones(len(steps), bool)
    if held:
        movable[last_cuts(problem.graph.faces, steps)] = False
    left, routes = np.arange(len(steps)), list[np.ndarray]()
    while len(left) and len(routes) < fleet.heads:
        taken = np.cumsum(lengths[left]) <= fleet.capacity * SLACK
        room = fleet.capacity * SLACK - lengths[left[taken]].sum()
        while (fits := ~taken & movable[left] & (lengths[left] <= room)).any():
            taken[fits.argmax()], room = True, room - lengths[left[fits.argmax()]]
        routes.append(steps[left[taken]])
        left = left[~taken]
    return tuple(routes) if len(routes) == fleet.heads and not len(left) else ()


def hold_routes(problem: AirProblem, routes: Routes, tries: int = 30) -> Routes:
    """The same air moves in an order that holds when the routes are cut in turn, if one is found."""
    graph, left, opened, backward = problem.graph, list(routes), {0}, []
    while left:
        for index, seed in ((index, seed) for seed in range(-2, tries) for index in range(len(left))):
            steps = left[index] if seed == -2 else left[index][::-1] ^ 1
            if seed >= 0:
                edges, moves = steps // 2, problem.moves_of(steps)
                local = order_cuts(graph.ends[edges], graph.faces[edges], moves, problem.origin, seed, opened)
                steps = 2 * edges[local // 2] + local % 2
            if (attached := opens(graph.faces, steps, opened)) is not None:
                opened = attached
                backward.append(steps)
                del left[index]
                break
        else:
            return ()
    return tuple(reversed(backward))
