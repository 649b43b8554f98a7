"""The kernel of the proof, which branches on insertions.

No whole path that keeps a node's order is shorter than the shortest through that node's entries.
A node's children put one more contour in each place that the precedence allows.
"""

import numpy as np

from cpdp.engine.contours.lookahead import (
    NONE_MISSING,
    Duals,
    bound_places,
    choose_dearest,
    choose_duals,
    guess_extras,
)
from cpdp.engine.contours.node import Entries, Node, find_ways
from cpdp.engine.jit import helper, kernel

# A child with the contour `NONE_MISSING` stands for its parent, which is a whole order.
CHILD = np.dtype([("bound", np.float64), ("parent", np.int32), ("contour", np.int16), ("place", np.int16)])


@helper
def _write_order(child: np.void, orders: np.ndarray, row: int, order: np.ndarray) -> int:
    """The child's order, from its parent's, into its own row and into `order`. Returns its size."""
    parent = orders[child["parent"]]
    size = 0
    for place in range(len(parent)):
        if place == child["place"]:
            orders[row, size] = child["contour"]
            size += 1
        if parent[place] < 0:
            break
        orders[row, size] = parent[place]
        size += 1
    origin = len(parent) - 1
    order[0] = origin
    for place in range(size):
        order[place + 1] = orders[row, place]
    order[size + 1] = origin
    return size


@helper
def _bound_children(
    entries: Entries, node: Node, duals: Duals, size: int, limit: float, bounds: np.ndarray
) -> int:
    """Fill `bounds`, and return how many there are. They place the contour of `duals`' row 0."""
    length = find_ways(entries, node, size, limit)
    guess_extras(entries, node, duals, size, length)
    dearest = choose_dearest(entries, node, duals, size, length)
    if duals.contour[0] == NONE_MISSING:
        bounds[0] = length
        return 1
    if length + dearest >= limit:
        return 0
    rows = choose_duals(entries, node, duals, size, length, dearest)
    bound_places(entries, node, duals, rows, size, length, limit, bounds)
    return size + 1


@kernel
def expand(
    entries: Entries,
    node: Node,
    duals: Duals,
    parents: np.ndarray,
    orders: np.ndarray,
    first_row: int,
    limit: float,
    children: np.ndarray,
) -> int:
    """Write the parents' orders from `first_row` on, list their children under `limit`, and count those."""
    bounds = np.empty(orders.shape[1])
    listed = 0
    for index in range(len(parents)):
        size = _write_order(parents[index], orders, first_row + index, node.order)
        for place in range(_bound_children(entries, node, duals, size, limit, bounds)):
            child = children[listed]
            child["bound"] = max(parents[index]["bound"], bounds[place])
            child["parent"] = first_row + index
            child["contour"] = duals.contour[0]
            child["place"] = place
            listed += child["bound"] < limit
    return listed
