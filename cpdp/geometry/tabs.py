"""Tabs: gaps in the beam's lines that leave bridges, by which every tabbed part stays joined to the sheet."""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from cpdp.core.segments import point_text
from cpdp.errors import InputError
from cpdp.geometry.rims import Places, Rims
from cpdp.geometry.sides import tree_of_borders, with_all_between
from cpdp.geometry.webs import NARROW
from cpdp.support.arrays import by_owner, ranges

CORNER = np.radians(20)
STRAIGHT = 0.98  # how near to its contour's straightest place a tab's must come
MOST_OF_AN_OUTLINE = 0.5  # that its tabs may take
PLACES_A_LOOP = 96
FIRST_TABS_TRIED = 8
EVEN_ENOUGH = 0.04  # of the perimeter; of two spreads this alike, the one clearer of corners wins


class Sites(NamedTuple):
    """Places where a tab could go. Across a narrow strip, it has a `twin` on the line beyond."""

    place: Places
    twin: Places  # its loop is -1 where there is none
    piece: np.ndarray  # on the left
    beyond: np.ndarray  # the piece that a tab there would join it to
    gap: np.ndarray  # in the beam's line: the tab's width and a kerf
    spare: np.ndarray  # from its ends to the next corner
    is_clear: np.ndarray  # of corners, rounded ones too


class Tabs(NamedTuple):
    """`starts` and `ends` are those of the gaps: first one for each tab, and then their twins."""

    starts: Places
    ends: Places
    placed: int
    joined: np.ndarray  # rows of the two pieces that each joins
    warnings: list[str]


def place_tabs(
    rims: Rims,
    tabs_of_edge: np.ndarray,
    gap_of_edge: np.ndarray,
    width: float,
    points: Sequence[complex] = (),
) -> Tabs:
    """Those that each part's outline asks for, and one at the place nearest each point.

    The graph's `holds` are its pieces, and strips under `width` leave nothing.
    """
    by_hand = _nearest_places(rims, points)
    evenly = _places_along(rims) if tabs_of_edge.any() else by_hand.subset(by_hand.loop < 0)
    sites = _sites_at(
        rims, Places(*map(np.concatenate, zip(by_hand, evenly, strict=True))), gap_of_edge, width
    )
    chosen, warnings = list(range(len(points))), list[str]()
    if tabs_of_edge.any():
        chosen = _Placer(rims, sites, chosen, tabs_of_edge, warnings).run()
    own = np.array(chosen, np.int64)
    paired = own[sites.twin.loop[own] >= 0]
    middles = Places(
        *map(np.concatenate, zip(sites.place.subset(own), sites.twin.subset(paired), strict=True))
    )
    joined = np.column_stack([sites.piece[own], sites.beyond[own]])
    return Tabs(
        *rims.across(middles, sites.gap[np.r_[own, paired]]),
        len(own),
        joined[(joined >= 0).all(axis=1)],
        warnings,
    )


def _nearest_places(rims: Rims, points: Sequence[complex]) -> Places:
    material = rims.graph.material
    assert material is not None
    rows = np.flatnonzero(material.ravel()[rims.step])
    if len(points) and not len(rows):
        raise InputError("--tab-at needs a closed outline, and the drawing has none")
    lines = rims.segments[rows]
    nearest = np.array([lines.distances(np.full(len(rows), point)).argmin() for point in points], np.int64)
    return rims.places_of(rows[nearest], np.clip(lines[nearest].project(np.array(points, complex))[0], 0, 1))


def _corners(rims: Rims) -> np.ndarray:
    """The rows that begin at a corner, or where another line joins."""
    before = np.arange(len(rims.loop)) - 1
    before[rims.first_rows[:-1]] = rims.first_rows[1:] - 1
    kinks = np.abs(np.angle(rims.segments.headings(0) / rims.segments.headings(1)[before]))
    beyond = rims.graph.regions.ravel()[rims.step ^ 1]
    return np.flatnonzero((kinks > CORNER) | (beyond != beyond[before]))


def _places_along(rims: Rims) -> Places:
    """Evenly round each loop, and in the middle of each side."""
    loop, rank = ranges(np.full(len(rims.perimeter), PLACES_A_LOOP))
    corners = rims.places_of(_corners(rims), 0.0)
    sides = _to_the_next(rims, corners, corners.moved(1e-9))
    return Places(
        np.r_[corners.loop, loop],
        np.r_[corners.along + sides / 2, rims.perimeter[loop] * rank / PLACES_A_LOOP],
    )


def _to_the_next(rims: Rims, corners: Places, places: Places, way: int = 1) -> np.ndarray:
    """From each place to the next corner of its loop, or with a `way` of -1 to the one before."""
    if not len(corners.loop):
        return rims.perimeter[places.loop]
    span = 2 * rims.perimeter.max()
    along = places.along % rims.perimeter[places.loop]
    first, stop = np.searchsorted(corners.loop, [places.loop, places.loop + 1])
    after = np.searchsorted(corners.loop * span + corners.along, places.loop * span + along, "right") - (
        way < 0
    )
    corner = np.minimum(first + (after - first) % np.maximum(stop - first, 1), len(corners.loop) - 1)
    apart = way * (corners.along[corner] - along) % rims.perimeter[places.loop]
    return np.where(stop > first, apart, rims.perimeter[places.loop])


def _sites_at(rims: Rims, places: Places, gap_of_edge: np.ndarray, width: float) -> Sites:
    gap = gap_of_edge[rims.step[rims.locate(places)[0]] // 2]
    piece, beyond, twin = _pieces_at(rims, places, width)
    for share in (-0.55, -0.25, 0.25, 0.55):  # it must join the same two all along
        others = _pieces_at(rims, places.moved(share * gap), width)
        beyond[(others[0] != piece) | (others[1] != beyond) | (others[2].loop != twin.loop)] = NARROW
    corners = rims.places_of(_corners(rims), 0.0)
    spare = np.minimum(*(_to_the_next(rims, corners, places, way) for way in (1, -1))) - gap / 2
    straightness = np.abs(rims.points_at(places.moved(gap)) - rims.points_at(places.moved(-gap))) / (2 * gap)
    straightest = np.zeros(len(rims.perimeter))
    np.maximum.at(straightest, places.loop, straightness)
    is_clear = (spare >= gap / 2) & (straightness >= STRAIGHT * straightest[places.loop])
    return Sites(places, twin, piece, beyond, gap, spare, is_clear)


def _pieces_at(rims: Rims, places: Places, width: float) -> tuple[np.ndarray, np.ndarray, Places]:
    """The piece on the left, the piece beyond, and the twin."""
    assert rims.graph.holds is not None
    left, right = rims.graph.holds.ravel()[rims.step], rims.graph.holds.ravel()[rims.step ^ 1]
    row = rims.locate(places)[0]
    beyond, twin = right[row], Places(np.full(len(row), -1), np.zeros(len(row)))
    narrow = np.flatnonzero((beyond == NARROW) & (left[row] != NARROW))
    found, opposite = rims.facing(
        places.subset(narrow), np.flatnonzero((right == NARROW) & (left != NARROW)), width
    )
    twin.loop[narrow[found]], twin.along[narrow[found]] = opposite
    beyond[narrow[found]] = left[rims.locate(opposite)[0]]
    return left[row], beyond, twin


class _Placer:
    """Each piece hangs on a parent that is nearer to the sheet's edge, and gets a tab to it."""

    def __init__(
        self, rims: Rims, sites: Sites, by_hand: list[int], tabs_of_edge: np.ndarray, warnings: list[str]
    ) -> None:
        graph = rims.graph
        assert graph.holds is not None and graph.material is not None
        self.rims, self.sites, self.warnings = rims, sites, warnings
        self.points = rims.points_at(sites.place)
        count = graph.holds.max() + 1
        usable = (sites.piece >= 0) & (sites.beyond >= 0) & (sites.piece != sites.beyond) & (sites.spare > 0)
        weights = rims.perimeter[sites.place.loop] * np.where(sites.is_clear, 1, 0.05)
        self.order, self.parent = tree_of_borders(
            np.column_stack([sites.piece, sites.beyond])[usable], weights[usable], count
        )
        self.starts, self.usable = by_owner(sites.piece[usable], np.flatnonzero(usable), count)
        self.is_part = np.zeros(count, bool)
        self.asked = np.zeros(count, np.int64)
        self._count_outlines(tabs_of_edge)
        self.wanted = with_all_between(self.asked, self.order, self.parent)
        self.chosen: list[int] = []
        self.on_rim: dict[int, list[tuple[int, int]]] = defaultdict(
            list
        )  # by piece: a tab, and what it leads to
        for site in by_hand:
            self._add(site)

    def _count_outlines(self, tabs_of_edge: np.ndarray) -> None:
        """A part gets the tabs of its outline, not those of its holes. A crumb gets none."""
        rims, graph = self.rims, self.rims.graph
        assert graph.holds is not None and graph.material is not None
        lines, piece = rims.segments, graph.holds.ravel()[rims.step]
        anchor = lines.start[rims.first_rows[rims.loop]]
        areas = np.bincount(
            rims.loop,
            ((lines.start - anchor).conj() * lines.chord).imag / 2
            + 2 / 3 * lines.sagitta * np.abs(lines.chord),
        )
        rows = np.flatnonzero(
            graph.material.ravel()[rims.step]
            & (piece > 0)
            & (areas[rims.loop] > 2 * graph.tolerance * rims.perimeter[rims.loop])
        )
        self.is_part[piece[rows]] = True
        np.maximum.at(self.asked, piece[rows], tabs_of_edge[rims.step[rows] // 2])
        self.outline_row = np.zeros(len(self.asked), np.int64)
        self.outline_row[piece[rows]] = rows

    def run(self) -> list[int]:
        """The chosen sites."""
        for piece in self.order[:0:-1].tolist():
            if self.wanted[piece]:
                self._hold(piece)
        return self.chosen

    def _add(self, site: int) -> None:
        self.chosen.append(site)
        piece, beyond = int(self.sites.piece[site]), int(self.sites.beyond[site])
        self.on_rim[piece].append((site, beyond))
        self.on_rim[beyond].append((site, piece))

    def _hold(self, piece: int) -> None:
        sites, count, parent = self.sites, int(self.wanted[piece]), int(self.parent[piece])
        own = self.usable[self.starts[piece] : self.starts[piece + 1]]
        own = own[(sites.beyond[own] == 0) | (self.wanted[sites.beyond[own]] > 0)]  # to what stays
        upward = own[sites.beyond[own] == parent]
        row = self.outline_row[piece]
        place = point_text(self.rims.segments.start[row] if self.is_part[piece] else self.points[own[0]])
        if not len(upward):
            raise InputError(f"no tab fits the contour at {place}: it is too wide for it (see --tab-width)")
        loop = int(np.bincount(sites.place.loop[upward]).argmax())
        if (
            self.is_part[piece]
            and count * sites.gap[upward[0]] > MOST_OF_AN_OUTLINE * self.rims.perimeter[loop]
        ):
            raise InputError(
                f"{count} tab(s) are too wide for the contour at {place} (see --tabs and --tab-width)"
            )
        own = own[sites.place.loop[own] == loop] if self.is_part[piece] else upward
        for allowed in (own[sites.is_clear[own]], own):
            if (
                picked := self._spread(piece, allowed, loop, count, may_fall_short=allowed is own)
            ) is not None:
                break
        else:
            raise InputError(f"no tab fits the contour at {place}: it is too wide for it (see --tab-width)")
        if self.is_part[piece] and not sites.is_clear[picked].all():
            self.warnings.append(f"a tab of the contour at {place} had to go near a corner")
        for site in picked:
            self._add(site)

    def _spread(
        self, piece: int, allowed: np.ndarray, loop: int, count: int, may_fall_short: bool
    ) -> list[int] | None:
        """The sites to add, so that the longest stretch without a tab is short. Neighbours' tabs count."""
        sites, perimeter = self.sites, float(self.rims.perimeter[loop])
        fixed, has_parent = [], False
        for site, other in self.on_rim[piece]:
            apart = np.abs(self.points[allowed] - self.points[site])
            if len(allowed) and apart.min() < 2 * sites.gap[site] + perimeter / PLACES_A_LOOP:
                fixed.append(float(sites.place.along[allowed[apart.argmin()]]))
            allowed = allowed[apart > 1.5 * sites.gap[site]]
            has_parent |= other == self.parent[piece]
        upward = allowed[sites.beyond[allowed] == self.parent[piece]]
        if not has_parent and not len(upward):
            return None
        clearest = upward[np.argsort(-sites.spare[upward], kind="stable")]
        tried = np.r_[clearest[:2], upward[:: 1 + len(upward) // FIRST_TABS_TRIED]].tolist()
        spreads = [
            self._filled(first, fixed, allowed, perimeter, count)
            for first in ([[]] if has_parent else [[site] for site in tried])
        ]

        def merit(picked: list[int]) -> tuple[int, int, float]:
            along = np.sort(np.r_[fixed, sites.place.along[picked]] % perimeter)
            bare = np.diff(along, append=along[:1] + perimeter).max(initial=0) / perimeter
            return (
                -len(picked),
                round((bare - 1 / max(len(along), 1)) / EVEN_ENOUGH),
                -sites.spare[picked].sum(),
            )

        best = min(spreads, key=merit)
        return best if may_fall_short or len(best) + len(fixed) >= count else None

    def _filled(
        self, picked: list[int], fixed: list[float], allowed: np.ndarray, perimeter: float, count: int
    ) -> list[int]:
        """With more sites: each stretch between tabs gets its share, at even steps."""
        sites = self.sites
        starts = np.sort(np.r_[fixed, sites.place.along[picked]] % perimeter)
        if not len(starts):
            return picked
        stretches = np.diff(starts, append=starts[0] + perimeter)
        parts = np.ones(len(starts), np.int64)
        for _ in range(count - len(starts)):
            parts[(stretches / parts).argmax()] += 1
        stretch, rank = ranges(parts - 1)
        picked = list(picked)
        for target in (starts[stretch] + stretches[stretch] * (rank + 1) / parts[stretch]).tolist():
            for site in picked:
                allowed = allowed[np.abs(self.points[allowed] - self.points[site]) > 1.5 * sites.gap[site]]
            if len(allowed):
                astray = np.abs(
                    (sites.place.along[allowed] - target + perimeter / 2) % perimeter - perimeter / 2
                )
                picked.append(int(allowed[astray.argmin()]))
        return picked
