"""What the SVG and PDF readers share: how each contour is painted, and taking away what does not show."""

from collections import defaultdict
from dataclasses import replace
from functools import cache

import numpy as np
import shapely

from cpdp.core.layout import Layout, LayoutBuilder
from cpdp.core.notes import Note
from cpdp.job.preparation import Preparation
from cpdp.job.reading import ReadOptions
from cpdp.job.roles import NONZERO
from cpdp.readers.common.covering import Cover, without_covered_lines
from cpdp.readers.common.dashes import Dashing, with_dashes
from cpdp.readers.common.editing import leaving_out, warned
from cpdp.readers.common.fills import Fill, with_fills_outlined
from cpdp.readers.common.trimming import PAGE_OVERHANG, Clip, clipped, on_the_page
from cpdp.sheet.roles import decide_roles


class Painting:
    """The dashings, fills and clips are by the number of the contour in the builder."""

    def __init__(self, options: ReadOptions) -> None:
        self.options = options
        self._wants = cache(options.wants)  # it is asked for every shape
        self.builder = LayoutBuilder()
        self.dashings: dict[int, Dashing] = {}
        self.fills: dict[int, Fill] = {}
        self.covers: list[Cover] = []
        self.clipped_strokes: dict[Clip, list[int]] = defaultdict(list)

    def leaves_out(self, names: tuple[str, ...]) -> bool:
        """Whether a shape with these names need not be drawn at all. It is then counted."""
        if self._wants(names):
            return False
        self.builder.skipped["shapes on other layers"] += 1
        self.builder.add_names(names)
        return True

    def as_seen(self, paper: complex, units_note: str) -> Layout:
        """Fills, dashes and clips each take away what does not show. `paper` is the page's size, or 0."""
        options = self.options
        self.builder.check_names(options.layers)
        layout = self.builder.build(units="mm", units_note=units_note)
        if options.guess:
            layout = without_covered_lines(layout, self.covers)
        layout = _without_background(layout, list(self.fills), paper)
        layout, outlined = _with_engravings_as_drawn(layout, self.fills, options)
        layout = with_fills_outlined(layout, outlined)
        layout = with_dashes(layout, self.dashings, options.dashed or "dashes", bool(options.dashed))
        return clipped(
            layout, [(clip, layout.rows_of(parts)) for clip, parts in self.clipped_strokes.items()]
        )


def _with_engravings_as_drawn(
    layout: Layout, fills: dict[int, Fill], options: ReadOptions
) -> tuple[Layout, dict[int, Fill]]:
    """And the other fills. Scan lines need no outline of what is seen, and finding that can take minutes."""
    if not fills or not len(layout) or not options.engraves:
        return layout, fills
    roles = decide_roles(layout, Preparation(roles=options.all_roles, guess=True))
    unoutlined = set(layout.part[roles.rows(layout, "fill") | roles.rows(layout, "skip")].tolist())
    as_drawn = {part: fill for part, fill in fills.items() if part in unoutlined and not fill.clip}
    shape, nonzero = np.arange(layout.part.max() + 1), np.zeros(layout.part.max() + 1, bool)
    firsts: dict[Fill, int] = {}
    for part, fill in as_drawn.items():
        shape[part] = firsts.setdefault(fill, part)
        nonzero[part] = not fill.even_odd
    tags = (*layout.tags, *((*names, NONZERO) for names in layout.tags))
    tag = layout.tag + len(layout.tags) * nonzero[layout.part]
    others = {part: fill for part, fill in fills.items() if part not in as_drawn}
    return replace(layout, tags=tags, tag=tag, part=shape[layout.part]), others


def _without_background(layout: Layout, filled: list[int], paper: complex) -> Layout:
    """A white rectangle as large as the page shows no edge."""
    if not paper or not filled or not len(layout):
        return layout
    white = layout.tags_named(["white"])[layout.tag] & np.isin(layout.part, filled)
    if not white.any() or white.all():
        return layout
    bounds = layout.contour_bounds()
    fills_page = (np.abs(bounds - [0, 0, paper.real, paper.imag]) < PAGE_OVERHANG).all(axis=1)
    is_plain = np.bincount(layout.contour) == 4
    return leaving_out(layout, white & (fills_page & is_plain)[layout.contour], "white backgrounds")


def on_its_page(layout: Layout, paper: complex, is_one_of_several: bool) -> Layout:
    """Without what lies off it, unless that is everything."""
    seen = on_the_page(layout, shapely.box(0, 0, paper.real, paper.imag))
    if len(seen) or is_one_of_several:
        return seen
    return warned(
        layout, Note("page", "nothing lies on the page, so the page is ignored and everything is cut")
    )
