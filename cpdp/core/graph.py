"""The planar graph whose edges must each be cut once."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from cpdp.core.faces import find_faces
from cpdp.core.segments import Segments
from cpdp.geometry.tolerances import SAME_VERTEX, SPECK_LOOP
from cpdp.support.arrays import components, inherit, ranges, renumber

SIDES = ("material", "tabs", "holds")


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
    # For the left and the right of each edge, where they have been worked out:
    material: np.ndarray | None = None  # whether a part lies there
    tabs: np.ndarray | None = None  # in a graph of release 0.2: how many tabs keep what lies there
    holds: np.ndarray | None = None  # the `faces`, where the beam's width makes them differ from the regions
    cramped: np.ndarray | None = (
        None  # for each vertex: whether a contour should begin elsewhere, for its lead
    )

    def __len__(self) -> int:
        return len(self.ends)

    def lengths(self, metric: str = "euclidean") -> np.ndarray:
        """Of the edges."""
        return np.add.reduceat(self.pieces.lengths(metric), self.offsets[:-1])

    def tails(self, steps: np.ndarray) -> np.ndarray:
        """The vertices at which these steps begin."""
        return self.ends.ravel()[steps]

    def heads(self, steps: np.ndarray) -> np.ndarray:
        """The vertices at which these steps end."""
        return self.ends.ravel()[steps ^ 1]

    def trace(self, steps: np.ndarray) -> tuple[Segments, np.ndarray]:
        """The segments that these steps cut, in order, and the position in `steps` of each."""
        pieces, flip, position = self.pieces_of(steps)
        return self.pieces[pieces].reversed_where(flip), position

    def pieces_of(self, steps: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """For each segment of `trace`: its row in `pieces`, whether it is reversed, and its position."""
        edges, back = steps // 2, steps % 2 == 1
        position, rank = ranges(np.diff(self.offsets)[edges])
        first, last = self.offsets[edges][position], self.offsets[edges + 1][position] - 1
        flip = back[position]
        return np.where(flip, last - rank, first + rank), flip, position

    def values_by_edge(self, of_part: np.ndarray) -> np.ndarray:
        """For each edge, the greatest value among the parts that own it."""
        values = np.zeros(len(self), of_part.dtype)
        np.maximum.at(values, self.owners[:, 0], of_part[self.owners[:, 1]])
        return values

    def _sides_of(self, steps: np.ndarray) -> dict[str, Any]:
        sides = {name: getattr(self, name) for name in SIDES}
        return {name: own.ravel()[steps[:, None] ^ [0, 1]] for name, own in sides.items() if own is not None}

    def with_sides(self, **sides: np.ndarray | None) -> "CutGraph":
        """With these fields, which change no line. So its regions need not be found again."""
        graph = replace(self, **sides)  # type: ignore[arg-type]
        vars(graph)["regions"] = self.regions
        return graph

    def subset(self, edges: np.ndarray) -> "CutGraph":
        """Just these edges, which are in rising order."""
        number = np.full(len(self), -1)
        number[edges] = np.arange(len(edges))
        kept, ends = np.unique(self.ends[edges], return_inverse=True)
        offsets = np.r_[0, np.cumsum(np.diff(self.offsets)[edges])]
        pieces, owners = self.trace(2 * edges)[0], renumber(self.owners, number)
        return CutGraph(
            self.points[kept],
            ends.reshape(-1, 2),
            pieces,
            offsets,
            owners,
            self.tolerance,
            **self._sides_of(2 * edges),
        )

    def without_lines(self, edges: np.ndarray) -> "CutGraph":
        """The graph without these edges. The regions on their two sides become one."""
        kept = np.setdiff1d(np.arange(len(self)), edges)
        joined = components(self.regions.max() + 1, self.regions[edges])[self.regions[kept]]
        graph = self.subset(kept)
        vars(graph)["regions"] = np.searchsorted(np.union1d(joined, [0]), joined)
        return graph

    def middles(self) -> Segments:
        """For each edge its longest segment, whose middle stands for the edge."""
        edge = ranges(np.diff(self.offsets))[0]
        return self.pieces[np.lexsort((self.pieces.lengths(), edge))[self.offsets[1:] - 1]]

    def degrees(self) -> np.ndarray:
        """The number of edge ends at each vertex."""
        return np.bincount(self.ends.ravel(), minlength=len(self.points))

    def holds_alike(self) -> np.ndarray:
        """For each vertex, whether all its edges lie between the same two faces."""
        low, high = np.sort(self.faces, axis=1).T
        border = np.repeat(low * (high.max() + 1) + high, 2)
        one_of_them = np.zeros(len(self.points), np.int64)
        one_of_them[self.ends.ravel()] = border
        return np.bincount(self.ends.ravel(), border != one_of_them[self.ends.ravel()]) == 0

    def chained(self, steps: np.ndarray, firsts: np.ndarray) -> "CutGraph":
        """A graph with an edge for each unbroken run of these steps that begins at one of `firsts`."""
        pieces, position = self.trace(steps)
        limits = np.r_[firsts, len(steps)]
        lasts = steps[limits[1:] - 1]  # a run's last step has its sides, where its first may be a slit
        kept, ends = np.unique(
            np.column_stack([self.tails(steps[firsts]), self.heads(lasts)]), return_inverse=True
        )
        edge = np.empty(len(self), np.int64)
        edge[steps // 2] = ranges(np.diff(limits))[0]
        offsets: Any = np.searchsorted(position, limits)
        owners = renumber(self.owners, edge)
        chained = CutGraph(
            self.points[kept],
            ends.reshape(-1, 2),
            pieces,
            offsets,
            owners,
            self.tolerance,
            **self._sides_of(lasts),
            cramped=None if self.cramped is None else self.cramped[kept],
        )
        vars(chained)["regions"] = self.regions.ravel()[lasts[:, None] ^ [0, 1]]
        return chained

    def split_at(self, piece: np.ndarray, fraction: np.ndarray) -> "Split":
        """With a vertex at each of these places. One that is a hair from the end of its piece goes there."""
        steps_in_piece = np.maximum(
            1, np.round(self.pieces.lengths()[piece] / (SAME_VERTEX * self.tolerance))
        )
        fraction = np.round(fraction * steps_in_piece) / steps_in_piece
        inside = (fraction > 0) & (fraction < 1)
        places, which = np.unique(piece[inside] + 1j * fraction[inside], return_inverse=True)
        pieces, source, starts_inside = self.pieces.split_at(places.real.astype(int), places.imag)
        # A joint is where a piece starts, and the end of the last is one more.
        first_of = np.searchsorted(source, np.arange(len(self.pieces) + 1))
        joint = first_of[piece + (fraction == 1)]
        joint[inside] = np.flatnonzero(starts_inside)[which]
        old_offsets = first_of[self.offsets]
        offsets = np.union1d(old_offsets, joint)
        first_edge = np.searchsorted(offsets, old_offsets)
        is_new = ~np.isin(offsets[:-1], old_offsets)
        ends = np.empty((len(is_new), 2), np.int64)
        ends[is_new, 0] = len(self.points) + np.arange(is_new.sum())
        ends[:-1, 1] = ends[1:, 0]
        ends[first_edge[:-1], 0] = self.ends[:, 0]
        ends[first_edge[1:] - 1, 1] = self.ends[:, 1]
        points = np.r_[self.points, pieces.start[offsets[:-1][is_new]]]
        old_edge = ranges(np.diff(first_edge))[0]
        owners = inherit(self.owners, np.diff(first_edge))
        graph = CutGraph(
            points, ends, pieces, offsets, owners, self.tolerance, **self._sides_of(2 * old_edge)
        )
        vars(graph)["regions"] = self.regions[old_edge]
        at_end = fraction == 1
        vertices = ends[np.searchsorted(offsets, joint) - at_end, at_end.astype(int)]
        return Split(graph, first_edge, vertices)

    def fewest_pierces(self) -> int:
        """Each shape takes one, or one for each two of its odd vertices."""
        odd = np.bincount(self.component, np.bincount(self.ends.ravel()) % 2)
        return int(np.maximum(odd // 2, 1).sum())

    @cached_property
    def component(self) -> np.ndarray:
        """The connected component of each vertex, numbered from 0."""
        return components(len(self.points), self.ends)

    @cached_property
    def regions(self) -> np.ndarray:
        """(edges, 2): the areas to the left and right of each edge. Region 0 is the outside."""
        regions = find_faces(self)
        slits = self._retraced_slits()
        if not len(slits):
            return regions
        # There and back encloses nothing, so both sides of such an edge are the region round it.
        is_real = (np.bincount(regions.ravel())[regions[slits]] > 1) | (regions[slits] == 0)
        regions[slits] = np.where(is_real, regions[slits], regions[slits, ::-1])
        return np.searchsorted(np.union1d(regions, [0]), regions)

    def _retraced_slits(self) -> np.ndarray:
        loops = np.flatnonzero(np.equal(*self.ends.T))
        out, back = self.pieces[self.offsets[loops]], self.pieces[self.offsets[loops + 1] - 1]
        # A speck of a loop, where a contour crosses itself, encloses nothing that could be held either.
        is_speck = self.lengths()[loops] <= SPECK_LOOP * self.tolerance
        is_speck &= np.bincount(self.ends.ravel())[self.ends[loops, 0]] == 4
        return loops[((out.end == back.start) & (out.bulge == -back.bulge)) | is_speck]

    @cached_property
    def faces(self) -> np.ndarray:
        """The regions as the holding order sees them. Face 0 is all that stays in the sheet."""
        if self.holds is not None:
            return self.holds
        if self.tabs is None:
            return self.regions
        return np.unique(np.r_[[[0, 0]], np.where(self.tabs > 0, 0, self.regions)], return_inverse=True)[
            1
        ].reshape(-1, 2)[1:]

    def wrong_way(self, direction: str) -> np.ndarray:
        """For each step, whether it goes against the direction: clockwise, the part is on the right."""
        if direction == "any" or self.material is None:
            return np.zeros(2 * len(self), bool)
        part_on_left_only = self.material & ~self.material[:, ::-1]
        return (part_on_left_only if direction == "cw" else part_on_left_only[:, ::-1]).ravel()


@dataclass(frozen=True, eq=False)
class Split:
    """A graph with more vertices than another."""

    graph: CutGraph
    first_edge: np.ndarray  # the other's edge e is now first_edge[e]:first_edge[e + 1]
    vertices: np.ndarray  # at the places that were asked for

    def steps_of(self, steps: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The steps for those of the other graph, and the position in `steps` of each."""
        position, rank = ranges(np.diff(self.first_edge)[steps // 2])
        edge, back = np.divmod(steps[position], 2)
        return 2 * np.where(
            back, self.first_edge[edge + 1] - 1 - rank, self.first_edge[edge] + rank
        ) + back, position
