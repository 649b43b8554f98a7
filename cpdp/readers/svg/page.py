"""SVG lengths, transforms and viewports, and how large the page really is."""

import math
import re
from dataclasses import dataclass, replace
from functools import lru_cache
from xml.etree.ElementTree import Element

from svgelements import Matrix

from cpdp.core.notes import Note
from cpdp.errors import InputError, Remedy
from cpdp.job.reading import ReadOptions
from cpdp.job.units import MILLIMETRES, NUMBER
from cpdp.readers.common.pen import Affine
from cpdp.readers.svg.exporters import INKSCAPE, Resolution, resolution_of

_LENGTH = re.compile(rf"\s*({NUMBER})\s*(px|mm|cm|in|pt|pc|r?em|ex|%|)\s*", re.IGNORECASE)
USUAL_FONT_SIZE = 16.0
_KIND = r"(?:matrix|translate[XY]?|scale[XY]?|rotate|skew[XY])"
_FUNCTION = rf"{_KIND}\s*\((?:[\s,]*(?>{NUMBER})(?:px|deg|rad|turn)?)+\s*\)"
_TRANSFORMS = re.compile(rf"(?:[\s,]*{_FUNCTION})+[\s,]*", re.IGNORECASE)


@dataclass(frozen=True)
class Page:
    place: Affine  # user units to mm with y up; the page's lower edge is at 0 if its height is known
    size: complex  # in user units, which percentages refer to
    dpi: float
    note: str
    has_height: bool
    paper: complex = 0j  # its width and height in mm, where both are known
    is_one_of_several: bool = False
    warnings: tuple[Note, ...] = ()


def numbers(text: str) -> list[float]:
    if re.sub(rf"{NUMBER}|[\s,]", "", text):
        raise InputError(f"{text[:60]!r} is not a list of finite numbers")
    return [float(number) for number in re.findall(NUMBER, text)]


@lru_cache(4096)
def length(text: str, dpi: float, whole: float, em: float = USUAL_FONT_SIZE) -> float:
    """In user units. A percentage is of `whole`, and `em` is the font's size."""
    match = _LENGTH.fullmatch(text)
    if not match:
        raise InputError(f"{text[:60]!r} is not a finite length in px, mm, cm, in, pt, pc, em or ex")
    value, unit = float(match[1]), match[2].lower()
    if unit in MILLIMETRES and unit != "px":
        return value * MILLIMETRES[unit] * dpi / 25.4
    # CSS allows half an em for an ex, where the font's own is not known.
    return (
        value * whole / 100
        if unit == "%"
        else value * {"em": em, "ex": em / 2, "rem": USUAL_FONT_SIZE}.get(unit, 1)
    )


def transform(text: str) -> Affine:
    if text == "none":
        return Affine()
    try:
        if _TRANSFORMS.fullmatch(text):
            m = Matrix(re.sub(NUMBER, lambda number: f" {float(number[0])!r}", text))  # it misreads 1.e1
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
    """The one that the options choose."""
    dpi, why, is_guess = Resolution(options.dpi, "as you said") if options.dpi else resolution_of(root, text)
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
        inner, size = (Affine(shift=-box[0]), box[1]) if box else (inner, size)
        scale = options.scale
        note = options.unit_details["units_note"]
        is_guess = False
    elif box and any(side[-2:] in MILLIMETRES and side[-2:] != "px" for side in given):
        note = f"from the page size, {' x '.join(filter(None, given))}, and the viewBox"
        is_guess = False
    doubt = Note(
        "size",
        f"the size is a guess: {dpi:g} px to the inch, {why}",
        advice="settle it with {dpi} or {units}",
    )
    is_open = note.startswith("px") and not options.dpi and not _is_in_whole_inches(size * scale)
    if is_open and _roundness(size * 25.4 / 72) > _roundness(size * scale):
        is_guess = True
        sentence = (
            f"the size may be wrong: at {dpi:g} px to the inch "
            f"the page is {width * scale:.6g} x {height * scale:.6g} mm, "
            f"and at 72 a round {width * 25.4 / 72:.0f} x {height * 25.4 / 72:.0f} mm"
        )
        doubt = Note("size", sentence, (), "if that is meant, use {0}", [Remedy("Use 72 dpi", {"dpi": 72})])
    page = Page(
        place=Affine(scale, -1j * scale, 1j * size.imag * scale).after(inner),
        size=box[1] if box else size,
        dpi=dpi,
        note=note,
        has_height=size.imag > 0,
        paper=size * scale if min(size.real, size.imag) > 0 else 0j,
        warnings=(doubt,) if is_guess else (),
    )
    return _chosen_page(page, list(root.iter(f"{INKSCAPE}page")), options.page)


def _roundness(paper: complex) -> int:
    """2 if both sides are whole centimetres, 1 if they are whole mm, and else 0."""
    return sum(
        all(side and abs(math.remainder(side, step)) < 0.01 for side in (paper.real, paper.imag))
        for step in (1, 10)
    )


def _is_in_whole_inches(paper: complex) -> bool:
    return all(side and abs(math.remainder(side, 25.4)) < 0.01 for side in (paper.real, paper.imag))


def _chosen_page(first: Page, pages: list[Element], choice: int | str | None) -> Page:
    """Inkscape lays further pages beside the first. Each is known by its number or its label."""
    wanted = str(1 if choice is None else choice).strip().casefold()
    numbers = [str(number + 1) for number in range(len(pages) or 1)]
    labels = [page.get(f"{INKSCAPE}label", "").casefold() for page in pages]
    if wanted not in ("all", *numbers, *filter(None, labels)):
        raise InputError(f"it has no page {choice!r}: --page takes all, or a number from 1 to {len(numbers)}")
    if wanted == "all" or len(pages) < 2:
        return first
    first = replace(first, is_one_of_several=True)
    if choice is None:
        warning = Note(
            "page", f"only the first of {len(pages)} pages is cut", advice="choose another with {page} N"
        )
        return replace(first, warnings=(*first.warnings, warning))
    if wanted == "1":
        return first
    page = pages[(numbers if wanted in numbers else labels).index(wanted)]
    x, y, width, height = (
        length(page.get(name, "0"), first.dpi, 0) for name in ("x", "y", "width", "height")
    )
    corner = first.place(complex(x, y + height))
    paper = first.place(complex(x + width, y)) - corner
    return replace(first, place=Affine(shift=-corner).after(first.place), paper=paper)
