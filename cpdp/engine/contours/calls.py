"""With entry anywhere, a ring round others costs nothing: the head cuts it where it flies out of it.

So a path is as short as its *calls* at the other rings allow, and only those are searched and bounded.
"""

import numpy as np

from cpdp.core.rings import Rings
from cpdp.core.segments import Segments, as_xy
from cpdp.engine.contours.apart import Clearances, boxes_of
from cpdp.engine.contours.cutting_units import nesting_of
from cpdp.engine.contours.outlines import Outlines
from cpdp.engine.contours.relations import order_by_keys
from cpdp.geometry.intersect import meetings

THROUGH_A_CORNER = 1e-4  # weld distances


class Calls:
    """`outlines` and `precedence` number the rings that need a call among themselves."""

    def __init__(self, rings: Rings, origin: complex, held: bool) -> None:
        self.every = Outlines(rings)
        self.origin = origin
        self.nesting = nesting_of(rings)
        self.is_crossed = np.isin(np.arange(len(rings)), self.nesting[:, 1]) & ~self._may_hold_origin()
        self.called = np.flatnonzero(~self.is_crossed)
        self.outlines = Outlines(rings.only(self.called))
        self.precedence = self._nesting_of_called() if held else np.empty((0, 2), np.int64)

    def _may_hold_origin(self) -> np.ndarray:
        """The head need never fly out of such a ring, nor out of those round it."""
        low, high = boxes_of(self.every.pieces)
        firsts = self.every.first_piece[:-1]
        home = as_xy(np.array(self.origin))
        spans = (np.minimum.reduceat(low, firsts) <= home) & (home <= np.maximum.reduceat(high, firsts))
        holds: np.ndarray = spans[:, 0] & spans[:, 1]
        inner, outer = self.nesting.T
        while (further := holds[inner] & ~holds[outer]).any():
            holds[outer[further]] = True
        return holds

    def _nesting_of_called(self) -> np.ndarray:
        around = np.full(len(self.is_crossed), -1)
        around[self.nesting[:, 0]] = self.nesting[:, 1]
        outer = around[self.called]
        while (further := (outer >= 0) & self.is_crossed[outer]).any():
            outer[further] = around[outer[further]]
        return np.column_stack([np.flatnonzero(outer >= 0), np.searchsorted(self.called, outer[outer >= 0])])

    def clearances(self, measured: bool) -> Clearances:
        """Of the rings that need a call; all zero unless `measured`."""
        if not measured:
            return Clearances(np.zeros(len(self.called)), np.zeros(len(self.called)))
        rings = self.outlines.rings
        ring = rings.of_step[self.outlines.place]
        return Clearances.of(self.outlines.pieces, ring, self.origin, rings.graph.tolerance)

    def completed(self, order: np.ndarray, station: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The order and the stations of all rings, from those of the calls."""
        turn = np.full(len(self.is_crossed), -1)
        turn[self.called[order]] = np.arange(len(order))
        # A crossed ring comes straight after the last ring inside it.
        whole_order = order_by_keys(turn, self.nesting[self.is_crossed[self.nesting[:, 1]]])
        crossed = self.is_crossed[whole_order]
        last_call = np.cumsum(~crossed)[crossed] - 1
        stops = np.r_[self.outlines.points(order, station[order]), self.origin]
        flights = Segments(stops[last_call], stops[last_call + 1], np.zeros(len(last_call)))
        stations = np.empty(len(turn))
        stations[self.called] = station
        stations[whole_order[crossed]] = self._exits(whole_order[crossed], flights)
        return whole_order, stations

    def _exits(self, rings: np.ndarray, flights: Segments) -> np.ndarray:
        """The station at which each flight last crosses its ring, and so after the rings inside that."""
        row, piece = self.every.pieces_of(rings)
        pieces = self.every.pieces[piece]
        pair, place = meetings(flights[row], pieces, THROUGH_A_CORNER * self.every.rings.graph.tolerance)
        # Only rings that cross each other without a vertex can lack an exit. They take the nearest corner.
        aside = np.r_[np.zeros(len(pair)), flights[row].distances(pieces.start)]
        pair = np.r_[pair, np.arange(len(piece))]
        place = np.r_[place, pieces.start]
        to_go = np.abs(flights.end[row[pair]] - place)
        ranked = np.lexsort((to_go, aside, row[pair]))
        best = ranked[np.searchsorted(row[pair][ranked], np.arange(len(rings)))]
        fraction = np.clip(pieces[pair[best]].project(place[best])[0], 0, 1)
        return self.every.station_of(piece[pair[best]], fraction)
