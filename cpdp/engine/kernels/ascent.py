"""Subgradient steps on the Lagrangian bound. `cpdp.engine.lagrange` explains the prices."""

from typing import NamedTuple

import numpy as np

from cpdp.engine.kernels import helper, kernel, root_of

MOMENTUM = 0.7
PRICE, DRIFT, SCALE, ALLOWED = range(4)  # the columns of `loops` and `clusters`


class Tally(NamedTuple):
    """Sums over the steps."""

    in_tree: np.ndarray  # each single move's use by the tree
    flown: np.ndarray  # and its use at all
    crossings: np.ndarray  # the moves on each link
    calls: np.ndarray  # at each vertex, by single moves
    visits: np.ndarray  # to each shape


@helper
def _span(
    between: np.ndarray,
    cost: np.ndarray,
    live: np.ndarray,
    parent: np.ndarray,
    cheapest: np.ndarray,
    tree: np.ndarray,
) -> int:
    """Fill `tree` with the links of a minimum spanning tree, by Boruvka's method, and count them."""
    for shape in range(len(parent)):
        parent[shape], cheapest[shape] = shape, -1
    for link in range(len(live)):
        live[link] = link
    alive, count = len(live), 0
    while alive:
        kept = 0
        for index in range(alive):
            link = live[index]
            a, b = root_of(parent, between[link, 0]), root_of(parent, between[link, 1])
            if a != b:
                live[kept] = link
                kept += 1
                for end in (a, b):
                    if cheapest[end] < 0 or cost[link] < cost[cheapest[end]]:
                        cheapest[end] = link
        alive = kept
        for shape in range(len(parent)):
            link, cheapest[shape] = cheapest[shape], -1
            if link >= 0:
                a, b = root_of(parent, between[link, 0]), root_of(parent, between[link, 1])
                if a != b:
                    parent[a], tree[count] = b, link
                    count += 1
    return count


@helper
def _take(ends: np.ndarray, slots: np.ndarray, move: int, degree: np.ndarray, use: np.ndarray) -> None:
    for side in range(2):
        degree[ends[move, side]] += 1
        use[slots[move, side]] += 1


@helper
def _take_doubled(
    between: np.ndarray,
    link: int,
    visit: np.ndarray,
    shape_ends: np.ndarray,
    leaving: np.ndarray,
    taken: np.ndarray,
) -> None:
    """A flight there and back is the first call at only one of its shapes: the one that pays more for it."""
    a, b = between[link, 0], between[link, 1]
    shape_ends[a] += 2
    shape_ends[b] += 2
    leaving[a if visit[a] > visit[b] else b] += 1
    taken[link] += 2


@helper
def _reprice(
    sets: np.ndarray,
    slopes: np.ndarray,
    inside: np.ndarray,
    use: np.ndarray,
    counted: np.ndarray,
    ends: np.ndarray,
    step: float,
    charge: np.ndarray,
) -> float:
    """Step the sets' prices, and sum them in `charge`. Returns the allowances' worth at the old prices."""
    worth = 0.0
    for row in range(len(inside)):
        slopes[inside[row, 0]] += use[inside[row, 1]]
        charge[inside[row, 1]] = 0
    for row in range(len(counted)):
        slopes[counted[row, 0]] -= ends[counted[row, 1]] / 2
    for row in range(len(sets)):
        worth += sets[row, PRICE] * sets[row, ALLOWED]
        slope = slopes[row] - sets[row, ALLOWED]
        sets[row, DRIFT] = MOMENTUM * sets[row, DRIFT] + (1 - MOMENTUM) * slope - 1e-30
        sets[row, PRICE] = max(0.0, sets[row, PRICE] + step * sets[row, SCALE] * sets[row, DRIFT])
        slopes[row] = 0
    for row in range(len(inside)):
        charge[inside[row, 1]] += sets[inside[row, 0], PRICE]
    return worth


@kernel
def ascend(
    ends: np.ndarray,
    slots: np.ndarray,
    length: np.ndarray,
    link_starts: np.ndarray,
    between: np.ndarray,
    doubled: np.ndarray,
    home: np.ndarray,
    nearest: int,
    component: np.ndarray,
    odd: np.ndarray,
    ring: np.ndarray,
    pierce: float,
    scale: np.ndarray,
    shape_scale: np.ndarray,
    steps: np.ndarray,
    rebate: np.ndarray,
    toll: np.ndarray,
    visit: np.ndarray,
    drift: np.ndarray,
    visit_drift: np.ndarray,
    loop_moves: np.ndarray,
    loop_vertices: np.ndarray,
    loops: np.ndarray,
    surcharge: np.ndarray,
    cluster_links: np.ndarray,
    cluster_shapes: np.ndarray,
    clusters: np.ndarray,
    link_toll: np.ndarray,
    fee: np.ndarray,
    tally: Tally,
) -> float:
    """Take a step of each size, and return the bound over the listed moves as it was before the last.

    Moves are sorted by link, a pair of components. `doubled` is the length there and back on the links
    that may be doubled, and `home` is each vertex's distance from the origin. `loop_moves`,
    `loop_vertices`, `cluster_links` and `cluster_shapes` are rows of (set, member).
    """
    vertices, shapes, links, width = len(home), len(ring), len(between), toll.shape[1]
    tolls, use, degree = toll.ravel(), np.zeros(toll.size), np.zeros(vertices)
    shape_ends, cost, choice = np.zeros(shapes), np.empty(links), np.empty(links, np.int64)
    live, tree = np.empty(links, np.int64), np.empty(shapes, np.int64)
    parent, cheapest = np.empty(shapes, np.int64), np.empty(shapes, np.int64)
    used, slopes, value = np.zeros(len(length)), np.zeros(len(loops) + len(clusters)), 0.0
    taken, leaving = np.zeros(links), np.zeros(shapes)
    in_tree, flown, crossings, calls, visits = tally
    for step in steps:
        value = pierce
        first, second, first_cost, second_cost = 0, 0, np.inf, np.inf
        for v in range(vertices):
            if odd[v]:
                value += rebate[v] + fee[component[v]] / 2
            reduced = home[v] - rebate[v] + toll[v, width - 2]
            if reduced < first_cost:
                first, second, first_cost, second_cost = v, first, reduced, first_cost
            elif reduced < second_cost:
                second, second_cost = v, reduced
        there_and_back = 2 * home[nearest] + fee[component[nearest]]
        value += min(there_and_back, first_cost + second_cost)
        if there_and_back < first_cost + second_cost:
            shape_ends[component[nearest]] += 2
        else:
            for v in (first, second):
                degree[v] += 1
                use[v * width + width - 2] += 1

        # Whatever costs less than nothing is taken, and then serves the tree for free.
        for link in range(links):
            a, b = between[link, 0], between[link, 1]
            least = doubled[link] + 2 * link_toll[link] + fee[a] + fee[b] + pierce - max(visit[a], visit[b])
            choice[link], taken[link] = -1, 0
            if least < 0:
                value += least
                _take_doubled(between, link, visit, shape_ends, leaving, taken)
                least = 0.0
            for move in range(link_starts[link], link_starts[link + 1]):
                reduced = length[move] + link_toll[link] - rebate[ends[move, 0]] - rebate[ends[move, 1]]
                reduced += tolls[slots[move, 0]] + tolls[slots[move, 1]]
                if reduced < 0:
                    value += reduced
                    flown[move] += 1
                    taken[link] += 1
                    _take(ends, slots, move, degree, use)
                used[move] = 0
                if max(reduced, 0.0) + surcharge[move] < least:
                    least, choice[link] = max(reduced, 0.0) + surcharge[move], move
            cost[link] = least
        for index in range(_span(between, cost, live, parent, cheapest, tree)):
            link = tree[index]
            value, move = value + cost[link], choice[link]
            if move >= 0:
                used[move] = 1
                in_tree[move] += 1
                if cost[link] > surcharge[move]:
                    flown[move] += 1
                    taken[link] += 1
                    _take(ends, slots, move, degree, use)
            elif cost[link] > 0:
                _take_doubled(between, link, visit, shape_ends, leaving, taken)

        value -= _reprice(loops, slopes, loop_moves, used, loop_vertices, degree, step, surcharge)
        for v in range(vertices):
            shape_ends[component[v]] += degree[v]
            calls[v] += degree[v] / 2
            rebate[v] += fee[component[v]] / 2  # until the new fee is known
        for link in range(links):
            crossings[link] += taken[link]
        value -= _reprice(clusters, slopes, cluster_links, taken, cluster_shapes, shape_ends, step, link_toll)
        for shape in range(shapes):
            if ring[shape]:
                value += pierce - visit[shape]
                slope = min(shape_ends[shape] / 2 - leaving[shape] - 1, 2.0)
                visit_drift[shape] = MOMENTUM * visit_drift[shape] + (1 - MOMENTUM) * slope
                visit[shape] = min(pierce, visit[shape] + step * shape_scale[shape] * visit_drift[shape])
            visits[shape] += shape_ends[shape] / 2
            shape_ends[shape], leaving[shape], fee[shape] = 0, 0, visit[shape]
        for row in range(len(cluster_shapes)):
            fee[cluster_shapes[row, 1]] -= clusters[cluster_shapes[row, 0], PRICE]
        for v in range(vertices):
            if odd[v]:
                drift[v, 0] = MOMENTUM * drift[v, 0] + (1 - MOMENTUM) * max(1 - degree[v], -2.0)
                rebate[v] += step * scale[v] * drift[v, 0] - fee[component[v]] / 2
            else:
                total = 0.0
                for slot in range(width - 1):
                    slope = (use[v * width + slot] - degree[v] / 2) / max(1.0, degree[v] / 3)
                    # The tiny term keeps an idle drift from decaying into slow denormal numbers.
                    drift[v, slot] = MOMENTUM * drift[v, slot] + (1 - MOMENTUM) * slope - 1e-30
                    toll[v, slot] = max(0.0, toll[v, slot] + step * scale[v] * drift[v, slot])
                    use[v * width + slot] = 0
                    total += toll[v, slot]
                rebate[v] = (total - fee[component[v]]) / 2
            degree[v] = 0
        for row in range(len(loop_vertices)):
            rebate[loop_vertices[row, 1]] += loops[loop_vertices[row, 0], PRICE] / 2
    return value
