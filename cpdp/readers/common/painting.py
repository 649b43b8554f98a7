"""What the SVG and PDF readers share: how each contour is painted, and taking away what does not show."""

from collections import defaultdict
from dataclasses import replace
from functools import cache

import numpy as np
import shapely

from cpdp.core.brushes import Brush
from cpdp.core.layout import Layout, LayoutBuilder
from cpdp.core.notes import Note
from cpdp.geometry.editing import leaving_out, warned
from cpdp.geometry.fills import Fill, with_fills_outlined
from cpdp.geometry.tolerances import PAGE_OVERHANG
from cpdp.geometry.trimming import Clip, clipped, on_the_page
from cpdp.job.reading import ReadOptions
from cpdp.job.roles import AS_PAINTED, NONZERO, SEE_THROUGH, UNWANTED
from cpdp.readers.common.covering import Cover, without_covered_lines
from cpdp.readers.common.dashes import Dashing, with_dashes


class Painting:
    """The dashings, fills and clips are by the number of the contour in the builder."""

    def __init__(self, options: ReadOptions) -> None:
        self.options = options
        self._wants = cache(options.wants)  # it is asked for every shape
        self.builder = LayoutBuilder()
        self.unwanted = LayoutBuilder()  # what the user skips, as evidence for the guesses
        self.filled_strokes: list[range] = []  # the contours of each shape whose brush has an inside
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

    def leaves_pattern_out(self) -> bool:
        """Whether a fill of tiles is left out. They are not read, and its whole area is not what shows."""
        if self.options.guess:
            self.builder.add_unread("patterns", "convert them to paths")
        return self.options.guess

    def brushed(self, names: tuple[str, ...], colours: tuple[str, ...], brush: Brush) -> tuple[str, ...]:
        """The names of a stroke, with its brush where that may matter."""
        return (*names, *brush.as_names(colours)) if self.options.guess else names

    def with_unwanted(self, layout: Layout) -> Layout:
        """The finished layout, with what the user skips after it."""
        if not len(self.unwanted) or not len(layout):
            return layout
        return layout.followed_by(self.unwanted.build().with_names_added(UNWANTED))

    def as_seen(self, paper: complex, units_note: str) -> Layout:
        """Fills, dashes and clips each take away what does not show. `paper` is the page's size, or 0."""
        options = self.options
        self.builder.check_names(options.layers if options.checks_names else ())
        layout = self.builder.build(units="mm", units_note=units_note)
        if options.guess:
            layout = without_covered_lines(layout, self.covers)
        layout = _without_background(layout, list(self.fills), paper)
        # Scan lines need no outline, and finding one can take minutes. So that waits for the fill's role.
        waiting = {part: fill for part, fill in self.fills.items() if options.engraves and not fill.clip}
        layout = _as_painted(layout, waiting)
        layout = with_fills_outlined(
            layout, {part: fill for part, fill in self.fills.items() if part not in waiting}
        )
        layout = with_dashes(layout, self.dashings, options.dashed or "dashes", bool(options.dashed))
        layout = clipped(
            layout, [(clip, layout.rows_of(parts)) for clip, parts in self.clipped_strokes.items()]
        )
        return _with_holes_in_their_shapes(layout, self.filled_strokes)


def _with_holes_in_their_shapes(layout: Layout, shapes: list[range]) -> Layout:
    """The layout with one part for the contours of each of these shapes."""
    if not shapes or not len(layout):
        return layout
    part = np.arange(max(layout.part.max() + 1, shapes[-1].stop))
    for contours in shapes:
        part[contours.start : contours.stop] = contours.start
    return replace(layout, part=part[layout.part])


def _as_painted(layout: Layout, fills: dict[int, Fill]) -> Layout:
    """The layout with one part for each of these filled shapes, and with its paint among its names."""
    if not fills or not len(layout):
        return layout
    paints = [
        (),
        (AS_PAINTED,),
        (AS_PAINTED, NONZERO),
        (AS_PAINTED, SEE_THROUGH),
        (AS_PAINTED, NONZERO, SEE_THROUGH),
    ]
    shape = np.arange(max(layout.part.max(), *fills) + 1)
    paint = np.zeros(len(shape), np.int64)
    firsts: dict[Fill, int] = {}
    for part in np.intersect1d(layout.part, list(fills)).tolist():
        fill = fills[part]
        shape[part] = firsts.setdefault(fill, part)
        paint[part] = 1 + (not fill.even_odd) + 2 * (not fill.opaque)
    tags = tuple((*names, *markers) for markers in paints for names in layout.tags)
    tag = layout.tag + len(layout.tags) * paint[layout.part]
    return replace(layout, tags=tags, tag=tag, part=shape[layout.part])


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
