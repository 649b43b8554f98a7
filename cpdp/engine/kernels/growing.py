"""Finding small sets that, on average, hold more of the bound's moves than their calls allow."""

import numpy as np

from cpdp.engine.kernels import kernel

LARGEST = 40
LEAST_EXCESS = 0.06
COHESION = 0.3  # a preference for the members that are tied most firmly to the set


@kernel
def find_sets(
    starts: np.ndarray,
    partner: np.ndarray,
    use: np.ndarray,
    calls: np.ndarray,
    alone: np.ndarray,
    shape: np.ndarray,
    cap: float,
    seeds: np.ndarray,
    found: np.ndarray,
) -> None:
    """From each seed that is in no set yet, grow a set greedily.

    Row v of `found`, all -1, gets the set from seed v with the greatest excess. That begins as `alone[v]`,
    rises by the use of the pairs inside, and falls by the calls off the seed's shape, up to `cap` a shape.
    """
    members, pull, covered = np.empty(LARGEST, np.int64), np.zeros(len(calls)), np.zeros(len(calls))
    load = np.zeros(len(calls))
    for seed in seeds:
        if calls[seed] < LEAST_EXCESS or covered[seed]:
            continue
        size, vertex, excess, worst = 0, seed, alone[seed], LEAST_EXCESS
        load[shape[seed]] = cap
        while vertex >= 0 and size < LARGEST:
            members[size], pull[vertex] = vertex, -np.inf
            load[shape[vertex]] = min(cap, load[shape[vertex]] + calls[vertex])
            size += 1
            if excess > worst + 0.03:
                worst = excess
                for index in range(size):
                    found[seed, index] = members[index]
            for at in range(starts[vertex], starts[vertex + 1]):
                pull[partner[at]] += use[at]
            vertex, gain = -1, -1.0
            for index in range(size):
                for at in range(starts[members[index]], starts[members[index] + 1]):
                    other = partner[at]
                    gained = (1 + COHESION) * pull[other] - min(calls[other], cap - load[shape[other]])
                    if gained > gain:
                        vertex, gain = other, gained
            excess += gain - COHESION * pull[vertex]
        for index in range(size):
            pull[members[index]] = load[shape[members[index]]] = 0
            covered[members[index]] += found[seed, index] >= 0
            for at in range(starts[members[index]], starts[members[index] + 1]):
                pull[partner[at]] = 0
