"""Drawing lines, arcs and curves into a layout under an affine map. Arcs stay arcs where the map allows."""

import cmath
import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from cpdp.core.layout import LayoutBuilder
from cpdp.core.segments import Segments
from cpdp.errors import InputError
from cpdp.job import limits

Curve = Callable[[np.ndarray], np.ndarray]

# Within a fitted curve a cut may begin at a corner sharper than this, and after each quarter turn.
CORNER, QUARTER_TURN = math.radians(12), math.radians(85)
_SAMPLES = np.linspace(0, 1, 17)
_MOST_ARCS_A_CURVE = 20_000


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
    """Takes points in the shape's own coordinates. `lift` ends a contour, closed if the pen `closes`."""

    closes = False

    def __init__(
        self, builder: LayoutBuilder, place: Affine, layers: tuple[str, ...], tolerance: float
    ) -> None:
        self.builder, self.place, self.layers, self.tolerance = builder, place, layers, tolerance
        self.points: list[complex] = []
        self.bulges: list[float] = []
        self.fitted: list[bool] = []

    def move(self, point: complex) -> None:
        self.lift()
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

    def lift(self) -> None:
        if len(self.points) > 1:
            if self.closes and abs(self.points[0] - self.points[-1]) > self.tolerance:
                self._add(self.points[0], 0.0, False)
            elif self.closes:
                self.points[-1] = self.points[0]
            entries = self._entries() if any(self.fitted) else None
            self.builder.add(self.points, self.bulges, entries, layers=self.layers)
        self.points, self.bulges, self.fitted = [], [], []

    def _add(self, point: complex, bulge: float, fitted: bool) -> None:
        self.points.append(point)
        self.bulges.append(bulge)
        self.fitted.append(fitted)

    def _fit(self, curve: Curve, breaks: list[float]) -> None:
        for index in range(len(breaks) - 1):
            for point, bulge in fit_arcs(curve, breaks[index], breaks[index + 1], self.tolerance):
                if point != self.points[-1]:
                    self._add(point, bulge, True)
        limits.check("segments", len(self.bulges), limits.SEGMENTS)

    def _entries(self) -> list[bool]:
        entries, turned = [True], 0.0
        for joint in range(1, len(self.bulges)):
            before, here, after = self.points[joint - 1 : joint + 2]
            arriving, leaving = 2 * math.atan(self.bulges[joint - 1]), 2 * math.atan(self.bulges[joint])
            kink = abs(cmath.phase((after - here) * (here - before).conjugate()) - arriving - leaving)
            turned += 2 * abs(arriving) + kink
            smooth = self.fitted[joint - 1] and self.fitted[joint] and kink < CORNER
            entries.append(not smooth or turned >= QUARTER_TURN)
            turned *= not entries[-1]
        return [*entries, True]


def smooth_entries(segments: Segments, begins: np.ndarray) -> np.ndarray:
    """`Layout.entry` for any contours: where one begins, at corners, and about every quarter turn."""
    kink = np.abs(np.angle(segments.headings(0) / np.roll(segments.headings(1), 1)))
    quarters = np.cumsum(kink + np.abs(np.roll(segments.sweep, 1))) // QUARTER_TURN
    at_start = begins | (kink >= CORNER) | (np.diff(quarters, prepend=-1) > 0)
    return np.column_stack([at_start, np.roll(at_start, -1)])


def fit_arcs(curve: Curve, low: float, high: float, tolerance: float) -> Iterator[tuple[complex, float]]:
    """End points and bulges of arcs within the tolerance of the curve.

    Spans are halved, so a curve and its reversed double are fitted alike and merge in cleaning.
    """
    spans = [(low, high)]
    for _ in range(2 * _MOST_ARCS_A_CURVE):
        if not spans:
            return
        low, high = spans.pop()
        points = curve(low + (high - low) * _SAMPLES)
        if not (np.abs(points) < limits.COORDINATE).all():
            raise InputError(
                f"a curve has a coordinate that is not finite, or is beyond {limits.COORDINATE:g}"
            )
        bulge = _bulge_through(points, 0.95 * tolerance)  # a margin for what lies between the samples
        if bulge is None:
            spans += [((low + high) / 2, high), (low, (low + high) / 2)]
        else:
            yield complex(points[-1]), bulge
    raise InputError(
        f"a curve needs more than {_MOST_ARCS_A_CURVE:,} arcs at a curve tolerance of {tolerance:g}"
    )


def _bulge_through(points: np.ndarray, tolerance: float) -> float | None:
    offsets, chord = points - points[0], complex(points[-1] - points[0])
    if np.abs(offsets).max() <= tolerance:
        return 0.0
    if chord == 0:
        return None
    local, slack = offsets / chord, tolerance / abs(chord)
    if local.real.min() < -slack or local.real.max() > 1 + slack:
        return None
    if np.abs(local.imag).max() <= slack / 10:
        return 0.0
    middle = complex(local[len(local) // 2])
    half_sweep = cmath.phase((1 - middle) * middle.conjugate())
    if not 1e-9 < abs(half_sweep) < 0.3 * math.pi:
        return 0.0 if np.abs(local.imag).max() <= slack else None
    centre = complex(0.5, 0.5 / math.tan(half_sweep))
    return math.tan(half_sweep / 2) if np.abs(np.abs(local - centre) - abs(centre)).max() <= slack else None
