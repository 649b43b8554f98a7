"""What a user should know of a drawing before it is cut."""

from typing import Any

import numpy as np

from cpdp.core.layout import Layout
from cpdp.core.segments import Segments
from cpdp.core.sheet import Sheet
from cpdp.core.warnings import ranked
from cpdp.geometry.clean import CleanLayout
from cpdp.job.machine import Machine
from cpdp.job.process import Process
from cpdp.sheet import roles


def describe(
    layout: Layout,
    cleaned: CleanLayout,
    cuts: Layout | None = None,
    process: Process | None = None,
    sheet: Sheet | None = None,
    drawn: Layout | None = None,
) -> dict[str, Any]:
    """Keys of a plan's summary. `cuts` is the layout without its marks; a `sheet` has that, and more.

    The size is that of the sheet's marks, fills and `drawn` cuts, if they are given.
    """
    found = sheet.warnings if sheet else (*layout.warnings, *cut_alike(cuts or layout, process or Process()))
    used = (
        [own.without_specks().segments for own in (drawn, sheet.marks, sheet.fills) if own]
        if sheet and drawn
        else []
    )
    left, bottom, right, top = Segments.join(used or [layout.without_specks().segments]).bounds()
    return {
        "name": layout.name,
        "width": right - left,
        "height": top - bottom,
        "bounds": [left, bottom, right, top],
        "units": layout.units,
        "units_note": layout.units_note,
        "tolerance": cleaned.tolerance,
        "skipped": layout.skipped,
        "cleaning": cleaned.changes,
        "roles": list(sheet.roles) if sheet else [],
        "guesses": list(sheet.guesses) if sheet else [],
        "warnings": ranked([*found, *cleaned.warnings]),
    }


def cut_alike(cuts: Layout, process: Process) -> list[str]:
    """The warning, if several colours or layers have no operation of their own."""
    return roles.cut_alike(cuts, tuple(operation.layer for operation in process.operations))


def as_drawn(layout: Layout, machine: Machine) -> dict[str, float]:
    """The cost of cutting every line as the file has it: in its order, doubles and all."""
    segments = layout.segments
    leave, land = np.r_[machine.origin, segments.end], np.r_[segments.start, machine.origin]
    hops = machine.distance(land - leave)
    cut, air = float(segments.lengths(machine.metric).sum()), float(hops.sum())
    pierces = 1 + int((hops[1:-1] > layout.default_tolerance).sum())
    return {
        "objective": machine.time(cut, air, pierces),
        "cut_length": cut,
        "air_length": air,
        "pierces": pierces,
    }
