"""Gaps in outlines: finding them, so that they can be closed to tell the sides."""

import numpy as np
import shapely
from scipy.spatial import cKDTree

from cpdp.core.cleaned import CleanLayout
from cpdp.core.graph import CutGraph
from cpdp.core.nearness import Lines, as_linestrings, boxes_round
from cpdp.core.segments import Segments, as_xy
from cpdp.geometry.intersect import meetings
from cpdp.geometry.tolerances import EXACT_MEETING, OFF_A_LINE, SAME_END, WIDEST_GAP, WIDEST_GAP_TO_A_LINE
from cpdp.support.arrays import components

GAP_SHARE = 0.25  # of the longer of the two lines
FACING = 0.5  # the least sum of the cosines between a gap and the two lines that end at it
NEIGHBOURS = 6


def are_facing(
    first: np.ndarray, second: np.ndarray, first_heading: np.ndarray, second_heading: np.ndarray
) -> np.ndarray:
    """Whether two loose ends point at each other, or round a corner. Those of ticks lie side by side."""
    across = (second - first) / np.maximum(np.abs(second - first), 1e-12)
    towards = np.array([(across / first_heading).real, (-across / second_heading).real])
    return (towards.sum(axis=0) >= FACING) & (towards.min(axis=0) > -0.5)


def outward_headings(segments: Segments, ends: np.ndarray, count: int) -> np.ndarray:
    """At each of `count` vertices, where a line that ends there would go on to."""
    heading = np.ones(count, complex)
    heading[ends[:, 0]] = -segments.headings(0)
    heading[ends[:, 1]] = segments.headings(1)
    return heading


def find_gaps(lines: CleanLayout) -> tuple[Segments, np.ndarray]:
    """A line across each, from a loose end to one that faces it or to a line ahead; and its part."""
    segments = lines.segments
    points, ends = np.unique(np.column_stack([segments.start, segments.end]), return_inverse=True)
    ends = ends.reshape(-1, 2)
    loose = np.flatnonzero(np.bincount(ends.ravel()) == 1)
    if not len(loose):
        return segments[:0], loose
    heading = outward_headings(segments, ends, len(points))[loose]
    shape = components(len(points), ends)
    widest = np.minimum(
        WIDEST_GAP, GAP_SHARE * np.bincount(shape[ends[:, 0]], segments.lengths())[shape[loose]]
    )
    tips = points[loose]
    first, second = _pairs(tips, heading, widest)
    alone = np.setdiff1d(np.arange(len(loose)), np.r_[first, second])
    met, places = _lines_ahead(
        segments,
        tips[alone],
        heading[alone],
        np.minimum(widest[alone], WIDEST_GAP_TO_A_LINE),
        lines.tolerance,
    )
    starts = np.r_[first, alone[met]]
    part_at = np.zeros(len(points), np.int64)
    part_at[ends[lines.owners[:, 0]]] = lines.owners[:, 1:]
    gaps = Segments(tips[starts], np.r_[tips[second], places], np.zeros(len(starts)))
    clear = ~_cross_something(gaps, segments, lines.tolerance)
    return gaps[clear], part_at[loose[starts]][clear]


def _cross_something(gaps: Segments, lines: Segments, tolerance: float) -> np.ndarray:
    """The ends of lettering face each other too, but across other lines, or across each other's gaps."""
    others = Segments.join([gaps, lines])
    gap, other = shapely.STRtree(boxes_round(others, 0)).query(as_linestrings(gaps))
    gap, other = gap[gap != other], other[gap != other]
    pair, places = meetings(gaps[gap], others[other], EXACT_MEETING * tolerance)
    gap = gap[pair]
    midway = (
        np.minimum(np.abs(places - gaps.start[gap]), np.abs(places - gaps.end[gap])) > SAME_END * tolerance
    )
    return np.isin(np.arange(len(gaps)), gap[midway])


def _pairs(tips: np.ndarray, heading: np.ndarray, widest: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The nearest first, and each end once."""
    apart, near = cKDTree(as_xy(tips)).query(as_xy(tips), NEIGHBOURS + 1, distance_upper_bound=WIDEST_GAP)
    first, rank = np.nonzero(np.isfinite(apart) & (apart > 0))
    second, apart = near[first, rank], apart[first, rank]
    fits = (apart <= np.maximum(widest[first], widest[second])) & are_facing(
        tips[first], tips[second], heading[first], heading[second]
    )
    free, pairs = [True] * len(tips), []
    for one, other in np.column_stack([first, second])[fits][np.argsort(apart[fits], kind="stable")].tolist():
        if free[one] and free[other]:
            free[one] = free[other] = False
            pairs.append((one, other))
    first, second = np.array(pairs, np.int64).reshape(-1, 2).T
    return first, second


def _lines_ahead(
    segments: Segments, tips: np.ndarray, heading: np.ndarray, reach: np.ndarray, tolerance: float
) -> tuple[np.ndarray, np.ndarray]:
    """The tips that have a line within reach, straight on or else nearly so; and the nearest place on it."""
    if not len(tips):
        return np.empty(0, np.int64), tips
    tip = np.tile(np.arange(len(tips)), 3)
    slant = np.repeat(np.exp(0.5j * np.array([0, -1, 1])), len(tips))
    rays = Segments(tips[tip], tips[tip] + reach[tip] * heading[tip] * slant, np.zeros(len(tip)))
    ray, line = shapely.STRtree(boxes_round(segments, tolerance)).query(as_linestrings(rays))
    pair, places = meetings(rays[ray], segments[line], EXACT_MEETING * tolerance)
    ray = ray[pair]
    apart = np.abs(places - rays.start[ray])
    best_first = np.flatnonzero(apart > tolerance)
    best_first = best_first[np.lexsort((apart[best_first], ray[best_first] >= len(tips)))]
    met, best = np.unique(tip[ray[best_first]], return_index=True)
    return met, places[best_first[best]]


def on_gaps(graph: CutGraph, gaps: Segments | None) -> np.ndarray:
    """Which edges are the lines that close these gaps."""
    if not gaps:
        return np.zeros(len(graph), bool)
    near = Lines(gaps, OFF_A_LINE * graph.tolerance)
    on_one = near.reached(graph.pieces.at(0.1)) & near.reached(graph.pieces.at(0.9))
    return np.logical_and.reduceat(on_one, graph.offsets[:-1])


def in_small_loops(lines: CleanLayout, longest: float) -> np.ndarray:
    """Which segments make a loop, up to that long, where one contour crosses itself."""
    segments = lines.segments
    ends = np.unique(np.column_stack([segments.start, segments.end]), return_inverse=True)[1].reshape(-1, 2)
    degree = np.bincount(ends.ravel())
    if not (degree == 4).any():
        return np.zeros(len(segments), bool)
    row, side = np.nonzero(degree[ends] == 2)
    chain = components(len(segments) + len(degree), np.column_stack([row, len(segments) + ends[row, side]]))[
        : len(segments)
    ]
    row, side = np.nonzero(degree[ends] != 2)
    lowest, highest = np.full(chain.max() + 1, len(degree)), np.full(chain.max() + 1, -1)
    np.minimum.at(lowest, chain[row], ends[row, side])
    np.maximum.at(highest, chain[row], ends[row, side])
    least_part, most_part = np.full(len(degree), lines.owners[:, 1].max()), np.zeros(len(degree), np.int64)
    np.minimum.at(least_part, ends[lines.owners[:, 0]], lines.owners[:, 1:])
    np.maximum.at(most_part, ends[lines.owners[:, 0]], lines.owners[:, 1:])
    crosses_itself = (degree == 4) & (least_part == most_part)
    is_loop = (
        (lowest == highest) & crosses_itself[highest] & (np.bincount(chain, segments.lengths()) <= longest)
    )
    # Of a small figure of eight, both halves would be loops, and nothing would be left.
    is_loop &= np.bincount(highest[is_loop], minlength=len(degree))[highest] == 1
    return is_loop[chain]
