"""Tabs: gaps in the cuts that leave bridges, by which every tabbed part stays joined to the sheet itself."""

from collections import defaultdict
from dataclasses import replace
from itertools import pairwise

import numpy as np

from cpdp.core.graph import CutGraph
from cpdp.core.segments import Segments, point_text
from cpdp.errors import InputError
from cpdp.geometry.loops import region_shells
from cpdp.geometry.sides import holding_tree
from cpdp.toolpath.cuts import Cuts

CORNER = np.radians(20)
STRAIGHT = 0.98  # how near to its contour's straightest place a tab's must come
BENT = 0.7  # or, where no such place is left, this near
MOST_OF_AN_OUTLINE = 0.5  # that its tabs may take
PLACES_A_STRETCH = 24

Span = tuple[float, float]  # along all the cuts in turn


def with_tabs(
    cuts: Cuts, graph: CutGraph, width: float, kerfs: np.ndarray
) -> tuple[Cuts, Segments, list[str]]:
    """The cuts with their gaps; each gap as a line; and warnings. `kerfs` has that of each operation."""
    placer = _Placer(cuts, graph, width, kerfs)
    order, came_from = holding_tree(graph)
    assert graph.tabs is not None
    wanted = np.zeros(len(came_from), np.int64)
    wanted[graph.regions] = graph.tabs
    for region in order[:0:-1][wanted[order[:0:-1]] > 0].tolist():
        placer.hold(region, int(came_from[region]), int(wanted[region]))
    if not placer.gaps:
        return cuts, cuts.moves[:0], []
    gaps = np.array(sorted(placer.gaps))
    bridges = Segments(placer.points_at(gaps[:, 0]), placer.points_at(gaps[:, 1]), np.zeros(len(gaps)))
    return _without(cuts, placer, gaps), bridges, placer.warnings


class _Placer:
    """A *stretch* is a run of moves between the same two regions, with no pierce and no corner in it."""

    def __init__(self, cuts: Cuts, graph: CutGraph, width: float, kerfs: np.ndarray) -> None:
        self.cuts = cuts
        self.width = width
        self.kerf = kerfs[cuts.operation]
        self.lengths = cuts.moves.lengths()
        self.ends = np.cumsum(self.lengths)
        self.sides = np.sort(graph.regions[cuts.step // 2], axis=1)
        self.gaps: list[Span] = []
        self.gaps_round: dict[int, list[Span]] = defaultdict(list)
        self.warnings: list[str] = []
        loops, outer_loop, _ = region_shells(graph, 10 * graph.tolerance)
        loop_of_step = np.full(2 * len(graph), -2)
        loop_of_step[loops.steps] = np.repeat(np.arange(len(loops)), np.diff(loops.starts))
        self.is_outer = (loop_of_step == outer_loop[graph.regions.ravel()]).reshape(-1, 2)[cuts.step // 2]
        self.regions = graph.regions[cuts.step // 2]
        breaks = cuts.pierces | np.r_[True, np.diff(self.sides, axis=0).any(axis=1)]
        kinks = np.abs(np.angle(cuts.moves.headings(0) / np.roll(cuts.moves.headings(1), 1)))
        self.smooth = self._stretches(breaks | (kinks > CORNER))
        self.unbroken = self._stretches(breaks)

    def _stretches(self, breaks: np.ndarray) -> dict[int, list[tuple[int, int]]]:
        """The first and last row of those on the outer loop of each region."""
        found = defaultdict(list)
        for first, stop in pairwise([*np.flatnonzero(breaks).tolist(), len(breaks)]):
            for region in self.regions[first][self.is_outer[first]].tolist():
                found[region].append((first, stop - 1))
        return found

    def locate(self, along: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The row and the fraction."""
        row = np.minimum(np.searchsorted(self.ends, along), len(self.ends) - 1)
        return row, 1 - (self.ends[row] - along) / self.lengths[row]

    def points_at(self, along: np.ndarray) -> np.ndarray:
        row, fraction = self.locate(along)
        return self.cuts.moves[row].at(fraction)

    def hold(self, region: int, parent: int, count: int) -> None:
        """Give the region its tabs, of which one leads to the parent. Those of its neighbours count."""
        rows = np.array(self.unbroken[region])
        outline = (self.ends[rows[:, 1]] - self.ends[rows[:, 0]] + self.lengths[rows[:, 0]]).sum()
        place = point_text(self.cuts.moves.start[rows[0, 0]])
        if count * (self.width + self.kerf[rows[0, 0]]) > MOST_OF_AN_OUTLINE * outline:
            raise InputError(f"{count} tab(s) of {self.width:g} are too wide for the contour at {place}")
        candidates = self._candidates(self.smooth[region], 1.0)
        for number in range(max(1, count - len(self.gaps_round[region]))):
            towards = None if number else parent
            if not self._place(region, candidates, towards):
                if not self._place(region, self._candidates(self.unbroken[region], 0.1), towards):
                    raise InputError(f"a tab of {self.width:g} is too wide for the contour at {place}")
                self.warnings.append(f"a tab of the contour at {place} had to go near a corner")

    def _candidates(
        self, stretches: list[tuple[int, int]], margin: float
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Middles of gaps that are `margin` half gaps from the ends; their rows; and their room to spare."""
        first, last = np.array(stretches).T
        gap = self.width + self.kerf[first]
        low = self.ends[first] - self.lengths[first] + gap * (1 + margin) / 2
        high = self.ends[last] - gap * (1 + margin) / 2
        fits = low <= high
        shares = np.linspace(0, 1, PLACES_A_STRETCH + 1)
        spare = (high - low)[fits, None] * np.minimum(shares, 1 - shares)
        middles = low[fits, None] + (high - low)[fits, None] * shares
        reach = 0.999 * np.repeat(gap[fits] * (1 + margin) / 2, len(shares))  # short of the next cut
        across = self.points_at(middles.ravel() + reach) - self.points_at(middles.ravel() - reach)
        straightness = np.abs(across) / (2 * reach)
        clear = straightness >= (STRAIGHT if margin >= 1 else BENT) * straightness.max(
            initial=0
        )  # of rounded corners too
        return middles.ravel()[clear], np.repeat(first[fits], len(shares))[clear], spare.ravel()[clear]

    def _place(
        self, region: int, candidates: tuple[np.ndarray, np.ndarray, np.ndarray], towards: int | None
    ) -> bool:
        """The first tab goes in the middle of the longest stretch, and each other far from those before."""
        middles, rows, score = candidates
        allowed = (
            np.ones(len(middles), bool) if towards is None else (self.sides[rows] == towards).any(axis=1)
        )
        gap = self.width + self.kerf[rows]
        if earlier := self.gaps_round[region]:
            others = np.mean(earlier, axis=1)
            allowed &= np.abs(middles[:, None] - others).min(axis=1) > 1.5 * gap
            score = 0.8 * score + np.abs(self.points_at(middles)[:, None] - self.points_at(others)).min(
                axis=1
            )
        if not allowed.any():
            return False
        best = int(np.argmax(np.where(allowed, score, -1)))
        span = self._span(float(middles[best]), float(gap[best]))
        self.gaps.append(span)
        for side in self.sides[rows[best]].tolist():
            if side == region or self.is_outer[rows[best]].all():
                self.gaps_round[side].append(span)
        return True

    def _span(self, middle: float, gap: float) -> Span:
        """On a curve it is longer, so that its ends are the gap apart."""
        reach = gap / 2
        for _ in range(3):
            start, end = self.points_at(np.array([middle - reach, middle + reach])).tolist()
            if abs(abs(end - start) - gap) < 1e-4 * gap:
                break
            reach = min(reach * gap / max(abs(end - start), gap / 2), 0.55 * gap)
        return middle - reach, middle + reach


def _without(cuts: Cuts, placer: _Placer, gaps: np.ndarray) -> Cuts:
    row, fraction = placer.locate(gaps.ravel())
    pieces, source, starts_inside = cuts.moves.split_at(row, np.clip(fraction, 1e-9, 1 - 1e-9))
    in_gap = np.cumsum(starts_inside) % 2 == 1
    whole = cuts[source]
    pierces = np.where(starts_inside, True, whole.pierces)
    split = replace(whole, moves=pieces, pierces=pierces, from_vertex=whole.from_vertex & ~starts_inside)
    return split[np.flatnonzero(~in_gap)]
