"""Finding the inequalities of the rooted relaxation that a fractional choice of air moves breaks."""

from collections.abc import Iterator

import numpy as np

from cpdp.engine.proofs.flow import Network, push_flow
from cpdp.engine.proofs.separation import EPSILON, VIOLATION
from cpdp.engine.tuning import PROOF
from cpdp.support.arrays import by_owner


class _Network:
    def __init__(self, arcs: np.ndarray, size: int) -> None:
        tails = arcs.ravel()
        self.arcs = Network(*by_owner(tails, np.arange(len(tails)), size), tails)

    def cut_under(self, least: float, room: np.ndarray, supply: np.ndarray) -> np.ndarray | None:
        """The supplying side of a minimum cut, if it is under `least`. `room` has both ways of each arc."""
        side = np.empty(len(supply), bool)
        flow = push_flow(self.arcs, room.flatten(), supply.copy(), least, side)
        return side if flow < least else None


def starved_sets(arcs: np.ndarray, capacity: np.ndarray, sinks: range, least: float) -> Iterator[np.ndarray]:
    """Sets with a sink and without the source, the node after the sinks, that less than `least` enters.

    Finds one if there is one. The flow runs backwards, so that the sets are small.
    """
    used = capacity > EPSILON
    room = np.column_stack([np.zeros(used.sum()), capacity[used]])
    network, supply = _Network(arcs[used], sinks.stop + 1), np.zeros(sinks.stop + 1)
    supply[-1] = -least
    for sink in sinks:
        supply[sink] = least
        side = network.cut_under(least - VIOLATION, room, supply)
        supply[sink] = -least if side is None else 0  # a sink that gets enough is as good as the source
        if side is not None:
            yield side


def one_way_sets(
    pairs: np.ndarray, x: np.ndarray, capacity: np.ndarray, shape: np.ndarray
) -> Iterator[tuple[np.ndarray, int, int]]:
    """Node sets and two shapes, where more x leaves the set between those than `capacity` does elsewhere."""
    used, size = capacity > EPSILON, len(shape)
    pairs, x, capacity = pairs[used], x[used], capacity[used]
    pairs = np.take_along_axis(pairs, np.argsort(shape[pairs], axis=1), axis=1)
    network, link = _Network(pairs, size), shape[pairs] @ [size, 1]
    for key in np.unique(link[x > PROOF.least_imbalance]).tolist():
        own, room = np.where(link == key, x, 0), np.where(link == key, 0, capacity)
        # A set pays once for each end of these moves that lies on the wrong side.
        supply = np.bincount(pairs[:, 0], own, size) - np.bincount(pairs[:, 1], own, size)
        side = network.cut_under(own.sum() - PROOF.least_imbalance, np.repeat(room, 2), supply)
        if side is not None:
            yield side, key // size, key % size
