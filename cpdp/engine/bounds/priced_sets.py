"""Prices on small sets, inside which the bound would otherwise make too much of the air moves."""

import numpy as np
from scipy.sparse import csr_array

from cpdp.engine.bounds.growing import Demand, find_sets
from cpdp.engine.bounds.prices import SET_PRICE, SetPrices
from cpdp.engine.space.neighbours import partners
from cpdp.engine.tuning import BOUND


class PricedSets:
    """Each set has a rule: its moves are at most its allowance, plus the calls at the members that count."""

    def __init__(self, scale: np.ndarray) -> None:
        self.scale = scale
        self.rng = np.random.default_rng(0)
        self.sets = np.empty((0, BOUND.largest_set), np.int64)  # -1 pads
        self.counts = np.empty((0, BOUND.largest_set), bool)  # whether each member's calls count
        self.state = np.empty(0, SET_PRICE)
        self.counted = np.empty((0, 2), np.int64)  # rows of (set, member)
        self._marks = np.r_[self.rng.integers(2**56, size=len(scale)), 0]  # their sums tell sets apart

    def _find(self, pairs: np.ndarray, use: np.ndarray, demand: Demand) -> np.ndarray:
        count = len(demand.calls)
        found = np.full((count, BOUND.largest_set), -1)
        find_sets(partners(pairs, use, count), demand, self.rng.permutation(count), found)
        return found[found[:, 0] >= 0]

    def _replace_idle(self, sets: np.ndarray, counts: np.ndarray, allowed: np.ndarray | int) -> None:
        """Drop the sets that have no price, and add these."""
        priced = self.state["price"] > 0
        state = np.zeros(len(sets), SET_PRICE)
        state["allowed"] = allowed
        sets = np.r_[self.sets[priced], sets]
        counts = np.r_[self.counts[priced], counts]
        distinct = np.unique((self._marks[sets] << counts).sum(axis=1), return_index=True)[1]
        self.sets = sets[distinct]
        self.counts = counts[distinct]
        self.state = np.concatenate([self.state[priced], state])[distinct]

        row, slot = np.nonzero(self.counts)
        member = self.sets[row, slot]
        self.counted = np.column_stack([row, member])
        # Sets that overlap move the same degree duals, so each takes smaller steps.
        crowding = np.bincount(row, np.bincount(member)[member])
        self.state["scale"] = np.bincount(row, self.scale[member]) / np.bincount(row) / np.sqrt(crowding)

    def _members(self) -> csr_array:
        row, slot = np.nonzero(self.sets >= 0)
        size = len(self.scale), len(self.sets)
        return csr_array((np.ones(len(row), bool), (self.sets[row, slot], row)), shape=size)

    def inside(self, pairs: np.ndarray) -> np.ndarray:
        """Rows of (set, pair) where both ends are members."""
        members = self._members()
        pair, row = members[pairs[:, 0]].multiply(members[pairs[:, 1]]).nonzero()
        return np.column_stack([row, pair]).astype(np.int64)

    def priced(self, inside: np.ndarray, pairs: int) -> SetPrices:
        """With each pair charged the prices of the sets that these rows put it in."""
        charge = np.bincount(inside[:, 1], self.state["price"][inside[:, 0]], pairs).astype(float)
        return SetPrices(self.state, inside, self.counted, charge)


class Loops(PricedSets):
    """Sets of even vertices. A loop of moves through k shapes joins only k - 1 times.

    So the moves inside that serve the spanning tree are no more than the shapes called at, less one.
    The first member's shape is that one. Any other stands for the calls at its members, or else for 1.
    """

    def renew(self, ends: np.ndarray, in_tree: np.ndarray, calls: np.ndarray, shape: np.ndarray) -> None:
        """Add the loops that these average trees and calls break."""
        used = (in_tree > BOUND.least_use) & (calls[ends] > 0).all(axis=1)
        called = np.unique(ends[used])
        called = called[np.argsort(shape[called], kind="stable")]
        siblings = np.concatenate(
            [np.c_[called[:-apart], called[apart:]] for apart in range(1, BOUND.siblings + 1)]
        )
        siblings = siblings[shape[siblings[:, 0]] == shape[siblings[:, 1]]]
        pairs, use = np.r_[ends[used], siblings], np.r_[in_tree[used], np.zeros(len(siblings))]
        sets = self._find(pairs, use, Demand(calls, np.zeros(len(calls)), shape, 1.0))

        member = sets >= 0
        same = (shape[sets][:, :, None] == shape[sets][:, None]) & member[:, None] & member[:, :, None]
        others = member & ~same[:, 0]
        whole = others & ((same * calls[sets][:, None]).sum(axis=2) > 1.05)
        allowed = (whole & (same.argmax(axis=2) == np.arange(BOUND.largest_set))).sum(axis=1)
        counts = others & ~whole
        useful = counts.any(axis=1)  # the tree itself keeps a rule on whole shapes alone
        self._replace_idle(sets[useful], counts[useful], allowed[useful])


class Clusters(PricedSets):
    """Sets of shapes, such as a part and its holes.

    The head must come and go, though the tree needs only one move.
    So the moves inside are at least one fewer than the calls.
    """

    def renew(self, between: np.ndarray, flown: np.ndarray, calls: np.ndarray, ring: np.ndarray) -> None:
        """Add the clusters that these average moves and calls break."""
        within = between[:, 0] == between[:, 1]
        used = (flown > BOUND.least_use) & ~within
        calls = calls - np.bincount(between[within, 0], flown[within], len(calls))
        sets = self._find(between[used], flown[used], Demand(calls, 1 - calls, np.arange(len(calls)), 1e9))
        sets = sets[(sets[:, 1] >= 0) | ~ring[sets[:, 0]]]  # a ring alone has a price of its own
        self._replace_idle(sets, sets >= 0, -1)

    def cluster_duals(self) -> csr_array:
        """For any two shapes, the sum of the prices of the clusters that hold both."""
        members = self._members()
        return csr_array(members.multiply(self.state["price"]) @ members.T)
