"""The drawing that a plan is for, and how it is to be cut. Programs are checked against it."""

from dataclasses import dataclass, field

import numpy as np

from cpdp.core.layout import Layout
from cpdp.core.segments import Segments
from cpdp.job.process import Process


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
