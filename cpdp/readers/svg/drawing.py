"""Drawing an SVG's elements in turn, and noting how each contour is painted and clipped."""

from collections import defaultdict
from dataclasses import replace
from typing import NamedTuple
from xml.etree.ElementTree import Element

import numpy as np
import shapely

from cpdp.core.layout import LayoutBuilder
from cpdp.errors import InputError
from cpdp.readers.common.dashes import Dashing
from cpdp.readers.common.fills import Fill, painted_area
from cpdp.readers.common.pen import Affine, Pen
from cpdp.readers.common.trimming import Clip, only_areas
from cpdp.readers.common.xml import local_name
from cpdp.readers.svg.exporters import layer_names
from cpdp.readers.svg.frames import Box, Frame
from cpdp.readers.svg.page import length
from cpdp.readers.svg.paint import Paint, dash_pattern, paint_of, share
from cpdp.readers.svg.shapes import SHAPES
from cpdp.readers.svg.style import INHERITED, Style
from cpdp.readers.svg.tree import DRAWN, SKIPPED, Tree, applies

_PLACING = frozenset(("transform", "clip-path", "mask"))


class Drawing:
    """The dashings, fills and clips are by the number of the contour in the builder."""

    def __init__(self, tree: Tree, tolerance: float) -> None:
        self.tree = tree
        self.tolerance = tolerance
        self.builder = LayoutBuilder()
        self.dashings: dict[int, Dashing] = {}
        self.fills: dict[int, Fill] = {}
        self.clipped_strokes: dict[Clip, list[int]] = defaultdict(list)
        self._clips: dict[tuple[Element, Affine], Clip] = {}

    def draw(self, element: Element, outer: Frame, parent: Element | None) -> None:
        """An element, and all that it holds."""
        kind, own = local_name(element), self.tree.styles[element]
        user = parent if parent is not None and local_name(parent) == "use" else None
        if kind not in DRAWN and not (kind == "symbol" and user is not None):
            return
        if own.get("display", "").lower() == "none" or not self.shows(own) or not applies(element):
            self.builder.skipped["hidden elements"] += 1
            return
        if kind in SKIPPED:
            self.builder.skipped[SKIPPED[kind]] += 1
            return
        try:
            frame = self._enter(element, outer, user, is_root=parent is None)
            if kind in SHAPES:
                self.shape(element, frame)
                return
        except InputError as error:
            raise InputError(f"<{kind}> {element.get('id', '')}".strip() + f": {error}") from None
        children = self.tree.children(element)
        if kind == "use" and not children:
            self.builder.skipped["links to missing or external shapes"] += 1
        for child in children:
            self.draw(child, frame, element)

    def shows(self, own: Style) -> bool:
        """Whether it is at all opaque."""
        return share(own.get("opacity", "1")) > 0

    def shape(self, element: Element, frame: Frame) -> None:
        """A path or a basic shape."""
        style, paint = frame.style, paint_of(frame.style)
        if not paint.colours or _is_invisible(frame):
            self.builder.skipped["hidden elements"] += 1
            if share(style.get("stroke-width", "1")) == 0 and style.get("stroke", "none") != "none":
                self.builder.warnings.append("strokes of width 0 do not show, and are left out")
            return
        contours = self.trace(element, frame, (*frame.layers, *paint.colours), closes=not paint.stroked)
        if not paint.stroked:
            fill = Fill(style.get("fill-rule", "").lower() == "evenodd", frame.clip, paint.opaque)
            self.fills.update(dict.fromkeys(contours, fill))
            return
        if frame.clip:
            self.clipped_strokes[frame.clip] += contours
        if "stroke-dasharray" in style and (pattern := dash_pattern(style, frame.dpi, frame.diagonal)):
            self.dashings.update(dict.fromkeys(contours, self._dashing(element, frame, pattern)))

    def trace(self, element: Element, frame: Frame, layers: tuple[str, ...], closes: bool) -> range:
        """Its contours, whose numbers are returned."""
        first = len(self.builder)
        pen = Pen(self.builder, frame.place, layers, self.tolerance)
        pen.closes = closes
        SHAPES[local_name(element)](element, lambda name: frame.measure(element, name), pen)
        pen.lift()
        return range(first, len(self.builder))

    def _dashing(self, element: Element, frame: Frame, pattern: tuple[float, ...]) -> Dashing:
        offset = length(frame.style.get("stroke-dashoffset", "0"), frame.dpi, frame.diagonal)
        if self.tree.styles[element].get("vector-effect", "").lower() == "non-scaling-stroke":
            return Dashing(pattern, offset, Affine(25.4 / frame.dpi, 25.4j / frame.dpi))
        path_length = max(0.0, frame.measure(element, "pathLength"))
        return Dashing(
            pattern, offset, replace(frame.place, shift=0), path_length, bool(path_length) * len(self.builder)
        )

    def _enter(self, element: Element, outer: Frame, user: Element | None, is_root: bool) -> Frame:
        kind, own = local_name(element), self.tree.styles[element]
        style = {**outer.style, **{name: value for name, value in own.items() if name in INHERITED}}
        layers = outer.layers + layer_names(element) if kind in ("g", "a") else outer.layers
        frame = Frame(outer.place, outer.size, outer.dpi, style, layers, outer.clip)
        if "transform" in own:
            frame = frame.transformed(own, lambda: self._bounding_box(element, outer))
        if kind == "use":
            frame = frame.shifted(element)
        elif kind in ("svg", "symbol") and not is_root:
            frame = frame.in_viewport(element, own, user)
        return frame if _PLACING.isdisjoint(own) else self._with_own_clips(element, frame)

    def _bounding_box(self, element: Element, frame: Frame) -> Box:
        """In the element's own user space."""
        self.tree.reserve(element)
        stencil = _Stencil(self.tree, self.tolerance, None)
        stencil.draw_inside(element, replace(frame, place=Affine(), clip=None))
        if not len(stencil.builder):
            return 0j, 0j
        left, bottom, right, top = stencil.builder.build().segments.bounds()
        return complex(left, bottom), complex(right - left, top - bottom)

    def _with_own_clips(self, element: Element, frame: Frame, clipped: Element | None = None) -> Frame:
        """`clipped` is what is being drawn, where the element is itself its clipping path."""
        for name in ("clip-path", "mask"):
            value = self.tree.styles[element].get(name, "none")
            source = self.tree.linked(value)
            if source is not None and local_name(source) in ("clipPath", "mask"):
                frame = self._with_own_clips(source, frame, element if clipped is None else clipped)
                frame = frame.clipped(self._clip_of(source, element if clipped is None else clipped, frame))
            elif value.lower() != "none" and not value.startswith("url("):
                self.builder.warnings.append(
                    f"the {name} {value[:40]!r} is ignored: its shapes are cut whole"
                )
        return frame

    def _clip_of(self, source: Element, element: Element, frame: Frame) -> Clip:
        own = self.tree.styles[source]
        inner = Frame(
            frame.place, frame.size, frame.dpi, {name: own[name] for name in own.keys() & INHERITED}
        )
        if "transform" in own:
            inner = inner.transformed(own, lambda: (0j, frame.size))
        if source.get("clipPathUnits", source.get("maskContentUnits")) == "objectBoundingBox":
            corner, size = self._bounding_box(element, frame)
            inner = inner.then(Affine(size.real, 1j * size.imag, corner))
        if (source, inner.place) not in self._clips:
            self.tree.reserve(source)
            stencil = _Stencil(self.tree, self.tolerance, local_name(source))
            stencil.draw_inside(source, inner)
            self._clips[source, inner.place] = stencil.clip(self.builder.warnings)
        return self._clips[source, inner.place]


def _is_invisible(frame: Frame) -> bool:
    return frame.style.get("visibility", "").lower() in ("hidden", "collapse") or not frame.place.determinant


class _Patch(NamedTuple):
    contours: range
    frame: Frame
    paint: Paint


class _Stencil(Drawing):
    """Draws the shapes of a `clipPath` or a `mask`; or with no `kind`, any shapes, to measure them."""

    def __init__(self, tree: Tree, tolerance: float, kind: str | None) -> None:
        super().__init__(tree, tolerance)
        self.kind = kind
        self.patches: list[_Patch] = []

    def draw_inside(self, element: Element, frame: Frame) -> None:
        if local_name(element) in SHAPES:
            self.shape(element, frame)
        for child in self.tree.children(element):
            self.draw(child, frame, element)

    def shows(self, own: Style) -> bool:
        return self.kind != "mask" or super().shows(own)

    def shape(self, element: Element, frame: Frame) -> None:
        if self.kind is None or not _is_invisible(frame):
            fill = paint_of({**frame.style, "stroke": "none"})
            if self.kind == "mask" and paint_of(frame.style).stroked:
                self.builder.skipped["strokes"] += 1
            self.patches.append(_Patch(self.trace(element, frame, (), closes=True), frame, fill))

    def clip(self, warnings: list[str]) -> Clip:
        """A clipping path lets through all that its shapes fill. In a mask, black hides again."""
        if unread := sorted(self.builder.skipped.keys() & {"text", "images", "strokes"}):
            warnings.append(
                f"a {self.kind} with {' and '.join(unread)} in it is ignored: its shapes are cut whole"
            )
            return Clip(shapely.box(-1e12, -1e12, 1e12, 1e12))
        area = shapely.Polygon()
        if not len(self.builder):
            return Clip(area)
        lines = self.builder.build()
        for contours, frame, paint in self.patches:
            if not contours or (self.kind == "mask" and not paint.colours):
                continue
            rule = frame.style.get("fill-rule" if self.kind == "mask" else "clip-rule", "").lower()
            rows = slice(*np.searchsorted(lines.contour, [contours.start, contours.stop]))
            patch = Clip(painted_area(lines.segments[rows], rule == "evenodd")).within(frame.clip).area
            if self.kind != "mask" or "black" not in paint.colours:
                area = area | patch
            elif paint.opaque:
                area = area - patch
        return Clip(only_areas(area), (lines.segments,))
