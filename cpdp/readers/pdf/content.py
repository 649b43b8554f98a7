"""Running the operators of a PDF page, and of the forms on it."""

from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import shapely
from pypdf.generic import ContentStream

from cpdp.core.brushes import Brush, brush_in
from cpdp.core.labels import Label
from cpdp.core.layout import LayoutBuilder
from cpdp.core.notes import Note
from cpdp.errors import InputError
from cpdp.geometry.fills import Fill, painted_area
from cpdp.geometry.trimming import Clip, only_areas
from cpdp.job import limits
from cpdp.job.reading import ReadOptions
from cpdp.job.roles import FILLED
from cpdp.readers.common.covering import Cover
from cpdp.readers.common.dashes import Dashing
from cpdp.readers.common.painting import Painting
from cpdp.readers.common.pen import Affine, Pen
from cpdp.readers.pdf.colours import names_of
from cpdp.readers.pdf.layers import Layer, entry, layer_of

Operation = tuple[str, list[Any]]
BLACK = ("#000000", "black")
_BUILDING = frozenset(("m", "l", "c", "v", "y", "h", "re"))
_STROKING = frozenset(("S", "s", "B", "B*", "b", "b*"))
_FILLING = frozenset(("f", "F", "f*", "B", "B*", "b", "b*"))
_COLOURING = frozenset(("g", "rg", "k", "cs", "sc", "scn"))
_NOT_DRAWN = ("/Link", "/Popup")  # annotations
_HIDDEN_FLAGS = 2 | 32  # of an annotation
_CAPS, _JOINS = ("butt", "round", "square"), ("miter", "round", "bevel")
_USUAL_BRUSH = Brush(1.0)
_OF_THE_BRUSH = {"/LW": "w", "/LC": "J", "/LJ": "j"}
_SHOWING_TEXT = frozenset(("Tj", "TJ", "'", '"'))


@dataclass(frozen=True)
class _Ink:
    space: Any = None
    names: tuple[str, ...] = BLACK
    opacity: float = 1.0
    is_tiled: bool = False  # as against a gradient, which is a pattern too

    @property
    def shows(self) -> bool:
        return bool(self.names) and self.opacity > 0


class Mask(NamedTuple):
    """A soft mask."""

    clip: Clip  # where it lets anything through
    is_sharp: bool  # whether it lets everything through there


@dataclass(frozen=True)
class _State:
    place: Affine
    clip: Clip | None = None
    stroke: _Ink = _Ink()
    fill: _Ink = _Ink()
    dashes: tuple[float, ...] = ()
    dash_offset: float = 0.0
    brush: Brush = _USUAL_BRUSH  # its width is in the units of `place`
    blends: bool = False  # whether what lies beneath shows through, by a blend mode
    mask: Mask | None = None
    group_opacity: float = 1.0  # that of the transparency groups round it, which is under 1 if any blends

    @property
    def shown(self) -> Clip | None:
        """What the clips and the soft mask let through."""
        return self.mask.clip.within(self.clip) if self.mask else self.clip

    @property
    def is_opaque(self) -> bool:
        """Whether a fill hides what lies beneath it."""
        is_veiled = self.blends or self.group_opacity < 1 or (self.mask and not self.mask.is_sharp)
        return self.fill.opacity >= 1 and not is_veiled


class Content(Painting):
    """Text and pictures are only noted: a PDF's text has no layout that could be set again."""

    def __init__(self, options: ReadOptions, hidden: set[int]) -> None:
        super().__init__(options)
        self.hidden = hidden
        self.depth = 0  # of soft masks
        self.state = _State(Affine())
        self.layers: list[Layer] = []
        self.path: list[Operation] = []
        self.clip_rule = ""
        self.text_place: Affine | None = None  # until the block of text is noted
        self._operations: dict[int, list[Operation]] = {}
        self._sizes: dict[int, int] = {}

    def draw_page(self, page: Any, place: Affine) -> None:
        """`place` maps it to the sheet."""
        self.state = _State(place)
        if (stream := page.get_contents()) is not None:
            resources = entry(page, "/Resources", {})
            self._count(stream, resources, ())
            self._run(stream, resources)
        for annotation in (own.get_object() for own in entry(page, "/Annots", None) or ()):
            if not isinstance(annotation, dict) or entry(annotation, "/Subtype") in _NOT_DRAWN:
                continue
            # AutoCAD saves the words of its stroked text in annotations that draw nothing.
            if not int(entry(annotation, "/F", 0)) & _HIDDEN_FLAGS and "SHX" not in str(
                entry(annotation, "/T")
            ):
                self.builder.add_unread("annotations", "flatten the PDF")

    def _parsed(self, stream: Any) -> list[Operation]:
        if id(stream) not in self._operations:
            parsed = stream if isinstance(stream, ContentStream) else ContentStream(stream, None)
            self._operations[id(stream)] = [
                (name.decode("latin-1"), values) for values, name in parsed.operations
            ]
        return self._operations[id(stream)]

    def _count(self, stream: Any, resources: Any, within: tuple[int, ...]) -> int:
        """Its operators with its forms expanded, so that a huge expansion can be refused at once."""
        if id(stream) in within:
            raise InputError("a form in it contains itself")
        limits.check("levels of forms in forms", len(within), limits.NESTING)
        if id(stream) not in self._sizes:
            operations = self._parsed(stream)
            used = (resources["/XObject"][values[0]] for name, values in operations if name == "Do")
            self._sizes[id(stream)] = len(operations) + sum(
                self._count(form, entry(form, "/Resources", resources), (*within, id(stream)))
                for form in used
                if entry(form, "/Subtype") == "/Form"
            )
            limits.check("operators once its forms are expanded", self._sizes[id(stream)], limits.SEGMENTS)
        return self._sizes[id(stream)]

    def _run(self, stream: Any, resources: Any) -> None:
        saved: list[_State] = []
        outer_layers = len(self.layers)
        for name, values in self._parsed(stream):
            if name in _BUILDING:
                self.path.append((name, values))
            elif name in _STROKING or name in _FILLING or name == "n":
                self._paint(name)
            elif name in ("W", "W*"):
                self.clip_rule = name
            elif name == "q":
                saved.append(self.state)
            elif name == "Q" and saved:
                self.state = saved.pop()
            elif name in ("BMC", "BDC"):
                self.layers.append(self._layer(values, resources))
            elif name == "EMC" and len(self.layers) > outer_layers:
                self.layers.pop()
            elif name == "Do":
                self._place_object(resources["/XObject"][values[0]], resources)
            else:
                self._note(name, values)
                self._set_state(name, values, resources)
        del self.layers[outer_layers:]

    def _layer(self, values: list[Any], resources: Any) -> Layer:
        if values[0] != "/OC" or len(values) < 2:
            return Layer()
        return layer_of(
            resources["/Properties"][values[1]] if isinstance(values[1], str) else values[1], self.hidden
        )

    @property
    def _is_hidden(self) -> bool:
        return any(layer.hidden for layer in self.layers)

    @property
    def _layer_names(self) -> tuple[str, ...]:
        return tuple(name for layer in self.layers for name in layer.names)

    def _set_state(self, name: str, values: list[Any], resources: Any) -> None:
        state = self.state
        if name == "cm":
            self.state = replace(state, place=state.place.after(_matrix(values)))
        elif name == "d":
            self._set_dashes(*values)
        elif name == "gs":
            given = entry(entry(resources, "/ExtGState", {}), values[0], {})
            stroke = replace(state.stroke, opacity=float(entry(given, "/CA", state.stroke.opacity)))
            fill = replace(state.fill, opacity=float(entry(given, "/ca", state.fill.opacity)))
            self.state = replace(state, stroke=stroke, fill=fill)
            self._set_further_state(given, resources)
        elif name == "w":
            self.state = replace(state, brush=state.brush._replace(width=abs(float(values[0]))))
        elif name == "J":
            self.state = replace(state, brush=state.brush._replace(cap=_CAPS[int(values[0]) % 3]))
        elif name == "j":
            self.state = replace(state, brush=state.brush._replace(join=_JOINS[int(values[0]) % 3]))
        elif name.lower() in _COLOURING:
            ink = state.stroke if name.isupper() else state.fill
            if name.lower() == "cs":
                space = entry(entry(resources, "/ColorSpace", {}), values[0], values[0])
                ink = replace(ink, space=space, names=names_of(space, []))
            else:
                space = ink.space if name.lower().startswith("sc") else None
                ink = replace(ink, space=space, names=names_of(space, values))
            pattern = entry(entry(resources, "/Pattern", {}), values[-1], {}) if values else {}
            ink = replace(ink, is_tiled=entry(pattern, "/PatternType") == 1)
            self.state = replace(state, stroke=ink) if name.isupper() else replace(state, fill=ink)

    def _set_further_state(self, given: Any, resources: Any) -> None:
        if "/D" in given:
            self._set_dashes(*given["/D"])
        for key in _OF_THE_BRUSH.keys() & given.keys():
            self._set_state(_OF_THE_BRUSH[key], [given[key]], resources)
        if "/BM" in given:
            mode = given["/BM"][0] if isinstance(given["/BM"], list) else given["/BM"]
            self.state = replace(self.state, blends=mode not in ("/Normal", "/Compatible"))
        if "/SMask" in given:
            mask = given["/SMask"]
            self.state = replace(self.state, mask=None if mask == "/None" else self._mask(mask, resources))

    def _mask(self, mask: Any, resources: Any) -> Mask | None:
        """None for one that is more than plain fills, which is then ignored."""
        limits.check("levels of masks in masks", self.depth, limits.NESTING)
        stencil = _Stencil(self, by_lightness=entry(mask, "/S") == "/Luminosity")
        stencil.state = _State(self.state.place)
        stencil._count(mask["/G"], entry(mask["/G"], "/Resources", resources), ())
        stencil._place_object(mask["/G"], resources)
        has_backdrop = stencil.by_lightness and any(map(float, entry(mask, "/BC", ())))
        if stencil.is_plain and not has_backdrop and entry(mask, "/TR", "/Identity") == "/Identity":
            return Mask(Clip(only_areas(stencil.area)), stencil.is_sharp)
        sentence = "a soft mask that is more than plain fills is ignored: its shapes are cut whole"
        self.builder.warnings.append(Note("ignored", sentence))
        return Mask(Clip(shapely.box(-1e9, -1e9, 1e9, 1e9)), is_sharp=False)

    def _set_dashes(self, pattern: list[Any], offset: Any) -> None:
        dashes = tuple(map(float, pattern)) * (1 + len(pattern) % 2)
        self.state = replace(
            self.state, dashes=dashes if any(dashes[1::2]) else (), dash_offset=float(offset)
        )

    def _note(self, name: str, values: list[Any]) -> None:
        if name == "BT":
            self.text_place = Affine()
        elif name == "Tm" and self.text_place:
            self.text_place = _matrix(values)
        elif name in ("Td", "TD") and self.text_place:
            self.text_place = self.text_place.after(Affine(shift=complex(*values)))
        elif name in _SHOWING_TEXT and self.text_place:
            self._note_unread("text", self.text_place(0j))
            self.text_place = None
        elif name in ("INLINE IMAGE", "sh"):
            self._note_unread("images", 0.5 + 0.5j)

    def _note_unread(self, kind: str, point: complex) -> None:
        if not self._is_hidden and not self.options.passes_over(self._layer_names, kind):
            self.builder.add_label(Label(kind, "", self.state.place(point), 0.0, can_be_outlined=False))

    def _place_object(self, placed: Any, resources: Any) -> None:
        outer = self.state
        self.layers.append(layer_of(placed["/OC"], self.hidden) if "/OC" in placed else Layer())
        if entry(placed, "/Subtype") == "/Form":
            self.state = replace(
                outer, place=outer.place.after(_matrix(entry(placed, "/Matrix", (1, 0, 0, 1, 0, 0))))
            )
            if entry(entry(placed, "/Group", {}), "/S") == "/Transparency":
                self.state = _within_a_group(self.state)
            if "/BBox" in placed:
                left, bottom, right, top = map(float, placed["/BBox"])
                self._clip_to([("re", [left, bottom, right - left, top - bottom])], even_odd=False)
            self._run(placed, entry(placed, "/Resources", resources))
        else:
            self._note_unread("images", 0.5 + 0.5j)
        self.layers.pop()
        self.state = outer

    def _paint(self, operator: str) -> None:
        path, self.path = self.path, []
        if operator[0] in "sb":
            path.append(("h", []))
        state = self.state
        stroked = operator in _STROKING and state.stroke.shows
        filled = operator in _FILLING and state.fill.shows
        shows = (stroked or filled) and state.group_opacity > 0 and state.place.determinant
        if operator != "n" and (self._is_hidden or not shows):
            self.builder.skipped["hidden elements"] += 1
            self.builder.add_names(self._layer_names)
        elif operator != "n":
            self._draw(path, stroked, Fill("*" in operator, state.shown, state.is_opaque) if filled else None)
        if self.clip_rule:
            self._clip_to(path, even_odd=self.clip_rule == "W*")
            self.clip_rule = ""

    def _draw(self, path: list[Operation], stroked: bool, fill: Fill | None) -> None:
        state = self.state
        names = (*self._layer_names, *(state.stroke.names if stroked else (*state.fill.names, FILLED)))
        if stroked:
            brush = state.brush._replace(width=state.brush.width * abs(state.place.determinant) ** 0.5)
            brush = brush._replace(inside=state.fill.names, even_odd=fill.even_odd) if fill else brush
            names = self.brushed(names, state.stroke.names, brush)
        if self.leaves_out(names):
            if self.options.keeps_as_evidence(names):
                self._trace(path, self.unwanted, names, closes=not stroked)
            return
        if state.fill.is_tiled and not stroked and self.leaves_pattern_out():
            return
        first = len(self.builder)
        self._trace(path, self.builder, names, closes=not stroked)
        contours = range(first, len(self.builder))
        if fill and fill.opaque and state.fill.names != ("pattern",):
            self.covers.append(Cover(contours, fill, "white" in state.fill.names))
        if fill and not stroked:
            self.fills.update(dict.fromkeys(contours, fill))
            return
        if fill and len(contours) > 1 and brush_in(names):
            self.filled_strokes.append(contours)
        if clip := state.shown:
            self.clipped_strokes[clip] += contours
        if state.dashes:
            self.dashings.update(
                dict.fromkeys(
                    contours, Dashing(state.dashes, state.dash_offset, replace(state.place, shift=0))
                )
            )

    def _clip_to(self, path: list[Operation], even_odd: bool) -> None:
        self.state = replace(self.state, clip=self._inside(path, even_odd).within(self.state.clip))

    def _inside(self, path: list[Operation], even_odd: bool) -> Clip:
        stencil = LayoutBuilder()
        self._trace(path, stencil, (), closes=True)
        if not len(stencil):
            return Clip(shapely.Polygon())
        outlines = stencil.build().segments
        return Clip(painted_area(outlines, even_odd), (outlines,))

    def _trace(
        self, path: list[Operation], builder: LayoutBuilder, names: tuple[str, ...], closes: bool
    ) -> None:
        pen = Pen(builder, self.state.place, names, self.options.curve_tolerance)
        pen.closes = closes
        here = start = 0j
        for name, values in path:
            points = [complex(x, y) for x, y in zip(values[::2], values[1::2], strict=True)]
            if name == "re":
                start, size = points
                pen.polyline([start, start + size.real, start + size, start + 1j * size.imag, start])
            elif name == "m":
                (start,) = points
                pen.move(start)
            elif not pen.points:
                raise ValueError("a path has no start")
            elif name in "cvy":
                pen.cubic(*[here] * (name == "v"), *points, *points[-1:] * (name == "y"))
            elif (end := points[0] if name == "l" else start) != here:
                pen.line(end)
            here = start if name in ("re", "h") else points[-1]
        pen.lift()


class _Stencil(Content):
    """Draws the form of a soft mask, to find the area that it lets through."""

    def __init__(self, outer: Content, by_lightness: bool) -> None:
        super().__init__(ReadOptions(), outer.hidden)
        self.depth = outer.depth + 1
        self.by_lightness = by_lightness  # and otherwise by opacity alone
        self.area = shapely.Polygon()
        self.is_plain = True
        self.is_sharp = True

    def _note_unread(self, kind: str, point: complex) -> None:
        self.is_plain = False

    def _draw(self, path: list[Operation], stroked: bool, fill: Fill | None) -> None:
        colours = self.state.fill.names
        self.is_plain &= not stroked and "pattern" not in colours
        if fill is None:
            return
        patch = self._inside(path, fill.even_odd).within(fill.clip).area
        hides = self.by_lightness and "black" in colours
        self.is_sharp &= fill.opaque and (hides or not self.by_lightness or "white" in colours)
        if not hides:
            self.area = self.area | patch
        elif fill.opaque:
            self.area = self.area - patch


def _within_a_group(state: _State) -> _State:
    """The opacity, blend mode and mask apply to a transparency group as a whole, and begin anew in it."""
    is_veiled = state.blends or (state.mask and not state.mask.is_sharp)
    return replace(
        state,
        clip=state.shown,
        stroke=replace(state.stroke, opacity=1.0),
        fill=replace(state.fill, opacity=1.0),
        blends=False,
        mask=None,
        group_opacity=state.group_opacity * state.fill.opacity * (0.5 if is_veiled else 1),
    )


def _matrix(values: Any) -> Affine:
    a, b, c, d, e, f = map(float, values)
    return Affine(complex(a, b), complex(c, d), complex(e, f))
