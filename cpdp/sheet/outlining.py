"""Outlining the fills that a reader left as they were painted, once it is known that they are not scanned."""

from dataclasses import replace

import numpy as np

from cpdp.core.layout import Layout
from cpdp.geometry.fills import Fill, with_fills_outlined
from cpdp.job.roles import AS_PAINTED, NONZERO, SEE_THROUGH, without_paint


def with_plain_tags(layout: Layout) -> Layout:
    """The layout with a tag for each painted fill once it is outlined. The others keep their numbers."""
    missing = (plain for plain in map(without_paint, layout.tags) if plain not in layout.tags)
    return replace(layout, tags=(*layout.tags, *dict.fromkeys(missing)))


def with_outlines(layout: Layout, is_followed: np.ndarray) -> Layout:
    """The layout with what shows of each painted fill as its outline, for the tags that the beam follows.

    Those fills get the tag that has the same names without the paint.
    """
    is_painted = (layout.tags_marked(AS_PAINTED) & is_followed)[layout.tag]
    if not is_painted.any():
        return layout
    number = {names: tag for tag, names in enumerate(layout.tags)}
    plain = np.array([number[without_paint(names)] for names in layout.tags])
    shapes: dict[int, Fill] = {}
    fills = {}
    starts = layout.contour_starts()
    # One that the page's edge has cut open has no inside any more, and is cut as it is.
    for row in starts[(is_painted & layout.closed())[starts]].tolist():
        names = layout.tags[layout.tag[row]]
        fill = Fill(even_odd=NONZERO not in names, opaque=SEE_THROUGH not in names)
        fills[int(layout.contour[row])] = shapes.setdefault(int(layout.part[row]), fill)
    # The outlining goes by part, and takes each contour for one. The others keep theirs together.
    first_of_part = layout.contour[np.unique(layout.part, return_index=True)[1]]
    part = np.where(is_painted, layout.contour, first_of_part[np.unique(layout.part, return_inverse=True)[1]])
    tag = np.where(is_painted, plain[layout.tag], layout.tag)
    return with_fills_outlined(replace(layout, part=part, tag=tag), fills)
