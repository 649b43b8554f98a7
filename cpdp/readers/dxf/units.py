"""A DXF's unit. Many programs write any unit into the header, or none, so the drawing is heard too."""

import numpy as np

from cpdp.core.layout import Layout
from cpdp.core.notes import Note
from cpdp.errors import InputError
from cpdp.geometry.sizes import LARGEST_SHEET, shape_sizes
from cpdp.job.remedies import NO_GUESS, give_units
from cpdp.job.units import MILLIMETRES
from cpdp.readers.dxf.document import Opened

# The values of $INSUNITS that a sheet can be drawn in.
_UNITS = {
    1: ("inches", 25.4),
    2: ("feet", 304.8),
    4: ("mm", 1.0),
    5: ("cm", 10.0),
    6: ("metres", 1000.0),
    8: ("microinches", 25.4e-6),
    9: ("mils", 0.0254),
    10: ("yards", 914.4),
    13: ("microns", 0.001),
    14: ("decimetres", 100.0),
}
INCH = MILLIMETRES["in"]
# All in mm.
NO_MACHINE = 15_000  # cuts a longer sheet
SMALL_DRAWING = 25
FINEST_HOLE = 0.8  # that people draw; one under this is mostly kerf


def stated_unit(opened: Opened) -> tuple[str, float]:
    """Its name, if the header has one, and the mm in it."""
    code = opened.stated("$INSUNITS")
    if code and code not in _UNITS:
        raise InputError(f"its $INSUNITS of {code} is no unit for a sheet: give --units")
    return _UNITS[code] if code else ("", 1.0)


def weigh_unit(layout: Layout, opened: Opened, may_guess: bool) -> tuple[str, Note | None]:
    """For a layout in the stated unit: `mm` or `in` if the evidence agrees on another, and what to say."""
    unit, scale = stated_unit(opened)
    extent = layout.segments.extent()
    if scale > 1 and extent > LARGEST_SHEET:
        return _of_a_huge_drawing(layout, unit, scale, may_guess)
    if not unit and extent * INCH <= LARGEST_SHEET:
        return _of_a_small_drawing(layout, opened.stated("$MEASUREMENT") == 0, may_guess)
    return "", None


def _of_a_huge_drawing(layout: Layout, unit: str, scale: float, may_guess: bool) -> tuple[str, Note]:
    extent, sizes = layout.segments.extent(), shape_sizes(layout) / scale
    fact = f"in {unit}, as its $INSUNITS says, the drawing is {extent / 1000:.3g} m long"
    has_fit_holes = len(sizes) > 2 and np.percentile(sizes, 10) >= FINEST_HOLE
    suits_mm = SMALL_DRAWING <= extent / scale <= LARGEST_SHEET
    if may_guess and suits_mm and (has_fit_holes or extent > NO_MACHINE):
        said = next((name for name, size in MILLIMETRES.items() if size == scale), None)
        remedy = give_units(said) if said else NO_GUESS
        return "mm", Note("unit", f"it is taken as mm: {fact}", (), "if that is meant, use {0}", [remedy])
    return "", Note("size", fact, (), "if it is in mm, use {0}", [give_units("mm")])


def _of_a_small_drawing(layout: Layout, is_imperial: bool, may_guess: bool) -> tuple[str, Note | None]:
    extent, sizes = layout.segments.extent(), shape_sizes(layout)
    is_tiny = extent < SMALL_DRAWING
    has_tiny_holes = len(sizes) > 2 and np.median(sizes) < FINEST_HOLE
    evidence = {
        "its $MEASUREMENT says inches": is_imperial,
        "its shapes measure fractions of an inch": _are_fractions(sizes),
        f"in mm it would be only {extent:.3g} long": is_tiny,
        "in mm most of its shapes would be hardly wider than a cut": has_tiny_holes,
    }
    reasons = ", and ".join(reason for reason, holds in evidence.items() if holds)
    if may_guess and (is_tiny or has_tiny_holes) and (is_imperial or _are_fractions(sizes)):
        sentence = f"it names no unit, and is taken as inches: {reasons}"
        return "in", Note("unit", sentence, (), "if it is in mm, use {0}", [give_units("mm")])
    if is_imperial or has_tiny_holes:
        sentence = f"the size is a guess: the file names no unit, but {reasons}"
        return "", Note(
            "size", sentence, (), "settle it with {0} or mm", [give_units("in"), give_units("mm")]
        )
    return "", None


def _are_fractions(sizes: np.ndarray) -> bool:
    """Whether most are whole 32nds, and some of those are no whole 20ths, as 0.125 and 0.1875 are."""
    sizes = np.unique(sizes.round(4))
    is_fraction, is_decimal = (np.abs(sizes * n - np.round(sizes * n)) < 0.005 for n in (32, 20))
    return bool((is_fraction & ~is_decimal).any() and is_fraction.mean() > 0.5)
