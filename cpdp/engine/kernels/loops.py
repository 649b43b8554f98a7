"""Finding small sets of vertices in which the bound's spanning trees, on average, close a loop."""

import numpy as np

from cpdp.engine.kernels import kernel

LARGEST = 24
LEAST_EXCESS = 0.06


@kernel
def find_loops(
    starts: np.ndarray,
    partner: np.ndarray,
    in_tree: np.ndarray,
    calls: np.ndarray,
    shape: np.ndarray,
    seeds: np.ndarray,
    found: np.ndarray,
) -> None:
    """From each seed that is in no set yet, grow a set greedily.

    Row v of `found`, all -1, gets the one from seed v that most breaks its limit.
    The tree moves inside a set may add up to no more than the calls at its vertices off the seed's shape.
    """
    members, pull, covered = np.empty(LARGEST, np.int64), np.zeros(len(calls)), np.zeros(len(calls))
    for seed in seeds:
        if calls[seed] < LEAST_EXCESS or covered[seed]:
            continue
        size, vertex, excess, worst = 0, seed, 0.0, LEAST_EXCESS
        while vertex >= 0 and size < LARGEST:
            members[size], pull[vertex] = vertex, -np.inf
            size += 1
            if excess > worst + 0.03:
                worst = excess
                for index in range(size):
                    found[seed, index] = members[index]
            for at in range(starts[vertex], starts[vertex + 1]):
                pull[partner[at]] += in_tree[at]
            vertex, gain = -1, -1.0
            for index in range(size):
                for at in range(starts[members[index]], starts[members[index] + 1]):
                    other = partner[at]
                    gained = pull[other] - (shape[other] != shape[seed]) * calls[other]
                    if gained > gain:
                        vertex, gain = other, gained
            excess += gain
        for index in range(size):
            pull[members[index]] = 0
            covered[members[index]] += found[seed, index] >= 0
            for at in range(starts[members[index]], starts[members[index] + 1]):
                pull[partner[at]] = 0
