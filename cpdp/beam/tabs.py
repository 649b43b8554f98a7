"""Tabs: gaps in the beam's lines that leave bridges, by which every tabbed part stays joined to the sheet."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from cpdp.beam.rims import Places, Rims
from cpdp.beam.tab_choice import choose_sites
from cpdp.beam.tab_sites import nearest_places, places_along, sites_at
from cpdp.core.notes import Note


class Tabs(NamedTuple):
    """`starts` and `ends` are those of the gaps: first one for each tab, and then their twins."""

    starts: Places
    ends: Places
    placed: int
    joined: np.ndarray  # rows of the two pieces that each joins
    warnings: list[Note]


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
    by_hand = nearest_places(rims, points)
    places, warnings = by_hand, list[Note]()
    if tabs_of_edge.any():  # chosen by themselves, so that a tab by hand moves none of them
        evenly = sites_at(rims, places_along(rims), gap_of_edge, width)
        chosen, warnings = choose_sites(rims, evenly, tabs_of_edge)
        spread = np.array(chosen, np.int64)
        apart = np.abs(rims.points_at(evenly.place.subset(spread))[:, None] - rims.points_at(by_hand))
        spread = spread[(apart > evenly.gap[spread, None]).all(axis=1)]  # but one in the same place gives way
        places = Places(*map(np.concatenate, zip(by_hand, evenly.place.subset(spread), strict=True)))
    sites = sites_at(rims, places, gap_of_edge, width)
    own = np.arange(len(places.loop))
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
