"""Rings as curves, which may be entered anywhere. A *station* is a distance along a ring."""

import numpy as np

from cpdp.core.graph import CutGraph
from cpdp.core.rings import Rings
from cpdp.engine.contours.best_options import best_choice, choices_of
from cpdp.engine.contours.cutting_units import Options
from cpdp.engine.stopping import Stopping
from cpdp.engine.tuning import CONTOURS
from cpdp.job.machine import Machine
from cpdp.support.arrays import ranges

TRIES = np.array([0, -1, 1, -0.5, 0.5])  # round a station, in steps
FINEST_STEP = 0.01  # weld distances


class Outlines:
    """Retraced slits are no part of them."""

    def __init__(self, rings: Rings) -> None:
        graph = rings.graph
        self.rings = rings
        on_curve = np.flatnonzero(np.not_equal(*graph.regions[rings.steps // 2].T))
        self.pieces, position = graph.trace(rings.steps[on_curve])
        self.place = on_curve[position]  # of each piece's step, in `rings.steps`
        self.lengths = self.pieces.lengths()
        self.ends = np.cumsum(self.lengths)  # along all rings in turn
        self.first_piece = np.searchsorted(self.place, rings.starts)
        self.offsets = np.r_[0, self.ends][self.first_piece]
        self.perimeters = np.diff(self.offsets)

    def pieces_of(self, rings: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """For every piece of these rings, the row of its ring among them, and its number."""
        row, rank = ranges(np.diff(self.first_piece)[rings])
        return row, self.first_piece[rings][row] + rank

    def station_of(self, piece: np.ndarray, fraction: np.ndarray) -> np.ndarray:
        """Of these places."""
        ring = self.rings.of_step[self.place[piece]]
        return self.ends[piece] - (1 - fraction) * self.lengths[piece] - self.offsets[ring]

    def points(self, ring: np.ndarray, station: np.ndarray) -> np.ndarray:
        """At these stations."""
        piece, fraction = self._locate(ring, station)
        return self.pieces[piece].at(fraction)

    def _locate(self, ring: np.ndarray, station: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        along = self.offsets[ring] + station % self.perimeters[ring]
        piece = np.clip(
            np.searchsorted(self.ends, along, "right"), self.first_piece[ring], self.first_piece[ring + 1] - 1
        )
        return piece, np.clip(1 - (self.ends[piece] - along) / self.lengths[piece], 0, 1)

    def options(self, ring: np.ndarray, station: np.ndarray) -> Options:
        """From stations that are sorted by ring."""
        points = self.points(ring, station)
        return Options(np.searchsorted(ring, np.arange(len(self.rings) + 1)), points, points)

    def slide(
        self, order: np.ndarray, station: np.ndarray, steps: np.ndarray, machine: Machine, rule: Stopping
    ) -> np.ndarray:
        """Each ring's station where the path in that order is shortest, by ever finer shortest paths."""
        ring = np.repeat(np.arange(len(station)), len(TRIES))
        while steps.max() > FINEST_STEP * self.rings.graph.tolerance and not rule.clock.expired:
            tried = (station[:, None] + steps[:, None] * TRIES).ravel()
            choice = best_choice(choices_of(self.options(ring, tried), machine), order, machine.origin)
            station = tried[np.sort(choice)]
            steps = steps * CONTOURS.slide_shrinking
        return station

    def path(self, order: np.ndarray, station: np.ndarray) -> tuple[CutGraph, np.ndarray]:
        """The graph with a vertex at each ring's station, and the steps that cut the rings from there."""
        graph = self.rings.graph
        piece, fraction = self._locate(np.arange(len(station)), station)
        step = self.rings.steps[self.place[piece]]
        rank = piece - np.searchsorted(self.place, self.place[piece])
        back = step % 2 == 1
        own_piece = np.where(back, graph.offsets[step // 2 + 1] - 1 - rank, graph.offsets[step // 2] + rank)
        split = graph.split_at(own_piece, np.where(back, 1 - fraction, fraction))
        steps, position = split.steps_of(self.rings.steps)
        rings = Rings(split.graph, np.searchsorted(position, self.rings.starts), steps)
        entries = rings.entries()
        chosen = entries[np.isin(split.graph.tails(steps[entries]), split.vertices)]
        return split.graph, rings.entered_at(chosen[order])
