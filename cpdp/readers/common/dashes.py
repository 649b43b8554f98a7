"""Dashed lines: cut as their dashes, cut solid, or left out."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
from scipy.spatial import cKDTree

from cpdp.core.layout import Layout
from cpdp.core.nearness import Lines
from cpdp.core.notes import PLACES, Note
from cpdp.core.segments import Segments
from cpdp.errors import Remedy
from cpdp.geometry.editing import keeping, leaving_out, split_at, warned
from cpdp.job import limits
from cpdp.readers.common.pen import Affine
from cpdp.support.arrays import ranges

ON_A_LINE = 0.01  # mm
# As shares of a contour's size.
ALIKE_BOUNDS = 0.05
TOUCHING = 0.001
EVEN_SPEED = 1e-4  # mm; an arc is measured in pieces this flat where the shape is stretched one way


@dataclass(frozen=True)
class Dashing:
    """Lengths of dashes and gaps in turn, in the space that `place` maps to the sheet."""

    pattern: tuple[float, ...]
    offset: float = 0.0
    place: Affine = Affine()  # noqa: RUF009 - it is frozen
    path_length: float | None = None  # what the author says that the whole shape's length is
    shape: int = 0  # tells apart the shapes that have one


def with_dashes(layout: Layout, dashings: Mapping[int, Dashing], mode: str, chosen: bool) -> Layout:
    """`dashings` are by part. `chosen` says whether the mode is the user's, and so needs no warning."""
    if mode == "solid" or not dashings or not len(layout):
        return layout
    dashed = np.isin(layout.part, list(dashings))
    dashed &= ~_copies_of_solid_lines(layout, dashed)
    if not dashed.any():
        return layout
    starts = layout.contour_starts()
    places = layout.segments.start[starts[dashed[starts]]]
    if mode == "skip":
        remedies = [
            Remedy("Cut the dashes", {"dashed": "dashes"}),
            Remedy("Cut them solid", {"dashed": "solid"}),
        ]
        note = Note(
            "left_out",
            f"dashed lines are left out, at {PLACES}",
            places,
            "to cut them, use {0} or solid",
            remedies,
        )
        return leaving_out(layout, dashed, "dashed lines", None if chosen else note)
    if not chosen:
        layout = warned(
            layout,
            Note(
                "perforated",
                f"dashed lines are cut as perforations, at {PLACES}",
                places,
                "to change that, see {dashed}",
            ),
        )
    return _perforated(layout, {part: dashings[part] for part in np.unique(layout.part[dashed]).tolist()})


def _copies_of_solid_lines(layout: Layout, dashed: np.ndarray) -> np.ndarray:
    """Nesters draw each part again in dashes: on its outline, or simplified and touching it."""
    if dashed.all() or not dashed.any():
        return np.zeros(len(layout), bool)
    solid, lines = layout.subset(~dashed), layout.subset(dashed)
    near = Lines(solid.segments, ON_A_LINE)
    starts = lines.contour_starts()
    on_solid = np.array([near.reached(lines.segments.at(share)) for share in (0, 0.382, 0.618, 1)])
    is_copy = np.logical_and.reduceat(on_solid.all(axis=0), starts)
    bounds = lines.contour_bounds()
    unlike = cKDTree(solid.contour_bounds()).query(bounds, p=np.inf)[0]
    size = (bounds[:, 2:] - bounds[:, :2]).max(axis=1)
    alike = unlike <= ALIKE_BOUNDS * size
    alike &= lines.closed()[starts]
    if (alike & ~is_copy).any():
        touching = Lines(solid.segments, max(ON_A_LINE, TOUCHING * np.median(size[alike])))
        is_copy |= alike & np.logical_or.reduceat(touching.reached(lines.segments.start), starts)
    return np.isin(layout.contour, lines.contour[starts[is_copy]])


def _perforated(layout: Layout, dashings: Mapping[int, Dashing]) -> Layout:
    groups = _rows_by_dashing(layout, dashings)
    rulers = [_Ruler(layout.subset(rows), dashing) for dashing, rows in groups.items()]
    limits.check("dashes (see --dashed)", sum(ruler.dashes() for ruler in rulers), limits.DASHES)
    places = [ruler.ends_of_dashes() for ruler in rulers]
    rows = np.concatenate([own[row] for own, (row, _) in zip(groups.values(), places, strict=True)])
    layout = split_at(layout, rows, np.concatenate([fraction for _, fraction in places]))
    keep = np.ones(len(layout), bool)
    for dashing, rows in _rows_by_dashing(layout, dashings).items():
        keep[rows] = _Ruler(layout.subset(rows), dashing).in_a_dash()
    if not keep.all():
        layout = replace(layout, skipped={**layout.skipped, "gaps of dashed lines": int((~keep).sum())})
    return keeping(layout, keep)


def _rows_by_dashing(layout: Layout, dashings: Mapping[int, Dashing]) -> dict[Dashing, np.ndarray]:
    rows: dict[Dashing, list[int]] = {}
    for start, stop in layout.contour_limits():
        if dashing := dashings.get(int(layout.part[start])):
            rows.setdefault(dashing, []).extend(range(start, stop))
    return {dashing: np.array(own) for dashing, own in rows.items()}


class _Ruler:
    """Measures along contours in a pattern's own units. The pattern starts anew on each contour."""

    def __init__(self, lines: Layout, dashing: Dashing) -> None:
        segments = lines.segments
        self.counts = np.ones(len(lines), int)
        if not dashing.place.keeps_angles:
            self.counts = segments.chords_needed(EVEN_SPEED)
        pieces, self.row = segments.divide(self.counts)
        self.first_piece = np.cumsum(self.counts) - self.counts
        self.lengths = _own_lengths(pieces, dashing.place)
        if dashing.path_length:
            self.lengths *= dashing.path_length / self.lengths.sum()
        self.marks = np.cumsum((0, *dashing.pattern))
        self.period = float(self.marks[-1])
        before = np.cumsum(self.lengths) - self.lengths
        contour = lines.contour[self.row]
        self.begins = before - before[np.searchsorted(contour, contour)] + dashing.offset % self.period

    def dashes(self) -> int:
        """About how many there are."""
        return int(min(self.lengths.sum() / self.period * (len(self.marks) // 2), 1e18))

    def _marks_up_to(self, along: np.ndarray) -> np.ndarray:
        periods, rest = np.divmod(along, self.period)
        return periods.astype(int) * (len(self.marks) - 1) + np.searchsorted(self.marks[:-1], rest, "right")

    def ends_of_dashes(self) -> tuple[np.ndarray, np.ndarray]:
        """Their rows and fractions."""
        first = self._marks_up_to(self.begins)
        piece, rank = ranges(self._marks_up_to(self.begins + self.lengths) - first)
        periods, mark = np.divmod(first[piece] + rank, len(self.marks) - 1)
        share = (periods * self.period + self.marks[mark] - self.begins[piece]) / self.lengths[piece]
        row = self.row[piece]
        return row, (piece - self.first_piece[row] + share) / self.counts[row]

    def in_a_dash(self) -> np.ndarray:
        """For the middle of each row."""
        middles = self.begins[self.first_piece] + np.add.reduceat(self.lengths, self.first_piece) / 2
        return self._marks_up_to(middles) % 2 == 1


def _own_lengths(pieces: Segments, place: Affine) -> np.ndarray:
    chord = pieces.chord
    heading = np.exp(1j * np.angle(chord))
    back = place.inverse()
    return pieces.lengths() * np.abs(heading.real * back.x + heading.imag * back.y)
