"""The `d` of an SVG path, drawn with a pen."""

import math
import re
from collections.abc import Iterator

import svgelements

from cpdp.errors import InputError
from cpdp.job.units import NUMBER
from cpdp.readers.common.pen import Pen

_NUMBERS_OF = {"m": 2, "l": 2, "h": 1, "v": 1, "c": 6, "s": 4, "q": 4, "t": 2, "a": 7, "z": 0}
_COMMAND = re.compile(r"(?i)([mlhvcsqtaz])([^mlhvcsqtaz]*)")
_NUMBER = re.compile(f"({NUMBER})")
_REPEATED_AS = {"m": "l", "M": "L"}
# An arc's two flags are single digits, and need nothing between them.
_ARC = re.compile(
    r"[\s,]*".join(["", *[f"((?>{NUMBER}))"] * 3, "([01])", "([01])", *[f"((?>{NUMBER}))"] * 2])
)


def draw_path(data: str, pen: Pen) -> None:
    """Raises if the data is damaged anywhere, since half a shape is of no use."""
    try:
        if data[:1] not in "mM":
            raise ValueError
        _draw(_commands(data), pen)
    except InputError:
        raise
    except (ValueError, ArithmeticError):
        raise InputError(f"the path data {data[:40]!r} is cut off, damaged or not finite") from None


def _commands(data: str) -> Iterator[tuple[str, list[float]]]:
    """Each with its numbers. A letter that is left out for a repeat is put in."""
    for letter, text in _COMMAND.findall(data):
        if letter in "aA":
            words = [word for arc in _ARC.findall(text) for word in arc]
            between = _ARC.sub("", text)
        else:
            pieces = _NUMBER.split(text)
            words, between = pieces[1::2], "".join(pieces[::2])
        numbers, size = list(map(float, words)), _NUMBERS_OF[letter.lower()]
        if between.replace(",", "").strip() or bool(numbers) != bool(size) or len(numbers) % (size or 1):
            raise ValueError
        yield letter, numbers[:size]
        if len(numbers) > size:
            repeated = _REPEATED_AS.get(letter, letter)
            for first in range(size, len(numbers), size):
                yield repeated, numbers[first : first + size]


def _draw(commands: Iterator[tuple[str, list[float]]], pen: Pen) -> None:
    here = start = control = 0j
    before = ""
    for letter, numbers in commands:
        kind = letter.lower()
        base = here if kind == letter else 0j
        end = _end_of(kind, numbers, base, here) if numbers else start
        if kind == "m":
            start = end
            pen.move(end)
        elif kind in "cs":
            # S reflects only a cubic's control point, and T only a quadratic's.
            reflected = 2 * here - control if before in ("c", "s") else here
            first = base + complex(*numbers[:2]) if kind == "c" else reflected
            control = base + complex(*numbers[-4:-2])
            pen.cubic(first, control, end)
        elif kind in "qt":
            reflected = 2 * here - control if before in ("q", "t") else here
            control = base + complex(*numbers[:2]) if kind == "q" else reflected
            pen.quadratic(control, end)
        elif kind == "a" and all(numbers[:2]) and end != here:
            _draw_arc(here, numbers, end, pen)
        elif end != here:
            pen.line(end)
        here, before = end, kind


def _end_of(kind: str, numbers: list[float], base: complex, here: complex) -> complex:
    if kind == "h":
        return complex(base.real + numbers[0], here.imag)
    if kind == "v":
        return complex(here.real, base.imag + numbers[0])
    return base + complex(*numbers[-2:])


def _draw_arc(start: complex, numbers: list[float], end: complex, pen: Pen) -> None:
    across, down, turn, large, clockwise = numbers[:5]
    arc = svgelements.Arc(start, abs(across), abs(down), turn, bool(large), bool(clockwise), end)
    if not arc.sweep:
        pen.line(end)
        return
    centre = complex(arc.center.x, arc.center.y)
    major = complex(arc.prx.x, arc.prx.y) - centre
    local = (start - centre) / major
    angle = math.atan2(local.imag * arc.rx / arc.ry, local.real)
    pen.arc(centre, major, 1j * major * arc.ry / arc.rx, angle, arc.sweep, end)
