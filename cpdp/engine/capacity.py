"""Sharing the edges among heads that can each cut only so much."""

import math
from collections import deque
from dataclasses import dataclass

import numpy as np

from cpdp.engine.holding import last_cuts, opens, order_cuts
from cpdp.engine.problem import AirProblem
from cpdp.graph import CutGraph
from cpdp.plan import Routes
from cpdp.settings import Settings

SLACK = 1 + 1e-9
MOST_PACKING_VARIABLES = 20_000
NOT_HELD = (
    "routes fit the capacity, but no order of them was found that cuts nothing loose; "
    "add a head, or use --order free"
)
NOT_SHARED = "no way was found to share the edges among the heads; add one"


@dataclass(frozen=True)
class Fleet:
    """How many heads there are, and the head of each edge in some packing that fits."""

    heads: int
    capacity: float
    packing: np.ndarray | None = None
    impossible: str = ""


def choose_fleet(graph: CutGraph, settings: Settings) -> Fleet:
    """The heads asked for, or else the fewest for which a packing is found."""
    lengths, heads = graph.lengths(), settings.heads
    total, capacity = float(lengths.sum()), settings.capacity or float(lengths.sum())
    fewest, reason = math.ceil(total / (capacity * SLACK)), ""
    if lengths.max() > capacity * SLACK:
        reason = f"the longest edge is {lengths.max():.6g} long, above the capacity of {capacity:.6g}"
    elif heads and heads < fewest:
        reason = (
            f"{heads} head(s) of capacity {capacity:.6g} cannot cut {total:.6g}: it takes {fewest} or more"
        )
    elif heads and heads > len(graph):
        reason = f"{heads} heads cannot each have one of {len(graph)} edges"
    if reason:
        return Fleet(heads or fewest, capacity, impossible=reason)
    first_fit = _first_fit(lengths, capacity * SLACK)
    for count in [heads] if heads else range(fewest, len(graph) + 1):
        packing, proven = (first_fit, False) if first_fit.max() < count else _pack(lengths / capacity, count)
        if packing is not None:
            return Fleet(count, capacity, packing)
    reason = (
        f"the edges cannot be shared among {count} head(s) of capacity {capacity:.6g} without splitting one"
    )
    return Fleet(count, capacity, impossible=reason if proven else "")


def _first_fit(lengths: np.ndarray, capacity: float) -> np.ndarray:
    room, head = np.full(2 * math.ceil(lengths.sum() / capacity) + 1, capacity), np.empty(len(lengths), int)
    for edge in np.argsort(-lengths, kind="stable").tolist():
        head[edge] = np.argmax(room >= lengths[edge])
        room[head[edge]] -= lengths[edge]
    return head


def _pack(sizes: np.ndarray, bins: int) -> tuple[np.ndarray | None, bool]:
    """Exact bin packing into bins of size 1, and whether a failure is proven."""
    from scipy.optimize import Bounds, LinearConstraint, milp
    from scipy.sparse import eye_array, kron

    if len(sizes) * bins > MOST_PACKING_VARIABLES:
        return None, False
    rank = np.argsort(np.argsort(-sizes, kind="stable"))
    result = milp(
        np.zeros(len(sizes) * bins),
        integrality=1,
        bounds=Bounds(0, (np.arange(bins) <= rank[:, None]).ravel()),  # the k-th longest needs only k bins
        constraints=[
            LinearConstraint(kron(eye_array(len(sizes)), np.ones((1, bins))), 1, 1),
            LinearConstraint(kron(1e3 * sizes[None], eye_array(bins)), 0, 1e3 * SLACK),
        ],
        options={"time_limit": 2.0},
    )
    if result.x is None:
        return None, result.status == 2
    packing = result.x.reshape(-1, bins).argmax(axis=1)
    return (packing if np.bincount(packing, sizes).max() <= SLACK**2 else None), False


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
    toll = np.r_[0, via_origin - distance(land - leave) + problem.pierce * (leave == land), 0].tolist()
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
            cost[stop], parent[stop] = before[window[0]] + toll[stop], window[0]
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


def fleet_bound(problem: AirProblem, fleet: Fleet) -> float:
    """Every head pierces, and flies out and back. Each end of an edge can serve only one such move."""
    graph, machine = problem.graph, problem.machine
    nearest_ends = np.sort(machine.distance(graph.points - machine.origin)[graph.ends].ravel())
    air = float(nearest_ends[: 2 * fleet.heads].sum())
    return problem.cut_time + (air + fleet.heads * problem.pierce) / machine.air_speed
