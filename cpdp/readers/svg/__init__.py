"""SVG: the outlines of what a browser would show, in mm, with y flipped about the page."""

from pathlib import Path

from cpdp.core.layout import Layout
from cpdp.errors import InputError
from cpdp.geometry.editing import warned
from cpdp.job.reading import ReadOptions
from cpdp.readers.common.painting import on_its_page
from cpdp.readers.common.xml import local_name, parse_xml, xml_text
from cpdp.readers.svg.drawing import Drawing, LetterCount
from cpdp.readers.svg.exporters import is_from_cad
from cpdp.readers.svg.frames import Frame
from cpdp.readers.svg.page import read_page
from cpdp.readers.svg.paint import HAIRLINE, share
from cpdp.readers.svg.tree import Tree


def read(path: Path, options: ReadOptions) -> Layout:
    """All is drawn first. Then fills, dashes, clips and the page each take away what does not show."""
    text = xml_text(path)
    root = parse_xml(text)
    if local_name(root) != "svg":
        raise InputError(f"it is no SVG: the root element is <{local_name(root)}>")
    page = read_page(root, text, options)
    tree, frame = Tree(root), Frame(page.place, page.size, page.dpi, {})
    if is_from_cad(text):
        _with_hairlines(tree)
    if any(local_name(element) == "text" for element in root.iter()):
        LetterCount(tree, options.curve_tolerance, options).draw(root, frame, None)
    drawing = Drawing(tree, options.curve_tolerance, options)
    drawing.draw(root, frame, None)
    layout = warned(drawing.as_seen(page.paper, page.note), *page.warnings)
    if len(layout) and page.paper and str(options.page).lower() != "all":
        layout = on_its_page(layout, page.paper, page.is_one_of_several)
    below = min(0, layout.segments.bounds()[1]) if len(layout) and not page.has_height else 0
    layout = drawing.with_unwanted(layout)
    return layout.moved(-1j * below) if below else layout


def _with_hairlines(tree: Tree) -> None:
    """To a CAD program, a stroke of width 0 is the thinnest that shows."""
    for style in tree.styles.values():
        if share(style.get("stroke-width", "1")) == 0:
            style["stroke-width"] = HAIRLINE
