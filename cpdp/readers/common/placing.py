"""Where a drawing lies: its sheets' borders, and its place on the bed."""

from dataclasses import replace

from cpdp.core.layout import Layout
from cpdp.core.notes import HERE, Note
from cpdp.geometry.borders import find_sheet_outlines
from cpdp.geometry.editing import warned
from cpdp.job.remedies import MOVE_ONTO_THE_BED

# In mm. A drawing that begins farther from the origin than this, and than its own size, is far off.
FAR = 1000
NEGATIVE = 5  # weld distances


def placed(layout: Layout, place: complex | None) -> Layout:
    """With its lower left corner there; or where it is, with a warning if few machines reach that."""
    left, bottom, right, top = layout.without_specks().segments.bounds()
    corner = complex(left, bottom)
    if place is not None:
        return layout.moved(place - corner)
    if min(left, bottom) < -NEGATIVE * layout.default_tolerance:
        fault = "has negative coordinates"
    elif max(left, bottom) > max(FAR, right - left, top - bottom):
        fault = "is far from the origin"
    else:
        return layout
    sentence = f"the drawing {fault}: its lower left corner is at {HERE}"
    return warned(layout, Note("place", sentence, [corner], "move it with {place} X,Y", [MOVE_ONTO_THE_BED]))


def with_borders_handled(layout: Layout, skip: bool) -> Layout:
    """Without the sheets' own outlines, if they are to be skipped."""
    if not skip:
        return layout
    outline, count = find_sheet_outlines(layout)
    if not count:
        return warned(
            layout,
            Note("border", "no sheet outline was left out: no upright rectangle lies round everything else"),
        )
    return replace(layout.subset(~outline), skipped={**layout.skipped, "sheet outlines": count})
