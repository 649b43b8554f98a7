"""A quick route through spans: the quickest links first, and then exchanges."""

import numpy as np
from scipy.spatial import cKDTree

from cpdp.core.segments import as_xy
from cpdp.engine.scans.exchanging import Candidates, Chains, improve, join_quickest, route_along
from cpdp.engine.scans.links import Ends, Motion, seconds_of_links

MOST_SPANS = 16_000  # in one route, since an exchange takes time in proportion to them
NEAREST = 8  # candidates among the left ends, and as many among the right
KEPT = 8  # of those, the quickest
MOST_LINKS = 4  # in one exchange
ZIGZAG = 0.01  # of its time is taken off a link that keeps up a zigzag, which breaks the ties between turns


def route_through(
    places: np.ndarray, tips: np.ndarray, motion: Motion, start: complex, finish: complex
) -> np.ndarray:
    """The ends at which the spans are entered, in their order.

    Args:
        places: (spans, 2): the left and the right end of each span, by rows and from left to right.
        tips: likewise, the far ends of their run-ups.
        motion: how the head moves.
        start: where the head is.
        finish: where it goes next.
    """
    entries = []
    areas = _areas(places.mean(axis=1), np.arange(len(places)), start)
    for spans, following in zip(areas, [*areas[1:], None], strict=True):
        goal = finish if following is None else places[following].mean()
        ends = Ends(np.r_[places[spans].ravel(), start, goal], np.r_[tips[spans].ravel(), start, goal])
        order = _first_route(ends, motion, near := _candidates(ends, motion))
        improve(ends, motion, near, order, MOST_LINKS)
        entries.append(2 * spans[order[1:-1:2] // 2] + order[1:-1:2] % 2)
        start = ends.tip[order[-2]]
    return np.concatenate(entries)


def _areas(middles: np.ndarray, spans: np.ndarray, start: complex) -> list[np.ndarray]:
    """The spans, halved across their longer side until one route can take them. The nearer half is first."""
    if len(spans) <= MOST_SPANS:
        return [spans]
    xy = as_xy(middles[spans])
    along = np.argsort(xy[:, np.ptp(xy, axis=0).argmax()], kind="stable")
    halves = [np.sort(spans[half]) for half in np.array_split(along, 2)]
    near, far = sorted(halves, key=lambda half: abs(middles[half].mean() - start))
    first = _areas(middles, near, start)
    return first + _areas(middles, far, middles[first[-1]].mean())


def _nearest(ends: Ends, some: np.ndarray, among: np.ndarray) -> np.ndarray:
    """For each of some ends, those among the others whose tips are nearest to its own."""
    ranks = range(1, min(NEAREST, len(among)) + 1)
    return among[cKDTree(as_xy(ends.tip[among])).query(as_xy(ends.tip[some]), ranks)[1]]


def _candidates(ends: Ends, motion: Motion) -> Candidates:
    every = np.arange(len(ends.place))
    across_a_blank = (every + 2 * (every % 2) - 1) % len(every)
    others = np.column_stack([*(_nearest(ends, every, every[side::2]) for side in (0, 1)), across_a_blank])
    others.sort(axis=1)
    seconds = seconds_of_links(ends, motion, np.repeat(every, others.shape[1]), others.ravel())
    seconds = seconds.reshape(others.shape)
    seconds[(others // 2 == every[:, None] // 2) | (np.diff(others, prepend=-1) == 0)] = np.inf
    quickest = np.argsort(seconds, axis=1, kind="stable")[:, :KEPT]
    return Candidates(*(np.take_along_axis(own, quickest, axis=1) for own in (others, seconds)))


def _first_route(ends: Ends, motion: Motion, near: Candidates) -> np.ndarray:
    """Link by link, the quickest first. Ends that stay free get new candidates among each other."""
    free = np.arange(len(ends.place))
    chains = Chains(np.full(len(free), -1), free ^ 1)
    row = np.unique(ends.place.imag, return_inverse=True)[1]
    others = near.end
    while len(free) > 2:
        ones, others = np.repeat(free, others.shape[1]), others.ravel()
        keeps_up_a_zigzag = (np.minimum(row[ones], row[others]) + ones) % 2
        seconds = seconds_of_links(ends, motion, ones, others) * (1 - ZIGZAG * keeps_up_a_zigzag)
        quickest = np.argsort(seconds, kind="stable")
        join_quickest(chains, ones[quickest], others[quickest])
        free = np.flatnonzero(chains.partner < 0)
        others = _nearest(ends, free, free)
    chains.partner[free] = free[::-1]
    return route_along(chains.partner)
