"""What an SVG element takes from its ancestors, and how it moves, fits and clips its children."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from xml.etree.ElementTree import Element

import shapely

from cpdp.geometry.trimming import Clip
from cpdp.readers.common.pen import Affine
from cpdp.readers.svg.page import USUAL_FONT_SIZE, length, transform, view_box, viewport
from cpdp.readers.svg.style import Style

Box = tuple[complex, complex]  # a corner and a size

_KEYWORDS = {"left": "0%", "top": "0%", "center": "50%", "right": "100%", "bottom": "100%"}


@dataclass(frozen=True)
class Frame:
    """`size` is the viewport's, in user units, which percentages refer to."""

    place: Affine
    size: complex
    dpi: float
    style: Style
    layers: tuple[str, ...] = ()
    clip: Clip | None = None

    @property
    def diagonal(self) -> float:
        """What a percentage of neither width nor height refers to."""
        return float(abs(self.size) / 2**0.5)

    def measure(self, element: Element, name: str, default: str = "0") -> float:
        """An attribute, in user units."""
        across = "x" in name or name == "width"
        whole = self.diagonal if name == "r" else self.size.real if across else self.size.imag
        text = element.get(name, "").strip()
        em = float(self.style.get("font-size", USUAL_FONT_SIZE))
        return length(default if text in ("", "auto") else text, self.dpi, whole, em)

    def then(self, inner: Affine) -> "Frame":
        """With that map applied to what it holds."""
        return replace(self, place=self.place.after(inner))

    def transformed(self, own: Style, bounding_box: Callable[[], Box]) -> "Frame":
        """By an element's `transform`, about its `transform-origin`."""
        turn = transform(own["transform"])
        own_box = own.get("transform-box", "view-box").lower() != "view-box"
        if not own_box and "transform-origin" not in own:
            return self.then(turn)
        corner, size = bounding_box() if own_box else (0j, self.size)
        words = [*own.get("transform-origin", "0 0").lower().replace(",", " ").split(), "center"][:2]
        if words[0] in ("top", "bottom") or words[1] in ("left", "right"):
            words.reverse()
        x, y = (_KEYWORDS.get(word, word) for word in words)
        pivot = corner + complex(length(x, self.dpi, size.real), length(y, self.dpi, size.imag))
        return self.then(Affine(shift=pivot).after(turn).after(Affine(shift=-pivot)))

    def shifted(self, element: Element) -> "Frame":
        """By its x and y."""
        return self.then(Affine(shift=complex(self.measure(element, "x"), self.measure(element, "y"))))

    def in_viewport(self, element: Element, own: Style, user: Element | None) -> "Frame":
        """Inside a nested `svg` or a `symbol`, whose size a `use` may give."""
        width, height = (
            self.measure(user if user is not None and name in user.attrib else element, name, "100%")
            for name in ("width", "height")
        )
        size = complex(width, height)
        frame = self.shifted(element)
        if own.get("overflow", "hidden").lower() not in ("visible", "auto"):
            frame = frame.clipped(frame.rectangle((0j, size)))
        box = view_box(element)
        return replace(frame.then(viewport(element, size)), size=box[1] if box else size)

    def rectangle(self, box: Box) -> Clip:
        """One that is given in user units."""
        corner, size = box
        corners = [self.place(corner + offset) for offset in (0, size.real, size, 1j * size.imag)]
        polygon = shapely.Polygon([(point.real, point.imag) for point in corners])
        return Clip(polygon if polygon.area else shapely.Polygon())

    def clipped(self, clip: Clip) -> "Frame":
        """By that too."""
        return replace(self, clip=clip.within(self.clip))
