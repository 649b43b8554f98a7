"""DXF: the outlines of model space that a plot would show, laid flat."""

from collections import Counter, defaultdict
from pathlib import Path

import ezdxf
from ezdxf.math import Matrix44, Vec3

from cpdp.core.labels import Label
from cpdp.core.layout import Layout, LayoutBuilder
from cpdp.core.notes import Note
from cpdp.errors import InputError
from cpdp.geometry.editing import warned
from cpdp.geometry.fills import Fill, with_fills_outlined
from cpdp.geometry.trimming import Clip, clipped
from cpdp.job.reading import ReadOptions
from cpdp.job.remedies import give_role
from cpdp.job.roles import ASIDE, FILLED, TEXT, named_purpose
from cpdp.job.units import MILLIMETRES
from cpdp.readers.common.dashes import Dashing, with_dashes
from cpdp.readers.common.lettering import Typesetter, draw_letters
from cpdp.readers.common.pen import Affine, Pen
from cpdp.readers.dxf.blocks import PICTURES, Expansion, Item
from cpdp.readers.dxf.document import Opened, open_dxf
from cpdp.readers.dxf.lines import Run
from cpdp.readers.dxf.pens import Look, Pens
from cpdp.readers.dxf.plane import landmarks_of, laying_flat
from cpdp.readers.dxf.shapes import HATCHES, SHAPES, flat
from cpdp.readers.dxf.text import TEXTS, place_of, set_text, words_of
from cpdp.readers.dxf.units import stated_unit, weigh_unit

SPOT = 0.2  # mm: the radius of the ring that marks a point
_DAMAGE = (ezdxf.DXFError, ValueError, ArithmeticError, IndexError)


def read(path: Path, options: ReadOptions) -> Layout:
    """In the unit that the user gives, or that the header and the drawing suggest."""
    opened = open_dxf(path)
    if options.units:
        return _read(opened, options, options.scale, options.unit_details)
    unit, scale = stated_unit(opened)
    stated = {"units": "mm", "units_note": f"{unit}, as the file's $INSUNITS says"}
    layout = _read(opened, options, scale, stated if unit else {"units_note": "the file names no unit"})
    if not len(layout):
        return layout
    guessed, note = weigh_unit(layout, opened, options.guess)
    if guessed:  # anew, since curves are fitted to a tolerance in mm
        layout = _read(
            opened, options, MILLIMETRES[guessed], {"units": "mm", "units_note": f"{guessed}, as guessed"}
        )
    return warned(layout, note)


def _read(opened: Opened, options: ReadOptions, scale: float, details: dict[str, str]) -> Layout:
    """All is drawn first. Then fills, dashes and clips each take away what does not show."""
    drawing = _Drawing(opened, options, scale)
    drawing.builder.check_names(options.layers if options.checks_names else ())
    layout = with_fills_outlined(drawing.builder.build(**details), drawing.fills)
    layout = with_dashes(layout, drawing.dashings, options.dashed or "skip", bool(options.dashed))
    return clipped(layout, [(clip, layout.rows_of(parts)) for clip, parts in drawing.clipped.items()])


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
        return self.options.cuts(item.look.names) and self._is_a_line(item)

    def _is_a_line(self, item: Item) -> bool:
        left_out = item.look.dashes and self.options.dashed in (None, "skip")
        return not left_out and item.entity.dxftype() in SHAPES

    def _without_needless_hatches(self, items: list[Item]) -> list[Item]:
        """A hatch is cut only where nothing else is. A solid one beside lines may be an engraving."""
        lines = [item for item in items if item.entity.dxftype() not in HATCHES]
        if len(lines) == len(items):
            return items
        self.cuts_hatches = not any(
            map(self._is_a_line if self.options.keeps_as_evidence(()) else self._is_cut, lines)
        )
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
        if self._is_a_dashed_engraving(item):
            item = item._replace(look=item.look._replace(dashes=(), others=(*item.look.others, ASIDE)))
        entity, matrix, look, clip = item
        kind, first = entity.dxftype(), len(self.builder)
        if kind == "POINT":
            self._draw_point(flat(matrix.transform(entity.dxf.location)), look)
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

    def _is_a_dashed_engraving(self, item: Item) -> bool:
        """As a bend line is. It is marked solid where roles are guessed, and otherwise left out."""
        options, names = self.options, item.look.names
        if (
            not item.look.dashes
            or options.dashed
            or not options.guess
            or not self._is_cut_unless_dashed(item)
        ):
            return False
        return named_purpose(names)[0] == "engrave"

    def _is_cut_unless_dashed(self, item: Item) -> bool:
        kind = item.entity.dxftype()
        return kind in SHAPES and kind not in HATCHES and self.options.cuts(item.look.names)

    def _draw_point(self, point: complex, look: Look) -> None:
        """On a layer that is marked, it is a spot."""
        self.builder.add_point(point, look.layer)
        self.builder.add_names(look.names)
        names = look.names if self.options.marks(look.names) else self.options.extra_names(look.names)
        if names and self.options.wants(look.names) and look.layer.casefold() != "defpoints":
            self.builder.skipped -= Counter(points=1)
            self.builder.add([point + SPOT, point - SPOT, point + SPOT], [1.0, 1.0], layers=names)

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
        is_needed = self.options.wants(names) or self.options.keeps_as_evidence(names)
        if kind == "SPLINE" and not is_needed:  # fitting it would take time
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
