"""Subgradient steps on the Lagrangian bound. `cpdp.engine.lagrange` explains the prices."""

import numpy as np

from cpdp.engine.kernels import helper, kernel, root_of

MOMENTUM = 0.7
PRICE, DRIFT, SCALE = range(3)  # the columns of `loops`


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
    in_tree: np.ndarray,
    calls: np.ndarray,
    surcharge: np.ndarray,
) -> float:
    """Take a step of each size, and return the bound over the listed moves as it was before the last.

    Moves are sorted by link, a pair of components. `doubled` is the length there and back on the links
    that may be doubled, and `home` is each vertex's distance from the origin. `loop_moves` and
    `loop_vertices` are rows of (loop, member). `in_tree` and `calls` count, over the steps, each move's
    use by the tree and the calls at each vertex.
    """
    vertices, shapes, links, width = len(home), len(ring), len(between), toll.shape[1]
    tolls, use, degree = toll.ravel(), np.zeros(toll.size), np.zeros(vertices)
    visits, cost, choice = np.zeros(shapes), np.empty(links), np.empty(links, np.int64)
    live, tree = np.empty(links, np.int64), np.empty(shapes, np.int64)
    parent, cheapest = np.empty(shapes, np.int64), np.empty(shapes, np.int64)
    used, slopes, value = np.zeros(len(length)), np.zeros(len(loops)), 0.0
    for step in steps:
        value = pierce
        first, second, first_cost, second_cost = 0, 0, np.inf, np.inf
        for v in range(vertices):
            if odd[v]:
                value += rebate[v] + pierce / 2
            reduced = home[v] - rebate[v] + toll[v, width - 2]
            if reduced < first_cost:
                first, second, first_cost, second_cost = v, first, reduced, first_cost
            elif reduced < second_cost:
                second, second_cost = v, reduced
        there_and_back = 2 * home[nearest] + visit[component[nearest]]
        value += min(there_and_back, first_cost + second_cost)
        if there_and_back < first_cost + second_cost:
            visits[component[nearest]] += 1
        else:
            for v in (first, second):
                degree[v] += 1
                use[v * width + width - 2] += 1

        # Whatever costs less than nothing is taken, and then serves the tree for free.
        for link in range(links):
            least, choice[link] = doubled[link] + visit[between[link, 0]] + visit[between[link, 1]], -1
            if least < 0:
                value += least
                visits[between[link, 0]] += 1
                visits[between[link, 1]] += 1
                least = 0.0
            for move in range(link_starts[link], link_starts[link + 1]):
                reduced = length[move] - rebate[ends[move, 0]] - rebate[ends[move, 1]]
                reduced += tolls[slots[move, 0]] + tolls[slots[move, 1]]
                if reduced < 0:
                    value += reduced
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
                    _take(ends, slots, move, degree, use)
            elif cost[link] > 0:
                visits[between[link, 0]] += 1
                visits[between[link, 1]] += 1

        for row in range(len(loop_moves)):
            slopes[loop_moves[row, 0]] += used[loop_moves[row, 1]]
            surcharge[loop_moves[row, 1]] = 0
        for row in range(len(loop_vertices)):
            slopes[loop_vertices[row, 0]] -= degree[loop_vertices[row, 1]] / 2
        for loop in range(len(loops)):
            loops[loop, DRIFT] = MOMENTUM * loops[loop, DRIFT] + (1 - MOMENTUM) * slopes[loop] - 1e-30
            loops[loop, PRICE] = max(0.0, loops[loop, PRICE] + step * loops[loop, SCALE] * loops[loop, DRIFT])
            slopes[loop] = 0
        for row in range(len(loop_moves)):
            surcharge[loop_moves[row, 1]] += loops[loop_moves[row, 0], PRICE]

        for v in range(vertices):
            visits[component[v]] += degree[v] / 2
            calls[v] += degree[v] / 2
        for shape in range(shapes):
            if ring[shape]:
                value += pierce - visit[shape]
                slope = min(visits[shape] - 1, 2.0)
                visit_drift[shape] = MOMENTUM * visit_drift[shape] + (1 - MOMENTUM) * slope
                visit[shape] = min(pierce, visit[shape] + step * shape_scale[shape] * visit_drift[shape])
            visits[shape] = 0
        for v in range(vertices):
            if odd[v]:
                drift[v, 0] = MOMENTUM * drift[v, 0] + (1 - MOMENTUM) * max(1 - degree[v], -2.0)
                rebate[v] += step * scale[v] * drift[v, 0]
            else:
                total = 0.0
                for slot in range(width - 1):
                    slope = (use[v * width + slot] - degree[v] / 2) / max(1.0, degree[v] / 3)
                    # The tiny term keeps an idle drift from decaying into slow denormal numbers.
                    drift[v, slot] = MOMENTUM * drift[v, slot] + (1 - MOMENTUM) * slope - 1e-30
                    toll[v, slot] = max(0.0, toll[v, slot] + step * scale[v] * drift[v, slot])
                    use[v * width + slot] = 0
                    total += toll[v, slot]
                rebate[v] = (total - visit[component[v]]) / 2
            degree[v] = 0
        for row in range(len(loop_vertices)):
            rebate[loop_vertices[row, 1]] += loops[loop_vertices[row, 0], PRICE] / 2
    return value
