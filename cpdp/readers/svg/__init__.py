"""SVG: the outlines of what a browser would show, in mm, with y flipped about the page."""

from pathlib import Path

import numpy as np
import shapely

from cpdp.core.layout import Layout
from cpdp.errors import InputError
from cpdp.job.reading import ReadOptions
from cpdp.readers.common.dashes import with_dashes
from cpdp.readers.common.editing import leaving_out, warned
from cpdp.readers.common.fills import with_fills_outlined
from cpdp.readers.common.trimming import PAGE_OVERHANG, clipped, on_the_page
from cpdp.readers.common.xml import local_name, parse_xml, xml_text
from cpdp.readers.svg.drawing import Drawing
from cpdp.readers.svg.frames import Frame
from cpdp.readers.svg.page import Page, read_page
from cpdp.readers.svg.tree import Tree


def read(path: Path, options: ReadOptions) -> Layout:
    """All is drawn first. Then fills, dashes, clips and the page each take away what does not show."""
    text = xml_text(path)
    root = parse_xml(text)
    if local_name(root) != "svg":
        raise InputError(f"it is no SVG: the root element is <{local_name(root)}>")
    page = read_page(root, text, options)
    drawing = Drawing(Tree(root), options.curve_tolerance)
    drawing.draw(root, Frame(page.place, page.size, page.dpi, {}), None)
    layout = warned(drawing.builder.build(units="mm", units_note=page.note), *page.warnings)

    layout = _without_background(layout, list(drawing.fills), page)
    layout = with_fills_outlined(layout, drawing.fills)
    layout = with_dashes(layout, drawing.dashings, options.dashed or "dashes", bool(options.dashed))
    layout = clipped(
        layout, [(clip, layout.rows_of(parts)) for clip, parts in drawing.clipped_strokes.items()]
    )
    if len(layout) and page.paper and str(options.page).lower() != "all":
        layout = _on_its_page(layout, page)
    if len(layout) and not page.has_height:
        layout = layout.moved(-1j * min(0, layout.segments.bounds()[1]))
    return layout


def _without_background(layout: Layout, filled: list[int], page: Page) -> Layout:
    """A white rectangle as large as the page shows no edge."""
    if not page.paper or not filled:
        return layout
    white = layout.tags_named(["white"])[layout.tag] & np.isin(layout.part, filled)
    if not white.any() or white.all():
        return layout
    bounds = layout.contour_bounds()
    fills_page = (np.abs(bounds - [0, 0, page.paper.real, page.paper.imag]) < PAGE_OVERHANG).all(axis=1)
    is_plain = np.bincount(layout.contour) == 4
    return leaving_out(layout, white & (fills_page & is_plain)[layout.contour], "white backgrounds")


def _on_its_page(layout: Layout, page: Page) -> Layout:
    seen = on_the_page(layout, shapely.box(0, 0, page.paper.real, page.paper.imag))
    if len(seen) or page.is_one_of_several:
        return seen
    return warned(layout, "nothing lies on the page, so the page is ignored and everything is cut")
