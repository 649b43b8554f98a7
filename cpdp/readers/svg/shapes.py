"""SVG paths and basic shapes, drawn with a pen."""

import math
import re
from collections.abc import Callable
from itertools import groupby
from xml.etree.ElementTree import Element

from cpdp.errors import InputError
from cpdp.readers.common.pen import Pen
from cpdp.readers.common.xml import local_name
from cpdp.readers.svg.page import NUMBER, numbers
from cpdp.readers.svg.path_data import draw_path

# An attribute's length in user units, or 0 where it is absent.
Measure = Callable[[str], float]

_PAIR = rf"\s*(?>{NUMBER})[\s,]+(?>{NUMBER})\s*"
_PLAIN_POLYGON = re.compile(rf"M{_PAIR}(?:L{_PAIR})++[Zz]?")


def _path(element: Element, measure: Measure, pen: Pen) -> None:
    data = element.get("d", "").strip()
    if _PLAIN_POLYGON.fullmatch(data):  # as CAD programs write most paths; the full parser is slower
        corners = _corners(numbers(re.sub("[MLZz]", " ", data)), closed=data[-1] in "Zz")
        pen.polyline([corner for corner, _ in groupby(corners)])
        return
    draw_path(data, pen)


def _line(element: Element, measure: Measure, pen: Pen) -> None:
    pen.polyline([complex(measure("x1"), measure("y1")), complex(measure("x2"), measure("y2"))])


def _polyline(element: Element, measure: Measure, pen: Pen) -> None:
    values = numbers(element.get("points", ""))
    if len(values) % 2:
        raise InputError("its points are an odd count of numbers")
    if values:
        pen.polyline(_corners(values, closed=local_name(element) == "polygon"))


def _corners(values: list[float], closed: bool) -> list[complex]:
    points = [complex(x, y) for x, y in zip(values[::2], values[1::2], strict=True)]
    return points + points[:1] * (closed and points[0] != points[-1])


def _ellipse(element: Element, measure: Measure, pen: Pen) -> None:
    across, down = (measure("r"),) * 2 if local_name(element) == "circle" else _radii(element, measure)
    if across > 0 and down > 0:
        pen.arc(complex(measure("cx"), measure("cy")), across, 1j * down, 0, math.tau)


def _radii(element: Element, measure: Measure) -> tuple[float, float]:
    return measure("rx" if "rx" in element.attrib else "ry"), measure(
        "ry" if "ry" in element.attrib else "rx"
    )


def _rect(element: Element, measure: Measure, pen: Pen) -> None:
    corner, width, height = complex(measure("x"), measure("y")), measure("width"), measure("height")
    if width <= 0 or height <= 0:
        return
    rx, ry = (
        min(radius, side / 2) for radius, side in zip(_radii(element, measure), (width, height), strict=True)
    )
    if rx <= 0 or ry <= 0:
        pen.polyline([corner + offset for offset in (0, width, width + 1j * height, 1j * height, 0)])
        return
    pen.move(corner + rx)
    for turn, (x, y) in enumerate(((width - rx, ry), (width - rx, height - ry), (rx, height - ry), (rx, ry))):
        centre, heading = corner + complex(x, y), 1j ** (turn - 1)
        pen.line(centre + complex(rx * heading.real, ry * heading.imag))
        pen.arc(centre, rx, 1j * ry, (turn - 1) * math.pi / 2, math.pi / 2)


SHAPES = {
    "path": _path,
    "line": _line,
    "polyline": _polyline,
    "polygon": _polyline,
    "circle": _ellipse,
    "ellipse": _ellipse,
    "rect": _rect,
}
