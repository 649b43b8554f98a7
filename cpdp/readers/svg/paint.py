"""What an SVG shape's style makes of it: a stroke, a dashed stroke, a fill, or nothing."""

import re
from functools import lru_cache
from typing import NamedTuple

from svgelements import Color
from tinycss2.color4 import parse_color

from cpdp.errors import InputError
from cpdp.job.colours import colour_names
from cpdp.job.units import NUMBER
from cpdp.readers.svg.page import USUAL_FONT_SIZE, length
from cpdp.readers.svg.style import Style

HAIRLINE = "0.001"  # a stroke-width


class Paint(NamedTuple):
    """`colours` are the names of the stroke's, or else the fill's. They are empty if nothing shows."""

    colours: tuple[str, ...] = ()
    stroked: bool = False
    opaque: bool = True


def paint_of(style: Style) -> Paint:
    """A stroke goes before a fill."""
    current = style.get("color", "black")
    stroke = _colour(style.get("stroke", "none"), current, style.get("stroke-opacity", "1"))
    if stroke[0] and share(style.get("stroke-width", "1")) != 0:
        return Paint(stroke[0], stroked=True)
    return fill_of(style)


def fill_of(style: Style) -> Paint:
    """Whether or not it has a stroke too."""
    names, opaque = _colour(
        style.get("fill", "black"), style.get("color", "black"), style.get("fill-opacity", "1")
    )
    return Paint(names, opaque=opaque)


@lru_cache(1024)
def share(text: str) -> float:
    """The number that an opacity or a width begins with; 1 if there is none."""
    number = re.match(NUMBER, text)
    return max(0.0, float(number[0]) / (100 if text.endswith("%") else 1)) if number else 1.0


@lru_cache(1024)
def _colour(paint: str, current: str, opacity: str) -> tuple[tuple[str, ...], bool]:
    """Its names, and whether it is opaque."""
    paint = (current if paint.lower() == "currentcolor" else paint).lower()
    alpha = share(opacity) * getattr(parse_color(paint), "alpha", 1)
    if paint == "none" or alpha == 0:
        return (), False
    if paint.startswith("url("):
        return ("pattern",), False
    return colour_names(Color(paint).hexrgb or paint), alpha >= 1


def stroke_width(style: Style, dpi: float, diagonal: float) -> float:
    """In user units. A browser takes 1 for a value that it cannot read."""
    try:
        return length(
            style.get("stroke-width", "1"), dpi, diagonal, float(style.get("font-size", USUAL_FONT_SIZE))
        )
    except InputError:
        return 1.0


def dash_pattern(style: Style, dpi: float, diagonal: float) -> tuple[float, ...]:
    """Dashes and gaps in turn, in user units. It is empty for a solid line."""
    text = style.get("stroke-dasharray", "none")
    if not re.search(r"\d", text):
        return ()
    pattern = tuple(length(word, dpi, diagonal) for word in text.replace(",", " ").split())
    pattern *= 1 + len(pattern) % 2
    return pattern if min(pattern) >= 0 and any(pattern[1::2]) else ()
