"""Where a drawing lies: its sheets' borders, and its place on the bed."""

from collections.abc import Sequence
from dataclasses import replace

from cpdp.core.layout import Layout
from cpdp.core.segments import point_text
from cpdp.errors import InputError
from cpdp.geometry.borders import find_sheet_outlines
from cpdp.job.units import parse_length
from cpdp.readers.common.editing import warned

Place = str | complex | Sequence[float | str]

# In mm. A drawing that begins farther from the origin than this, and than its own size, is far off.
FAR = 1000
NEGATIVE = 5  # weld distances


def parse_place(place: Place) -> complex:
    """From `X,Y` or a pair, whose lengths may have units."""
    if isinstance(place, complex):
        return place
    pair = place.split(",") if isinstance(place, str) else place
    if not isinstance(pair, list | tuple) or len(pair) != 2:
        raise InputError(f"--place must be X,Y, not {place!r}")
    return complex(parse_length(pair[0], "the X of --place"), parse_length(pair[1], "the Y of --place"))


def placed(layout: Layout, place: complex | None) -> Layout:
    """With its lower left corner there; or where it is, with a warning if few machines reach that."""
    left, bottom, right, top = layout.without_specks().segments.bounds()
    corner = complex(left, bottom)
    if place is not None:
        return layout.moved(place - corner)
    advice = f"its lower left corner is at {point_text(corner)}; move it with --place X,Y"
    if min(left, bottom) < -NEGATIVE * layout.default_tolerance:
        return warned(layout, f"the drawing has negative coordinates: {advice}")
    if max(left, bottom) > max(FAR, right - left, top - bottom):
        return warned(layout, f"the drawing is far from the origin: {advice}")
    return layout


def with_borders_handled(layout: Layout, skip: bool) -> Layout:
    """The sheets' own outlines are left out, or else pointed out."""
    outline, count = find_sheet_outlines(layout)
    if not count:
        return warned(
            layout, "no sheet outline was left out: no upright rectangle lies round everything else" * skip
        )
    if skip:
        return replace(layout.subset(~outline), skipped={**layout.skipped, "sheet outlines": count})
    if count > 1:
        return warned(
            layout,
            f"the {count} rectangles round everything will be cut; "
            "if they are the outlines of sheets, leave them out with --skip-outline",
        )
    left, bottom, right, top = layout.segments[outline].bounds()
    return warned(
        layout,
        f"the {right - left:.6g} x {top - bottom:.6g} rectangle round everything will be cut; "
        "if it is the sheet's own outline, leave it out with --skip-outline",
    )
