"""An SVG's elements: what each one draws, with `use` and `switch` followed, and how much that is in all."""

import re
from xml.etree.ElementTree import Element

from cpdp.errors import InputError
from cpdp.job import limits
from cpdp.readers.common.xml import local_name
from cpdp.readers.svg.shapes import SHAPES
from cpdp.readers.svg.style import own_styles

CONTAINERS = ("svg", "g", "a", "switch", "use")
SKIPPED = {"text": "text", "flowRoot": "text", "image": "images", "foreignObject": "foreign objects"}
DRAWN = frozenset((*SHAPES, *CONTAINERS, *SKIPPED))
_XLINK = "{http://www.w3.org/1999/xlink}href"


class Tree:
    """A parsed document."""

    def __init__(self, root: Element) -> None:
        self.by_id = {element.get("id"): element for element in reversed(list(root.iter()))}
        self._sizes: dict[Element, tuple[int, int]] = {}
        self._elements = 0
        self._numbers = 0
        self.reserve(root)
        self.styles = own_styles(root)

    def children(self, element: Element) -> list[Element]:
        """Those that it draws."""
        kind = local_name(element)
        if kind == "use":
            link = element.get("href", element.get(_XLINK, "")).strip()
            return [self.by_id[link[1:]]] if link.startswith("#") and link[1:] in self.by_id else []
        if kind == "switch":
            return [child for child in element if local_name(child) in DRAWN and applies(child)][:1]
        return list(element) if kind in (*CONTAINERS, "symbol", "clipPath", "mask") else []

    def linked(self, value: str) -> Element | None:
        """The element that `url(#id)` names."""
        link = re.match(r"""url\(\s*["']?#([^"')]+)""", value)
        return self.by_id.get(link[1].strip()) if link else None

    def reserve(self, element: Element) -> None:
        """Count an element before it is drawn, so that a huge expansion is refused at once."""
        elements, numbers = self._count(element, ())
        self._elements += elements
        self._numbers += numbers
        _check(self._elements, self._numbers)

    def _count(self, element: Element, within: tuple[Element, ...]) -> tuple[int, int]:
        if element in within:
            raise InputError(f"the element {element.get('id')!r} uses itself")
        limits.check("levels of groups in groups", len(within), limits.NESTING)
        if element not in self._sizes:
            inner = [self._count(child, (*within, element)) for child in self.children(element)]
            coordinates = element.get("d", element.get("points"))
            own = len(re.findall(r"[\d.]+", coordinates)) if coordinates else 0
            self._sizes[element] = 1 + sum(size[0] for size in inner), own + sum(size[1] for size in inner)
            _check(*self._sizes[element])
        return self._sizes[element]


def _check(elements: int, numbers: int) -> None:
    limits.check("elements once `use` is expanded", elements, limits.ENTITIES)
    limits.check("coordinates once `use` is expanded", numbers, 6 * limits.SEGMENTS)


def applies(element: Element) -> bool:
    """Whether a browser, set to English, meets its conditions."""
    languages = element.get("systemLanguage")
    return "requiredExtensions" not in element.attrib and (
        languages is None or bool(re.search(r"(?i)(^|,)\s*en\b", languages))
    )
