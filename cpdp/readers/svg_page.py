"""SVG lengths, transforms and viewports, and how large the page really is."""

import re
from dataclasses import dataclass
from xml.etree.ElementTree import Element

from svgelements import Matrix

from cpdp.errors import InputError
from cpdp.readers.options import ReadOptions
from cpdp.readers.pen import Affine
from cpdp.units import MILLIMETRES, NUMBER

_LENGTH = re.compile(rf"\s*({NUMBER})\s*(px|mm|cm|in|pt|pc|%|)\s*", re.IGNORECASE)
_KIND = r"(?:matrix|translate[XY]?|scale[XY]?|rotate|skew[XY])"
_FUNCTION = rf"{_KIND}\s*\((?:[\s,]*(?>{NUMBER})(?:px|deg|rad|turn)?)+\s*\)"
_TRANSFORMS = re.compile(rf"(?:[\s,]*{_FUNCTION})+[\s,]*", re.IGNORECASE)
_INKSCAPE_VERSION = "{http://www.inkscape.org/namespaces/inkscape}version"


@dataclass(frozen=True)
class Page:
    place: Affine  # user units to mm with y up; the page's lower edge is at 0 if its height is known
    size: complex  # in user units, which percentages refer to
    dpi: float
    note: str
    has_height: bool


def numbers(text: str) -> list[float]:
    if re.sub(rf"{NUMBER}|[\s,]", "", text):
        raise InputError(f"{text[:60]!r} is not a list of finite numbers")
    return [float(number) for number in re.findall(NUMBER, text)]


def length(text: str, dpi: float, whole: float) -> float:
    """In user units. A percentage is of `whole`."""
    match = _LENGTH.fullmatch(text)
    if not match:
        raise InputError(f"{text[:60]!r} is not a finite length in px, mm, cm, in, pt or pc")
    value, unit = float(match[1]), match[2].lower()
    if unit in ("", "px"):
        return value
    return value * whole / 100 if unit == "%" else value * MILLIMETRES[unit] * dpi / 25.4


def transform(text: str) -> Affine:
    if text == "none":
        return Affine()
    try:
        if _TRANSFORMS.fullmatch(text):
            m = Matrix(text)
            return Affine(complex(m.a, m.b), complex(m.c, m.d), complex(m.e, m.f))
    except (ValueError, IndexError, TypeError):
        pass
    raise InputError(f"the transform {text[:60]!r} cannot be read")


def view_box(element: Element) -> tuple[complex, complex] | None:
    """Its corner and size."""
    box = numbers(element.get("viewBox", element.get("viewbox", "")))
    if box and (len(box) != 4 or min(box[2:]) <= 0):
        raise InputError("a viewBox must be four numbers, with a width and height above zero")
    return (complex(*box[:2]), complex(*box[2:])) if box else None


def viewport(element: Element, size: complex) -> Affine:
    """The map that fits the element's viewBox into a viewport of this size."""
    box = view_box(element)
    if box is None:
        return Affine()
    across, down = size.real / box[1].real, size.imag / box[1].imag
    rule = element.get("preserveAspectRatio", "xMidYMid")
    if "none" not in rule:
        across = down = max(across, down) if "slice" in rule else min(across, down)
    stretch = Affine(across, 1j * down)
    spare = size - stretch(box[1])
    x, y = (0 if f"{axis}Min" in rule else 1 if f"{axis}Max" in rule else 0.5 for axis in "xY")
    return Affine(across, 1j * down, complex(x * spare.real, y * spare.imag) - stretch(box[0]))


def read_page(root: Element, text: str, options: ReadOptions) -> Page:
    dpi, why = (options.dpi, "as you said") if options.dpi else _detect_dpi(root, text)
    box = view_box(root)
    given = [root.get(name, "").strip().lower() for name in ("width", "height")]
    given = ["" if side == "auto" or side.endswith("%") else side for side in given]
    width, height = (length(side or "0", dpi, 0) for side in given)
    if box:
        ratio = box[1].imag / box[1].real
        width = width or height / ratio or box[1].real
        height = height or width * ratio
    size = complex(width, height)
    inner, scale = viewport(root, size), 25.4 / dpi
    note = f"px at {dpi:g} to the inch, {why} (see --dpi and --units)"
    if options.units:
        inner, height = (Affine(shift=-box[0]), box[1].imag) if box else (inner, height)
        scale, note = options.scale, options.unit_details["units_note"]
    elif box and any(side[-2:] in MILLIMETRES and side[-2:] != "px" for side in given):
        note = f"from the page size, {' x '.join(filter(None, given))}, and the viewBox"
    place = Affine(scale, -1j * scale, 1j * height * scale).after(inner)
    return Page(place, box[1] if box else size, dpi, note, height > 0)


def _detect_dpi(root: Element, text: str) -> tuple[float, str]:
    """Inkscape goes first: it keeps the comment of a program that made the file before it."""
    version = re.match(r"(\d+)\.(\d+)", root.get(_INKSCAPE_VERSION, ""))
    if version:
        return 90 if (int(version[1]), int(version[2])) < (0, 92) else 96, f"as Inkscape {version[0]} saves"
    if re.search(r"Generator: Adobe Illustrator|ns\.adobe\.com/AdobeIllustrator", text[:5000]):
        return 72, "as Adobe Illustrator saves"
    return 96, "the standard, since no exporter is named"
