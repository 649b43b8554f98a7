"""Who is near whom, and exact searches over all pairs, in memory that grows with the vertices alone."""

import numpy as np
from scipy.sparse import csr_array
from scipy.spatial import cKDTree

from cpdp.core.segments import as_xy
from cpdp.engine.problem import AirProblem
from cpdp.engine.space.spatial import BoxTree, Labels, PairPrices, Partners, cheap_pairs, nearest_groups
from cpdp.engine.tuning import BOUND
from cpdp.support.arrays import by_owner, components

LEAF = 8
EXIT_DUAL_COLUMNS = BOUND.near + 2


def partners(pairs: np.ndarray, values: np.ndarray, count: int) -> Partners:
    """The pairs' values, listed at both ends."""
    ends = pairs.ravel()
    starts, side = by_owner(ends, np.arange(len(ends)), count)
    return Partners(starts, ends[side ^ 1], values[side // 2])


class Neighbours:
    """A *group* is one odd vertex, or a component's even vertices. The origin is nobody's neighbour."""

    def __init__(self, problem: AirProblem) -> None:
        count = problem.origin
        self.problem = problem
        self.group = np.where(problem.odd, problem.shapes + 1 + np.arange(count + 1), problem.component)
        xy = as_xy(problem.points[:count])
        self.order = cKDTree(xy, leafsize=LEAF).indices.astype(np.int64)
        leaves = 1 << (max(1, count // LEAF) - 1).bit_length()
        self.starts = np.arange(leaves + 1) * count // leaves
        boxes = np.column_stack([self._fold(np.minimum, xy), self._fold(np.maximum, xy)])
        self.boxes = BoxTree(
            problem.points, problem.chebyshev, self.order, self.starts, boxes, problem.component, self.group
        )
        self.near = np.full((count + 1, BOUND.near), -1)
        nearest_groups(self.boxes, self._labels(problem.component), self._labels(self.group), self.near)
        self.near_group = np.where(self.near < 0, -1, self.group[self.near])
        unpriced = self.priced(
            degree_dual=np.zeros(count),
            exit_dual=np.zeros((count, EXIT_DUAL_COLUMNS)),
            pairs=np.empty((0, 2), np.int64),
            surcharge=np.empty(0),
            cluster_duals=csr_array((problem.shapes,) * 2),
        )
        self.tree = self.shortest_between_shapes(self.spanning_links(unpriced))
        self.links = self.shortest_between_shapes(np.r_[self.pairs(), self.tree])

    def _fold(self, combine: np.ufunc, values: np.ndarray) -> np.ndarray:
        """One value for each node of the tree of boxes."""
        levels = [combine.reduceat(values[self.order], self.starts[:-1])]
        while len(levels[-1]) > 1:
            levels.append(combine(levels[-1][0::2], levels[-1][1::2]))
        return np.concatenate([levels[-1], *reversed(levels)])

    def _labels(self, label: np.ndarray) -> Labels:
        least = self._fold(np.minimum, label)
        return Labels(label, np.where(least == self._fold(np.maximum, label), least, -1))

    def pairs(self) -> np.ndarray:
        """Each vertex but the origin with each of its neighbours."""
        vertex, slot = np.nonzero(self.near[:-1] >= 0)
        return np.column_stack([vertex, self.near[vertex, slot]])

    def priced(
        self,
        degree_dual: np.ndarray,
        exit_dual: np.ndarray,
        pairs: np.ndarray,
        surcharge: np.ndarray,
        cluster_duals: csr_array,
    ) -> PairPrices:
        """Prices for the two searches below. The `pairs` pay their surcharge when they serve the tree."""
        return PairPrices(
            degree_dual=degree_dual,
            most_degree_dual=self._fold(np.maximum, degree_dual),
            exit_dual=exit_dual,
            near_group=self.near_group,
            surcharges=partners(pairs, surcharge, len(degree_dual)),
            cluster_duals=Partners(
                cluster_duals.indptr.astype(np.int64),
                cluster_duals.indices.astype(np.int64),
                cluster_duals.data,
            ),
        )

    def spanning_links(self, prices: PairPrices) -> np.ndarray:
        """Pairs among which is a minimum spanning tree of the shapes at these prices, by Boruvka's method."""
        shape = self.problem.component[:-1]
        links = np.empty((0, 2), np.int64)
        piece = shape
        while piece.any():
            found = np.empty((piece.max() + 1, 2), np.int64)
            cheap_pairs(self.boxes, prices, self._labels(piece), np.full(len(found), np.inf), True, found)
            links = np.r_[links, found]
            piece = components(self.problem.shapes, shape[links])[shape]
        return links

    def negative_pairs(self, prices: PairPrices) -> tuple[np.ndarray, bool]:
        """The pairs that cost less than nothing at these prices, and whether those are all."""
        found = np.empty((10 * len(self.group), 2), np.int64)
        limit = np.zeros(self.group.max() + 1)
        count = cheap_pairs(self.boxes, prices, self._labels(self.group), limit, False, found)
        return found[:count], count <= len(found)

    def shortest_between_shapes(self, pairs: np.ndarray) -> np.ndarray:
        """Of these pairs the shortest for each two components, shortest first."""
        low, high = np.sort(self.problem.component[pairs], axis=1).T
        key = low * (self.problem.shapes + 1) + high
        order = np.argsort(np.where(low == high, np.inf, self.problem.lengths(pairs)), kind="stable")
        order = order[: int((low != high).sum())]
        return pairs[order[np.sort(np.unique(key[order], return_index=True)[1])]]
