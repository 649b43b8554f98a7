"""DXF text: where each line of letters stands, and in what font."""

import cmath
import math
from collections.abc import Iterator
from pathlib import PureWindowsPath
from typing import Any

from ezdxf.math import Matrix44, Vec3

from cpdp.readers.common.lettering import Font, Letters, Typesetter, cap_height
from cpdp.readers.common.pen import Affine
from cpdp.readers.dxf.pens import plain_name
from cpdp.readers.dxf.shapes import flat, plane_of

TEXTS = ("TEXT", "MTEXT", "ATTRIB")
LINE_PITCH = 5 / 3  # of the capitals' height
DESCENT = 0.3  # likewise
_ALIGNED, _MIDDLE, _FIT = 3, 4, 5
_BACKWARDS, _UPSIDE_DOWN = 2, 4


def words_of(entity: Any) -> str:
    """Without its formatting."""
    return plain_name(entity.plain_text())


def place_of(entity: Any, matrix: Matrix44) -> tuple[complex, float]:
    """Where it is inserted on the sheet, and how high its letters are."""
    if entity.dxftype() == "MTEXT":
        return flat(matrix.transform(entity.dxf.insert)), entity.dxf.char_height * matrix.uy.magnitude
    insert = Vec3(entity.dxf.insert)
    return plane_of(entity, matrix, insert.z)(flat(insert)), entity.dxf.height * matrix.uy.magnitude


def set_text(entity: Any, matrix: Matrix44, typesetter: Typesetter) -> Iterator[tuple[Letters, Affine]]:
    """Each line's letters, and the map from them to the sheet."""
    font = _font_of(entity)
    if entity.dxftype() == "MTEXT":
        yield from _paragraphs(entity, matrix, font, typesetter)
    elif (letters := typesetter.letters(words_of(entity), font)).width > 0:
        yield (
            letters,
            plane_of(entity, matrix, Vec3(entity.dxf.insert).z).after(_line(entity.dxf, letters, font)),
        )


def _font_of(entity: Any) -> Font:
    styles = entity.doc.styles
    if not styles.has_entry(entity.dxf.style):
        return Font()
    style = styles.get(entity.dxf.style)
    family, italic, bold = style.get_extended_font_data()
    return Font((family or PureWindowsPath(style.dxf.font).stem or "txt",), bold, italic)


def _line(text: Any, letters: Letters, font: Font) -> Affine:
    height, widening, turn = text.height, text.width, cmath.rect(1, math.radians(text.rotation))
    em = height / cap_height(font)
    start = flat(Vec3(text.insert))
    other = flat(Vec3(text.align_point)) if text.align_point is not None else start
    if text.halign in (_ALIGNED, _FIT) and other != start:  # it is stretched between the two points
        stretch = abs(other - start) / (letters.width * em * widening)
        turn = (other - start) / abs(other - start)
        em, widening = (em * stretch, widening) if text.halign == _ALIGNED else (em, widening * stretch)
        anchor = 0j
    else:
        start = other if text.halign or text.valign else start
        across = {1: 0.5, 2: 1.0, _MIDDLE: 0.5}.get(text.halign, 0.0)
        up = 0.5 if text.halign == _MIDDLE else {1: -DESCENT, 2: 0.5, 3: 1.0}.get(text.valign, 0.0)
        anchor = complex(across * letters.width, up * cap_height(font))
    along = turn * em * widening * (-1 if text.text_generation_flag & _BACKWARDS else 1)
    upright = turn * em * complex(math.tan(math.radians(text.oblique)), 1)
    upright *= -1 if text.text_generation_flag & _UPSIDE_DOWN else 1
    return Affine(along, upright, start).after(Affine(shift=-anchor))


def _paragraphs(
    entity: Any, matrix: Matrix44, font: Font, typesetter: Typesetter
) -> Iterator[tuple[Letters, Affine]]:
    """All in the entity's one font and height."""
    height, axes = entity.dxf.char_height, entity.ucs()
    em = height / cap_height(font)
    x, y = (flat(matrix.transform_direction(axis)) for axis in (axes.ux, axes.uy))
    place = Affine(x, y, flat(matrix.transform(entity.dxf.insert)))
    widest = entity.dxf.get("width", 0) / em if em else 0
    lines = [
        line
        for paragraph in words_of(entity).split("\n")
        for line in _wrapped(paragraph, widest or math.inf, font, typesetter)
    ]
    pitch = height * LINE_PITCH * entity.dxf.line_spacing_factor
    row, column = divmod(entity.dxf.attachment_point - 1, 3)
    top = (height + pitch * (len(lines) - 1)) * row / 2
    for number, letters in enumerate(lines):
        start = complex(-letters.width * em * column / 2, top - height - number * pitch)
        yield letters, place.after(Affine(em, 1j * em, start))


def _wrapped(paragraph: str, widest: float, font: Font, typesetter: Typesetter) -> Iterator[Letters]:
    line: list[str] = []
    width = 0.0
    for word in paragraph.split(" "):
        if line and width + typesetter.letters(word, font).width > widest:
            yield typesetter.letters(" ".join(line), font)
            line, width = [], 0.0
        line.append(word)
        width += typesetter.letters(f"{word} ", font).width
    yield typesetter.letters(" ".join(line), font)
