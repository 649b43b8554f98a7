"""Drawing lines, arcs and curves into a layout under an affine map. Arcs stay arcs where the map allows."""

import cmath
import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np

from cpdp.core.layout import LayoutBuilder
from cpdp.errors import InputError
from cpdp.geometry.tolerances import CORNER_OF_A_CURVE, QUARTER_TURN
from cpdp.job import limits
from cpdp.readers.common.curves import cubics, fitted_arcs

Curve = Callable[[np.ndarray], np.ndarray]

CURVES_AT_ONCE = 5000  # fitting many together is quick, but takes memory


@dataclass(frozen=True)
class Affine:
    """The images of the two unit vectors and of the origin."""

    x: complex = 1
    y: complex = 1j
    shift: complex = 0

    def __call__(self, point: complex) -> complex:
        return self.vector(point) + self.shift

    def vector(self, offset: complex) -> complex:
        return offset.real * self.x + offset.imag * self.y

    def after(self, inner: "Affine") -> "Affine":
        return Affine(self.vector(inner.x), self.vector(inner.y), self(inner.shift))

    @property
    def determinant(self) -> float:
        return (self.x.conjugate() * self.y).imag

    @property
    def keeps_angles(self) -> bool:
        return min(abs(self.y - 1j * self.x), abs(self.y + 1j * self.x)) <= 1e-9 * abs(self.x)

    def inverse(self) -> "Affine":
        x = complex(self.y.imag, -self.x.imag) / self.determinant
        y = complex(-self.y.real, self.x.real) / self.determinant
        return Affine(x, y, -Affine(x, y).vector(self.shift))


class Pen:
    """Takes points in the shape's own coordinates. `lift` adds its contours, closed if the pen `closes`."""

    closes = False

    def __init__(
        self, builder: LayoutBuilder, place: Affine, layers: tuple[str, ...], tolerance: float
    ) -> None:
        self.builder, self.place, self.layers, self.tolerance = builder, place, layers, tolerance
        self.points: list[complex] = []
        self.bulges: list[Any] = []  # None for a Bézier curve that is still to be fitted
        self.fitted: list[bool] = []
        self._cubics: list[tuple[complex, ...]] = []
        self._contours: list[tuple[list[complex], list[Any], list[bool]]] = []

    def move(self, point: complex) -> None:
        if len(self._cubics) >= CURVES_AT_ONCE:
            self.lift()
        self._end_contour()
        self.points = [self.place(point)]

    def line(self, point: complex) -> None:
        self._add(self.place(point), 0.0, False)

    def polyline(self, points: list[complex], bulges: list[float] | None = None) -> None:
        self.move(points[0])
        for index in range(1, len(points)):
            start, end, bulge = points[index - 1], points[index], bulges[index - 1] if bulges else 0.0
            if abs(bulge) < 1e-9 or start == end:
                self.line(end)
            else:
                spoke = (start - end) * (0.5 + 1j * (1 - bulge**2) / (4 * bulge))
                self.arc(start - spoke, spoke, 1j * spoke, 0, 4 * math.atan(bulge), end)

    def arc(
        self,
        centre: complex,
        major: complex,
        minor: complex,
        start: float,
        sweep: float,
        end: complex | None = None,
    ) -> None:
        """centre + major cos t + minor sin t, for t from `start` through `sweep`."""
        if not math.isfinite(start + sweep):
            raise InputError("an arc has an angle that is not finite")
        centre, major, minor = self.place(centre), self.place.vector(major), self.place.vector(minor)

        def curve(angle: np.ndarray) -> np.ndarray:
            return centre + major * np.cos(angle) + minor * np.sin(angle)

        count = max(1, math.ceil(abs(sweep) / (math.pi / 2) - 1e-6))
        angles = np.linspace(start, start + sweep, count + 1)
        corners = curve(angles).tolist()
        self.points = self.points or corners[:1]
        hand = 1 if (major.conjugate() * minor).imag > 0 else -1
        if abs(minor - hand * 1j * major) <= self.tolerance / 100:
            for corner in corners[1:]:
                self._add(corner, hand * math.tan(sweep / count / 4), False)
        else:
            self._fit(curve, angles.tolist())
        if end is not None:
            self.points[-1] = self.place(end)
        elif abs(sweep) >= math.tau:
            self.points[-1] = corners[0]

    def curve(self, curve: Curve, breaks: list[float]) -> None:
        """Any curve, smooth between the parameter values in `breaks`."""

        def placed(parameter: np.ndarray) -> np.ndarray:
            points = curve(parameter)
            return points.real * self.place.x + points.imag * self.place.y + self.place.shift

        self.points = self.points or placed(np.array(breaks[:1])).tolist()
        self._fit(placed, breaks)

    def cubic(self, first: complex, second: complex, end: complex) -> None:
        """A Bézier curve with these control points. All are fitted together when the pen is lifted."""
        self._add_cubic(self.place(first), self.place(second), self.place(end))

    def quadratic(self, control: complex, end: complex) -> None:
        """Likewise."""
        start, control, end = self.points[-1], self.place(control), self.place(end)
        self._add_cubic(start + 2 * (control - start) / 3, end + 2 * (control - end) / 3, end)

    def _add_cubic(self, first: complex, second: complex, end: complex) -> None:
        self._cubics.append((self.points[-1], first, second, end))
        self._add(end, None, True)

    def lift(self) -> None:
        if not self._contours and not self._cubics:
            self._build_contour()
            return
        self._end_contour()
        arcs = self._arcs_of_cubics()
        for contour in self._contours:
            self.points, self.bulges, self.fitted = contour
            if None in self.bulges:
                self._replace_cubics(arcs)
            self._build_contour()
        self._contours, self._cubics = [], []

    def _replace_cubics(self, arcs: Iterator[Iterable[tuple[complex, float]]]) -> None:
        drawn = zip(self.points[1:], self.bulges, self.fitted, strict=True)
        self.points, self.bulges, self.fitted = self.points[:1], [], []
        for point, bulge, is_fitted in drawn:
            if bulge is None:
                self._add_fitted(next(arcs))
            else:
                self._add(point, bulge, is_fitted)

    def _end_contour(self) -> None:
        if len(self.points) > 1:
            self._contours.append((self.points, self.bulges, self.fitted))
        self.points, self.bulges, self.fitted = [], [], []

    def _arcs_of_cubics(self) -> Iterator[Iterable[tuple[complex, float]]]:
        count = len(self._cubics)
        arcs = fitted_arcs(cubics(np.array(self._cubics)), np.zeros(count), np.ones(count), self.tolerance)
        pairs = list(zip(arcs.end.tolist(), arcs.bulge.tolist(), strict=True))
        for first, stop in pairwise(np.searchsorted(arcs.curve, np.arange(count + 1)).tolist()):
            yield pairs[first:stop]

    def _build_contour(self) -> None:
        if len(self.points) > 1:
            if self.closes and abs(self.points[0] - self.points[-1]) > self.tolerance:
                self._add(self.points[0], 0.0, False)
            elif self.closes:
                self.points[-1] = self.points[0]
            entries = self._entries() if any(self.fitted) else None
            self.builder.add(self.points, self.bulges, entries, layers=self.layers)
        self.points, self.bulges, self.fitted = [], [], []

    def _add(self, point: complex, bulge: float | None, fitted: bool) -> None:
        self.points.append(point)
        self.bulges.append(bulge)
        self.fitted.append(fitted)

    def _fit(self, curve: Curve, breaks: list[float]) -> None:
        if len(breaks) > 1:
            self._add_fitted(_arcs_along(curve, breaks, self.tolerance))

    def _add_fitted(self, arcs: Iterable[tuple[complex, float]]) -> None:
        for point, bulge in arcs:
            if point != self.points[-1]:
                self._add(point, bulge, True)
        limits.check("segments", len(self.bulges), limits.SEGMENTS)

    def _entries(self) -> list[bool]:
        entries, turned = [True], 0.0
        chords = [end - start for start, end in pairwise(self.points)]
        half_sweeps = [2 * math.atan(bulge) for bulge in self.bulges]
        for joint, (arriving, leaving) in enumerate(pairwise(half_sweeps), 1):
            kink = abs(cmath.phase(chords[joint] * chords[joint - 1].conjugate()) - arriving - leaving)
            turned += 2 * abs(arriving) + kink
            smooth = self.fitted[joint - 1] and self.fitted[joint] and kink < CORNER_OF_A_CURVE
            entries.append(not smooth or turned >= QUARTER_TURN)
            turned *= not entries[-1]
        return [*entries, True]


def fit_arcs(curve: Curve, low: float, high: float, tolerance: float) -> Iterator[tuple[complex, float]]:
    """End points and bulges of arcs within the tolerance of the curve."""
    return _arcs_along(curve, [low, high], tolerance)


def _arcs_along(curve: Curve, breaks: list[float], tolerance: float) -> Iterator[tuple[complex, float]]:
    def points(_: np.ndarray, parameter: np.ndarray) -> np.ndarray:
        return curve(parameter.ravel()).reshape(parameter.shape)

    arcs = fitted_arcs(points, np.array(breaks[:-1], float), np.array(breaks[1:], float), tolerance)
    return zip(arcs.end.tolist(), arcs.bulge.tolist(), strict=True)
