"""Arrays of lines and circular arcs. Points are complex numbers: x + iy."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from cpdp.job.machine import Bounds
from cpdp.support.arrays import ranges


def as_xy(points: np.ndarray) -> np.ndarray:
    return np.stack([points.real, points.imag], axis=-1)


def point_text(point: complex) -> str:
    return f"({point.real + 0:.6g}, {point.imag + 0:.6g})"


def points_text(points: np.ndarray, most: int = 4) -> str:
    """The first few, and how many more there are."""
    more = f" and {len(points) - most} more places" if len(points) > most else ""
    return ", ".join(map(point_text, points[:most])) + more


def inner_places(segment: np.ndarray, fraction: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each once, and none at an end, as `Segments.split_at` needs them."""
    fraction = np.round(fraction, 9)
    places = np.unique((segment + 1j * fraction)[(fraction > 0) & (fraction < 1)])
    return places.real.astype(int), places.imag


@dataclass(frozen=True, eq=False)
class Segments:
    """`bulge` is tan(sweep / 4), as in DXF: zero for a line, positive for an anticlockwise arc."""

    start: np.ndarray
    end: np.ndarray
    bulge: np.ndarray

    def __len__(self) -> int:
        return len(self.start)

    def __getitem__(self, index: np.ndarray | slice) -> "Segments":
        return Segments(self.start[index], self.end[index], self.bulge[index])

    @staticmethod
    def join(pieces: Sequence["Segments"]) -> "Segments":
        return Segments(*(np.concatenate([getattr(p, f) for p in pieces]) for f in ("start", "end", "bulge")))

    @staticmethod
    def straight(start: np.ndarray, end: np.ndarray) -> "Segments":
        """Lines between these points."""
        return Segments(start, end, np.zeros(len(start)))

    @staticmethod
    def none() -> "Segments":
        """No segments at all."""
        return Segments.straight(np.empty(0, complex), np.empty(0, complex))

    def turned(self, turn: complex) -> "Segments":
        """Turned about (0, 0), by the angle of that number of length 1."""
        return Segments(self.start * turn, self.end * turn, self.bulge)

    def reversed_where(self, flip: np.ndarray) -> "Segments":
        start, end = np.where(flip, self.end, self.start), np.where(flip, self.start, self.end)
        return Segments(start, end, np.where(flip, -self.bulge, self.bulge))

    @property
    def chord(self) -> np.ndarray:
        return self.end - self.start

    @property
    def sweep(self) -> np.ndarray:
        return 4 * np.arctan(self.bulge)

    @property
    def sagitta(self) -> np.ndarray:
        """How far the middle lies to the right of the chord."""
        return self.bulge * np.abs(self.chord) / 2

    @property
    def centre(self) -> np.ndarray:
        """Meaningful for arcs only."""
        bulge = np.where(self.bulge == 0, 1.0, self.bulge)
        return self.start + self.chord * (0.5 + 1j * (1 - bulge**2) / (4 * bulge))

    def lengths(self, metric: str = "euclidean") -> np.ndarray:
        if metric == "euclidean" and not self.bulge.any():
            return np.abs(self.chord)
        chord, sweep = self.chord, self.sweep
        along = np.abs(chord) / np.sinc(sweep / (2 * np.pi))
        if metric == "euclidean":
            return along
        heading, curved = np.angle(chord), np.abs(sweep) > 1e-6
        swept = _chebyshev_integral(heading + sweep / 2) - _chebyshev_integral(heading - sweep / 2)
        straight = np.maximum(np.abs(chord.real), np.abs(chord.imag))
        return np.where(curved, along * swept / np.where(curved, sweep, 1), straight)

    def swept_areas(self, anchor: np.ndarray) -> np.ndarray:
        """The signed area between each segment and its anchor. Round a loop, they add up to its area."""
        triangle = ((self.start - anchor).conj() * self.chord).imag / 2
        sweep = self.sweep
        lens = self.lengths() ** 2 * (sweep - np.sin(sweep)) / (2 * np.where(sweep == 0, 1, sweep) ** 2)
        return triangle + lens

    def at(self, fraction: np.ndarray | float) -> np.ndarray:
        """The point that fraction of the way along each segment."""
        if not self.bulge.any():
            return np.where(fraction == 1, self.end, self.start + self.chord * fraction)
        half = self.sweep / 2
        stretch = fraction * np.sinc(half * fraction / np.pi) / np.sinc(half / np.pi)
        inside = self.start + self.chord * stretch * np.exp(1j * half * (fraction - 1))
        return np.where(fraction == 1, self.end, inside)

    def headings(self, end: np.ndarray | float) -> np.ndarray:
        """The unit vector along each segment at that fraction of it: 0 is its start, and 1 its end."""
        return np.exp(1j * (np.angle(self.chord) + (end - 0.5) * self.sweep))

    def project(self, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Each point's fraction along, and distance from, its segment's whole line or circle."""
        local = (points - self.start) / self.chord
        fraction, distance = local.real.copy(), np.abs(local.imag * self.chord)
        curved = self.bulge != 0
        if curved.any():
            arcs = self[curved]
            spoke, middle = points[curved] - arcs.centre, arcs.at(0.5) - arcs.centre
            fraction[curved] = 0.5 + np.angle(spoke / middle) / arcs.sweep
            distance[curved] = np.abs(np.abs(spoke) - np.abs(middle))
        return fraction, distance

    def distances(self, points: np.ndarray) -> np.ndarray:
        """From each point to its segment."""
        with np.errstate(all="ignore"):  # a segment of no length gives NaN, which is never inside
            fraction, aside = self.project(points)
        to_ends = np.minimum(np.abs(points - self.start), np.abs(points - self.end))
        return np.where(np.abs(fraction - 0.5) <= 0.5, aside, to_ends)

    def divide(self, counts: np.ndarray) -> tuple["Segments", np.ndarray]:
        """Each segment in that many equal pieces, and the segment that each piece came from."""
        owner, step = ranges(counts)
        whole, count = self[owner], counts[owner]
        bulge = np.where(count == 1, whole.bulge, np.tan(whole.sweep / count / 4))
        return Segments(whole.at(step / count), whole.at((step + 1) / count), bulge), owner

    def split_at(
        self, segment: np.ndarray, fraction: np.ndarray
    ) -> tuple["Segments", np.ndarray, np.ndarray]:
        """The pieces between these inner places; their segments; and which of them start at a place."""
        whole = np.arange(len(self))
        owner = np.r_[whole, segment]
        first = np.r_[np.zeros(len(self)), fraction]
        order = np.lexsort((first, owner))
        owner, first = owner[order], first[order]
        last = np.where(np.diff(owner, append=-1) != 0, 1.0, np.roll(first, -1))
        source = self[owner]
        bulge = np.where(last - first == 1, source.bulge, np.tan(source.sweep * (last - first) / 4))
        return Segments(source.at(first), source.at(last), bulge), owner, first > 0

    def chords_needed(self, error: float) -> np.ndarray:
        """For each segment, to stay within `error` of it; at most 2,000."""
        counts = np.ceil(np.sqrt(self.lengths() * np.abs(self.sweep) / (8 * error)))
        return np.clip(counts, 1, 2000).astype(int)

    def flatten(self, error: float) -> tuple["Segments", np.ndarray]:
        """Lines that stay within `error` of the arcs, and the segment that each came from."""
        pieces, owner = self.divide(self.chords_needed(error))
        return Segments(pieces.start, pieces.end, np.zeros(len(pieces))), owner

    def bounds(self) -> Bounds:
        arcs = self[(self.bulge != 0) & (self.start != self.end)]
        points = [self.start, self.end]
        for direction in (1, 1j, -1, -1j):
            extreme = arcs.centre + direction * np.abs(arcs.start - arcs.centre)
            points.append(extreme[np.abs(arcs.project(extreme)[0] - 0.5) <= 0.5])
        xy = as_xy(np.concatenate(points))
        (left, bottom), (right, top) = xy.min(axis=0).tolist(), xy.max(axis=0).tolist()
        return left, bottom, right, top

    def extent(self) -> float:
        left, bottom, right, top = self.bounds()
        return max(right - left, top - bottom)


def _chebyshev_integral(angle: np.ndarray) -> np.ndarray:
    """The integral of max(|cos|, |sin|) from 0 to the angle."""
    quarter = np.round(angle / (np.pi / 2))
    return quarter * np.sqrt(2) + np.sin(angle - quarter * np.pi / 2)
