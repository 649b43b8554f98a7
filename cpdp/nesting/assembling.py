"""From placed parts to one sheet's drawing, and to the job that cuts each part as its own drawing would."""

from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache

import shapely

from cpdp.core.layout import Layout
from cpdp.core.segments import Segments
from cpdp.job.job import Job
from cpdp.job.process import LayerSettings
from cpdp.job.roles import OF_PART, selectors
from cpdp.nesting.parts import Part, joined
from cpdp.nesting.pieces import Placement, turn_of


class Assembler:
    """For the parts of one material.

    An operation that only some drawings have gets a name that only their lines have.
    """

    def __init__(self, parts: Sequence[Part], job: Job) -> None:
        self._own: dict[LayerSettings, LayerSettings] = {}
        for part in parts:
            for operation in part.operations:
                if operation not in (*job.process.operations, *self._own):
                    self._own[operation] = replace(operation, layer=self._new_name(operation, part))
        if self._own:
            job = job.changed(operations=tuple(self._own.values()))
        self.job = replace(job, preparation=job.preparation.settled())
        self._lines = lru_cache(None)(self._named_lines)

    def _new_name(self, operation: LayerSettings, part: Part) -> str:
        name = f"{operation.layer} of {part.name}"
        while name.casefold() in (own.layer.casefold() for own in self._own.values()):
            name += "+"
        return name

    def _named_lines(self, part: Part) -> Layout:
        def named(names: tuple[str, ...]) -> tuple[str, ...]:
            last = [own for own in part.operations if own.layer.casefold() in selectors(names)][-1:]
            operation = [f"\x00{self._own[own].layer}" for own in last if own in self._own]
            return (*names, *operation, OF_PART + part.name)

        return replace(part.lines, tags=tuple(map(named, part.lines.tags)))

    def sheet(self, placements: Sequence[Placement], stock: shapely.Polygon, name: str) -> tuple[Layout, Job]:
        """The drawing of these parts on that stock, and its job."""
        layout = replace(joined(list(map(self._placed_lines, placements))), name=name, stock=stock)
        tabs = tuple(tab * turn_of(own.angle) + own.shift for own in placements for tab in own.part.tabs)
        job = replace(self.job, preparation=replace(self.job.preparation, tab_at=tabs))
        return layout, job.located(layout.segments.bounds())

    def _placed_lines(self, placement: Placement) -> Layout:
        lines, turn = self._lines(placement.part), turn_of(placement.angle)
        start, end = (
            points * turn + placement.shift for points in (lines.segments.start, lines.segments.end)
        )
        return replace(lines, segments=Segments(start, end, lines.segments.bulge))
