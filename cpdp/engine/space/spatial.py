"""The kernels that search all pairs of vertices, in a tree of boxes."""

from typing import NamedTuple

import numpy as np

from cpdp.engine.jit import distance, helper, kernel, span

DEEPEST_STACK = 128
ROOT = 1


class BoxTree(NamedTuple):
    """Node i has the children 2i and 2i + 1. Leaf j holds order[starts[j]:starts[j + 1]]."""

    points: np.ndarray
    chebyshev: bool
    order: np.ndarray
    starts: np.ndarray
    boxes: np.ndarray  # left, bottom, right and top of each node
    component: np.ndarray
    group: np.ndarray


class Labels(NamedTuple):
    """A number for each vertex, and for each node the one that all its vertices share, or -1."""

    of_vertex: np.ndarray
    of_node: np.ndarray


class Partners(NamedTuple):
    """A value for some pairs. Those of node v are at starts[v]:starts[v + 1]."""

    starts: np.ndarray
    partner: np.ndarray
    value: np.ndarray


class PairPrices(NamedTuple):
    """What the bound's prices do to the length of any pair."""

    degree_dual: np.ndarray
    most_degree_dual: np.ndarray  # in each node
    exit_dual: np.ndarray
    near_group: np.ndarray  # the group that each column of a vertex's exit duals is for
    surcharges: Partners  # between vertices, when their move serves the tree
    cluster_duals: Partners  # between shapes that share a cluster


@helper
def _to_box(boxes: np.ndarray, node: int, point: complex, chebyshev: bool) -> float:
    across = max(boxes[node, 0] - point.real, point.real - boxes[node, 2], 0.0)
    up = max(boxes[node, 1] - point.imag, point.imag - boxes[node, 3], 0.0)
    return span(across, up, chebyshev)


@helper
def _push_children(stack: np.ndarray, top: int, boxes: np.ndarray, node: int, point: complex) -> int:
    """The nearer child goes on top."""
    right_first = _to_box(boxes, 2 * node + 1, point, True) < _to_box(boxes, 2 * node, point, True)
    stack[top] = 2 * node + 1 - right_first
    stack[top + 1] = 2 * node + right_first
    return top + 2


@helper
def _offer_neighbour(
    group: np.ndarray, near: np.ndarray, apart: np.ndarray, count: int, u: int, v: int, length: float
) -> int:
    """Sort v in among u's neighbours, in place of a farther one of its group. Returns their number."""
    most = len(apart)
    slot = 0
    while slot < count and group[near[u, slot]] != group[v]:
        slot += 1
    if slot == count and count < most:
        count += 1
    elif length >= apart[min(slot, most - 1)]:
        return count
    slot = min(slot, most - 1)
    while slot and apart[slot - 1] > length:
        near[u, slot] = near[u, slot - 1]
        apart[slot] = apart[slot - 1]
        slot -= 1
    near[u, slot] = v
    apart[slot] = length
    return count


@kernel
def nearest_groups(tree: BoxTree, shapes: Labels, groups: Labels, near: np.ndarray) -> None:
    """Fill `near`, all -1, with each vertex's nearest partners, one from each group, nearest first."""
    leaves = len(tree.starts) - 1
    most = near.shape[1]
    stack = np.empty(DEEPEST_STACK, np.int64)
    apart = np.empty(most)
    for u in range(len(tree.points)):
        shape = tree.component[u]
        # An even vertex has no partner on its own shape, and an odd one has only odd ones there.
        barred = shapes if tree.group[u] == shape else groups
        count = np.int64(0)
        stack[0] = ROOT
        top = 1
        while top:
            top -= 1
            node = stack[top]
            reach = apart[most - 1] if count == most else np.inf
            for slot in range(count):
                if tree.group[near[u, slot]] == groups.of_node[node]:
                    reach = apart[slot]
            if (
                barred.of_node[node] == shape
                or _to_box(tree.boxes, node, tree.points[u], tree.chebyshev) >= reach
            ):
                continue
            if node < leaves:
                top = _push_children(stack, top, tree.boxes, node, tree.points[u])
                continue
            for index in range(tree.starts[node - leaves], tree.starts[node - leaves + 1]):
                v = tree.order[index]
                if v != u and barred.of_vertex[v] != shape:
                    length = distance(tree.points, u, v, tree.chebyshev)
                    count = _offer_neighbour(tree.group, near, apart, count, u, v, length)


@helper
def _exit_dual_towards(prices: PairPrices, vertex: int, group: int) -> float:
    for slot in range(prices.near_group.shape[1]):
        if prices.near_group[vertex, slot] == group:
            return prices.exit_dual[vertex, slot]
    return 0.0


@helper
def _with_exit_duals(tree: BoxTree, prices: PairPrices, u: int, v: int, cost: float) -> float:
    cost += _exit_dual_towards(prices, u, tree.group[v]) + _exit_dual_towards(prices, v, tree.group[u])
    exit_duals = prices.cluster_duals
    for at in range(exit_duals.starts[tree.component[u]], exit_duals.starts[tree.component[u] + 1]):
        if exit_duals.partner[at] == tree.component[v]:
            cost += exit_duals.value[at]
    return cost


@helper
def _with_surcharge(surcharges: Partners, u: int, v: int, cost: float) -> float:
    for at in range(surcharges.starts[u], surcharges.starts[u + 1]):
        if surcharges.partner[at] == v:
            cost = max(cost, 0.0) + surcharges.value[at]
    return cost


@kernel
def cheap_pairs(
    tree: BoxTree, prices: PairPrices, labels: Labels, limit: np.ndarray, best_only: bool, found: np.ndarray
) -> int:
    """Pairs of different labels whose reduced cost is under their label's limit.

    With `best_only`, row l of `found` gets the cheapest pair that leaves label l, with its surcharge.
    Without, all pairs are listed and counted; a count above the room in `found` means that it gave up.
    """
    leaves = len(tree.starts) - 1
    stack = np.empty(DEEPEST_STACK, np.int64)
    count = 0
    for u in tree.order:
        label = labels.of_vertex[u]
        stack[0] = ROOT
        top = 1
        while top:
            top -= 1
            node = stack[top]
            nearest = _to_box(tree.boxes, node, tree.points[u], tree.chebyshev)
            if (
                labels.of_node[node] == label
                or nearest - prices.degree_dual[u] - prices.most_degree_dual[node] >= limit[label]
            ):
                continue
            if node < leaves:
                top = _push_children(stack, top, tree.boxes, node, tree.points[u])
                continue
            for index in range(tree.starts[node - leaves], tree.starts[node - leaves + 1]):
                v = tree.order[index]
                needless = tree.component[u] == tree.group[v] or tree.component[v] == tree.group[u]
                if labels.of_vertex[v] == label or needless:
                    continue
                cost = (
                    distance(tree.points, u, v, tree.chebyshev)
                    - prices.degree_dual[u]
                    - prices.degree_dual[v]
                )
                if cost >= limit[label]:
                    continue
                cost = _with_exit_duals(tree, prices, u, v, cost)
                if best_only:
                    cost = _with_surcharge(prices.surcharges, u, v, cost)
                    if cost < limit[label]:
                        limit[label] = cost
                        found[label, 0] = u
                        found[label, 1] = v
                elif cost < limit[label] and u < v:
                    if count == len(found):
                        return count + 1
                    found[count, 0] = u
                    found[count, 1] = v
                    count += 1
    return count
