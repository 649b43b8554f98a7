"""The strategy: contact and density side by side, and at last the gaps are closed."""

import math
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import cache

import numpy as np
import shapely

from cpdp.core.layout import Layout
from cpdp.core.plan import Progress
from cpdp.engine.compiling import load_kernels
from cpdp.job.nesting import Nesting
from cpdp.job.process import Process
from cpdp.nesting.closing import closed, with_webs
from cpdp.nesting.contact import ContactSearch
from cpdp.nesting.dense import DenseSearch
from cpdp.nesting.drafts import Budget, Draft, Drafts
from cpdp.nesting.filling import Filler, Taste
from cpdp.nesting.parts import Part
from cpdp.nesting.pieces import Piece, Placed, Placement, Stock
from cpdp.nesting.pockets import with_holes_filled
from cpdp.nesting.stock import first_draft, paired
from cpdp.support.clock import Clock

PROBING = 0.12  # of the budget shows which search suits the parts
SEARCHING = 0.88  # of the rest; closing takes what is left
IN_THE_RUNNING = 1.06  # times the dense search's length
# For each pass, and each percent to spare: the share of material that a share of the cut is worth.
WORTHS = (0.1, 0.03, 0.15)
WORTH_OF_CLOSING = 0.25
WEB = 0.5  # kerfs, at least
SECONDS_BETWEEN_REPORTS = 2.0


class NestSearch:
    """`watch` is called with the best draft so far, now and then."""

    def __init__(
        self,
        stock: Stock,
        first: Draft,
        nesting: Nesting,
        process: Process,
        clock: Clock,
        watch: Callable[[Draft], None],
    ) -> None:
        self.nesting, self.process, self.watch = nesting, process, watch
        self.budget = Budget(clock, nesting.iterations)
        self.stock, self.first, self.material = stock, first, first.material
        self.drafts = Drafts()
        self.drafts.offer(first)
        self.plain: Draft | None = None  # the densest of those made with no thought of the cut
        self._next_report = SECONDS_BETWEEN_REPORTS

    def _offer(self, draft: Draft) -> None:
        self.drafts.offer(draft)
        if self.budget.clock.elapsed >= self._next_report:
            self._next_report = self.budget.clock.elapsed + SECONDS_BETWEEN_REPORTS
            self.watch(self.drafts.within(self.nesting.spare)[0])

    def run(self, progress: Progress) -> Drafts:
        """Until the budget is spent, or the clock is stopped."""
        clock, seed = self.budget.clock, self.nesting.seed
        load_kernels(clock, progress, [exercise_filling])
        if clock.interrupted:
            return self.drafts
        stock = with_holes_filled(self.stock, self.nesting.spacing(self.process), clock.share(0.25))
        self._offer(first_draft(stock, self.material))
        longest = 1.2 * self.drafts.front[0].length - self.material.low.real
        contact = ContactSearch(stock, self.material, longest if self.nesting.strip else math.inf, seed)
        dense = DenseSearch(stock, self.material, seed, "dense")
        found = {"contact": Drafts(), "dense": Drafts(), "pairs": Drafts()}

        def offer(draft: Draft) -> None:
            found[draft.way].offer(draft)
            self._offer(draft)

        def search_contact(budget: Budget) -> None:
            for done, worth in enumerate(WORTHS):
                share = budget.share(1 / (len(WORTHS) - done * (budget.runs is None)))
                contact.run(share, worth * self.nesting.spare, offer)

        probing = self.budget.share(PROBING)
        _side_by_side(lambda: dense.run(probing, 1, offer), lambda: contact.run(probing, WORTHS[1], offer))
        lengths = {way: own.front[0].length if own.front else math.inf for way, own in found.items()}
        in_pairs = (
            paired(stock, self.material) if self.material.pieces_share and self.nesting.spare else stock
        )
        budget = self.budget.share(SEARCHING)
        if lengths["contact"] <= IN_THE_RUNNING * lengths["dense"]:
            _side_by_side(lambda: dense.run(budget, 1, offer), lambda: search_contact(budget))
        elif in_pairs != stock:
            pairs = DenseSearch(in_pairs, self.material, seed, "pairs")
            _side_by_side(lambda: dense.run(budget, 1, offer), lambda: pairs.run(budget, 1, offer))
        else:
            dense.run(budget, 2, offer)
        self.plain = next(
            (own for own in found["dense"].front if own.worth == self.drafts.front[0].worth), None
        )
        if self.material.pieces_share:
            self._close_gaps([own.front[0] for own in found.values() if own.front])
        return self.drafts

    def _close_gaps(self, densest: list[Draft]) -> None:
        """Of each search's densest draft, and of the best. More material is taken only where it pays."""
        spare, clock = self.nesting.spare, self.budget.clock
        allowed = self.drafts.front[0].length * (1 + spare / 100)
        drafts = [*densest, *self.drafts.within(spare)[:1]]
        drafts = [own for own in dict.fromkeys(drafts) if own.length <= allowed + 1e-6]
        outlines = sum(piece.outline.length * count for piece, count in self.stock.items())

        def close(draft: Draft) -> None:
            def up_to(end: float) -> Draft:
                return _each_sheet(
                    draft, end, lambda sheet, limit: closed(sheet, draft.material, limit, clock)
                )

            wide, tight = up_to(_end_of(draft) + allowed - draft.length - 1e-4), up_to(_end_of(draft))
            self._offer(tight)
            if (
                WORTH_OF_CLOSING * spare * (wide.shared - tight.shared) / outlines
                > wide.length / tight.length - 1
            ):
                self._offer(wide)

        with ThreadPoolExecutor(2) as pool:
            list(pool.map(close, drafts))

    def with_webs(self, draft: Draft) -> Draft:
        """Gaps too narrow to leave a web are widened, within the material that may be used."""
        kerf = self.process.widest_kerf
        if not self.material.pieces_share or not (kerf or self.process.web):
            return draft
        wanted = kerf + max(self.process.web, WEB * kerf)
        spare = self.drafts.front[0].length * (1 + self.nesting.spare / 100) - draft.length - 1e-4
        end = _end_of(draft) + min(max(spare, 0), wanted)
        return _each_sheet(draft, end, lambda sheet, limit: with_webs(sheet, draft.material, limit, wanted))


def _end_of(draft: Draft) -> float:
    """How far the pieces of its last sheet reach."""
    return float(max(own.corners.real.max() for own in draft.sheets[-1]))


def _each_sheet(draft: Draft, end: float, change: Callable[[list[Placed], float], list[Placed]]) -> Draft:
    """Each is changed within its width, and the last up to `end`."""
    *full, last = draft.sheets
    changed = {key: change(sheet, math.inf) for key, sheet in {id(sheet): sheet for sheet in full}.items()}
    return Draft([*(changed[id(sheet)] for sheet in full), change(last, end)], draft.material, draft.way)


def _side_by_side(aside: Callable[[], None], here: Callable[[], None]) -> None:
    with ThreadPoolExecutor(1) as pool:
        running = pool.submit(aside)
        here()
        running.result()


@cache
def exercise_filling() -> None:
    """Calls each kernel once."""
    square = shapely.box(0, 0, 1, 1)
    part = Part("square", Layout.from_shapes([square.exterior.coords]), (), 0.01)
    piece = Piece(square, square.boundary, (Placement(part),), (0.0,))
    Filler([piece], shapely.box(0, 0, 3, 3)).fill(
        np.array([2]), Taste(), np.random.default_rng(0), Clock(math.inf)
    )
