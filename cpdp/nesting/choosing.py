"""From a search's drafts to checked sheets: plan the best ones, and take the quickest."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import replace
from typing import TYPE_CHECKING

import shapely

from cpdp.check import check_toolpath
from cpdp.check.nests import check_beam_is_on_the_stock, check_nest
from cpdp.errors import VerificationError
from cpdp.nesting.assembling import Assembler
from cpdp.nesting.blanks import Blank
from cpdp.nesting.drafts import Draft, reach_of
from cpdp.nesting.nest import Nest, NestedSheet
from cpdp.nesting.parts import Part
from cpdp.nesting.pieces import Placement
from cpdp.planning import solve_job
from cpdp.toolpath import toolpath_of

if TYPE_CHECKING:
    from cpdp.nesting.search import NestSearch

RIVALS = 3  # drafts with the most common line, whose times are compared
RIVALS_UP_TO = 5000  # segments on a nest's distinct sheets; above that, planning takes too long for rivals


class Chooser:
    """It adds the sheets of one blank to a nest that has those of the blanks `before`."""

    def __init__(self, search: "NestSearch", assembler: Assembler, blank: Blank, before: Nest) -> None:
        self.search, self.assembler, self.blank, self.before = search, assembler, blank, before
        self.nesting = search.nesting

    def quickest(self, compare: bool) -> Nest:
        """One that fails a check is passed over, as long as there is another."""
        front, allowed = self.search.drafts.front, self.search.drafts.within(self.nesting.spare)
        rivals = allowed[: RIVALS if compare and _size(allowed[0]) <= RIVALS_UP_TO else 1]
        named = {"densest": front[0], "quickest": front[-1]} if compare else {}
        if compare and self.search.plain:
            named["material alone"] = self.search.plain
        drafts = {own: own for own in named.values()} | {own: self.search.with_webs(own) for own in rivals}
        figures = {own: self._planned(drafts[own], True).figures() for own in drafts if len(drafts) > 1}
        if figures:
            within = sorted((own for own in figures if own in allowed), key=lambda own: figures[own]["time"])
            allowed = list(dict.fromkeys([*within, *allowed]))
        faults = []
        for draft in dict.fromkeys([*allowed, *front, self.search.first]):
            try:
                nest = self._checked(self._planned(drafts.get(draft, draft), False))
            except VerificationError as fault:
                faults.append(fault)
                continue
            figures[draft] = nest.figures()
            rows = {"chosen": draft, **named}
            if compare:
                rows["quickest"] = min(figures, key=lambda own: figures[own]["time"])
            trade = ({"nest": name, **figures.get(own, figures[draft])} for name, own in rows.items())
            return replace(nest, trade=tuple(trade))
        raise faults[0]

    def _planned(self, draft: Draft, first_paths: bool) -> Nest:
        planned: dict[int, NestedSheet] = {}
        for number, sheet in enumerate(draft.sheets, len(self.before.sheets) + 1):
            if id(sheet) in planned:
                continue
            placements = tuple(member for placed in sheet for member in placed.members)
            end = reach_of(sheet) + max(self.nesting.margin, self.search.process.widest_kerf)
            stock = self.blank.outline or shapely.box(0, 0, end, self.nesting.height)
            layout, job = self.assembler.sheet(placements, stock, f"sheet-{number}")
            if first_paths:
                job = replace(job, settings=replace(job.settings, iterations=0))
            planned[id(sheet)] = NestedSheet(placements, layout, solve_job(layout, job), self.blank.name)
        return replace(self.before, sheets=(*self.before.sheets, *(planned[id(own)] for own in draft.sheets)))

    def _checked(self, nest: Nest) -> Nest:
        nesting, process = self.nesting, self.search.process
        sheets = nest.sheets[len(self.before.sheets) :]
        wanted: Counter = Counter()
        for piece, count in self.search.stock.items():
            wanted += Counter({kind: count * own for kind, own in Counter(_kinds(piece.members)).items()})
        if len(sheets) == self.blank.count:  # the rest is for the next blank
            wanted &= Counter(kind for sheet in sheets for kind in _kinds(sheet.placements))
        tolerance = 0.8 * max(kind.tolerance for kind in wanted)
        check_nest(
            [[(own.part.kind, own.shape) for own in sheet.placements] for sheet in sheets],
            wanted,
            sheets[0].stock.buffer(-nesting.margin),
            process.widest_kerf if nesting.shares_lines else nesting.spacing(process),
            tolerance,
        )
        for sheet in dict.fromkeys(sheets):
            check_toolpath(toolpath := toolpath_of(sheet.plan))
            check_beam_is_on_the_stock(toolpath, sheet.stock)
        return nest


def _kinds(placements: Iterable[Placement]) -> list[Part]:
    return [own.part.kind for own in placements]


def _size(draft: Draft) -> int:
    sheets = {id(sheet): sheet for sheet in draft.sheets}.values()
    return sum(len(own.part.lines) for sheet in sheets for placed in sheet for own in placed.piece.members)
