"""DXF: the outlines of model space that a plot would show, laid flat."""

from collections import defaultdict
from pathlib import Path

import ezdxf
from ezdxf.math import Matrix44, Vec3

from cpdp.core.labels import Label
from cpdp.core.layout import Layout, LayoutBuilder
from cpdp.core.notes import Note
from cpdp.errors import InputError, Remedy
from cpdp.geometry.editing import warned
from cpdp.geometry.fills import Fill, with_fills_outlined
from cpdp.geometry.trimming import Clip, clipped
from cpdp.job.reading import ReadOptions
from cpdp.job.remedies import give_role
from cpdp.job.roles import ASIDE, FILLED, TEXT
from cpdp.readers.common.dashes import Dashing, with_dashes
from cpdp.readers.common.lettering import Typesetter, draw_letters
from cpdp.readers.common.pen import Affine, Pen
from cpdp.readers.dxf.blocks import PICTURES, Expansion, Item
from cpdp.readers.dxf.document import Opened, open_dxf
from cpdp.readers.dxf.lines import Run
from cpdp.readers.dxf.pens import Pens
from cpdp.readers.dxf.plane import landmarks_of, laying_flat
from cpdp.readers.dxf.shapes import HATCHES, SHAPES, flat
from cpdp.readers.dxf.text import TEXTS, place_of, set_text, words_of

# The values of $INSUNITS that a sheet can be drawn in.
_UNITS = {
    1: ("inches", 25.4),
    2: ("feet", 304.8),
    4: ("mm", 1.0),
    5: ("cm", 10.0),
    6: ("metres", 1000.0),
    8: ("microinches", 25.4e-6),
    9: ("mils", 0.0254),
    10: ("yards", 914.4),
    13: ("microns", 0.001),
    14: ("decimetres", 100.0),
}
# Many programs write inches or metres as the unit, whatever was drawn. A size past this, in mm, hints at it.
LARGE_SHEET = 3100
_IN_MM = Remedy("Use mm", {"units": "mm"})
_IN_INCHES = Remedy("Use inches", {"units": "in"})
_DAMAGE = (ezdxf.DXFError, ValueError, ArithmeticError, IndexError)


def read(path: Path, options: ReadOptions) -> Layout:
    """All is drawn first. Then fills, dashes and clips each take away what does not show."""
    opened = open_dxf(path)
    unit, scale = _unit_of(opened, options)
    drawing = _Drawing(opened, options, scale)
    details = (
        {"units": "mm", "units_note": f"{unit}, as the file's $INSUNITS says"}
        if unit
        else options.unit_details
    )
    drawing.builder.check_names(options.layers)
    layout = drawing.builder.build(**(details or {"units_note": "the file names no unit"}))

    layout = with_fills_outlined(layout, drawing.fills)
    layout = with_dashes(layout, drawing.dashings, options.dashed or "skip", bool(options.dashed))
    layout = clipped(layout, [(clip, layout.rows_of(parts)) for clip, parts in drawing.clipped.items()])
    if unit and scale > 1 and len(layout) and layout.segments.extent() > LARGE_SHEET:
        metres = layout.segments.extent() / 1000
        sentence = f"in {unit} the drawing is {metres:.3g} m long"
        return warned(layout, Note("size", sentence, (), "if it is in mm, use {0}", [_IN_MM]))
    if not details and opened.stated("$MEASUREMENT") == 0:
        sentence = "the size is a guess: the file names no unit, but its $MEASUREMENT hints at inches"
        return warned(layout, Note("size", sentence, (), "settle it with {0} or mm", [_IN_INCHES, _IN_MM]))
    return layout


def _unit_of(opened: Opened, options: ReadOptions) -> tuple[str, float]:
    """Its name, if the file decides it, and the mm in it."""
    code = opened.stated("$INSUNITS")
    if options.units or not code:
        return "", options.scale
    if code not in _UNITS:
        raise InputError(f"its $INSUNITS of {code} is no unit for a sheet: give --units")
    return _UNITS[code]


class _Drawing:
    """The dashings, fills and clips are by the number of the contour in the builder."""

    def __init__(self, opened: Opened, options: ReadOptions, scale: float) -> None:
        self.options = options
        self.builder = LayoutBuilder()
        self.builder.warnings += [Note("damaged_file", repair) for repair in opened.repairs]
        self.dashings: dict[int, Dashing] = {}
        self.fills: dict[int, Fill] = {}
        self.clipped: dict[Clip, list[int]] = defaultdict(list)
        self.typesetter = Typesetter(self.builder.warnings)
        self.cuts_hatches = False
        document = opened.document
        self.dash_scale = document.header.get("$LTSCALE", 1.0)
        self.expansion = Expansion(Pens(document, options), opened.runs, self.builder)
        self.expansion.count(document.modelspace(), ())
        self.expansion.expand(document.modelspace(), Matrix44.scale(scale), self.expansion.pens.model_space)
        items = self._without_needless_hatches(self.expansion.items)
        for item in items:
            if item.entity.dxftype() in TEXTS and self._names_to_draw_text_with(item):
                self.typesetter.count_letters(words_of(item.entity))
        for item in self._laid_flat(items):
            self._draw(item)
        for sheet in document.layouts:
            if not sheet.is_modelspace and (drawn := sum(entity.dxftype() != "VIEWPORT" for entity in sheet)):
                self.builder.skipped["entities in paper space"] += drawn

    def _is_cut(self, item: Item) -> bool:
        left_out = item.look.dashes and self.options.dashed in (None, "skip")
        return self.options.cuts(item.look.names) and not left_out and item.entity.dxftype() in SHAPES

    def _without_needless_hatches(self, items: list[Item]) -> list[Item]:
        """A hatch is cut only where nothing else is. A solid one beside lines may be an engraving."""
        lines = [item for item in items if item.entity.dxftype() not in HATCHES]
        if len(lines) == len(items):
            return items
        self.cuts_hatches = not any(map(self._is_cut, lines))
        if self.cuts_hatches:
            self.builder.warnings.append(
                Note("role", "there are no lines to cut but hatches, so their outlines are cut")
            )
        return items

    def _names_of_hatch(self, item: Item) -> tuple[str, ...] | None:
        names, options = (*item.look.names, FILLED), self.options
        if self.cuts_hatches:
            return names
        drawn_as = options.extra_names(names)
        if drawn_as is None and options.guess and item.entity.dxf.solid_fill:
            drawn_as = (*names, ASIDE)
        if drawn_as is None or ASIDE in drawn_as:
            self.builder.skipped["hatches"] += 1
        if drawn_as is None and options.wants(names):
            self.builder.warnings.append(
                Note(
                    "left_out",
                    "hatches are left out",
                    (),
                    "to engrave them, use {0}",
                    [give_role("fills", "fill")],
                )
            )
        return drawn_as

    def _laid_flat(self, items: list[Item]) -> list[Item]:
        turn, warning = laying_flat(
            [
                self._landmarks(item)
                for item in items
                if self._is_cut(item) and (self.cuts_hatches or item.entity.dxftype() not in HATCHES)
            ]
        )
        if warning:
            self.builder.warnings.append(Note("plane", warning))
        if turn is None:
            return items
        if any(item.clip for item in items):
            self.builder.warnings.append(
                Note("ignored", "outside the XY plane, clipped blocks are cut whole")
            )
        return [item._replace(matrix=item.matrix @ turn, clip=None) for item in items]

    def _landmarks(self, item: Item) -> list[Vec3]:
        if run := self.expansion.run_of(item.entity):
            ends = [*run[0], *run[len(run) // 2], *run[-1]]
            points = [Vec3(end.real, end.imag, item.entity.dxf.start.y) for end in ends]
            return list(item.matrix.transform_vertices(points))
        try:
            return list(item.matrix.transform_vertices(landmarks_of(item.entity)))
        except _DAMAGE:  # drawing it will say so
            return []

    def _draw(self, item: Item) -> None:
        entity, matrix, look, clip = item
        kind, first = entity.dxftype(), len(self.builder)
        if kind == "POINT":
            self.builder.add_point(flat(matrix.transform(entity.dxf.location)), look.layer)
        elif kind in TEXTS:
            self._draw_text(item)
        elif kind in PICTURES:
            if not self.options.passes_over(look.names, "images"):
                self.builder.add_label(
                    Label("images", "", flat(matrix.transform(entity.dxf.insert)), 0.0, False)
                )
        elif run := self.expansion.run_of(entity):
            self._draw_run(run, item)
        elif names := self._names_of_hatch(item) if kind in HATCHES else look.names:
            self._draw_shape(item, names)
        contours = range(first, len(self.builder))
        if kind in (*HATCHES, *TEXTS):
            self.fills.update(
                dict.fromkeys(contours, Fill(even_odd=kind in HATCHES, clip=clip, opaque=False))
            )
            return
        if clip:
            self.clipped[clip] += contours
        # A bend line is dashed, and one who marks its layer wants it.
        if look.dashes and (self.options.dashed or not self.options.marks(look.names)):
            scale = abs(self.dash_scale * entity.dxf.ltscale * matrix.ux.magnitude) or 1.0
            self.dashings.update(
                dict.fromkeys(contours, Dashing(look.dashes, place=Affine(scale, 1j * scale)))
            )

    def _draw_run(self, run: Run, item: Item) -> None:
        matrix, names = item.matrix, item.look.names
        place = Affine(flat(matrix.ux), flat(matrix.uy), flat(matrix.uz) * item.entity.dxf.start.y)
        if place == Affine(place.x.real, 1j * place.x.real):
            for start, end in run:
                self.builder.add([start * place.x.real, end * place.x.real], layers=names)
        else:
            for start, end in run:
                self.builder.add([place(start), place(end)], layers=names)

    def _names_to_draw_text_with(self, item: Item) -> tuple[str, ...] | None:
        """None for text that is left out."""
        names = (*item.look.names, TEXT)
        return self.options.extra_names(names) if self.options.wants(names) else None

    def _draw_text(self, item: Item) -> None:
        names, words = (*item.look.names, TEXT), words_of(item.entity)
        self.builder.add_names(names)
        if not words or not self.options.wants(names):
            return
        if (drawn_as := self._names_to_draw_text_with(item)) is None:
            self.builder.add_label(Label("text", words, *place_of(item.entity, item.matrix)))
            return
        for letters, place in set_text(item.entity, item.matrix, self.typesetter):
            draw_letters(letters, Pen(self.builder, place, drawn_as, self.options.curve_tolerance))

    def _draw_shape(self, item: Item, names: tuple[str, ...]) -> None:
        kind = item.entity.dxftype()
        if kind == "SPLINE" and not self.options.wants(names):  # fitting it would take time
            self.builder.skipped["shapes on other layers"] += 1
            self.builder.add_names(names)
            return
        pen = Pen(self.builder, Affine(), names, self.options.curve_tolerance)
        try:
            SHAPES[kind](item.entity, item.matrix, pen)
        except InputError:
            raise
        except _DAMAGE as error:
            raise InputError(f"a {kind} on layer {item.look.layer!r} is damaged: {error}") from None
        pen.lift()
