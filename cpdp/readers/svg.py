"""SVG: the outlines of what a browser would show, in mm, with y flipped about the page."""

import re
from dataclasses import dataclass, replace
from pathlib import Path
from xml.etree.ElementTree import Element

from cpdp import limits
from cpdp.errors import InputError
from cpdp.layout import Layout, LayoutBuilder
from cpdp.readers.options import ReadOptions
from cpdp.readers.pen import Affine, Pen
from cpdp.readers.svg_page import length, read_page, transform, view_box, viewport
from cpdp.readers.svg_shapes import SHAPES
from cpdp.readers.svg_style import INHERITED, Style, colour_names, own_styles
from cpdp.readers.xml import local_name, parse_xml, xml_text
from cpdp.segments import Segments

_LABEL = "{http://www.inkscape.org/namespaces/inkscape}label"
_XLINK = "{http://www.w3.org/1999/xlink}href"
_CONTAINERS = ("svg", "g", "a", "switch", "use")
_SKIPPED = {"text": "text", "flowRoot": "text", "image": "images", "foreignObject": "foreign objects"}


@dataclass(frozen=True)
class _Context:
    """What an element takes from its ancestors."""

    place: Affine
    size: complex
    style: Style
    layers: tuple[str, ...] = ()


def read(path: Path, options: ReadOptions) -> Layout:
    text = xml_text(path)
    root = parse_xml(text)
    if local_name(root) != "svg":
        raise InputError(f"it is no SVG: the root element is <{local_name(root)}>")
    page = read_page(root, text, options)
    reader = _Reader(root, page.dpi, options.curve_tolerance)
    reader.draw(root, _Context(page.place, page.size, {}), None)
    layout = reader.builder.build(units="mm", units_note=page.note)
    if page.has_height:
        return layout
    drawn, lift = layout.segments, -1j * min(0, layout.segments.bounds()[1])
    return replace(layout, segments=Segments(drawn.start + lift, drawn.end + lift, drawn.bulge))


class _Reader:
    def __init__(self, root: Element, dpi: float, tolerance: float) -> None:
        self.dpi, self.tolerance, self.builder = dpi, tolerance, LayoutBuilder()
        self.by_id = {element.get("id"): element for element in reversed(list(root.iter()))}
        self.sizes: dict[Element, tuple[int, int]] = {}
        self._count(root, ())
        self.styles = own_styles(root)

    def _children(self, element: Element) -> list[Element]:
        kind = local_name(element)
        if kind == "use":
            link = element.get("href", element.get(_XLINK, "")).strip()
            return [self.by_id[link[1:]]] if link.startswith("#") and link[1:] in self.by_id else []
        if kind == "switch":
            drawable = (child for child in element if local_name(child) in (*SHAPES, *_CONTAINERS, *_SKIPPED))
            return [child for child in drawable if "requiredExtensions" not in child.attrib][:1]
        return list(element) if kind in (*_CONTAINERS, "symbol") else []

    def _count(self, element: Element, within: tuple[Element, ...]) -> tuple[int, int]:
        """Elements and numbers once `use` is expanded. Counted first, to refuse a huge one at once."""
        if element in within:
            raise InputError(f"the element {element.get('id')!r} uses itself")
        limits.check("levels of groups in groups", len(within), limits.NESTING)
        if element not in self.sizes:
            inner = [self._count(child, (*within, element)) for child in self._children(element)]
            own = len(re.findall(r"[\d.]+", element.get("d", element.get("points", ""))))
            total, values = 1 + sum(size[0] for size in inner), own + sum(size[1] for size in inner)
            limits.check("elements once `use` is expanded", total, limits.ENTITIES)
            limits.check("coordinates once `use` is expanded", values, 6 * limits.SEGMENTS)
            self.sizes[element] = total, values
        return self.sizes[element]

    def draw(self, element: Element, outer: _Context, parent: Element | None) -> None:
        kind, own = local_name(element), self.styles[element]
        user = parent if parent is not None and local_name(parent) == "use" else None
        if kind not in (*SHAPES, *_CONTAINERS, *_SKIPPED) and not (kind == "symbol" and user is not None):
            return
        if own.get("display", "").lower() == "none" or re.fullmatch(r"0*\.?0+%?", own.get("opacity", "1")):
            self.builder.skipped["hidden elements"] += 1
            return
        if kind in _SKIPPED:
            self.builder.skipped[_SKIPPED[kind]] += 1
            return
        try:
            context = self._enter(element, outer, user, is_root=parent is None)
            if kind in SHAPES:
                self._shape(element, context)
        except InputError as error:
            raise InputError(f"<{kind}> {element.get('id', '')}".strip() + f": {error}") from None
        children = self._children(element)
        if kind == "use" and not children:
            self.builder.skipped["links to missing or external shapes"] += 1
        for child in children:
            self.draw(child, context, element)

    def _measure(self, element: Element, name: str, size: complex, default: str = "0") -> float:
        across = "x" in name or name == "width"
        whole = abs(size) / 2**0.5 if name == "r" else size.real if across else size.imag
        text = element.get(name, "").strip()
        return length(default if text in ("", "auto") else text, self.dpi, whole)

    def _enter(self, element: Element, outer: _Context, user: Element | None, is_root: bool) -> _Context:
        kind, own, place, size = local_name(element), self.styles[element], outer.place, outer.size
        if "transform" in own:
            if not re.fullmatch(r"(0(px)?\s*)+", own.get("transform-origin", "0")):
                raise InputError("transform-origin is not supported; apply the transform before saving")
            place = place.after(transform(own["transform"]))
        if kind == "use" or (kind in ("svg", "symbol") and not is_root):
            place = place.after(Affine(shift=complex(*(self._measure(element, name, size) for name in "xy"))))
        if kind in ("svg", "symbol") and not is_root:
            sides = [
                self._measure(
                    user if user is not None and name in user.attrib else element, name, size, "100%"
                )
                for name in ("width", "height")
            ]
            box = view_box(element)
            place, size = place.after(viewport(element, complex(*sides))), box[1] if box else complex(*sides)
        if own.get("clip-path", "none") != "none" or own.get("mask", "none") != "none":
            self.builder.warnings.append("clipping paths and masks are ignored: clipped shapes are cut whole")
        layers = outer.layers
        if kind in ("g", "a"):
            layers += tuple(name for name in (element.get(_LABEL), element.get("id")) if name)
        style = {**outer.style, **{name: own[name] for name in INHERITED if name in own}}
        return _Context(place, size, style, layers)

    def _shape(self, element: Element, context: _Context) -> None:
        colours = colour_names(context.style)
        if not colours or context.style.get("visibility", "").lower() in ("hidden", "collapse"):
            self.builder.skipped["hidden elements"] += 1
            return
        pen = Pen(self.builder, context.place, (*context.layers, *colours), self.tolerance)
        SHAPES[local_name(element)](element, lambda name: self._measure(element, name, context.size), pen)
        pen.lift()
