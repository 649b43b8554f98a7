"""What a user should know of a drawing before it is cut."""

from typing import Any

import numpy as np

from cpdp.core.layout import Layout
from cpdp.core.meant import Sheet
from cpdp.core.notes import REMARKS, ranked
from cpdp.core.segments import Segments
from cpdp.job.machine import Machine


def facts_of(layout: Layout, sheet: Sheet) -> dict[str, Any]:
    """The keys of a plan's summary that describe the drawing. Its size is that of all that is used."""
    used = [own.without_specks().segments for own in (sheet.cuts, sheet.marks, sheet.fills) if own]
    left, bottom, right, top = Segments.join(used).bounds()
    notes = [*sheet.warnings, *sheet.welded_cuts.warnings]
    return {
        "name": layout.name,
        "width": right - left,
        "height": top - bottom,
        "bounds": [left, bottom, right, top],
        "units": layout.units,
        "units_note": layout.units_note,
        "tolerance": sheet.tolerance,
        "skipped": sheet.cuts.skipped,
        "cleaning": sheet.welded_cuts.changes,
        "roles": list(sheet.roles),
        "guesses": [*sheet.guesses, *(note for note in ranked(notes) if note.kind in REMARKS)],
        "warnings": [note for note in ranked(notes) if note.kind not in REMARKS],
    }


def as_drawn(layout: Layout, machine: Machine) -> dict[str, float]:
    """The cost of cutting every line as the file has it: in its order, doubles and all."""
    segments = layout.segments
    leave, land = np.r_[machine.origin, segments.end], np.r_[segments.start, machine.origin]
    hops = machine.distance(land - leave)
    cut, air = float(segments.lengths(machine.metric).sum()), float(hops.sum())
    pierces = min(1, len(segments)) + int((hops[1:-1] > layout.default_tolerance).sum())
    return {
        "objective": machine.time(cut, air, pierces),
        "cut_length": cut,
        "air_length": air,
        "pierces": pierces,
    }
