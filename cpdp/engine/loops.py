"""Prices on short loops of air moves, which the bound would otherwise count in full as connections.

A loop through k shapes joins only k - 1 times. So among any even vertices, the moves that serve the
spanning tree are no more than the calls at those vertices, leaving out all on any one shape.
"""

import numpy as np
from scipy.sparse import csr_array

from cpdp.engine.kernels.ascent import PRICE, SCALE
from cpdp.engine.kernels.loops import LARGEST, find_loops
from cpdp.engine.neighbours import by_owner


class Loops:
    """Each row of `sets` is some vertices, padded with -1. The first one's shape is left out."""

    def __init__(self, shape: np.ndarray, scale: np.ndarray) -> None:
        self.shape, self.scale, self.rng = shape, scale, np.random.default_rng(0)
        self.sets, self.state = np.empty((0, LARGEST), np.int64), np.empty((0, 3))
        self.counted = np.empty((0, 2), np.int64)  # rows of (loop, vertex)
        self._marks = np.r_[self.rng.integers(2**57, size=len(scale)), 0]  # their sums tell sets apart

    def renew(self, ends: np.ndarray, in_tree: np.ndarray, calls: np.ndarray) -> None:
        """Drop the loops that have no price, and add those that these average trees and calls break."""
        count, tree = len(calls), (in_tree > 0.02) & (calls[ends] > 0).all(axis=1)
        pairs, found = ends[tree].ravel(), np.full((count, LARGEST), -1)
        starts, side = by_owner(pairs, np.arange(len(pairs)), count)
        seeds = self.rng.permutation(count)
        find_loops(starts, pairs[side ^ 1], in_tree[tree][side // 2], calls, self.shape, seeds, found)
        found, priced = found[found[:, 0] >= 0], self.state[:, PRICE] > 0
        sets, state = np.r_[self.sets[priced], found], np.r_[self.state[priced], np.zeros((len(found), 3))]
        names = self._marks[sets].sum(axis=1) + self._marks[self.shape[sets[:, 0]]]
        distinct = np.unique(names, return_index=True)[1]
        self.sets, self.state = sets[distinct], state[distinct]

        loop, slot = np.nonzero((self.sets >= 0) & (self.shape[self.sets] != self.shape[self.sets[:, :1]]))
        vertex = self.sets[loop, slot]
        self.counted = np.column_stack([loop, vertex])
        # Loops that overlap move the same rebates, so each takes smaller steps.
        crowding = np.bincount(loop, np.bincount(vertex)[vertex])
        self.state[:, SCALE] = np.bincount(loop, self.scale[vertex]) / np.bincount(loop) / np.sqrt(crowding)

    def inside(self, pairs: np.ndarray) -> np.ndarray:
        """Rows of (loop, pair) where both vertices are in the loop's set."""
        loop, slot = np.nonzero(self.sets >= 0)
        size = len(self.scale), max(1, len(self.sets))
        member = csr_array((np.ones(len(loop), bool), (self.sets[loop, slot], loop)), shape=size)
        pair, loop = member[pairs[:, 0]].multiply(member[pairs[:, 1]]).nonzero()
        return np.column_stack([loop, pair]).astype(np.int64)
