"""Text as outlines. Matplotlib finds the fonts, and its FreeType and Raqm shape and outline the letters."""

import warnings
from functools import lru_cache
from pathlib import PurePath
from typing import Any, NamedTuple

from cpdp.core.notes import Note
from cpdp.job import limits
from cpdp.readers.common.pen import Pen

STAND_IN = "DejaVu Sans"  # it comes with Matplotlib


class Font(NamedTuple):
    """The first of the `families` that is installed is used."""

    families: tuple[str, ...] = ("sans-serif",)
    bold: bool = False
    italic: bool = False


class Letters(NamedTuple):
    """A line of text, one em high, that starts at (0, 0) on its baseline."""

    points: list[complex]
    codes: list[int]  # as in Matplotlib's `Path`
    width: float
    warnings: tuple[Note, ...]


class Typesetter:
    """For one drawing, whose letters it counts and whose warnings it adds to."""

    def __init__(self, notes: list[Note]) -> None:
        self.notes = notes
        self.count = 0

    def count_letters(self, text: str) -> None:
        """Raise once the drawing has too many. Readers count all text first, as shaping it is slow."""
        self.count += len(text)
        limits.check("letters of text to be engraved", self.count, limits.LETTERS)

    def letters(self, text: str, font: Font) -> Letters:
        """The outlines of a line of text, to be measured or drawn."""
        letters = _letters(text, font)
        self.notes += letters.warnings
        return letters


def cap_height(font: Font) -> float:
    """In ems."""
    return max((point.imag for point in _letters("H", font).points), default=0.7)


@lru_cache(256)
def _installed(font: Font) -> tuple[Any, tuple[Note, ...]]:
    """Matplotlib's properties for it, and a warning if another font stands in."""
    from matplotlib.font_manager import FontProperties, fontManager

    # A DXF names the font's file.
    files = {PurePath(own.fname).stem.casefold(): own for own in fontManager.ttflist}
    if font.families and (file := files.get(font.families[0].casefold())) and file.name != font.families[0]:
        return FontProperties(fname=file.fname), ()
    known = {own.name.casefold() for own in fontManager.ttflist}
    known |= {"serif", "sans-serif", "sans", "monospace"}
    found = [family for family in font.families if family.casefold() in known]
    used = found[0] if found else STAND_IN
    missing = [family for family in font.families[:1] if family != used]
    notes = tuple(
        Note(
            "font",
            f"the font {family!r} is not installed, so the text is in {used}",
            advice="install it, or convert the text to paths",
        )
        for family in missing
    )
    look: Any = {"weight": "bold" if font.bold else "normal", "style": "italic" if font.italic else "normal"}
    return FontProperties(family=[used, STAND_IN], **look), notes


@lru_cache(1024)
def _letters(text: str, font: Font) -> Letters:
    from matplotlib.textpath import text_to_path

    properties, notes = _installed(font)
    em = text_to_path.FONT_SCALE
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        vertices, codes = text_to_path.get_text_path(properties, text, ismath=False)
        # The width of its ink leaves out spaces at its ends, so it is measured by how far it moves a bar.
        barred, bar = (
            text_to_path.get_text_path(properties, own, ismath=False)[0] for own in (f"{text}|", "|")
        )
    if any("missing from font" in str(warning.message) for warning in caught):
        notes += (
            Note(
                "font",
                f"the font lacks letters of {text[:30]!r}, which come out as boxes",
                advice="convert the text to paths",
            ),
        )
    width = (max(x for x, _ in barred) - max(x for x, _ in bar)) / em
    return Letters([complex(x, y) / em for x, y in vertices], list(codes), width, notes)


def draw_letters(letters: Letters, pen: Pen) -> None:
    """As closed contours. The pen's place gives them their size."""
    from matplotlib.path import Path

    pen.closes = True
    points, index = letters.points, 0
    while index < len(points):
        code = letters.codes[index]
        size = int(Path.NUM_VERTICES_FOR_CODE[Path.code_type(code)])
        draw: Any = {
            Path.MOVETO: pen.move,
            Path.LINETO: pen.line,
            Path.CURVE3: pen.quadratic,
            Path.CURVE4: pen.cubic,
        }.get(Path.code_type(code))
        if draw:
            draw(*points[index : index + size])
        index += size
    pen.lift()
