"""The kernel that finds small sets which hold more of the bound's moves than their calls allow."""

from typing import NamedTuple

import numpy as np

from cpdp.engine.jit import helper, kernel
from cpdp.engine.space.spatial import Partners
from cpdp.engine.tuning import BOUND

CLEAR_RISE = 0.03  # a larger set must have this much more excess to be preferred


class Demand(NamedTuple):
    """What a set's rule allows for each possible member."""

    calls: np.ndarray
    alone: np.ndarray  # the excess of a set with just that member
    shape: np.ndarray
    cap: float  # on the calls that count for one shape


@helper
def _best_addition(
    ties: Partners, demand: Demand, members: np.ndarray, size: int, pull: np.ndarray, load: np.ndarray
) -> tuple[int, float]:
    best = -1
    best_gain = -1.0
    for index in range(size):
        for at in range(ties.starts[members[index]], ties.starts[members[index] + 1]):
            other = ties.partner[at]
            allowance = min(demand.calls[other], demand.cap - load[demand.shape[other]])
            gain = (1 + BOUND.cohesion) * pull[other] - allowance
            if gain > best_gain:
                best = other
                best_gain = gain
    return best, best_gain


@kernel
def find_sets(ties: Partners, demand: Demand, seeds: np.ndarray, found: np.ndarray) -> None:
    """From each seed that is in no set yet, grow a set greedily.

    Row v of `found`, all -1, gets the set from seed v with the greatest excess. That rises by the `ties`
    inside, and falls by the calls off the seed's shape.
    """
    calls, alone, shape, cap = demand
    members = np.empty(BOUND.largest_set, np.int64)
    pull = np.zeros(len(calls))  # each candidate's ties to the set
    load = np.zeros(len(calls))  # the calls counted for each shape
    covered = np.zeros(len(calls))
    for seed in seeds:
        if calls[seed] < BOUND.least_excess or covered[seed]:
            continue
        size = np.int64(0)
        vertex = seed
        excess = alone[seed]
        greatest = BOUND.least_excess
        load[shape[seed]] = cap
        while vertex >= 0 and size < BOUND.largest_set:
            members[size] = vertex
            size += 1
            pull[vertex] = -np.inf
            load[shape[vertex]] = min(cap, load[shape[vertex]] + calls[vertex])
            if excess > greatest + CLEAR_RISE:
                greatest = excess
                for index in range(size):
                    found[seed, index] = members[index]
            for at in range(ties.starts[vertex], ties.starts[vertex + 1]):
                pull[ties.partner[at]] += ties.value[at]
            vertex, gain = _best_addition(ties, demand, members, size, pull, load)
            excess += gain - BOUND.cohesion * pull[vertex]
        for index in range(size):
            member = members[index]
            pull[member] = 0
            load[shape[member]] = 0
            covered[member] += found[seed, index] >= 0
            for at in range(ties.starts[member], ties.starts[member + 1]):
                pull[ties.partner[at]] = 0
