"""`cpdp.geometry.mitres` of release 0.3, which rounded the mitres of a finished offset."""

import numpy as np
import shapely

from cpdp.core.segments import Segments, as_xy
from cpdp.job.machine import Bounds

LEAST_TURN = np.radians(8)  # a gentler corner's mitre stands out by under 0.3% of the offset
REACH = 2.0  # offsets; no mitre is as long
FAN = 24  # chords to a rounded corner


def with_rounded_corners(
    areas: np.ndarray, rings: np.ndarray, half: np.ndarray, tolerance: float, room: Bounds | None
) -> tuple[np.ndarray, Segments]:
    """`areas` are the rings' polygons, offset by `half` into the scrap. Also gives the corners' arcs."""
    corner, loop, first, sweep = _convex_corners(rings, half)
    radius = half[loop]
    near, other = shapely.STRtree(rings).query(shapely.points(as_xy(corner)), "dwithin", (REACH + 1) * radius)
    near, other = near[other != loop[near]], other[other != loop[near]]
    spare = _distances_within(room, corner) - radius
    at_the_edge = np.flatnonzero((spare >= -tolerance) & (spare < radius))
    tried = np.union1d(near, at_the_edge)
    if not len(tried):
        return areas, Segments(corner[:0], corner[:0], radius[:0])

    spokes = first[tried, None] * np.exp(1j * sweep[tried, None] * np.linspace(0, 1, FAN + 1))
    fans = np.full(len(corner), None)
    fans[tried] = shapely.polygons(
        as_xy(corner[tried, None] + radius[tried, None] * np.c_[spokes, REACH * spokes[:, ::-1]])
    )
    tips = np.full(len(corner), None)
    tips[tried] = shapely.intersection(fans[tried], shapely.boundary(areas[loop[tried]]))
    # The beam must keep its offset from a neighbour; or from one that is too near, as much as an arc keeps.
    arcs_keep = shapely.distance(shapely.points(as_xy(corner[near])), rings[other]) - radius[near]
    bites = (
        shapely.distance(tips[near], rings[other])
        < np.minimum(radius[near], np.maximum(arcs_keep, 0)) - tolerance / 2
    )
    bites |= (arcs_keep < tolerance) & ~shapely.is_empty(tips[near])
    overhang = [
        _distances_within(room, shapely.get_coordinates(tip) @ [1, 1j]).min(initial=0) < -1e-9
        for tip in tips[at_the_edge]
    ]
    rounded = np.union1d(near[bites], at_the_edge[np.array(overhang, bool)])

    areas = areas.copy()
    for own in np.unique(loop[rounded]).tolist():
        beyond = shapely.union_all(fans[rounded[loop[rounded] == own]]) - rings[own].buffer(0.99 * half[own])
        areas[own] = (
            areas[own] - beyond if rings[own].is_ccw else areas[own] | beyond & shapely.Polygon(rings[own])
        )
    start = radius[rounded] * first[rounded]
    end = start * np.exp(1j * sweep[rounded])
    return areas, Segments(corner[rounded] + start, corner[rounded] + end, np.tan(sweep[rounded] / 4))


def _convex_corners(rings: np.ndarray, half: np.ndarray) -> tuple[np.ndarray, ...]:
    """Of parts that lie to the left: each corner, its ring, the normal before it, and the turn."""
    xy, loop = shapely.get_coordinates(rings, return_index=True)
    points = xy @ [1, 1j]
    rows = np.flatnonzero((loop[1:] == loop[:-1]) & (points[1:] != points[:-1]))
    leaving, loop = points[rows + 1] - points[rows], loop[rows]
    before = np.arange(len(rows)) - 1
    firsts = np.flatnonzero(np.diff(loop, prepend=-1))
    before[firsts] = np.r_[firsts[1:], len(rows)] - 1
    turn = np.angle(leaving / leaving[before])
    convex = (turn > LEAST_TURN) & (half[loop] > 0)
    normal = -1j * leaving[before] / np.abs(leaving[before])
    return points[rows][convex], loop[convex], normal[convex], turn[convex]


def _distances_within(room: Bounds | None, points: np.ndarray) -> np.ndarray:
    """From the room's edge; negative outside it."""
    if room is None:
        return np.full(len(points), np.inf)
    xy = as_xy(points)
    return np.minimum(xy - room[:2], room[2:] - xy).min(axis=1)
