"""The part that each cut of a Toolpath belongs to."""

import numpy as np

from cpdp.job.roles import OF_PART, marked_value
from cpdp.sheet.numbering import Numbering
from cpdp.toolpath.moves import Kind, Toolpath


def part_names(toolpath: Toolpath) -> list[str]:
    """For each lit run, its part: by its name in a nest, or else by its number. Empty where there is none."""
    sheet, numbering = toolpath.sheet, Numbering(toolpath.sheet.parts)
    starts = np.array([run.rows.start for run in toolpath.runs() if run.lit])
    if not len(numbering.rim_steps):
        return [""] * len(starts)
    on_the_drawing = np.flatnonzero(np.isin(toolpath.kind, (Kind.LINE, Kind.SCAN)))
    first_moves = on_the_drawing[np.searchsorted(on_the_drawing, starts).clip(max=len(on_the_drawing) - 1)]
    steps = numbering.nearest_steps(toolpath.moves[first_moves].at(0.5))
    names = [marked_value(tag, OF_PART) for tag in sheet.cuts.tags]
    if not any(names):
        return [f"part {number}" for number in numbering.numbers_of(steps).tolist()]
    tag_of_part = np.zeros(sheet.cuts.part.max() + 1, np.int64)
    tag_of_part[sheet.cuts.part] = sheet.cuts.tag
    return [names[tag] for tag in sheet.parts.graph.values_by_edge(tag_of_part)[steps // 2].tolist()]
