"""Welding and splitting, until segments meet only at their ends and no stretch is there twice."""

import math
from collections import Counter

import numpy as np
from scipy.spatial import cKDTree

from cpdp.core.segments import Segments, as_xy, point_text
from cpdp.errors import InputError
from cpdp.geometry.intersect import (
    PAIRS_AT_ONCE,
    check_crossings,
    crossings,
    grazes_or_crossings,
    near_pairs,
    partings,
)
from cpdp.geometry.tolerances import NARROW_WEDGE, NO_ARC, ON_A_BENT_LINE, ROUNDING, SAME_END, STRAYING
from cpdp.job import limits
from cpdp.support.arrays import distinct, inherit, renumber

# Splitting bends a segment by up to the tolerance, which can make new contacts. Real drawings settle in five.
MAX_ROUNDS = 60


def weld(points: np.ndarray, tolerance: float) -> tuple[np.ndarray, np.ndarray]:
    """Distinct vertices, and the vertex of each point.

    A point joins the first-drawn vertex within the tolerance. Welds never chain, so a finely drawn
    curve is thinned and not swallowed.
    """
    _, first, inverse = np.unique(points, return_index=True, return_inverse=True)
    drawn_order = np.argsort(first)
    distinct = points[first[drawn_order]]
    if len(distinct) ** 2 > limits.NEAR_PAIRS:
        cell = np.floor(distinct.real / tolerance) * math.pi + np.floor(distinct.imag / tolerance)
        crowds = np.unique(cell, return_counts=True)[1]
        limits.check("pairs of points within the weld distance", int(crowds @ crowds), limits.NEAR_PAIRS)
    pairs = cKDTree(as_xy(distinct)).query_pairs(tolerance * (1 + ROUNDING), output_type="ndarray")
    leader = list(range(len(distinct)))
    for early, late in pairs[np.argsort(pairs[:, 0], kind="stable")].tolist():
        if leader[early] == early and leader[late] == late:
            leader[late] = early
    kept, vertex = np.unique(leader, return_inverse=True)
    return distinct[kept], vertex[np.argsort(drawn_order)][inverse]


def _batches(count: int) -> list[slice]:
    return [slice(start, start + PAIRS_AT_ONCE) for start in range(0, count or 1, PAIRS_AT_ONCE)]


class Arrangement:
    """The planar arrangement of some segments, none sweeping more than a half circle.

    The first `settled` of them are an arrangement already, to which the others are added. Vertices are
    welded within the tolerance, or within the `spacing` if that is more.
    """

    def __init__(
        self,
        segments: Segments,
        part: np.ndarray,
        tolerance: float,
        split_crossings: bool,
        settled: int = 0,
        spacing: float = 0.0,
    ) -> None:
        self.tolerance, self.split_crossings = tolerance, split_crossings
        self.spacing = max(spacing, tolerance)
        self.changes: Counter[str] = Counter()
        self.crossed: list[complex] = []
        drawn = np.column_stack([segments.start, segments.end]).ravel()
        self.points, self.drawn_vertex = weld(drawn, self.spacing)
        self.changes["welded vertices"] = len(np.unique(drawn)) - len(self.points)
        self.ends, self.bulge = self.drawn_vertex.reshape(-1, 2), segments.bulge
        self.owners = np.column_stack([np.arange(len(segments)), part])
        self._drawn, self._source = segments, np.arange(len(segments))  # what each segment is a piece of
        self._changed = np.arange(len(segments)) >= settled
        self._merge()
        self._settle()
        if not settled:
            self._join_cusps()
            self._settle()

    def _settle(self) -> None:
        for _ in range(MAX_ROUNDS):
            if not self._changed.any():
                return
            self._split(*self._contacts())
            self._merge()
        raise InputError(
            f"lines near {point_text(self.segments.start[self._changed][0])} are too tangled "
            f"to weld at a tolerance of {self.tolerance:g}: try another tolerance"
        )

    @property
    def segments(self) -> Segments:
        return Segments(self.points[self.ends[:, 0]], self.points[self.ends[:, 1]], self.bulge)

    def _contacts(self) -> tuple[np.ndarray, np.ndarray]:
        """Segments to split, and the vertex at which."""
        first, second = near_pairs(self.segments, self._changed, self.tolerance)
        if self.split_crossings and self._changed.all() and len(first) > limits.CROSSINGS:
            check_crossings(self.segments)
        touched, vertex = self._t_junctions(first, second)
        # A segment split now is tested for crossings in the next round, in its new shape.
        still = np.ones(len(self.ends), bool)
        still[touched] = False
        both = still[first] & still[second] & self.split_crossings
        crossed, crossing = self._crossings(first[both], second[both])
        return np.r_[touched, crossed], np.r_[vertex, crossing]

    def _t_junctions(self, first: np.ndarray, second: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        found = [self._touching(first[batch], second[batch]) for batch in _batches(len(first))]
        segment, vertex = self._foreign(*map(np.concatenate, zip(*found, strict=True)))
        # Split at two vertices, the diagonal of a tiny square would become its other diagonal, and so on.
        is_tiny = np.abs(self.segments.chord[segment]) < SAME_END * self.spacing
        waits = is_tiny & (np.diff(segment, prepend=-1) == 0)
        segment, vertex = segment[~waits], vertex[~waits]
        self.changes["T-junctions"] += len(segment)
        limits.check("segments once lines are split where they meet", len(segment), limits.SEGMENTS)
        return segment, vertex

    def _touching(self, first: np.ndarray, second: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        segment, vertex = self._foreign(
            np.repeat(np.r_[first, second], 2), self.ends[np.r_[second, first]].ravel()
        )
        on, point = self.segments[segment], self.points[vertex]
        fraction, distance = on.project(point)
        # Both pieces must be shorter than the whole, or three near vertices could split each other for ever.
        shorter = (
            np.maximum(np.abs(point - on.start), np.abs(point - on.end))
            < np.abs(on.chord) - ROUNDING * self.tolerance
        )
        touches = (distance <= self.tolerance) & (np.abs(fraction - 0.5) < 0.5) & shorter
        segment, vertex, distance = segment[touches], vertex[touches], distance[touches]
        # A line that was bent to one vertex is not bent farther and farther to the next.
        from_the_drawn = self._drawn[self._source[segment]].distances(self.points[vertex])
        strays = from_the_drawn > STRAYING * self.tolerance
        strays &= distance > ON_A_BENT_LINE * self.tolerance
        return segment[~strays], vertex[~strays]

    def _crossings(self, first: np.ndarray, second: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        joined = (self.ends[first][:, :, None] == self.ends[second][:, None, :]).any(axis=(1, 2))
        possible = ~joined | (self.bulge[first] != 0) | (self.bulge[second] != 0)
        first, second, segments = first[possible], second[possible], self.segments
        found = []
        for batch in _batches(len(first)):
            row, place = grazes_or_crossings(segments[first[batch]], segments[second[batch]], self.tolerance)
            found.append((row + batch.start, place))
            limits.check(
                "crossings", self.changes["crossings"] + sum(len(own) for own, _ in found), limits.CROSSINGS
            )
        # Curves that set out side by side may change sides, so gently that it would count as a graze.
        pair, first_end, second_end = np.nonzero(
            self.ends[first][:, :, None] == self.ends[second][:, None, :]
        )
        one = segments[first[pair]].reversed_where(first_end == 1)
        other = segments[second[pair]].reversed_where(second_end == 1)
        beside = np.flatnonzero(np.abs(np.angle(one.headings(0) / other.headings(0))) < NARROW_WEDGE)
        row, place = crossings(one[beside], other[beside], 0)
        is_apart = np.abs(place - one.start[beside[row]]) > self.tolerance
        found.append((pair[beside[row[is_apart]]], place[is_apart]))
        row, place = map(np.concatenate, zip(*found, strict=True))
        if not len(row):
            return row, row
        distance, vertex = cKDTree(as_xy(self.points)).query(as_xy(place))
        new = distance > self.spacing
        if new.any():
            added, number = weld(place[new], self.spacing)
            vertex[new] = len(self.points) + number
            self.points = np.r_[self.points, added]
            self.crossed += added.tolist()
            self.changes["crossings"] += len(added)
        return self._foreign(np.r_[first[row], second[row]], np.r_[vertex, vertex])

    def _join_cusps(self) -> None:
        """Curves that leave a vertex side by side share a stretch. Done twice, it would zip them up."""
        if not self.bulge.any():
            return
        segments = self.segments
        first, second = near_pairs(segments, self.bulge != 0, self.tolerance)
        row, first_end, second_end = np.nonzero(self.ends[first][:, :, None] == self.ends[second][:, None, :])
        first, second = first[row], second[row]
        outward = (
            segments[first].reversed_where(first_end == 1),
            segments[second].reversed_where(second_end == 1),
        )
        row, place = partings(*outward, self.tolerance)
        if len(row):
            added, vertex = weld(place, self.spacing)
            vertex, self.points = vertex + len(self.points), np.r_[self.points, added]
            self._split(*self._foreign(np.r_[first[row], second[row]], np.r_[vertex, vertex]))
            self._merge()

    def _foreign(self, segment: np.ndarray, vertex: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The distinct pairs in which the vertex is no end of the segment."""
        keep = (self.ends[segment, 0] != vertex) & (self.ends[segment, 1] != vertex)
        return np.divmod(distinct(segment[keep] * len(self.points) + vertex[keep]), len(self.points))

    def _split(self, segment: np.ndarray, vertex: np.ndarray) -> None:
        count, whole = len(self.ends), np.arange(len(self.ends))
        inner = np.clip(self.segments[segment].project(self.points[vertex])[0], 1e-9, 1 - 1e-9)
        owner, fraction = np.r_[whole, segment, whole], np.r_[np.zeros(count), inner, np.ones(count)]
        order = np.lexsort((fraction, owner))
        owner, fraction, stops = (
            owner[order],
            fraction[order],
            np.r_[self.ends[:, 0], vertex, self.ends[:, 1]],
        )
        piece = np.flatnonzero(owner[1:] == owner[:-1])
        source, pieces = owner[piece], np.bincount(segment, minlength=count) + 1
        self._changed = pieces[source] > 1
        share = np.tan(np.arctan(self.bulge[source]) * (fraction[piece + 1] - fraction[piece]))
        self.bulge = np.where(self._changed, share, self.bulge[source])
        self.ends = np.column_stack([stops[order][piece], stops[order][piece + 1]])
        self.owners = inherit(self.owners, pieces)
        self._source = self._source[source]

    def _merge(self) -> None:
        """Drop what has no length, and keep one of the segments that run together."""
        real = np.flatnonzero(self.ends[:, 0] != self.ends[:, 1])
        self.changes["zero-length edges"] += len(self.ends) - len(real)
        sagitta = self.segments.sagitta
        self.bulge = np.where(np.abs(sagitta) < NO_ARC * self.tolerance, 0.0, self.bulge)
        key = self.ends.min(axis=1) * len(self.points) + self.ends.max(axis=1)
        side = np.where(self.ends[:, 0] < self.ends[:, 1], sagitta, -sagitta)
        order = real[np.lexsort((side[real], key[real]))]
        opens = (np.diff(key[order], prepend=-1) != 0) | (np.diff(side[order], prepend=0) > self.tolerance)
        first_drawn = np.minimum.reduceat(order, np.flatnonzero(opens)) if len(order) else order
        kept = np.sort(first_drawn)
        self.changes["shared or doubled stretches"] += len(real) - len(kept)
        number = np.full(len(self.ends), -1)
        number[order] = np.searchsorted(kept, first_drawn)[np.cumsum(opens) - 1]
        self.ends, self.bulge, self._changed = self.ends[kept], self.bulge[kept], self._changed[kept]
        self.owners = renumber(self.owners, number)
        self._source = self._source[kept]
