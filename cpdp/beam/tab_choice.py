"""Choosing the tabs. Each piece hangs on a parent that is nearer to the sheet, and gets a tab to it."""

from collections import defaultdict

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import dijkstra

from cpdp.beam.losses import places_along
from cpdp.beam.rims import Rims
from cpdp.beam.tab_sites import PLACES_A_LOOP, Sites
from cpdp.core.notes import HERE, Note
from cpdp.geometry.tolerances import SAME_END
from cpdp.support.arrays import by_owner, ranges

MOST_OF_AN_OUTLINE = 0.5  # that its tabs may take
SHORTEST_OUTLINE = 4  # gaps of a tab; a smaller part would be more tab than part
FIRST_TABS_TRIED = 8
EVEN_ENOUGH = 0.04  # of the perimeter; of two spreads this alike, the one clearer of corners wins
NEAR_A_CORNER = 0.05  # the weight of such a site, against one that is clear


def choose_sites(rims: Rims, sites: Sites, tabs_of_edge: np.ndarray) -> tuple[list[int], list[Note]]:
    """The sites that get a tab, and a Note for each part that gets fewer than were asked."""
    graph = rims.graph
    assert graph.holds is not None and graph.material is not None
    piece = graph.holds.ravel()[rims.step]
    areas = np.bincount(rims.loop, rims.segments.swept_areas(rims.segments.start[rims.first_rows[rims.loop]]))
    # A part gets the tabs of its outline, not those of its holes. A sliver gets none.
    is_outline = areas > SAME_END * graph.tolerance * rims.perimeter
    rows = np.flatnonzero(graph.material.ravel()[rims.step] & (piece > 0) & is_outline[rims.loop])
    asked = np.zeros(graph.holds.max() + 1, np.int64)
    np.maximum.at(asked, piece[rows], tabs_of_edge[rims.step[rows] // 2])
    is_part = np.bincount(piece[rows], minlength=len(asked)) > 0

    is_roomy = rims.perimeter[sites.place.loop] >= SHORTEST_OUTLINE * sites.gap
    can_stay = np.bincount(sites.piece[is_roomy & (sites.piece >= 0)], minlength=len(asked)) > 0
    can_stay[0] = True
    while True:
        placer = _Placer(rims, sites, asked, is_part, can_stay)
        if not len(failed := placer.run()):
            break
        can_stay[failed] = False  # so what was to hang on them must find another way

    notes = []
    starts, by_piece = by_owner(piece[rows], rows, len(asked))
    for own in np.flatnonzero(asked).tolist():
        outline = rims.segments[by_piece[starts[own] : starts[own + 1]]]
        tabs = [site for site, _ in placer.on_rim[own]]
        if not placer.wanted[own]:
            sentence = f"no tab fits the part at {HERE}, so it comes loose"
            advice = "for narrower tabs, see {tab_width}"
            notes.append(Note("no_tab", sentence, places_along(outline)[:1], advice, lines=outline))
        elif len(tabs) < asked[own]:
            sentence = f"only {len(tabs)} of {asked[own]} tabs fit the part at {HERE}"
            notes.append(Note("fewer_tabs", sentence, outline.start[:1]))
        elif near_corners := [site for site in tabs if not sites.is_clear[site]]:
            notes.append(
                Note(
                    "tab_near_corner", f"a tab at {HERE} had to go near a corner", placer.points[near_corners]
                )
            )
    return placer.chosen, notes


def tree_of_borders(sides: np.ndarray, lengths: np.ndarray, size: int) -> tuple[np.ndarray, np.ndarray]:
    """The pieces from the outside in, and the one that each hangs on: across few and long borders.

    `sides` has the two pieces beside each length of border. What hangs on nothing has a negative number.
    """
    borders = coo_array((lengths, tuple(np.sort(sides, axis=1).T)), shape=(size, size)).tocsr()
    borders.data = 1 + (np.median(borders.data if len(sides) else 1) / borders.data) ** 2
    distance, came_from = dijkstra(borders, directed=False, indices=0, return_predecessors=True)
    return np.argsort(distance, kind="stable"), came_from


def with_all_between(tabs: np.ndarray, order: np.ndarray, came_from: np.ndarray) -> np.ndarray:
    """The tabs of each piece, where all that lies between a tabbed one and the sheet has as many."""
    counts = tabs.tolist()
    for piece in order[:0:-1].tolist():
        if came_from[piece] >= 0:
            counts[came_from[piece]] = counts[came_from[piece]] or counts[piece]
    return np.array([0, *counts[1:]])


class _Placer:
    """One attempt to give their tabs to the pieces that `can_stay`. Its arrays are by piece."""

    def __init__(
        self,
        rims: Rims,
        sites: Sites,
        asked: np.ndarray,
        is_part: np.ndarray,
        can_stay: np.ndarray,
    ) -> None:
        self.rims = rims
        self.sites = sites
        self.is_part = is_part
        self.points = rims.points_at(sites.place)
        joins = np.column_stack([sites.piece, sites.beyond])
        usable = ((joins >= 0) & can_stay[joins]).all(axis=1) & np.not_equal(*joins.T) & (sites.spare > 0)
        weights = rims.perimeter[sites.place.loop] * np.where(sites.is_clear, 1, NEAR_A_CORNER)
        self.order, self.parent = tree_of_borders(joins[usable], weights[usable], len(asked))
        self.starts, self.usable = by_owner(sites.piece[usable], np.flatnonzero(usable), len(asked))
        self.wanted = with_all_between(asked * (self.parent >= 0), self.order, self.parent)
        self.chosen: list[int] = []
        self.on_rim: dict[int, list[tuple[int, int]]] = defaultdict(list)  # a tab, and what it leads to

    def run(self) -> list[int]:
        """Choose the sites, from the innermost piece outwards. Returns the pieces that no tab fits."""
        return [piece for piece in self.order[:0:-1].tolist() if self.wanted[piece] and not self._hold(piece)]

    def _add(self, site: int) -> None:
        self.chosen.append(site)
        piece, beyond = int(self.sites.piece[site]), int(self.sites.beyond[site])
        self.on_rim[piece].append((site, beyond))
        self.on_rim[beyond].append((site, piece))

    def _hold(self, piece: int) -> bool:
        """Give a piece its tabs, and return whether one of them leads to its parent."""
        sites = self.sites
        own = self.usable[self.starts[piece] : self.starts[piece + 1]]
        own = own[(sites.beyond[own] == 0) | (self.wanted[sites.beyond[own]] > 0)]  # to what stays
        upward = own[sites.beyond[own] == self.parent[piece]]
        if not len(upward):
            return False
        loop = int(np.bincount(sites.place.loop[upward]).argmax())
        room = int(MOST_OF_AN_OUTLINE * self.rims.perimeter[loop] / sites.gap[upward[0]])
        count = max(1, min(int(self.wanted[piece]), room))
        own = own[sites.place.loop[own] == loop] if self.is_part[piece] else upward
        picked = self._spread(piece, own[sites.is_clear[own]], loop, count, may_fall_short=False)
        if picked is None:
            picked = self._spread(piece, own, loop, count, may_fall_short=True)
        for site in picked or ():
            self._add(site)
        return picked is not None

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
