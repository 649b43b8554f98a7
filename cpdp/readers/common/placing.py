"""Where a drawing lies: its sheets' borders, and its place on the bed."""

from dataclasses import replace

from cpdp.core.layout import Layout
from cpdp.core.segments import point_text
from cpdp.geometry.borders import find_sheet_outlines
from cpdp.job.machine import Place, parse_place
from cpdp.readers.common.editing import warned

__all__ = ["Place", "parse_place"]

# In mm. A drawing that begins farther from the origin than this, and than its own size, is far off.
FAR = 1000
NEGATIVE = 5  # weld distances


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
    """Without the sheets' own outlines, if they are to be skipped."""
    if not skip:
        return layout
    outline, count = find_sheet_outlines(layout)
    if not count:
        return warned(
            layout, "no sheet outline was left out: no upright rectangle lies round everything else"
        )
    return replace(layout.subset(~outline), skipped={**layout.skipped, "sheet outlines": count})
