"""The Sheet: what a drawing means. Programs are checked against it."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from cpdp.core.cleaned import CleanLayout
from cpdp.core.graph import CutGraph
from cpdp.core.layout import Layout
from cpdp.core.notes import Note
from cpdp.core.segments import Segments
from cpdp.job.colours import darkness
from cpdp.job.process import Process
from cpdp.job.roles import WITH_DOSE, marked_value
from cpdp.support.arrays import ranges

Seeds = Sequence[tuple[complex, bool]]  # each a point, and whether a part lies there; a later one wins
LIGHTEST_SHADE = 0.03  # of black: anything lighter is white


@dataclass(frozen=True, eq=False)
class Parts:
    """Which side of each drawn line is a part.

    An *outline* is a closed loop with a part on its left and scrap on its right, so a hole's rim is one too.
    """

    graph: CutGraph  # the welded cuts, closed across the gaps in outlines, with their `material`
    is_gap: np.ndarray  # for each edge, whether it only closes a gap
    steps: np.ndarray  # outline i is steps[starts[i]:starts[i + 1]]
    starts: np.ndarray

    @property
    def material(self) -> np.ndarray:
        """(edges, 2): whether a part lies to the left and to the right of each edge."""
        assert self.graph.material is not None
        return self.graph.material

    @cached_property
    def _traced(self) -> tuple[Segments, np.ndarray]:
        return self.graph.trace(self.steps)

    @property
    def outlines(self) -> Segments:
        """The segments of all outlines, one after another."""
        return self._traced[0]

    @cached_property
    def outline_of_step(self) -> np.ndarray:
        """For each of `steps`, the number of its outline."""
        return ranges(np.diff(self.starts))[0]

    def by_segment(self, of_step: np.ndarray) -> np.ndarray:
        """Values for `steps`, repeated for each segment of `outlines`."""
        return of_step[self._traced[1]]

    def greatest_by_outline(self, of_edge: np.ndarray) -> np.ndarray:
        """For each outline, the greatest value among its edges."""
        return np.maximum.reduceat(of_edge[self.steps // 2], self.starts[:-1])

    @cached_property
    def areas(self) -> np.ndarray:
        """What each outline encloses; negative for a hole."""
        outline = self.by_segment(self.outline_of_step)
        anchor = self.graph.points[self.graph.tails(self.steps[self.starts[:-1]])][outline]
        return np.bincount(outline, self.outlines.swept_areas(anchor), len(self.starts) - 1)

    @property
    def fill_the_outside(self) -> bool:
        """Whether all that lies round the drawing is a part, as in a stencil."""
        return bool(self.material[self.graph.regions == 0].any())

    @property
    def gaps(self) -> Segments:
        """A line across each gap in an outline, with the part on its left."""
        return self.outlines[self.by_segment(self.is_gap[self.steps // 2])]

    @property
    def inner_lines(self) -> Segments:
        """The lines with a part on both sides: slits, and the common lines of parts that touch."""
        return self.graph.trace(2 * np.flatnonzero(self.material.all(axis=1)))[0]


@dataclass(frozen=True, eq=False)
class Sheet:
    """What is to be cut, marked and filled, and where the parts are. It is made once, and never changed."""

    cuts: Layout  # as drawn
    marks: Layout | None
    fills: Layout | None  # the outlines of what is engraved as an area
    welded_cuts: CleanLayout
    welded_marks: CleanLayout | None
    parts: Parts
    process: Process = field(default_factory=Process)  # that of the job which it was made for
    roles: tuple[dict[str, Any], ...] = ()  # a table of them, for people
    guesses: tuple[Note, ...] = ()
    warnings: tuple[Note, ...] = ()
    kerf_included: bool = False  # only the beam's own lines are known, as for a plan from a bare graph
    offset: complex = 0j  # by which the layout was moved to its place

    @property
    def tolerance(self) -> float:
        """The weld distance, by which a cut may stray from its line."""
        return self.welded_cuts.tolerance

    def by_edge(self, process: Process, name: str) -> np.ndarray:
        """For each edge of the parts' graph, the `kerf` or the `tabs` of its layer."""
        of_part = np.array(process.by_layer(name))[operation_of_part(self.cuts, process)]
        return self.parts.graph.values_by_edge(of_part)

    def offsets(self, process: Process) -> np.ndarray:
        """For each outline, how far from it the beam must run: half of the widest kerf along it."""
        if self.kerf_included:
            return np.zeros(len(self.parts.starts) - 1)
        return self.parts.greatest_by_outline(self.by_edge(process, "kerf")) / 2


@dataclass(frozen=True, eq=False)
class Departures:
    """Where the beam departs from a Sheet on purpose. The checker allows that there, and nowhere else."""

    tabs: Segments = field(default_factory=Segments.none)  # a line across the gap of each
    openings: Segments = field(default_factory=Segments.none)  # across every gap: those drawn, and tabs
    retrace: float = 0.0  # slits up to this long may be cut twice
    notes: tuple[Note, ...] = ()  # one that has `lines` declares a departure along them

    def lines_of(self, *kinds: str) -> Segments:
        """The lines that the Notes of these kinds declare."""
        declared = [note.lines for note in self.notes if note.kind in kinds and note.lines is not None]
        return Segments.join([Segments.none(), *declared])


def doses_of(fills: Layout, process: Process) -> np.ndarray:
    """For each segment, the share of its operation's power that its shape is engraved with.

    The darkest colour of an operation gets all of it. White gets none, and so erases, unless all is white.
    """
    settled = np.array([float(marked_value(names, WITH_DOSE) or "nan") for names in fills.tags])[fills.tag]
    if not np.isnan(settled).any():
        return settled
    # A DXF's colour 7 is both white and black.
    dark = np.array([1.0 if "black" in names else darkness(names) for names in fills.tags])[fills.tag]
    dark[dark < LIGHTEST_SHADE] = 0
    if not dark.any():
        return np.ones(len(fills))
    operation = operation_of_part(fills, process)[fills.part]
    darkest = np.full(operation.max() + 1, LIGHTEST_SHADE)
    np.maximum.at(darkest, operation, dark)
    return np.round(dark / darkest[operation], 2)


def operation_of_part(layout: Layout, process: Process) -> np.ndarray:
    """For each of the layout's part numbers: 0, or from 1 on the last operation that names its layer."""
    of_tag = np.zeros(len(layout.tags), np.int64)
    for number, operation in enumerate(process.operations, start=1):
        of_tag[layout.tags_named([operation.layer])] = number
    of_part = np.zeros(layout.part.max(initial=0) + 1, np.int64)
    of_part[layout.part] = of_tag[layout.tag]
    return of_part
