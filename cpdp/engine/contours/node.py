"""One node of the proof: an order of some of the contours, and the shortest ways through their entries.

Place p lies between order[p] and order[p + 1]. The order has the origin at both ends.
"""

from typing import NamedTuple

import numpy as np

from cpdp.engine.jit import helper, vectorised_helper

HUGE = 1e300  # vectorised code may not meet an infinity


class Entries(NamedTuple):
    """Those of contour c are at starts[c]:starts[c + 1]. The origin is the last contour, with one entry."""

    starts: np.ndarray
    apart: np.ndarray  # (entries, entries): no more than the distance between each two
    must_precede: np.ndarray  # (contours, contours), also through others


class Node(NamedTuple):
    """Room for one node at a time."""

    order: np.ndarray
    forward: np.ndarray  # the shortest way from the origin to each entry of the node's contours,
    backward: np.ndarray  # and from it on to the origin
    best_entry: np.ndarray  # of each contour in the order
    live: np.ndarray  # the entries through which some path is short enough to matter,
    live_starts: np.ndarray  # sliced by the position in the order
    arriving: np.ndarray  # at the entries of a contour that is being tried
    departing: np.ndarray


def empty_node(entries: Entries) -> Node:
    """For one thread."""
    positions, count = len(entries.starts) + 2, len(entries.apart)
    return Node(
        order=np.empty(positions, np.int64),
        forward=np.empty(count),
        backward=np.empty(count),
        best_entry=np.empty(positions, np.int64),
        live=np.empty(count + 1, np.int64),
        live_starts=np.empty(positions, np.int64),
        arriving=np.empty(count),
        departing=np.empty(count),
    )


@vectorised_helper
def relax(least: np.ndarray, apart: np.ndarray, source: int, cost: float, first: int, stop: int) -> None:
    """Offer the entries from `first` to `stop` the way by `source`, which is reached at that cost."""
    for entry in range(np.uint64(first), np.uint64(stop)):
        least[entry] = min(least[entry], cost + apart[np.uint64(source), entry])


@vectorised_helper
def least_sum(a: np.ndarray, b: np.ndarray, first: int, stop: int) -> float:
    """Over those entries."""
    least = HUGE
    for entry in range(np.uint64(first), np.uint64(stop)):
        least = min(least, a[entry] + b[entry])
    return least


@helper
def clear(entries: Entries, values: np.ndarray, contour: int) -> None:
    """None of the contour's entries is reached yet."""
    for entry in range(entries.starts[contour], entries.starts[contour + 1]):
        values[entry] = HUGE


@helper
def _step(entries: Entries, values: np.ndarray, source: int, target: int) -> None:
    clear(entries, values, target)
    for entry in range(entries.starts[source], entries.starts[source + 1]):
        relax(values, entries.apart, entry, values[entry], entries.starts[target], entries.starts[target + 1])


@helper
def reach(
    entries: Entries, node: Node, position: int, known: np.ndarray, target: int, least: np.ndarray
) -> None:
    """The shortest ways to the target's entries, from the live ones at a position in the order."""
    clear(entries, least, target)
    for index in range(node.live_starts[position], node.live_starts[position + 1]):
        source = node.live[index]
        relax(least, entries.apart, source, known[source], entries.starts[target], entries.starts[target + 1])


@helper
def find_ways(entries: Entries, node: Node, size: int, limit: float) -> float:
    """Fill the node for the `size` contours of its order, and return the length of its shortest path."""
    order = node.order
    home = len(node.forward) - 1
    node.forward[home] = 0
    node.backward[home] = 0
    for place in range(size):
        _step(entries, node.forward, order[place], order[place + 1])
        _step(entries, node.backward, order[size + 1 - place], order[size - place])
    count = 0
    for position in range(size + 2):
        node.live_starts[position] = count
        best = entries.starts[order[position]]
        for entry in range(best, entries.starts[order[position] + 1]):
            through = node.forward[entry] + node.backward[entry]
            if through < node.forward[best] + node.backward[best]:
                best = entry
            if through < limit:
                node.live[count] = entry
                count += 1
        node.best_entry[position] = best
    node.live_starts[size + 2] = count
    return node.forward[node.best_entry[1]] + node.backward[node.best_entry[1]]


@helper
def allowed_places(entries: Entries, node: Node, size: int, contour: int) -> tuple[int, int]:
    """The first and the last."""
    first = 0
    last = size
    for position in range(1, size + 1):
        if entries.must_precede[node.order[position], contour]:
            first = position
        elif entries.must_precede[contour, node.order[position]]:
            last = min(last, position - 1)
    return first, last


@helper
def with_contour_at(
    entries: Entries, node: Node, forward: np.ndarray, backward: np.ndarray, place: int, contour: int
) -> float:
    """The shortest path that calls at one more contour, given the ways before that place and after it."""
    reach(entries, node, place, forward, contour, node.arriving)
    reach(entries, node, place + 1, backward, contour, node.departing)
    return least_sum(node.arriving, node.departing, entries.starts[contour], entries.starts[contour + 1])
