"""The search for nests with much contact: fill a sheet, take back its last pieces, and fill it again."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from cpdp.nesting.drafts import Budget, Draft, Material
from cpdp.nesting.filling import Filler, Step, Taste
from cpdp.nesting.pieces import Placed, Stock

RESTART_SHARE = 0.25  # of a sheet's budget goes to fresh fillings
TEMPERATURE = 0.004
COMPACTNESS = 0.3  # how much the pieces' mean reach counts, beside the farthest
LEFT_OVER = 2.0  # times its price is paid for a piece that found no room
HULL_SHARE = 0.15  # of a piece's first price, which leaves fewer awkward ones for the last sheet


class Filling(NamedTuple):
    """One sheet. `waste` is its material over its pieces' price; `saved` is a share of their outlines."""

    steps: list[Step]
    taste: Taste
    is_last: bool
    waste: float
    saved: float


class ContactSearch:
    """Sheet by sheet. After each pass, pieces on poorly filled sheets get dearer, and go in sooner."""

    def __init__(self, stock: Stock, material: Material, longest: float, seed: int) -> None:
        self.material = material
        self.counts = np.array(list(stock.values()))
        self.room = material.room(longest)
        self.filler = Filler(list(stock), self.room, mirrors=True)
        self.areas = np.array([piece.outline.area for piece in stock])
        hulls = np.array([piece.outline.convex_hull.area for piece in stock])
        self.prices = self.areas * (hulls / self.areas) ** HULL_SHARE
        if material.urgent:
            plain = replace(material, urgent=frozenset())
            self.prices *= [material.worth(piece) / plain.worth(piece) for piece in stock]
        self.rng = np.random.default_rng(seed)
        self.known: dict[bytes, Filling] = {}  # the best of an earlier pass, by the counts that were left

    def run(self, budget: Budget, worth: float, offer: Callable[[Draft], None]) -> None:
        """One pass. `worth` is the share of material that a share of the cut is worth."""
        left, sheets = self.counts.copy(), list[list[Placed]]()
        paid = np.zeros(len(left))

        def offer_last(last: Filling) -> None:
            offer(Draft([*sheets, self.filler.placed(last.steps)], self.material, "contact"))

        while left.any() and (sheets_left := self.material.sheets_left(len(sheets))):
            to_come = math.ceil(left @ self.areas / (0.9 * self.room.area))
            distinct = min(to_come, 2 * np.count_nonzero(left) + 1, sheets_left)
            best = self._best_filling(left, budget, budget.share(1 / distinct), worth, offer_last)
            if (
                best is None
                or len(best.steps) == 1
                or not (best.is_last or math.isfinite(self.material.width))
            ):
                return
            used = self._used(best.steps)
            repeats = int(min((left[used > 0] // used[used > 0]).min(), sheets_left))
            sheets.extend([self.filler.placed(best.steps)] * repeats)
            paid += repeats * used * self.areas * best.waste * (used @ self.prices) / (used @ self.areas)
            left -= repeats * used
        offer(Draft(sheets, self.material, "contact"))
        paid += left * self.prices * LEFT_OVER
        self.prices = np.sqrt(self.prices * paid / self.counts)
        self.prices *= (self.counts @ self.areas) / (self.counts @ self.prices)

    def _used(self, steps: list[Step]) -> np.ndarray:
        return np.bincount(self.filler.kind[[step.shape for step in steps[1:]]], minlength=len(self.counts))

    def _best_filling(
        self,
        counts: np.ndarray,
        whole: Budget,
        budget: Budget,
        worth: float,
        offer: Callable[[Filling], None],
    ) -> Filling | None:
        """The first may outlast the sheet's budget, but not by more than the whole pass has."""

        def cost(own: Filling) -> float:
            return math.log(own.waste) - worth * own.saved + 10 * (not own.is_last)

        taste, start = (own.taste, own.steps) if (own := self.known.get(counts.tobytes())) else (Taste(), [])
        current = best = self._filled(counts, taste, Budget(whole.clock.parent or whole.clock), start)
        runs = 0
        while best and current and (spent := budget.spent(runs)) < 1:
            runs += 1
            kept = (
                1 if spent < RESTART_SHARE else int(1 + (len(current.steps) - 1) * self.rng.random() ** 0.6)
            )
            taste = Taste.random(self.rng)
            if self.rng.random() < 0.6:
                taste = current.taste.varied(self.rng)
            trial = self._filled(counts, taste, budget, current.steps[:kept])
            if trial is None:
                break
            if cost(trial) < cost(current) + TEMPERATURE * (1 - spent) * self.rng.exponential():
                current = trial
            if cost(trial) < cost(best):
                best = trial
                if best.is_last:
                    offer(best)
        if best:
            self.known[counts.tobytes()] = best
        return best

    def _filled(self, counts: np.ndarray, taste: Taste, budget: Budget, start: list[Step]) -> Filling | None:
        steps = self.filler.fill(counts, taste, self.rng, budget.clock, start)
        if steps is None or len(steps) == 1:
            return None
        shapes = np.array([step.shape for step in steps[1:]])
        reaches = np.array([step.place.real for step in steps[1:]]) + self.filler.width[shapes]
        is_last = len(shapes) == counts.sum()
        length = self.room.bounds[2]
        if is_last:
            length = reaches.max() + COMPACTNESS * (np.sort(reaches)[-8:].mean() - reaches.max())
        waste = length * self.material.size.imag / (self._used(steps) @ self.prices)
        saved = sum(step.contact for step in steps) / self.filler.perimeter[shapes].sum()
        return Filling(steps, taste, is_last, waste, saved * self.material.pieces_share)
