"""Nests of pieces, how good each is, and the best so far."""

import math
import threading
from collections import Counter
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import shapely

from cpdp.core.nearness import as_linestrings, boxes_round
from cpdp.core.segments import Segments
from cpdp.nesting.parts import Part
from cpdp.nesting.pieces import NEAR, Piece, Placed, turn_of
from cpdp.support.clock import Clock

URGENCY = 10.0  # times its area, for a part that has no other chance


@dataclass(frozen=True)
class Material:
    """`low` and `high` are the corners of the room for the pieces on a sheet. A strip has no right end."""

    width: float
    low: complex
    high: complex
    pieces_share: bool  # whether pieces that touch have a common line
    count: int | None = None  # of sheets; None: as many as are needed
    shape: shapely.Geometry | None = None  # the room, where that is no rectangle
    urgent: frozenset[Part] = frozenset()  # the parts that fit no later stock

    @property
    def size(self) -> complex:
        return complex(self.high.real - self.low.real, self.high.imag - self.low.imag)

    def room(self, longest: float) -> shapely.Polygon:
        """Up to that length."""
        return self.shape or shapely.box(
            self.low.real, self.low.imag, min(self.high.real, self.low.real + longest), self.high.imag
        )

    def sheets_left(self, used: int) -> float:
        """How many there are after so many."""
        return math.inf if self.count is None else self.count - used

    def worth(self, piece: Piece) -> float:
        """What it counts to find room for the piece here."""
        kinds = (own.part.kind for own in piece.members)
        return float(sum(kind.shape.area * (URGENCY if kind in self.urgent else 1) for kind in kinds))

    def holds(self, sheet: list[Placed]) -> np.ndarray:
        """Whether each piece lies in the room."""
        room = self.room(1e9).buffer(nearness(sheet), join_style="mitre")
        shapely.prepare(room)
        return shapely.covers(room, [own.outline for own in sheet])

    def fitting_angles(self, piece: Piece) -> list[float]:
        """Of its `angles`."""
        spare = [self.size - piece.box(angle)[1] for angle in piece.angles]
        return [
            angle
            for angle, own in zip(piece.angles, spare, strict=True)
            if min(own.real, own.imag) > -piece.hair
        ]


class Budget(NamedTuple):
    """Time; or, where `runs` is set, a count, and then the clock only stops for Ctrl-C."""

    clock: Clock
    runs: int | None = None

    def share(self, fraction: float) -> "Budget":
        """Of the time that is left, or of the whole count."""
        if self.runs is None:
            return Budget(self.clock.share(fraction))
        return Budget(Clock(math.inf, self.clock), math.ceil(self.runs * fraction))

    def spent(self, runs: int) -> float:
        """From 0 to 1, after that many runs."""
        if self.clock.expired:
            return 1.0
        return self.clock.elapsed / self.clock.limit if self.runs is None else runs / max(self.runs, 1)


class Edges(NamedTuple):
    """Those of the pieces on a sheet, each with its piece on the left."""

    tail: np.ndarray
    head: np.ndarray
    owner: np.ndarray
    shareable: np.ndarray

    @staticmethod
    def of(sheet: list[Placed]) -> "Edges":
        corners = [own.corners for own in sheet]
        return Edges(
            np.concatenate(corners),
            np.concatenate([np.roll(own, -1) for own in corners]),
            np.repeat(np.arange(len(sheet)), list(map(len, corners))),
            np.concatenate([own.piece.shareable for own in sheet]),
        )

    @property
    def heading(self) -> np.ndarray:
        return (self.head - self.tail) / np.abs(self.head - self.tail)

    def pairs_within(self, reach: float, rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Among these rows, and of different pieces."""
        edges = Segments.straight(self.tail[rows], self.head[rows])
        lines, owner = as_linestrings(edges), self.owner[rows]
        # Most near pairs are of one piece, and are dropped before any distance is measured.
        one, other = shapely.STRtree(lines).query(boxes_round(edges, reach))
        one, other = one[owner[one] < owner[other]], other[owner[one] < owner[other]]
        is_near = shapely.dwithin(lines[one], lines[other], reach)
        return rows[one[is_near]], rows[other[is_near]]


class Facing(NamedTuple):
    """Pairs of straight edges that run side by side. The other runs from `begin` to `end` along the one."""

    one: np.ndarray
    other: np.ndarray
    gap: np.ndarray
    begin: np.ndarray
    end: np.ndarray
    overlap: np.ndarray
    shareable: np.ndarray

    @staticmethod
    def of(edges: Edges, reach: float, near: float) -> "Facing":
        one, other = edges.pairs_within(reach, np.flatnonzero(edges.shareable))
        to_x_axis = edges.heading[one].conjugate()
        left, right = ((own[other] - edges.tail[one]) * to_x_axis for own in (edges.head, edges.tail))
        overlap = np.minimum(right.real, np.abs(edges.head - edges.tail)[one]) - np.maximum(left.real, 0)
        gap = -np.maximum(left.imag, right.imag)
        keep = (np.abs(left.imag - right.imag) <= near) & (overlap > near) & (gap >= -near)
        shareable = np.minimum(edges.shareable[one], edges.shareable[other])
        return Facing(*(own[keep] for own in (one, other, gap, left.real, right.real, overlap, shareable)))


def nearness(sheet: list[Placed]) -> float:
    """Edges that are this close share a line."""
    return NEAR * max(own.piece.hair for own in sheet)


def shared_on(sheet: list[Placed]) -> float:
    """The length of the common lines between its pieces."""
    facing = Facing.of(Edges.of(sheet), nearness(sheet), nearness(sheet))
    return float(facing.overlap @ facing.shareable)


def reach_of(sheet: list[Placed]) -> float:
    """How far its parts reach in x."""
    return max((own.piece.hull * turn_of(own.angle)).real.max() + own.shift.real for own in sheet)


@dataclass(frozen=True, eq=False)
class Draft:
    """A whole nest. Sheets that are alike are one and the same list."""

    sheets: list[list[Placed]]
    material: Material
    way: str  # how it was made

    @cached_property
    def length(self) -> float:
        """Of the material: whole sheets, and the last as far as its parts reach."""
        return float(sum([self.material.width] * (len(self.sheets) - 1)) + reach_of(self.sheets[-1]))

    @cached_property
    def worth(self) -> float:
        """That of its pieces, where the sheets may not take them all; or else 0."""
        if self.material.count is None:
            return 0.0
        pieces = Counter(own.piece for sheet in self.sheets for own in sheet)
        return float(f"{sum(count * self.material.worth(piece) for piece, count in pieces.items()):.9g}")

    @cached_property
    def shared(self) -> float:
        """The length of its common lines."""
        distinct = {id(sheet): sheet for sheet in self.sheets}
        between = {
            key: shared_on(sheet) if self.material.pieces_share else 0.0 for key, sheet in distinct.items()
        }
        return sum(between[id(sheet)] + sum(own.piece.shared for own in sheet) for sheet in self.sheets)


class Drafts:
    """Those that no other beats in both material and common lines, from the densest on.

    Where the sheets are counted, only those that hold the most are kept.
    """

    def __init__(self) -> None:
        self.front: list[Draft] = []
        self._lock = threading.Lock()

    def offer(self, draft: Draft) -> None:
        """The outcome does not depend on the order of the offers."""

        def rank(own: Draft) -> tuple[float, float, str]:
            return round(own.length, 6), -round(own.shared, 6), own.way

        rank(draft)  # measured outside the lock
        with self._lock:
            front: list[Draft] = []
            most = max(own.worth for own in (*self.front, draft))
            for own in sorted([*self.front, draft], key=rank):
                if own.worth == most and (not front or rank(own)[1] < rank(front[-1])[1]):
                    front.append(own)
            self.front = front

    def within(self, spare: float) -> list[Draft]:
        """Those with at most that percentage more material than the densest, the most shared first."""
        front = self.front
        return [own for own in reversed(front) if own.length <= front[0].length * (1 + spare / 100) + 1e-6]
