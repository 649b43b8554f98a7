"""The drawing that a plan is for, and how it is to be cut. Programs are checked against it."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from cpdp.core.layout import Layout
from cpdp.core.segments import Segments
from cpdp.job.process import Process

Seeds = Sequence[tuple[complex, bool]]  # each a point, and whether a part lies there; a later one wins


@dataclass(frozen=True, eq=False)
class Sheet:
    """With no kerf, nothing in it has been through cleaning or the graph."""

    cuts: Layout  # the lines that the beam is to follow: those drawn, or those beside them
    marks: Layout | None
    tolerance: float  # the weld distance, by which a cut may stray from its line
    retrace: float = 0.0  # slits up to this long may be cut twice
    process: Process = field(default_factory=Process)
    bridged: Segments | None = None  # gaps in the drawing, too narrow to hold anything, that are cut across
    outlines: Segments | None = None  # of the parts, where the beam keeps half a kerf from them
    clearance: np.ndarray | None = None  # that distance, for each of them
    fills: Layout | None = None  # the outlines of what is engraved as an area
    gaps: Segments | None = None  # across the gaps in the drawing that stay, as tabs do
    gap_parts: tuple[int, ...] = ()  # the part that each continues
    seeds: Seeds = ()  # points whose side is known, whatever the count of outlines says
    parts: Segments | None = (
        None  # their drawn outlines, each with its part on the left, where a kerf has moved `cuts`
    )
    tabs: Segments | None = None  # across the gap of each
    openings: Segments | None = None  # across every gap in the beam's lines: those drawn, and those of tabs
    roles: tuple[dict[str, Any], ...] = ()  # a table of them, for people
    guesses: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()

    def operation_of_part(self, layout: Layout) -> np.ndarray:
        """For the cuts or the marks: 0, or from 1 on the last operation that names the part's layer."""
        return operation_of_part(layout, self.process)


def operation_of_part(layout: Layout, process: Process) -> np.ndarray:
    """See `Sheet.operation_of_part`. An operation for a layer that the drawing lacks is passed over."""
    of_tag = np.zeros(len(layout.tags), np.int64)
    for number, operation in enumerate(process.operations, start=1):
        of_tag[layout.tags_named([operation.layer])] = number
    of_part = np.zeros(layout.part.max() + 1, np.int64)
    of_part[layout.part] = of_tag[layout.tag]
    return of_part
