"""Drawing an SVG's elements in turn, and noting how each contour is painted and clipped."""

from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple
from xml.etree.ElementTree import Element

import numpy as np
import shapely

from cpdp.core.brushes import Brush, brush_in
from cpdp.core.labels import Label
from cpdp.core.layout import LayoutBuilder
from cpdp.core.notes import Note
from cpdp.errors import InputError
from cpdp.geometry.fills import Fill, painted_area
from cpdp.geometry.trimming import Clip, only_areas
from cpdp.job.reading import ReadOptions
from cpdp.job.roles import FILLED, TEXT
from cpdp.readers.common.covering import Cover
from cpdp.readers.common.dashes import Dashing
from cpdp.readers.common.lettering import Typesetter, draw_letters
from cpdp.readers.common.painting import Painting
from cpdp.readers.common.pen import Affine, Pen
from cpdp.readers.common.xml import local_name
from cpdp.readers.svg.exporters import layer_names
from cpdp.readers.svg.frames import Box, Frame
from cpdp.readers.svg.page import length
from cpdp.readers.svg.paint import HAIRLINE, Paint, dash_pattern, fill_of, paint_of, share, stroke_width
from cpdp.readers.svg.shapes import SHAPES
from cpdp.readers.svg.style import INHERITED, MARKERS, Style
from cpdp.readers.svg.text import Run, font_size, is_in_straight_lines, runs_of, set_runs, with_font
from cpdp.readers.svg.tree import DRAWN, SKIPPED, Tree, applies

_PLACING = frozenset(("transform", "clip-path", "mask"))
CAPITALS = 0.7  # of the font size, about


class Drawing(Painting):
    """One document."""

    def __init__(self, tree: Tree, tolerance: float, options: ReadOptions | None = None) -> None:
        super().__init__(options or ReadOptions())
        self.tree = tree
        self.tolerance = tolerance
        self.typesetter = Typesetter(self.builder.warnings)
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
        try:
            frame = self._enter(element, outer, user, is_root=parent is None)
            if kind in SHAPES or kind in SKIPPED:
                (self.shape if kind in SHAPES else self.other)(element, frame)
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
                self.builder.warnings.append(
                    Note(
                        "left_out",
                        "strokes of width 0 do not show, and are left out",
                        advice="to cut them, give them a width",
                    )
                )
            return
        names = _names(frame.layers, paint)
        if paint.stroked:
            names = self.brushed(names, paint.colours, _brush_of(element, frame))
        if self.leaves_out(names):
            if self.options.keeps_as_evidence(names):
                with suppress(InputError):  # skipping a layer is a way round its damage
                    self.trace(element, frame, names, not paint.stroked, self.unwanted)
            return
        if not paint.stroked and self._is_tiled(style) and self.leaves_pattern_out():
            return
        self._note_markers(element, style)
        contours = self.trace(element, frame, names, closes=not paint.stroked)
        if len(contours) > 1 and (brush := brush_in(names)) and brush.inside:
            self.filled_strokes.append(contours)
        if not paint.stroked or local_name(element) != "line":  # a line has no inside to hide others
            self._note_fill(contours, frame, paint)
        if not paint.stroked:
            return
        if frame.clip:
            self.clipped_strokes[frame.clip] += contours
        if "stroke-dasharray" in style and (pattern := dash_pattern(style, frame.dpi, frame.diagonal)):
            self.dashings.update(dict.fromkeys(contours, self._dashing(element, frame, pattern)))

    def _is_tiled(self, style: Style) -> bool:
        source = self.tree.linked(style.get("fill", ""))
        return source is not None and local_name(source) == "pattern"

    def _note_markers(self, element: Element, style: Style) -> None:
        if style.keys().isdisjoint(MARKERS) or local_name(element) not in (
            "path",
            "line",
            "polyline",
            "polygon",
        ):
            return
        if any(self.tree.linked(style.get(name, "")) is not None for name in MARKERS):
            self.builder.add_unread("markers, such as arrowheads,", "convert them to paths")

    def _note_fill(self, contours: range, frame: Frame, paint: Paint) -> None:
        style, inside = frame.style, fill_of(frame.style)
        fill = Fill(style.get("fill-rule", "").lower() == "evenodd", frame.clip, inside.opaque)
        if inside.opaque and "opacity" not in style:
            self.covers.append(Cover(contours, fill, "white" in inside.colours))
        if not paint.stroked:
            self.fills.update(dict.fromkeys(contours, fill))

    def other(self, element: Element, frame: Frame) -> None:
        """Text is drawn if it is to be engraved or cut. Other text, and pictures, are noted."""
        kind = SKIPPED[local_name(element)]
        if kind == "text" and is_in_straight_lines(element):
            self._text(element, frame)
        elif kind == "foreign objects":
            self.builder.skipped[kind] += 1
        elif not self.options.passes_over(frame.layers, kind):
            words = "".join(element.itertext()).strip()
            placed = next((own for own in element.iter() if "x" in own.attrib), element)
            place = frame.place(complex(*(frame.measure(placed, axis) for axis in "xy")))
            if words or kind == "images":
                self.builder.add_label(Label(kind, words if kind == "text" else "", place, 0.0, False))

    def _text(self, element: Element, frame: Frame) -> None:
        runs = runs_of(element, frame.style, self.tree.styles, frame.dpi, frame.size)
        shown = [run for run in runs if run.text.strip() and paint_of(run.style).colours]
        if not shown or _is_invisible(frame):
            return
        names = (*_names(frame.layers, paint_of(shown[0].style)), TEXT)
        self.builder.add_names(names)
        if self.leaves_out(names):
            return
        if (drawn_as := self.options.extra_names(names)) is None:
            place = frame.place(complex(runs[0].moves.get("x", 0), runs[0].moves.get("y", 0)))
            height = CAPITALS * font_size(shown[0].style) * abs(frame.place.y)
            words = "".join(" " * ("y" in run.moves) + run.text for run in runs).strip()
            self.builder.add_label(Label("text", words, place, height))
            return
        self.draw_text(runs, set(shown), frame, drawn_as)

    def draw_text(self, runs: list[Run], shown: set[Run], frame: Frame, names: tuple[str, ...]) -> None:
        """Outline the runs that are `shown`. The others only take up their room."""
        for run, letters, setting in set_runs(runs, self.typesetter, frame.dpi):
            first = len(self.builder)
            if run in shown:
                draw_letters(letters, Pen(self.builder, frame.place.after(setting), names, self.tolerance))
            self.fills.update(
                dict.fromkeys(range(first, len(self.builder)), Fill(False, frame.clip, opaque=False))
            )

    def trace(
        self,
        element: Element,
        frame: Frame,
        layers: tuple[str, ...],
        closes: bool,
        builder: LayoutBuilder | None = None,
    ) -> range:
        """Its contours, whose numbers are returned."""
        first = len(self.builder)
        pen = Pen(self.builder if builder is None else builder, frame.place, layers, self.tolerance)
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
        style = with_font(outer.style, own, outer.dpi)
        if own.get("vector-effect", "").lower() == "non-scaling-stroke" and share(
            style.get("stroke-width", "1")
        ):
            style["stroke-width"] = HAIRLINE  # as Inkscape draws its own
        if share(own.get("opacity", "1")) < 1:  # what lies under it, or under its children, shows through
            style["opacity"] = own["opacity"]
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
                    Note("ignored", f"the {name} {value[:40]!r} is ignored: its shapes are cut whole")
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


def _names(layers: tuple[str, ...], paint: Paint) -> tuple[str, ...]:
    return (*layers, *paint.colours) if paint.stroked else (*layers, *paint.colours, FILLED)


def _brush_of(element: Element, frame: Frame) -> Brush:
    style = frame.style
    # Black is the fill of any shape that names none, and says nothing of what was meant.
    is_filled = "fill" in style and local_name(element) != "line"
    return Brush(
        stroke_width(style, frame.dpi, frame.diagonal) * abs(frame.place.determinant) ** 0.5,
        style.get("stroke-linecap", "butt").lower(),
        style.get("stroke-linejoin", "miter").lower(),
        fill_of(style).colours if is_filled else (),
        style.get("fill-rule", "").lower() == "evenodd",
    )


def _is_invisible(frame: Frame) -> bool:
    return frame.style.get("visibility", "").lower() in ("hidden", "collapse") or not frame.place.determinant


class LetterCount(Drawing):
    """Walks a document only to count the letters that are to be outlined. It raises if they are too many."""

    def shape(self, element: Element, frame: Frame) -> None:
        pass

    def draw_text(self, runs: list[Run], shown: set[Run], frame: Frame, names: tuple[str, ...]) -> None:
        for run in runs:
            self.typesetter.count_letters(run.text)

    def _clip_of(self, source: Element, element: Element, frame: Frame) -> Clip:
        return Clip(shapely.Polygon())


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

    def other(self, element: Element, frame: Frame) -> None:
        self.builder.skipped[SKIPPED[local_name(element)]] += 1

    def shape(self, element: Element, frame: Frame) -> None:
        if self.kind is None or not _is_invisible(frame):
            fill = fill_of(frame.style)
            if self.kind == "mask" and paint_of(frame.style).stroked:
                self.builder.skipped["strokes"] += 1
            self.patches.append(_Patch(self.trace(element, frame, (), closes=True), frame, fill))

    def clip(self, warnings: list[Note]) -> Clip:
        """A clipping path lets through all that its shapes fill. In a mask, black hides again."""
        if unread := sorted(self.builder.skipped.keys() & {"text", "images", "strokes"}):
            warnings.append(
                Note(
                    "ignored",
                    f"a {self.kind} with {' and '.join(unread)} in it is ignored: its shapes are cut whole",
                )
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
