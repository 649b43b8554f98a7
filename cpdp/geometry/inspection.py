"""What a user should know of a drawing before it is cut."""

from typing import Any

import numpy as np

from cpdp.core.colours import colour_in, is_colour_code
from cpdp.core.layout import Layout
from cpdp.geometry.clean import CleanLayout
from cpdp.job.machine import Machine
from cpdp.job.process import Process


def describe(
    layout: Layout, cleaned: CleanLayout, cuts: Layout | None = None, process: Process | None = None
) -> dict[str, Any]:
    """Keys of a plan's summary. `cuts` is the layout without its marks."""
    left, bottom, right, top = layout.without_specks().segments.bounds()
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
        "warnings": [*layout.warnings, *cut_alike(cuts or layout, process or Process()), *cleaned.warnings],
    }


def cut_alike(cuts: Layout, process: Process) -> list[str]:
    """Several colours or layers often mean several operations, so cutting them all alike is worth a word."""
    used = np.bincount(cuts.tag, minlength=len(cuts.tags)) > 0
    plain = used & ~cuts.tags_named(operation.layer for operation in process.operations)
    tags = [tag for tag, is_plain in zip(cuts.tags, plain, strict=True) if is_plain]
    by_kind = {
        "colours": list(dict.fromkeys(filter(None, map(colour_in, tags)))),
        "layers": list(dict.fromkeys(tag[0] for tag in tags if not is_colour_code(tag[0]))),
    }
    return [
        f"{len(names)} {kind} will all be cut alike: {', '.join(names[:8])}{', ...' * (len(names) > 8)} "
        "(see --mark-layer, --skip-layer and --operation)"
        for kind, names in by_kind.items()
        if len(names) > 1
    ]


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
