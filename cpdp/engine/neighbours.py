"""Who is near whom, and exact searches over all pairs, in memory that grows with the vertices alone."""

from typing import Any

import numpy as np
from scipy.sparse import csr_array
from scipy.spatial import cKDTree

from cpdp.engine.kernels.spatial import cheap_pairs, nearest_groups
from cpdp.engine.problem import AirProblem
from cpdp.graph import by_owner, components
from cpdp.segments import as_xy

NEAR = 6
LEAF = 8
Prices = tuple[Any, ...]


def partners(pairs: np.ndarray, values: np.ndarray, count: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Where each node's pairs start, and in that order the other end and the value of each."""
    ends = pairs.ravel()
    starts, side = by_owner(ends, np.arange(len(ends)), count)
    return starts, ends[side ^ 1], values[side // 2]


class Neighbours:
    """A *group* is one odd vertex, or a component's even vertices. The origin is nobody's neighbour."""

    def __init__(self, problem: AirProblem) -> None:
        self.problem, count = problem, problem.origin
        self.group = np.where(problem.odd, problem.shapes + 1 + np.arange(count + 1), problem.component)
        xy = as_xy(problem.points[:count])
        self.order = cKDTree(xy, leafsize=LEAF).indices.astype(np.int64)
        leaves = 1 << (max(1, count // LEAF) - 1).bit_length()
        self.starts = np.arange(leaves + 1) * count // leaves
        boxes = np.column_stack([self._fold(np.minimum, xy), self._fold(np.maximum, xy)])
        self._space = (
            problem.points,
            problem.chebyshev,
            self.order,
            self.starts,
            boxes,
            problem.component,
            self.group,
        )
        self.near = np.full((count + 1, NEAR), -1)
        nearest_groups(*self._space, self._shared(problem.component), self._shared(self.group), self.near)
        self.near_group = np.where(self.near < 0, -1, self.group[self.near])
        free = self.priced(
            np.zeros(count),
            np.zeros((count, NEAR + 2)),
            np.empty((0, 2), np.int64),
            np.empty(0),
            csr_array((problem.shapes,) * 2),
        )
        self.tree = self.shortest_between_shapes(self.spanning_links(free))
        self.links = self.shortest_between_shapes(np.r_[self.pairs(), self.tree])

    def _fold(self, combine: np.ufunc, values: np.ndarray) -> np.ndarray:
        """One value for each node of the tree of boxes."""
        levels = [combine.reduceat(values[self.order], self.starts[:-1])]
        while len(levels[-1]) > 1:
            levels.append(combine(levels[-1][0::2], levels[-1][1::2]))
        return np.concatenate([levels[-1], *reversed(levels)])

    def _shared(self, label: np.ndarray) -> np.ndarray:
        """The label that all of a node's vertices have, or -1."""
        least = self._fold(np.minimum, label)
        return np.where(least == self._fold(np.maximum, label), least, -1)

    def pairs(self) -> np.ndarray:
        """Each vertex but the origin with each of its neighbours."""
        vertex, slot = np.nonzero(self.near[:-1] >= 0)
        return np.column_stack([vertex, self.near[vertex, slot]])

    def priced(
        self,
        rebate: np.ndarray,
        toll: np.ndarray,
        pairs: np.ndarray,
        surcharge: np.ndarray,
        link_tolls: csr_array,
    ) -> Prices:
        """Prices for the two searches below. The `pairs` pay their surcharge when they serve the tree."""
        surcharges = partners(pairs, surcharge, len(rebate))
        mates = link_tolls.indptr.astype(np.int64), link_tolls.indices.astype(np.int64), link_tolls.data
        return (
            *self._space,
            self.near_group,
            rebate,
            self._fold(np.maximum, rebate),
            toll,
            *surcharges,
            *mates,
        )

    def spanning_links(self, prices: Prices) -> np.ndarray:
        """Pairs among which is a minimum spanning tree of the shapes at these prices, by Boruvka's method."""
        shape = self.problem.component[:-1]
        links, label = np.empty((0, 2), np.int64), shape
        while label.any():
            found = np.empty((label.max() + 1, 2), np.int64)
            cheap_pairs(*prices, label, self._shared(label), np.full(len(found), np.inf), True, found)
            links = np.r_[links, found]
            label = components(self.problem.shapes, shape[links])[shape]
        return links

    def negative_pairs(self, prices: Prices) -> tuple[np.ndarray, bool]:
        """The pairs that cost less than nothing at these prices, and whether those are all."""
        found, limit = np.empty((10 * len(self.group), 2), np.int64), np.zeros(self.group.max() + 1)
        count = cheap_pairs(*prices, self.group, self._shared(self.group), limit, False, found)
        return found[:count], count <= len(found)

    def shortest_between_shapes(self, pairs: np.ndarray) -> np.ndarray:
        """Of these pairs the shortest for each two components, shortest first."""
        between = np.sort(self.problem.component[pairs], axis=1)
        key, length = between[:, 0] * (self.problem.shapes + 1) + between[:, 1], self.problem.lengths(pairs)
        order = np.argsort(np.where(between[:, 0] == between[:, 1], np.inf, length), kind="stable")
        order = order[: int((between[:, 0] != between[:, 1]).sum())]
        return pairs[order[np.sort(np.unique(key[order], return_index=True)[1])]]
