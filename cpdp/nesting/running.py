"""Running an order: material by material, and for each the blanks in their order."""

import math
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

from cpdp.core.notes import Note, with_size_doubts
from cpdp.core.plan import Progress
from cpdp.job.job import Job
from cpdp.job.nesting import Nesting
from cpdp.nesting.assembling import Assembler
from cpdp.nesting.blanks import Blank, blanks_for, blanks_of
from cpdp.nesting.choosing import Chooser
from cpdp.nesting.drafts import Draft
from cpdp.nesting.gathering import order_of
from cpdp.nesting.nest import Nest
from cpdp.nesting.parts import Part
from cpdp.nesting.pieces import piece_of
from cpdp.nesting.sources import job_for_material, read_parts
from cpdp.nesting.stock import first_draft, fitted, material_of, pieces_for, too_large
from cpdp.support.clock import Clock
from cpdp.support.ticking import ticking

SECONDS_A_PART, LEAST_SECONDS, MOST_SECONDS = 0.3, 3.0, 60.0
LEAST_SHARE = 0.05  # of the time, for the search on one blank


def nest_parts(
    given: Any,
    nesting: Nesting,
    job: Job,
    progress: Progress | None = None,
    watch: Callable[[Draft], None] = lambda draft: None,
    clock: Clock | None = None,
) -> Nest:
    """`watch` is shown the best draft now and then. Stopping the `clock` ends the search as Ctrl-C does."""
    order = order_of(given)
    with ticking(progress, "reading"):
        parts, warnings = read_parts(order.items, job, nesting.rotations, nesting.mirror)
        blanks, of_blanks = blanks_of(nesting, job)
    by_material = _by_material(parts)
    warnings = [*order.notes, *warnings, *of_blanks, *_unknown_materials(list(by_material), job)]
    with ticking(progress, "fitting"):
        batches = [
            _batch(own, blanks_for(material, blanks, list(by_material)), nesting, job, warnings)
            for material, own in by_material.items()
        ]
    runner = _Runner(nesting, parts, progress, watch, clock or Clock(0))
    nests = [runner.nest(batch) for batch in batches]
    whole = nests[0]
    if len(nests) > 1:
        whole = Nest(tuple(sheet for own in nests for sheet in own.sheets), nesting, materials=tuple(nests))
        whole = replace(whole, trade=({"nest": "chosen", **whole.figures()},))
    return replace(
        whole,
        seconds=sum(own.seconds for own in nests),
        interrupted=runner.clock.stopped,
        warnings=(*(note for own in nests for note in own.warnings), *warnings),
        left_over=tuple(item for own in nests for item in own.left_over),
        order=order,
        job=job,
    )


def _by_material(parts: list[Part]) -> dict[str, list[Part]]:
    """Each material under its first spelling."""
    spelling = {part.material.casefold(): part.material for part in reversed(parts)}
    found: dict[str, list[Part]] = {}
    for part in parts:
        found.setdefault(spelling[part.material.casefold()], []).append(part)
    return found


def _unknown_materials(materials: list[str], job: Job) -> list[Note]:
    named = ", ".join(filter(None, materials))
    if not named or not job.profile or job.profile.materials:
        return []
    return [
        Note("order", f"the machine's profile has no materials, so its own settings are used for {named}")
    ]


@dataclass(frozen=True)
class _Batch:
    """The parts of one material, and each of its blanks with the parts that fit it."""

    parts: list[Part]
    assembler: Assembler
    fitting: list[tuple[Blank, list[Part]]]


def _batch(
    parts: list[Part], blanks: list[Blank], nesting: Nesting, job: Job, warnings: list[Note]
) -> _Batch:
    """Raises if a part fits no blank, before any time is spent on a search."""
    assembler = Assembler(parts, job_for_material(job, parts[0].material))
    process = assembler.job.process
    pieces = {part: piece_of(part, nesting.spacing(process)) for part in parts}
    materials = [material_of(nesting, process, blank) for blank in blanks]
    fitting = [[part for part in parts if fitted(pieces[part], material)] for material in materials]
    for part in parts:
        if not any(part in own for own in fitting):
            raise with_size_doubts(too_large(part, nesting, blanks), warnings)
    return _Batch(parts, assembler, list(zip(blanks, fitting, strict=True)))


@dataclass
class _Runner:
    nesting: Nesting
    parts: list[Part]  # of the whole order, among which the time is shared
    progress: Progress | None
    watch: Callable[[Draft], None]
    clock: Clock

    def nest(self, batch: _Batch) -> Nest:
        """The sheets of one material."""
        left = Counter({part: part.count for part in batch.parts})
        nest = Nest((), self.nesting, material=batch.parts[0].material)
        notes = []
        for index, (blank, fitting) in enumerate(batch.fitting):
            counts = {part: left[part] for part in fitting if left[part]}
            if not counts:
                continue
            later = {part for _, own in batch.fitting[index + 1 :] for part in own}
            before = len(nest.sheets)
            nest = self._with_blank(nest, blank, counts, frozenset(counts.keys() - later), batch.assembler)
            added = nest.sheets[before:]
            left -= Counter(own.part.kind for sheet in added for own in sheet.placements)
            if blank.is_remnant and blank.count is None and len(added) > 1:
                sentence = f"the {blank.name} is used {len(added)} times; if there is just one, add :1 to it"
                notes.append(Note("order", sentence))
        if left:
            listed = ", ".join(f"{count} of {part.name}" for part, count in left.items())
            stock = f"the stock of {nest.material}" if nest.material else "the stock"
            notes.append(Note("left_over", f"{stock} has run out. Left over, and not cut: {listed}"))
        return replace(nest, warnings=tuple(notes), left_over=tuple(left.items()))

    def _with_blank(
        self, nest: Nest, blank: Blank, counts: dict[Part, int], urgent: frozenset[Part], assembler: Assembler
    ) -> Nest:
        clock, process = self.clock, assembler.job.process
        tell = self.progress or (lambda message: None)
        material = replace(material_of(self.nesting, process, blank), urgent=urgent)
        outlines = sum(part.cut_length * count for part, count in counts.items())

        def report(draft: Draft) -> None:
            self.watch(draft)
            tell(
                f"{clock.elapsed:.0f} s: {len(draft.sheets)} sheet(s), {draft.length:.6g} long, "
                f"{100 * draft.shared / outlines:.0f}% of the cut shared"
            )

        clock.restart(self._seconds_for(counts, blank))
        with clock.stopping_on_interrupt():
            stock = pieces_for(counts, material, self.nesting, process)
            if not stock:
                return nest
            report(first := first_draft(stock, material))
            from cpdp.nesting.search import NestSearch  # it takes a second to load

            search = NestSearch(stock, first, self.nesting, process, clock, report)
            search.run(tell)
        before = replace(nest, seconds=nest.seconds + clock.elapsed)
        with ticking(self.progress, "planning"):
            return Chooser(search, assembler, blank, before).quickest(compare=not clock.stopped)

    def _seconds_for(self, counts: dict[Part, int], blank: Blank) -> float:
        """The share of the time limit that goes with the share of the parts that the blank can take."""
        if self.nesting.iterations is not None:
            return math.inf
        ordered = sum(part.count for part in self.parts)
        limit = self.nesting.time_limit or min(max(SECONDS_A_PART * ordered, LEAST_SECONDS), MOST_SECONDS)
        area = sum(part.shape.area * count for part, count in counts.items())
        room = blank.count * blank.outline.area if blank.count and blank.outline else math.inf
        return limit * max(LEAST_SHARE, sum(counts.values()) / ordered * min(1, room / area))
