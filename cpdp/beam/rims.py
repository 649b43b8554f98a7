"""Measuring along the rims of a graph's regions, and cutting stretches out of them."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from cpdp.core.graph import CutGraph
from cpdp.core.nearness import Lines
from cpdp.core.segments import Segments
from cpdp.geometry.loops import loops_along
from cpdp.geometry.tolerances import OPPOSITE
from cpdp.support.arrays import components, ranges


class Places(NamedTuple):
    """Each lies on a loop, at a distance along it."""

    loop: np.ndarray
    along: np.ndarray

    def subset(self, rows: np.ndarray) -> "Places":
        """Just these."""
        return Places(self.loop[rows], self.along[rows])

    def moved(self, distance: np.ndarray | float) -> "Places":
        """Farther along."""
        return Places(self.loop, self.along + distance)


class Rims:
    """Each line between two regions is here twice, with either on its left. A row is a segment."""

    def __init__(self, graph: CutGraph) -> None:
        self.graph = graph
        loops = loops_along(graph, np.repeat(np.not_equal(*graph.regions.T), 2))
        self.piece, self.backwards, position = graph.pieces_of(loops.steps)
        self.segments = graph.pieces[self.piece].reversed_where(self.backwards)
        self.step = loops.steps[position]
        self.loop = ranges(np.diff(loops.starts))[0][position]
        self.lengths = self.segments.lengths()
        self.begins = np.cumsum(self.lengths) - self.lengths  # along all the loops in turn
        self.first_rows = np.searchsorted(self.loop, np.arange(len(loops) + 1))
        self.perimeter = np.bincount(self.loop, self.lengths)

    def locate(self, places: Places) -> tuple[np.ndarray, np.ndarray]:
        """Their rows and fractions."""
        first, stop = self.first_rows[places.loop], self.first_rows[places.loop + 1]
        along = self.begins[first] + places.along % self.perimeter[places.loop]
        row = np.clip(np.searchsorted(self.begins, along, "right") - 1, first, stop - 1)
        return row, np.clip((along - self.begins[row]) / self.lengths[row], 0, 1)

    def points_at(self, places: Places) -> np.ndarray:
        row, fraction = self.locate(places)
        return self.segments[row].at(fraction)

    def is_near_a_slit(self, places: Places, reach: float) -> np.ndarray:
        """Whether a line that lies between no two regions, and so on no rim, is within reach of each."""
        slits = self.graph.trace(2 * np.flatnonzero(np.equal(*self.graph.regions.T)))[0]
        return Lines(slits, reach).reached(self.points_at(places))

    def places_of(self, row: np.ndarray, fraction: np.ndarray | float) -> Places:
        """The reverse of `locate`."""
        loop = self.loop[row]
        return Places(
            loop, self.begins[row] - self.begins[self.first_rows[loop]] + fraction * self.lengths[row]
        )

    def nearest(self, points: np.ndarray, rows: np.ndarray, reach: float) -> tuple[np.ndarray, Places]:
        """The points that have one of these rows within reach, and the nearest place to each."""
        point, own = Lines(self.segments[rows], reach).near(points)
        return self._nearest_of(points, point, rows[own])

    def _nearest_of(
        self, points: np.ndarray, point: np.ndarray, row: np.ndarray
    ) -> tuple[np.ndarray, Places]:
        order = np.argsort(self.segments[row].distances(points[point]), kind="stable")
        found, first = np.unique(point[order], return_index=True)
        row = row[order[first]]
        return found, self.places_of(row, np.clip(self.segments[row].project(points[found])[0], 0, 1))

    def facing(self, places: Places, rows: np.ndarray, reach: float) -> tuple[np.ndarray, Places]:
        """The places that have one of these rows running beside them on their right, and the place on it."""
        own, fraction = self.locate(places)
        points = self.segments[own].at(fraction)
        point, row = Lines(self.segments[rows], reach).near(points)
        row = rows[row]
        share = self.segments[row].project(points[point])[0]
        heading = self.segments[own[point]].headings(fraction[point])
        faces = (self.segments[row].headings(share) / heading).real < OPPOSITE
        faces &= (np.abs(share - 0.5) <= 0.5 + 1e-6) & (
            ((self.segments[row].at(share) - points[point]) / heading).imag < 0
        )
        faces &= self.piece[row] != self.piece[own[point]]
        return self._nearest_of(points, point[faces], row[faces])

    def across(self, middles: Places, widths: np.ndarray) -> tuple[Places, Places]:
        """The two ends of a gap at each. On a curve it is longer, so that they are its width apart."""
        reach = widths / 2
        for _ in range(2):
            apart = np.abs(self.points_at(middles.moved(reach)) - self.points_at(middles.moved(-reach)))
            reach = np.minimum(reach * widths / np.maximum(apart, widths / 2), 0.55 * widths)
        return middles.moved(-reach), middles.moved(reach)

    def opened(self, starts: Places, ends: Places) -> CutGraph:
        """The graph without the stretches between these. Its `holds` then join what each leaves connected."""
        graph, edges, _ = self.split_round(starts, ends)
        return without_edges(graph, edges)

    def split_round(self, starts: Places, ends: Places) -> tuple[CutGraph, np.ndarray, np.ndarray]:
        """The graph with a vertex at each of these places; the edges between; and the stretch of each."""
        (first, low), (last, high) = self.locate(starts), self.locate(ends)
        first_row, size = self.first_rows[starts.loop], np.diff(self.first_rows)[starts.loop]
        counts = np.where((first == last) & (high < low), size, (last - first) % size) + 1
        span, rank = ranges(counts)
        row = first_row[span] + (first[span] - first_row[span] + rank) % size[span]
        begin, end = np.where(rank == 0, low[span], 0), np.where(rank == counts[span] - 1, high[span], 1)
        # A stretch that only touches a segment's end takes nothing of it.
        taken = (end - begin) * self.lengths[row] > self.graph.tolerance
        row, inside = row[taken], (begin + end)[taken] / 2
        tips, fraction = np.r_[first, last], np.r_[low, high]
        graph = self.graph.split_at(
            self.piece[tips], np.where(self.backwards[tips], 1 - fraction, fraction)
        ).graph
        return graph, edges_at(graph, self.segments[row].at(inside)), span[taken]


def edges_at(graph: CutGraph, points: np.ndarray) -> np.ndarray:
    """The edge that each point lies on."""
    piece = Lines(graph.pieces, graph.tolerance).nearest(points)[1]
    return np.searchsorted(graph.offsets, piece, "right") - 1


def without_edges(graph: CutGraph, edges: np.ndarray) -> CutGraph:
    """What lay on their two sides is one piece in its `holds`."""
    if graph.holds is not None:
        sides = graph.holds[edges]
        graph = with_joined(graph, sides[(sides >= 0).all(axis=1)])
    return graph.subset(np.setdiff1d(np.arange(len(graph)), edges))


def with_joined(graph: CutGraph, pairs: np.ndarray) -> CutGraph:
    """The two pieces of each pair are one in its `holds`."""
    assert graph.holds is not None
    joined = components(graph.holds.max() + 1, pairs)
    return replace(graph, holds=np.where(graph.holds < 0, -1, joined[graph.holds]))


def chords(rims: Rims, starts: Places, ends: Places) -> Segments:
    """A line across each stretch."""
    return Segments(rims.points_at(starts), rims.points_at(ends), np.zeros(len(starts.loop)))
