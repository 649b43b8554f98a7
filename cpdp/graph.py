"""The planar graph whose edges must each be cut once."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from cpdp.arrays import by_owner, components, ranges
from cpdp.faces import find_faces
from cpdp.segments import Segments

__all__ = ["CutGraph", "by_owner", "components"]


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
        return find_faces(self)
