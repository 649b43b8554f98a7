"""Where a job lies on the bed, and whether its size can be true."""

import numpy as np

from cpdp.core.layout import Layout
from cpdp.core.notes import HERE, Note
from cpdp.core.segments import point_text
from cpdp.geometry.sizes import LARGEST_SHEET, shape_sizes
from cpdp.job.machine import Bounds, parse_place
from cpdp.job.preparation import Preparation
from cpdp.job.remedies import give_units

MARGIN = 5.0  # mm from the bed's edge, for leads, where there is room
SMALLEST_JOB = 6.0  # mm
FEW_KERFS = 75  # across a whole drawing


def given_offset(bounds: Bounds, options: Preparation) -> complex:
    """What moves a job with these bounds to its `place`. The beam runs half a kerf outside them."""
    assert options.place is not None
    return parse_place(options.place) + options.process.widest_kerf * (0.5 + 0.5j) - complex(*bounds[:2])


def offset_onto_the_bed(bounds: Bounds, options: Preparation) -> complex | None:
    """0 if the job is on the bed already, and None if it is too large."""
    assert options.bed is not None
    half_kerf = options.process.widest_kerf / 2
    low, high = np.array(bounds[:2]) - half_kerf, np.array(bounds[2:]) + half_kerf
    bed_low, bed_high = np.reshape(options.bed, (2, 2))
    spare = (bed_high - bed_low) - (high - low)
    if (spare < -1e-6).any():
        return None
    sticks_out = (low < bed_low - 1e-6) | (high > bed_high + 1e-6)
    shift = bed_low + np.minimum(MARGIN, spare / 2) - low
    # Whole mm keep the drawing's round coordinates.
    shift = np.where(spare > 2 * MARGIN, np.round(shift), shift)
    return complex(*np.where(sticks_out, shift, 0))


def moved_note(bounds: Bounds, offset: complex) -> Note:
    """For a job that had these bounds."""
    sentence = (
        f"the job is moved by {point_text(offset)} onto the bed, so that its lower left corner is at {HERE}"
    )
    return Note("moved", sentence, [complex(*bounds[:2]) + offset], "for another place, use {place} X,Y")


def size_doubts(lines: Layout, options: Preparation) -> list[Note]:
    """A Note if the lines can hardly be meant at this size on this machine, and the user gave no unit."""
    if not options.for_a_machine or "as you said" in lines.units_note:
        return []
    extent, kerf = lines.segments.extent(), options.process.widest_kerf
    room = max(np.subtract(options.bed[2:], options.bed[:2])) if options.bed else 0
    if extent > max(LARGEST_SHEET, room):
        fault, unit = f"the drawing is {extent / 1000:.3g} m long", "mm"
    elif extent < SMALLEST_JOB:
        fault, unit = f"the drawing is only {extent:.3g} mm long", "in"
    elif (
        kerf
        and extent < FEW_KERFS * kerf
        and len(sizes := shape_sizes(lines)) > 3
        and np.median(sizes) < kerf
    ):
        fault, unit = "most of the drawing's shapes are smaller than the kerf", "in"
    else:
        return []
    return [Note("size", fault, (), "if its unit is another, say so, as with {0}", [give_units(unit)])]
