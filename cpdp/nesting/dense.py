"""Dense nests of irregular pieces, by spyrrow. It packs strips, so each sheet gets one that fits."""

import math
from collections import Counter
from collections.abc import Callable
from contextlib import suppress

import numpy as np

from cpdp.core.segments import as_xy
from cpdp.errors import SolverError
from cpdp.nesting.drafts import Budget, Draft, Material
from cpdp.nesting.pieces import Piece, Placed, Stock, turn_of
from cpdp.nesting.pockets import topped_up
from cpdp.nesting.strip import Effort, Item, Packing, pack
from cpdp.support.clock import Clock
from cpdp.support.worker import run_isolated

EVALUATIONS_A_RUN = 2000  # so that a counted budget takes about as long here as in the search for contact
GRACE = 0.5  # seconds, after which a packing that outlasts its time is ended
TRIES = 3  # at the right amount for a sheet


class DenseSearch:
    """It learns from each strip how densely these pieces lie."""

    def __init__(self, stock: Stock, material: Material, seed: int, way: str) -> None:
        self.stock, self.material, self.way = stock, material, way
        self.rng = np.random.default_rng(seed)
        self.density = 0.78

    def run(self, budget: Budget, threads: int, offer: Callable[[Draft], None]) -> None:
        """One whole nest, and those on the way to it. None where the room is no rectangle."""
        if self.material.shape:
            return
        left, sheets = dict(self.stock), list[list[Placed]]()

        def offer_last(strip: list[Placed]) -> None:
            if self._fit(strip) == strip:
                offer(Draft([*sheets, strip], self.material, self.way))

        while any(left.values()) and (sheets_left := self.material.sheets_left(len(sheets))):
            if budget.clock.interrupted:
                return
            to_come = _area(left) / (self.density * self.material.size.real * self.material.size.imag)
            if to_come <= 1:
                share = budget.share(1.0 if to_come < 0.9 else 0.6)
                strip = self._packed(left, share, threads, offer_last)
                sheet = self._fit(strip)
            else:
                sheet = self._full_sheet(
                    left, budget.share(1 / min(to_come, 2 * len(left) + 1, sheets_left)), threads
                )
            if not sheet:
                return
            used = Counter(own.piece for own in sheet)
            repeats = int(min(sheets_left, *(left[piece] // count for piece, count in used.items())))
            sheets += [sheet] * repeats
            left = {piece: count - repeats * used[piece] for piece, count in left.items()}
        offer(Draft(sheets, self.material, self.way))

    def _fit(self, strip: list[Placed]) -> list[Placed]:
        return [own for own in strip if own.corners.real.max() <= self.material.high.real]

    def _full_sheet(self, left: Stock, budget: Budget, threads: int) -> list[Placed]:
        """What sticks out of a strip is dropped, and the gaps are filled."""
        room, best = self.material.room(math.inf), list[Placed]()
        for attempt in range(TRIES):
            chosen = self._choose(left, self.density * room.area)
            share = budget.share(1 / (TRIES - attempt * (budget.runs is None)))
            sheet = self._fit(self._packed(chosen, share, threads, lambda strip: None))
            used = Counter(own.piece for own in sheet)
            others = {piece: count - used[piece] for piece, count in left.items()}
            sheet = topped_up(sheet, room, others, budget.clock.parent or budget.clock)
            best = max(best, sheet, key=lambda own: _area(Counter(placed.piece for placed in own)))
        return best

    def _choose(self, left: Stock, area: float) -> Stock:
        """About the same share of each kind, up to that area."""
        turns = [
            ((copy + self.rng.random()) / count, piece)
            for piece, count in left.items()
            for copy in range(count)
        ]
        chosen = Counter[Piece]()
        for _, piece in sorted(turns, key=lambda turn: turn[0]):
            if piece.outline.area <= area or not chosen:
                chosen[piece] += 1
                area -= piece.outline.area
        return chosen

    def _packed(
        self, stock: Stock, budget: Budget, threads: int, on_the_way: Callable[[list[Placed]], None]
    ) -> list[Placed]:
        """Empty if spyrrow gives none, as for a piece that is just as high as the strip."""
        pieces = [piece for piece, count in stock.items() if count]
        middles = [piece.corners.mean() for piece in pieces]  # its numbers have few digits
        items = [
            Item(list(map(tuple, as_xy(piece.corners - middle).tolist())), stock[piece], self._angles(piece))
            for piece, middle in zip(pieces, middles, strict=True)
        ]
        latest: list[Placed] = []

        def take(packing: Packing) -> None:
            latest.clear()
            for kind, rough, shift in packing:
                allowed = pieces[kind].rotations or [rough]
                angle = min(allowed, key=lambda own: abs((own - rough + 180) % 360 - 180))
                latest.append(
                    Placed(pieces[kind], angle, self.material.low + shift - middles[kind] * turn_of(angle))
                )
            if budget.runs is None:
                on_the_way(list(latest))

        evaluations = None if budget.runs is None else 1 + budget.runs * EVALUATIONS_A_RUN
        seconds = min(budget.clock.left, 1e6)
        effort = Effort(max(seconds, 0.05), evaluations, threads, int(self.rng.integers(2**31)))
        with suppress(SolverError):
            arguments = (items, self.material.size.imag, effort)
            clock = Clock(max(seconds, 0) + GRACE)
            take(run_isolated(pack, arguments, clock, take, abandoned=lambda: budget.clock.interrupted))
        if latest:
            length = max(own.corners.real.max() for own in latest) - self.material.low.real
            self.density = 0.995 * _area(stock) / (length * self.material.size.imag)
        return latest

    def _angles(self, piece: Piece) -> list[float] | None:
        return None if piece.rotations is None else self.material.fitting_angles(piece)


def _area(stock: Stock) -> float:
    return float(sum(piece.outline.area * count for piece, count in stock.items()))
