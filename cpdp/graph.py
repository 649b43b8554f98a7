"""The planar graph whose edges must each be cut once."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from cpdp.segments import Segments, ranges


@dataclass(frozen=True, eq=False)
class CutGraph:
    """Vertices are the entry points. An edge is one segment, or a chain of them along a fitted curve.

    A *step* is an edge with a direction: 2 * edge cuts it from `ends[edge, 0]`, 2 * edge + 1 cuts it back.
    """

    points: np.ndarray
    ends: np.ndarray  # (edges, 2) vertex numbers
    pieces: Segments
    offsets: np.ndarray  # edge e is pieces[offsets[e]:offsets[e + 1]]
    owners: np.ndarray  # rows of (edge, part)
    tolerance: float

    def __len__(self) -> int:
        return len(self.ends)

    def lengths(self, metric: str = "euclidean") -> np.ndarray:
        return np.add.reduceat(self.pieces.lengths(metric), self.offsets[:-1])

    def tails(self, steps: np.ndarray) -> np.ndarray:
        return self.ends.ravel()[steps]

    def heads(self, steps: np.ndarray) -> np.ndarray:
        return self.ends.ravel()[steps ^ 1]

    def trace(self, steps: np.ndarray) -> tuple[Segments, np.ndarray]:
        """The segments that these steps cut, in order, and the position in `steps` of each."""
        edges, back = steps // 2, steps % 2 == 1
        position, rank = ranges(np.diff(self.offsets)[edges])
        first, last = self.offsets[edges][position], self.offsets[edges + 1][position] - 1
        flip = back[position]
        return self.pieces[np.where(flip, last - rank, first + rank)].reversed_where(flip), position

    def fewest_pierces(self) -> int:
        """Each shape takes one, or one for each two of its odd vertices."""
        odd = np.bincount(self.component, np.bincount(self.ends.ravel()) % 2)
        return int(np.maximum(odd // 2, 1).sum())

    @cached_property
    def component(self) -> np.ndarray:
        """The connected component of each vertex, numbered from 0."""
        return components(len(self.points), self.ends)

    @cached_property
    def faces(self) -> np.ndarray:
        """(edges, 2): the faces to the left and right of each edge. Face 0 is the outside."""
        from cpdp.geometry.faces import find_faces

        return find_faces(self)


def by_owner(owner: np.ndarray, values: np.ndarray, count: int) -> tuple[np.ndarray, np.ndarray]:
    """Where each owner's values start, and the values in that order."""
    return np.r_[0, np.cumsum(np.bincount(owner, minlength=count))], values[np.argsort(owner, kind="stable")]


def components(count: int, pairs: np.ndarray) -> np.ndarray:
    """The component of each node, numbered in the order of their first nodes."""
    if count + len(pairs) < 400:  # too few to repay SciPy's set-up
        parent = list(range(count))

        def root(node: int) -> int:
            while parent[node] != node:
                parent[node] = parent[parent[node]]
                node = parent[node]
            return node

        for a, b in pairs.tolist():
            parent[root(a)] = root(b)
        numbers: dict[int, int] = {}
        return np.array([numbers.setdefault(root(node), len(numbers)) for node in range(count)], np.int64)

    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    links = coo_array((np.ones(len(pairs), bool), (pairs[:, 0], pairs[:, 1])), shape=(count, count))
    return connected_components(links, directed=False)[1].astype(np.int64)
