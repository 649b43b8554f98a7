"""Seeded drawings as awkward as real ones: tangent and crossing outlines, hinges, slivers and stray lines."""

from collections.abc import Callable
from typing import Any

import numpy as np

from cpdp.core.layout import Layout, LayoutBuilder

# Distances at which things are drawn from each other, in kerfs. Most are where some rule changes.
NEARNESS = (0, 0, 0, 0.02, 0.3, 0.5, 0.98, 1, 1, 1.02, 1.5, 2, 2.1, 3, -0.02, -0.5, -3)
MACHINES: tuple[dict[str, Any], ...] = (
    {"profile": "grbl", "kerf": 0.2},
    {"profile": "plasma", "kerf": 1.5, "tabs": 1, "tab_width": 3},
    {"profile": "plasma", "kerf": 1.5},
    {"profile": "grbl", "kerf": 0.5, "tabs": 2, "tab_width": 1, "lead_in": 2, "lead_style": "arc"},
    {"profile": "linuxcnc", "kerf": 1.0, "lead_in": 3, "lead_out": 2},
)


class Drawing:
    """A plate with its lower left corner at 0, and what is drawn in it and round it."""

    def __init__(self, rng: np.random.Generator, kerf: float) -> None:
        self.rng = rng
        self.kerf = kerf
        self.width, self.height = self.whole(30, 70), self.whole(24, 50)
        self.contours: list[tuple[list[complex], list[float]]] = []
        self.box(0, self.width, self.height)

    def whole(self, low: int, stop: int) -> int:
        """A whole number from `low` on and below `stop`."""
        return int(self.rng.integers(low, stop))

    def nearness(self) -> float:
        """A distance in mm."""
        return float(self.kerf * self.rng.choice(NEARNESS))

    def inside(self) -> complex:
        """A point of the plate, with whole coordinates."""
        return complex(self.rng.integers(8, self.width - 7), self.rng.integers(8, self.height - 7))

    def way(self) -> complex:
        """A direction, which is often along an axis."""
        degrees = self.rng.choice([0, 90, 180, 270, 30, 45, self.rng.uniform(0, 360)])
        return complex(np.exp(1j * np.radians(degrees)))

    def line(self, *points: complex) -> None:
        """An open line through these points."""
        self.contours.append((list(points), [0.0] * (len(points) - 1)))

    def polygon(self, *corners: complex) -> None:
        """A closed one."""
        self.line(*corners, corners[0])

    def box(self, corner: complex, width: float, height: float, way: complex = 1) -> None:
        """A rectangle, turned that way about its corner."""
        self.polygon(*(corner + way * own for own in (0, width, complex(width, height), 1j * height)))

    def circle(self, centre: complex, radius: float) -> None:
        """As two arcs, or as the short lines that some programs save in their place."""
        spoke = radius * self.way()
        if self.rng.random() < 0.25:
            self.polygon(*(centre + spoke * np.exp(2j * np.pi * np.arange(36) / 36)))
        else:
            self.contours.append(([centre + spoke, centre - spoke, centre + spoke], [1.0, 1.0]))


def tangent_holes(drawing: Drawing) -> None:
    centre, (radius, other) = drawing.inside(), drawing.rng.integers(2, 7, 2)
    drawing.circle(centre, radius)
    apart = radius + other if drawing.rng.random() < 0.7 else abs(radius - other)
    drawing.circle(centre + (apart + drawing.nearness()) * drawing.way(), other)


def hole_at_the_edge(drawing: Drawing) -> None:
    radius = drawing.whole(2, 8)
    drawing.circle(complex(drawing.inside().real, radius + drawing.nearness()), radius)


def disc_beside(drawing: Drawing) -> None:
    radius = drawing.whole(1, 12)
    centre = complex(-radius - drawing.nearness(), drawing.inside().imag)
    drawing.circle(centre, radius)
    if drawing.rng.random() < 0.5:
        drawing.circle(centre + 1j * (2 * radius + drawing.nearness()), radius)


def plates_beside(drawing: Drawing) -> None:
    gap, size = drawing.nearness(), drawing.whole(8, 20)
    corner = complex(drawing.width + gap, drawing.rng.choice([0, 5, drawing.height]))
    for column, row in np.ndindex(*drawing.rng.integers(1, 4, 2)):
        drawing.box(corner + (size + gap) * complex(column, row), size, size)


def crossing_outline(drawing: Drawing) -> None:
    corner = complex(drawing.inside().real, drawing.height - drawing.whole(0, 6))
    drawing.box(corner, drawing.whole(5, 25), drawing.whole(5, 25), drawing.way())


def inlay(drawing: Drawing) -> None:
    centre, gap, radius = drawing.inside(), abs(drawing.nearness()), drawing.whole(5, 8)
    if drawing.rng.random() < 0.5:
        drawing.circle(centre, radius)
        drawing.circle(centre, radius - gap)
    else:
        for half in (radius, radius - gap):
            drawing.box(centre - half * (1 + 1j), 2 * half, 2 * half)


def hinge(drawing: Drawing) -> None:
    left, pitch = drawing.inside().real, drawing.rng.choice([1.0, 1.5, 2.0, 4.0])
    overshoot, bridge = drawing.rng.choice([0, 0, 1, -0.1]), drawing.rng.choice([1.0, 2.0, 4.0])
    top, middle = drawing.height, drawing.height / 2
    for slit in range(drawing.whole(2, 7)):
        x = left + slit * pitch
        if slit % 2:
            drawing.line(complex(x, bridge), complex(x, top - bridge))
        else:
            drawing.line(complex(x, -overshoot), complex(x, middle - bridge / 2))
            drawing.line(complex(x, middle + bridge / 2), complex(x, top + overshoot))


def sliver(drawing: Drawing) -> None:
    start = drawing.inside() - 1j * drawing.height * drawing.rng.integers(2)
    way, width = drawing.way(), abs(drawing.nearness()) or 0.015
    if drawing.rng.random() < 0.5:
        drawing.polygon(start, start + 15 * way, start + complex(15, width) * way)
    else:
        drawing.box(start, drawing.rng.choice([width, 12]), width, way)


def small_circle(drawing: Drawing) -> None:
    drawing.circle(
        drawing.inside() + drawing.width * drawing.rng.integers(2), abs(drawing.nearness()) / 2 + 0.05
    )


def bay(drawing: Drawing) -> None:
    """A part whose bay has a narrow mouth, and often a small part in it."""
    corner, mouth = complex(0, drawing.height + 6), abs(drawing.nearness()) / 2 + 0.01
    half = [0, 24j, 12 - mouth + 24j, 12 - mouth + 19j, 4 + 19j, 4 + 4j]
    drawing.polygon(*(corner + own for own in [*half, *(24 - np.conj(own) for own in half[::-1])]))
    if drawing.rng.random() < 0.6:
        drawing.box(corner + 9 + 8j, 6, 6)


def stray_line(drawing: Drawing) -> None:
    """It ends on the outline, or near it, or passes through it or along it."""
    foot = complex(drawing.rng.choice([0, drawing.inside().real]), drawing.nearness())
    way = drawing.way()
    drawing.line(
        foot - way * drawing.rng.choice([0, 0, 0.3, 5]), foot + way * drawing.rng.choice([0.5, 8, 80])
    )


FEATURES: tuple[Callable[[Drawing], None], ...] = (
    *(tangent_holes, hole_at_the_edge, disc_beside, plates_beside, crossing_outline, inlay),
    *(hinge, sliver, small_circle, bay, stray_line, stray_line),
)


def case(seed: int) -> tuple[Layout, dict[str, Any]]:
    """A plate with one to four awkward features, and the settings to cut it with."""
    rng = np.random.default_rng(seed)
    settings = MACHINES[seed % len(MACHINES)] | {
        "guess": bool(rng.integers(2)),
        "iterations": 20,
        "seed": seed,
    }
    drawing = Drawing(rng, settings["kerf"])
    for feature in rng.integers(len(FEATURES), size=rng.integers(1, 5)):
        FEATURES[feature](drawing)
    turn, shift = drawing.way(), complex(*rng.uniform(170, 200, 2))
    builder = LayoutBuilder()
    for points, bulges in drawing.contours:
        builder.add([shift + turn * point for point in points], bulges)
    return builder.build(units="mm"), settings
