"""The kernel that takes subgradient steps on the Lagrangian bound.

At given prices the cheapest choice is two moves at the origin, every move that costs less than nothing,
and a minimum spanning tree of the shapes. Each price then moves the way that this choice breaks its rule.
"""

from typing import NamedTuple

import numpy as np

from cpdp.engine.bounds.prices import Candidates, Prices, SetPrices, Sites, Tally
from cpdp.engine.jit import helper, kernel, root_of
from cpdp.engine.tuning import BOUND

DOUBLED = -1  # in place of a single move: the link is flown there and back
NEVER_ZERO = 1e-30  # keeps an idle drift from decaying into slow denormal numbers


class Choice(NamedTuple):
    """What one step's cheapest choice uses."""

    degree: np.ndarray  # single moves at each vertex
    exit_dual_use: np.ndarray  # and under each exit dual
    shape_ends: np.ndarray  # ends of moves on each shape
    leaving: np.ndarray  # flights there and back that are not a shape's first call
    on_link: np.ndarray  # moves on each link
    serves_tree: np.ndarray  # for each single move
    link_cost: np.ndarray  # what it costs for a link to serve the tree,
    link_move: np.ndarray  # and by which move
    slopes: np.ndarray  # of the priced sets


class Forest(NamedTuple):
    """Room for Boruvka's method."""

    parent: np.ndarray
    cheapest: np.ndarray  # link out of each piece
    live: np.ndarray  # the links that still join two pieces
    tree: np.ndarray


@helper
def _span(between: np.ndarray, cost: np.ndarray, forest: Forest) -> int:
    """Fill `forest.tree` with the links of a minimum spanning tree, and count them."""
    parent, cheapest, live, tree = forest
    for shape in range(len(parent)):
        parent[shape] = shape
        cheapest[shape] = -1
    for link in range(len(live)):
        live[link] = link
    alive = len(live)
    count = 0
    while alive:
        kept = 0
        for index in range(alive):
            link = live[index]
            a = root_of(parent, between[link, 0])
            b = root_of(parent, between[link, 1])
            if a != b:
                live[kept] = link
                kept += 1
                for end in (a, b):
                    if cheapest[end] < 0 or cost[link] < cost[cheapest[end]]:
                        cheapest[end] = link
        alive = kept
        for shape in range(len(parent)):
            link = cheapest[shape]
            cheapest[shape] = -1
            if link >= 0:
                a = root_of(parent, between[link, 0])
                b = root_of(parent, between[link, 1])
                if a != b:
                    parent[a] = b
                    tree[count] = link
                    count += 1
    return count


@helper
def _take_single(moves: Candidates, move: int, link: int, choice: Choice, flown: np.ndarray) -> None:
    flown[move] += 1
    choice.on_link[link] += 1
    for side in range(2):
        choice.degree[moves.ends[move, side]] += 1
        choice.exit_dual_use[moves.slots[move, side]] += 1


@helper
def _take_doubled(between: np.ndarray, link: int, visit: np.ndarray, choice: Choice) -> None:
    """A flight there and back is the first call at only one of its shapes: the one that pays more for it."""
    a = between[link, 0]
    b = between[link, 1]
    choice.shape_ends[a] += 2
    choice.shape_ends[b] += 2
    choice.leaving[a if visit[a] > visit[b] else b] += 1
    choice.on_link[link] += 2


@helper
def _choose_at_origin(sites: Sites, prices: Prices, choice: Choice) -> float:
    """Its two cheapest moves, or its flight there and back. Returns the bound so far, with the constants."""
    width = prices.exit_dual.shape[1]
    value = sites.pierce
    first = second = 0
    first_cost = second_cost = np.inf
    for vertex in range(len(sites.home)):
        if sites.odd[vertex]:
            value += prices.degree_dual[vertex] + prices.visit_cost[sites.component[vertex]] / 2
        reduced = sites.home[vertex] - prices.degree_dual[vertex] + prices.exit_dual[vertex, width - 2]
        if reduced < first_cost:
            second = first
            second_cost = first_cost
            first = vertex
            first_cost = reduced
        elif reduced < second_cost:
            second = vertex
            second_cost = reduced
    nearest_shape = sites.component[sites.nearest]
    there_and_back = 2 * sites.home[sites.nearest] + prices.visit_cost[nearest_shape]
    if there_and_back < first_cost + second_cost:
        choice.shape_ends[nearest_shape] += 2
    else:
        for vertex in (first, second):
            choice.degree[vertex] += 1
            choice.exit_dual_use[vertex * width + width - 2] += 1
    return value + min(there_and_back, first_cost + second_cost)


@helper
def _choose_gains(
    sites: Sites,
    moves: Candidates,
    prices: Prices,
    exit_duals: np.ndarray,
    surcharge: np.ndarray,
    cluster_dual: np.ndarray,
    choice: Choice,
    flown: np.ndarray,
    value: float,
) -> float:
    """Take whatever costs less than nothing, which then serves the tree for free. Adds it to `value`."""
    for link in range(len(moves.between)):
        a = moves.between[link, 0]
        b = moves.between[link, 1]
        least = (
            moves.doubled[link]
            + 2 * cluster_dual[link]
            + prices.visit_cost[a]
            + prices.visit_cost[b]
            + sites.pierce
        )
        least -= max(prices.visit[a], prices.visit[b])
        choice.link_move[link] = DOUBLED
        choice.on_link[link] = 0
        if least < 0:
            value += least
            _take_doubled(moves.between, link, prices.visit, choice)
            least = 0.0
        for move in range(moves.link_starts[link], moves.link_starts[link + 1]):
            reduced = moves.length[move] + cluster_dual[link]
            reduced -= prices.degree_dual[moves.ends[move, 0]]
            reduced -= prices.degree_dual[moves.ends[move, 1]]
            reduced += exit_duals[moves.slots[move, 0]] + exit_duals[moves.slots[move, 1]]
            if reduced < 0:
                value += reduced
                _take_single(moves, move, link, choice, flown)
            choice.serves_tree[move] = 0
            for_the_tree = max(reduced, 0.0) + surcharge[move]
            if for_the_tree < least:
                least = for_the_tree
                choice.link_move[link] = move
        choice.link_cost[link] = least
    return value


@helper
def _choose_tree(
    moves: Candidates,
    prices: Prices,
    surcharge: np.ndarray,
    choice: Choice,
    forest: Forest,
    tally: Tally,
    value: float,
) -> float:
    """Connect the shapes, and add the cost of that to `value`."""
    for index in range(_span(moves.between, choice.link_cost, forest)):
        link = forest.tree[index]
        move = choice.link_move[link]
        value += choice.link_cost[link]
        if move != DOUBLED:
            choice.serves_tree[move] = 1
            tally.in_tree[move] += 1
            if choice.link_cost[link] > surcharge[move]:  # or else it was taken as a gain
                _take_single(moves, move, link, choice, tally.flown)
        elif choice.link_cost[link] > 0:
            _take_doubled(moves.between, link, prices.visit, choice)
    return value


@helper
def _drifted(drift: float, slope: float) -> float:
    return BOUND.momentum * drift + (1 - BOUND.momentum) * slope


@helper
def _reprice_sets(
    priced: SetPrices, use: np.ndarray, ends: np.ndarray, slopes: np.ndarray, step: float
) -> float:
    """Step the sets' prices, and sum them in `charge`. Returns the allowances' worth at the old prices."""
    sets, inside, counted, charge = priced
    for row in range(len(inside)):
        slopes[inside[row, 0]] += use[inside[row, 1]]
        charge[inside[row, 1]] = 0
    for row in range(len(counted)):
        slopes[counted[row, 0]] -= ends[counted[row, 1]] / 2
    worth = 0.0
    for row in range(len(sets)):
        own = sets[row]
        worth += own.price * own.allowed
        own.drift = _drifted(own.drift, slopes[row] - own.allowed) - NEVER_ZERO
        own.price = max(0.0, own.price + step * own.scale * own.drift)
        slopes[row] = 0
    for row in range(len(inside)):
        charge[inside[row, 1]] += sets[inside[row, 0]].price
    return worth


@helper
def _count_calls(sites: Sites, prices: Prices, choice: Choice, tally: Tally) -> None:
    for vertex in range(len(sites.home)):
        shape = sites.component[vertex]
        choice.shape_ends[shape] += choice.degree[vertex]
        tally.calls[vertex] += choice.degree[vertex] / 2
        prices.degree_dual[vertex] += prices.visit_cost[shape] / 2  # until the new cost is known
    for link in range(len(choice.on_link)):
        tally.crossings[link] += choice.on_link[link]


@helper
def _reprice_shapes(
    sites: Sites, prices: Prices, clusters: SetPrices, choice: Choice, tally: Tally, step: float, value: float
) -> float:
    """Step the price of calling at each ring, whose old worth is added to `value`, and update visit_cost."""
    for shape in range(len(sites.ring)):
        calls = choice.shape_ends[shape] / 2
        if sites.ring[shape]:
            value += sites.pierce - prices.visit[shape]
            slope = min(calls - choice.leaving[shape] - 1, 2.0)
            prices.visit_drift[shape] = _drifted(prices.visit_drift[shape], slope)
            rise = step * sites.shape_scale[shape] * prices.visit_drift[shape]
            prices.visit[shape] = min(sites.pierce, prices.visit[shape] + rise)
        tally.visits[shape] += calls
        choice.shape_ends[shape] = 0
        choice.leaving[shape] = 0
        prices.visit_cost[shape] = prices.visit[shape]
    for row in range(len(clusters.counted)):
        prices.visit_cost[clusters.counted[row, 1]] -= clusters.sets[clusters.counted[row, 0]].price
    return value


@helper
def _reprice_vertices(sites: Sites, prices: Prices, loops: SetPrices, choice: Choice, step: float) -> None:
    degree_dual, exit_dual, drift, _, _, visit_costs = prices
    width = exit_dual.shape[1]
    for vertex in range(len(sites.home)):
        degree = choice.degree[vertex]
        visit_cost = visit_costs[sites.component[vertex]]
        size = step * sites.scale[vertex]
        if sites.odd[vertex]:
            drift[vertex, 0] = _drifted(drift[vertex, 0], max(1 - degree, -2.0))
            degree_dual[vertex] += size * drift[vertex, 0] - visit_cost / 2
        else:
            total = 0.0
            for slot in range(width - 1):
                slope = (choice.exit_dual_use[vertex * width + slot] - degree / 2) / max(1.0, degree / 3)
                drift[vertex, slot] = _drifted(drift[vertex, slot], slope) - NEVER_ZERO
                exit_dual[vertex, slot] = max(0.0, exit_dual[vertex, slot] + size * drift[vertex, slot])
                choice.exit_dual_use[vertex * width + slot] = 0
                total += exit_dual[vertex, slot]
            degree_dual[vertex] = (total - visit_cost) / 2
        choice.degree[vertex] = 0
    for row in range(len(loops.counted)):
        degree_dual[loops.counted[row, 1]] += loops.sets[loops.counted[row, 0]].price / 2


@kernel
def ascend(
    sites: Sites,
    moves: Candidates,
    prices: Prices,
    loops: SetPrices,
    clusters: SetPrices,
    steps: np.ndarray,
    tally: Tally,
) -> float:
    """Take a step of each size, and return the bound over the listed moves as it was before the last."""
    shapes = len(sites.ring)
    links = len(moves.between)
    choice = Choice(
        degree=np.zeros(len(sites.home)),
        exit_dual_use=np.zeros(prices.exit_dual.size),
        shape_ends=np.zeros(shapes),
        leaving=np.zeros(shapes),
        on_link=np.zeros(links),
        serves_tree=np.zeros(len(moves.length)),
        link_cost=np.zeros(links),
        link_move=np.empty(links, np.int64),
        slopes=np.zeros(len(loops.sets) + len(clusters.sets)),
    )
    forest = Forest(
        parent=np.empty(shapes, np.int64),
        cheapest=np.empty(shapes, np.int64),
        live=np.empty(links, np.int64),
        tree=np.empty(shapes, np.int64),
    )
    exit_duals = prices.exit_dual.ravel()
    value = 0.0
    for step in steps:
        value = _choose_at_origin(sites, prices, choice)
        value = _choose_gains(
            sites, moves, prices, exit_duals, loops.charge, clusters.charge, choice, tally.flown, value
        )
        value = _choose_tree(moves, prices, loops.charge, choice, forest, tally, value)
        value -= _reprice_sets(loops, choice.serves_tree, choice.degree, choice.slopes, step)
        _count_calls(sites, prices, choice, tally)
        value -= _reprice_sets(clusters, choice.on_link, choice.shape_ends, choice.slopes, step)
        value = _reprice_shapes(sites, prices, clusters, choice, tally, step, value)
        _reprice_vertices(sites, prices, loops, choice, step)
    return value
