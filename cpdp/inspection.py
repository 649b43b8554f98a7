"""What a user should know of a drawing before it is cut."""

from typing import Any

import numpy as np

from cpdp.geometry.clean import CleanLayout
from cpdp.layout import Layout
from cpdp.machine import Machine


def describe(layout: Layout, cleaned: CleanLayout) -> dict[str, Any]:
    left, bottom, right, top = layout.segments.bounds()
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
        "warnings": [*layout.warnings, *cleaned.warnings],
    }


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
