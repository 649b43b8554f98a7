"""From parts to a checked nest: search, plan the best drafts, and take the quickest."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import shapely

from cpdp.check import check_toolpath
from cpdp.check.nests import check_nest
from cpdp.core.layout import Layout
from cpdp.core.notes import with_size_doubts
from cpdp.core.plan import Progress
from cpdp.core.segments import Segments
from cpdp.errors import InputError, VerificationError
from cpdp.job.job import Job
from cpdp.job.nesting import Nesting
from cpdp.nesting.drafts import Draft
from cpdp.nesting.nest import Nest, NestedSheet
from cpdp.nesting.parts import Part, joined
from cpdp.nesting.pieces import Placement, turn_of
from cpdp.nesting.shelves import in_columns
from cpdp.nesting.sources import orders_of, read_parts
from cpdp.nesting.stock import material_of, stock_of
from cpdp.planning import solve_job
from cpdp.support.clock import Clock
from cpdp.support.ticking import ticking
from cpdp.toolpath import toolpath_of

if TYPE_CHECKING:
    from cpdp.nesting.search import NestSearch

SECONDS_A_PART, LEAST_SECONDS, MOST_SECONDS = 0.3, 3.0, 60.0
RIVALS = 3  # drafts with the most common line, whose times are compared
RIVALS_UP_TO = 5000  # segments on a nest's distinct sheets; above that, planning takes too long for rivals


def nest_parts(
    given: Any,
    nesting: Nesting,
    job: Job,
    progress: Progress | None = None,
    watch: Callable[[Draft], None] = lambda draft: None,
    clock: Clock | None = None,
) -> Nest:
    """`watch` is shown the best draft now and then. Stopping the `clock` ends the search as Ctrl-C does."""
    tell = progress or (lambda message: None)
    with ticking(progress, "reading"):
        parts, warnings = read_parts(orders_of(given), job, nesting.rotations)
    if job.profile and nesting.sheet:
        job.profile.check_bed((0, 0, nesting.width, nesting.height), job.machine.origin)
    outlines = sum(part.cut_length * part.count for part in parts)
    clock = clock or Clock(0)
    clock.restart(_time_limit(nesting, sum(part.count for part in parts)))

    def report(draft: Draft) -> None:
        watch(draft)
        saved = 100 * draft.shared / outlines
        tell(
            f"{clock.elapsed:.0f} s: {len(draft.sheets)} sheet(s), {draft.length:.6g} long, "
            f"{saved:.0f}% of the cut shared"
        )

    with clock.stopping_on_interrupt():
        try:
            stock = stock_of(parts, nesting, job.process)
        except InputError as error:
            raise with_size_doubts(error, warnings) from None
        report(first := in_columns(stock, material_of(nesting, job.process)))
        from cpdp.nesting.search import NestSearch  # it takes a second to load

        search = NestSearch(stock, first, nesting, job.process, clock, report)
        search.run(tell)
    seconds = clock.elapsed
    with ticking(progress, "planning"):
        nest = _Chooser(search, parts, replace(job, preparation=job.preparation.settled())).quickest(
            compare=not clock.stopped
        )
    return replace(nest, seconds=seconds, interrupted=clock.stopped, warnings=tuple(warnings))


def _time_limit(nesting: Nesting, parts: int) -> float:
    if nesting.iterations is not None:
        return math.inf
    return nesting.time_limit or min(max(SECONDS_A_PART * parts, LEAST_SECONDS), MOST_SECONDS)


class _Chooser:
    def __init__(self, search: "NestSearch", parts: list[Part], job: Job) -> None:
        self.search, self.parts, self.job = search, parts, job
        self.nesting = search.nesting

    def quickest(self, compare: bool) -> Nest:
        """One that fails a check is passed over, as long as there is another."""
        front, allowed = self.search.drafts.front, self.search.drafts.within(self.nesting.spare)
        rivals = allowed[: RIVALS if compare and _size(allowed[0]) <= RIVALS_UP_TO else 1]
        named = {"densest": front[0], "quickest": front[-1]} if compare else {}
        if compare and self.search.plain:
            named["material alone"] = self.search.plain
        drafts = {own: own for own in named.values()} | {own: self.search.with_webs(own) for own in rivals}
        first_path = replace(self.job, settings=replace(self.job.settings, iterations=0))
        figures = {own: self._planned(drafts[own], first_path).figures() for own in drafts if len(drafts) > 1}
        if figures:
            within = sorted((own for own in figures if own in allowed), key=lambda own: figures[own]["time"])
            allowed = list(dict.fromkeys([*within, *allowed]))
            named["quickest"] = min(figures, key=lambda own: figures[own]["time"])
        faults = []
        for draft in dict.fromkeys([*allowed, *front, self.search.first]):
            try:
                nest = self._checked(self._planned(drafts.get(draft, draft), self.job))
            except VerificationError as fault:
                faults.append(fault)
                continue
            rows = {"chosen": draft, **named}
            trade = ({"nest": name, **(figures.get(own) or nest.figures())} for name, own in rows.items())
            return replace(nest, trade=tuple(trade))
        raise faults[0]

    def _planned(self, draft: Draft, job: Job) -> Nest:
        planned: dict[int, NestedSheet] = {}
        for number, sheet in enumerate(draft.sheets, 1):
            if id(sheet) not in planned:
                placements = tuple(member for placed in sheet for member in placed.members)
                layout = replace(joined(list(map(_lines_of, placements))), name=f"sheet-{number}")
                plan = solve_job(layout, job.located(layout.segments.bounds()))
                planned[id(sheet)] = NestedSheet(placements, layout, plan)
        return Nest(tuple(planned[id(sheet)] for sheet in draft.sheets), self.nesting)

    def _checked(self, nest: Nest) -> Nest:
        nesting, process = self.nesting, self.job.process
        right = (
            nesting.width if nesting.sheet else 2 * nest.sheets[0].reach + nesting.margin
        ) - nesting.margin
        check_nest(
            [[(own.part, own.shape) for own in sheet.placements] for sheet in nest.sheets],
            {part: part.count for part in self.parts},
            shapely.box(nesting.margin, nesting.margin, right, nesting.height - nesting.margin),
            process.widest_kerf if nesting.shares_lines else nesting.spacing(process),
            0.8 * max(part.tolerance for part in self.parts),
        )
        for sheet in dict.fromkeys(nest.sheets):
            check_toolpath(toolpath_of(sheet.plan))
        return nest


def _size(draft: Draft) -> int:
    sheets = {id(sheet): sheet for sheet in draft.sheets}.values()
    return sum(len(own.part.lines) for sheet in sheets for placed in sheet for own in placed.piece.members)


def _lines_of(placement: Placement) -> Layout:
    lines, turn = placement.part.lines, turn_of(placement.angle)
    start, end = (points * turn + placement.shift for points in (lines.segments.start, lines.segments.end))
    return replace(lines, segments=Segments(start, end, lines.segments.bulge))
