"""Searches over all pairs of vertices, in a tree of boxes.

Node 1 is the root and node i has the children 2i and 2i + 1. Leaf j holds order[starts[j]:starts[j + 1]].
"""

import numpy as np

from cpdp.engine.kernels import distance, helper, kernel, span


@helper
def _to_box(boxes: np.ndarray, node: int, point: complex, chebyshev: bool) -> float:
    across = max(boxes[node, 0] - point.real, point.real - boxes[node, 2], 0.0)
    up = max(boxes[node, 1] - point.imag, point.imag - boxes[node, 3], 0.0)
    return span(across, up, chebyshev)


@helper
def _push_children(stack: np.ndarray, top: int, boxes: np.ndarray, node: int, point: complex) -> int:
    """The nearer child goes on top."""
    right_first = _to_box(boxes, 2 * node + 1, point, True) < _to_box(boxes, 2 * node, point, True)
    stack[top], stack[top + 1] = 2 * node + 1 - right_first, 2 * node + right_first
    return top + 2


@helper
def slot_of(near_group: np.ndarray, vertex: int, group: int) -> int:
    for slot in range(near_group.shape[1]):
        if near_group[vertex, slot] == group:
            return slot
    return -1


@kernel
def nearest_groups(
    points: np.ndarray,
    chebyshev: bool,
    order: np.ndarray,
    starts: np.ndarray,
    boxes: np.ndarray,
    component: np.ndarray,
    group: np.ndarray,
    node_component: np.ndarray,
    node_group: np.ndarray,
    near: np.ndarray,
) -> None:
    """Fill `near`, all -1, with each vertex's nearest partners, one from each group, nearest first."""
    leaves, most = len(starts) - 1, near.shape[1]
    stack, apart = np.empty(128, np.int64), np.empty(most)
    for u in range(len(points)):
        count, top, stack[0] = 0, 1, 1
        even = group[u] == component[u]
        while top:
            top -= 1
            node = stack[top]
            reach = apart[most - 1] if count == most else np.inf
            for slot in range(count):
                if group[near[u, slot]] == node_group[node]:
                    reach = apart[slot]
            own = (node_component[node] if even else node_group[node]) == component[u]
            if own or _to_box(boxes, node, points[u], chebyshev) >= reach:
                continue
            if node < leaves:
                top = _push_children(stack, top, boxes, node, points[u])
                continue
            for index in range(starts[node - leaves], starts[node - leaves + 1]):
                v = order[index]
                if v == u or (component[v] if even else group[v]) == component[u]:
                    continue
                length, slot = distance(points, u, v, chebyshev), 0
                while slot < count and group[near[u, slot]] != group[v]:
                    slot += 1
                if slot == count and count < most:
                    count += 1
                elif length >= apart[min(slot, most - 1)]:
                    continue
                slot = min(slot, most - 1)
                while slot and apart[slot - 1] > length:
                    near[u, slot], apart[slot] = near[u, slot - 1], apart[slot - 1]
                    slot -= 1
                near[u, slot], apart[slot] = v, length


@kernel
def cheap_pairs(
    points: np.ndarray,
    chebyshev: bool,
    order: np.ndarray,
    starts: np.ndarray,
    boxes: np.ndarray,
    component: np.ndarray,
    group: np.ndarray,
    near_group: np.ndarray,
    rebate: np.ndarray,
    node_rebate: np.ndarray,
    toll: np.ndarray,
    surcharge_starts: np.ndarray,
    surcharge_partner: np.ndarray,
    surcharge: np.ndarray,
    mate_starts: np.ndarray,
    mate: np.ndarray,
    mate_toll: np.ndarray,
    label: np.ndarray,
    node_label: np.ndarray,
    limit: np.ndarray,
    best_only: bool,
    found: np.ndarray,
) -> int:
    """Pairs of different labels whose length, less rebates and plus tolls, is under their label's limit.

    With `best_only`, row l of `found` gets the cheapest pair that leaves label l, with its surcharge.
    Without, all pairs are listed and counted; a count above the room in `found` means that it gave up.
    Each shape's `mate`s are those that share a cluster with it, and a pair with one pays its `mate_toll`.
    """
    leaves, count, stack = len(starts) - 1, 0, np.empty(128, np.int64)
    for u in order:
        top, stack[0] = 1, 1
        while top:
            top -= 1
            node = stack[top]
            least = _to_box(boxes, node, points[u], chebyshev) - rebate[u] - node_rebate[node]
            if node_label[node] == label[u] or least >= limit[label[u]]:
                continue
            if node < leaves:
                top = _push_children(stack, top, boxes, node, points[u])
                continue
            for index in range(starts[node - leaves], starts[node - leaves + 1]):
                v = order[index]
                if label[v] == label[u] or component[u] == group[v] or component[v] == group[u]:
                    continue
                cost = distance(points, u, v, chebyshev) - rebate[u] - rebate[v]
                if cost >= limit[label[u]]:
                    continue
                # Slot -1 is the last column of `toll`, which stays zero.
                cost += toll[u, slot_of(near_group, u, group[v])] + toll[v, slot_of(near_group, v, group[u])]
                for at in range(mate_starts[component[u]], mate_starts[component[u] + 1]):
                    if mate[at] == component[v]:
                        cost += mate_toll[at]
                for at in range(surcharge_starts[u], surcharge_starts[u + 1]):
                    if best_only and surcharge_partner[at] == v:
                        cost = max(cost, 0.0) + surcharge[at]
                if cost < limit[label[u]] and best_only:
                    limit[label[u]], found[label[u], 0], found[label[u], 1] = cost, u, v
                elif cost < limit[label[u]] and u < v:
                    if count == len(found):
                        return count + 1
                    found[count, 0], found[count, 1] = u, v
                    count += 1
    return count
