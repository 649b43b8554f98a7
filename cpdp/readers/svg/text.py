"""SVG text: where each run of letters stands, and in what font."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from xml.etree.ElementTree import Element

from cpdp.job import limits
from cpdp.job.units import NUMBER
from cpdp.readers.common.lettering import Font, Letters, Typesetter
from cpdp.readers.common.pen import Affine
from cpdp.readers.common.xml import local_name
from cpdp.readers.svg.page import USUAL_FONT_SIZE, length
from cpdp.readers.svg.style import INHERITED, Style

_ANCHORS = {"middle": 0.5, "end": 1.0}
# How far the baseline lies below y, in ems.
_BASELINES = {
    "middle": 0.27,
    "central": 0.35,
    "hanging": 0.74,
    "text-before-edge": 0.93,
    "text-after-edge": -0.24,
}
_SHORTHAND = re.compile(
    rf"(?P<look>.*?)(?P<size>{NUMBER}(?:px|pt|pc|mm|cm|in|em|%))(?:\s*/\s*\S+)?\s+(?P<family>.+)"
)
_POSITIONS = ("x", "y", "dx", "dy", "rotate")


@dataclass(eq=False)
class Run:
    """Letters that follow each other in one style. `moves` has the x, y, dx, dy and rotate of the first."""

    text: str
    style: Style
    moves: dict[str, float] = field(default_factory=dict)


def with_font(outer: Style, own: Style, dpi: float) -> Style:
    """An element's inherited properties, with its `font` spelt out and its font size in px."""
    style = {**outer, **{name: value for name, value in own.items() if name in INHERITED}}
    size = own.get("font-size", "")
    if "font" in own and (whole := _SHORTHAND.fullmatch(own["font"])):
        spelt = {"font-family": whole["family"], "font-weight": whole["look"], "font-style": whole["look"]}
        style |= {name: own.get(name, value) for name, value in spelt.items()}
        size = size or whole["size"]
    if size:
        inherited = font_size(outer)
        is_length = re.fullmatch(rf"{NUMBER}(px|pt|pc|mm|cm|in|r?em|ex|%|)", size)
        style["font-size"] = repr(length(size, dpi, inherited, inherited) if is_length else USUAL_FONT_SIZE)
    return style


def font_size(style: Style) -> float:
    """In user units."""
    return float(style.get("font-size", USUAL_FONT_SIZE))


def is_in_straight_lines(element: Element) -> bool:
    """Text on a path, and text that flows in a shape with no place for each line, is not outlined."""
    return local_name(element) == "text" and all(local_name(own) != "textPath" for own in element.iter())


def runs_of(
    element: Element, style: Style, styles: dict[Element, Style], dpi: float, size: complex
) -> list[Run]:
    """Of a `text` element with that style, in a viewport of that size."""
    keeps_spaces = element.get("{http://www.w3.org/XML/1998/namespace}space") == "preserve"
    limits.check("letters of text to be engraved", sum(map(len, element.itertext())), limits.LETTERS)
    runs: list[Run] = []

    def add(text: str, own: Style, waiting: list[dict[str, list[float]]]) -> None:
        for letter in re.sub(r"\s", " ", text):
            if letter == " " and not keeps_spaces and (not runs or runs[-1].text.endswith(" ")):
                continue
            moves = {name: values.pop(0) for lists in waiting for name, values in lists.items() if values}
            if moves or not runs or runs[-1].style is not own or "letter-spacing" in _set_in(own):
                runs.append(Run("", own, moves))
            runs[-1].text += letter

    def walk(span: Element, own: Style, outer: list[dict[str, list[float]]]) -> None:
        def measure(name: str, word: str) -> float:
            return length(word, dpi, size.imag if "y" in name else size.real, font_size(own))

        lists = {
            name: [measure(name, word) for word in span.get(name, "").replace(",", " ").split()]
            for name in _POSITIONS
        }
        add(span.text or "", own, [*outer, lists])
        for child in span:
            if local_name(child) in ("tspan", "a") and styles[child].get("display") != "none":
                walk(child, with_font(own, styles[child], dpi), [*outer, lists])
            add(child.tail or "", own, [*outer, lists])

    walk(element, style, [])
    if runs and not keeps_spaces:
        runs[-1].text = runs[-1].text.rstrip()
    return [run for run in runs if run.text]


def _set_in(style: Style) -> set[str]:
    return {name for name, value in style.items() if not re.fullmatch(r"normal|0(\.0*)?[a-z]*", value)}


def set_runs(runs: list[Run], typesetter: Typesetter, dpi: float) -> Iterator[tuple[Run, Letters, Affine]]:
    """Each run's letters, and the map from them to the text's user space."""
    chunks: list[list[tuple[Run, Letters, complex]]] = []
    here = 0j
    for run in runs:
        moves, size = run.moves, font_size(run.style)
        if not chunks or "x" in moves or "y" in moves:
            chunks.append([])
        here = complex(
            moves.get("x", here.real) + moves.get("dx", 0), moves.get("y", here.imag) + moves.get("dy", 0)
        )
        letters = typesetter.letters(run.text, _font_of(run.style))
        chunks[-1].append((run, letters, here))
        here += letters.width * size
        if "letter-spacing" in _set_in(run.style):
            here += length(run.style["letter-spacing"], dpi, 0, size)
    for chunk in chunks:
        yield from _anchored(chunk)


def _anchored(chunk: list[tuple[Run, Letters, complex]]) -> Iterator[tuple[Run, Letters, Affine]]:
    (first, _, start), (last, letters, place) = chunk[0], chunk[-1]
    width = place.real + letters.width * font_size(last.style) - start.real
    shift = -width * _ANCHORS.get(first.style.get("text-anchor", ""), 0)
    for run, letters, place in chunk:
        size = font_size(run.style)
        turn = 1j ** (run.moves.get("rotate", 0) / 90)
        drop = 1j * size * _BASELINES.get(run.style.get("dominant-baseline", ""), 0)
        yield run, letters, Affine(size * turn, -1j * size * turn, place + shift + drop)


def _font_of(style: Style) -> Font:
    families = tuple(
        filter(None, (name.strip(" '\"") for name in style.get("font-family", "serif").split(",")))
    )
    bold = re.search("bold|[6-9]00", style.get("font-weight", ""))
    italic = re.search("italic|oblique", style.get("font-style", ""))
    return Font(families, bool(bold), bool(italic))
