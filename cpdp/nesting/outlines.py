"""Outlines to nest with: polygons of few corners that cover the part, and keep its long straight edges."""

import heapq

import numpy as np
import shapely

from cpdp.core.segments import Segments, as_xy

ARC_STEP = np.radians(10)
MITRE_LIMIT = 4.0  # half spacings
WASTE = 0.002  # of its area may be added for fewer corners
MOST_CORNERS = 48


def covering(rim: Segments) -> shapely.Polygon:
    """Its edges keep off the part, which is on the left: tangents round a bulge, chords in a hollow."""
    arcs = rim.divide(np.maximum(np.ceil(np.abs(rim.sweep) / ARC_STEP), 1).astype(int))[0]
    apex = arcs.start + arcs.chord / 2 * (1 - 1j * np.tan(arcs.sweep / 2))
    corners = np.c_[arcs.start, apex][np.c_[np.ones(len(arcs), bool), arcs.bulge > 0]]
    return (
        shapely.make_valid(shapely.Polygon(as_xy(corners)), method="structure")
        if len(corners) > 2
        else shapely.Polygon()
    )


def grown(area: shapely.Geometry, distance: float) -> shapely.Geometry:
    """With sharp corners, so that its edges keep their whole length."""
    return area.buffer(distance, join_style="mitre", mitre_limit=MITRE_LIMIT) if distance else area


def corners_of(ring: shapely.LinearRing) -> np.ndarray:
    """In its order, without the first again."""
    return shapely.get_coordinates(ring)[:-1] @ [1, 1j]


def simple_cover(area: shapely.Geometry, hair: float) -> shapely.Polygon:
    """Anticlockwise, and with no holes."""
    whole = area if area.geom_type == "Polygon" else area.convex_hull
    whole = shapely.orient_polygons(shapely.Polygon(whole.exterior).simplify(hair))
    fewer = shapely.Polygon(as_xy(_fewer_corners(corners_of(whole.exterior).tolist(), WASTE * whole.area)))
    return fewer if fewer.is_valid and fewer.buffer(2 * hair).covers(whole) else whole.convex_hull.reverse()


def _cross(first: complex, second: complex) -> float:
    return (first.conjugate() * second).imag


def _fewer_corners(corners: list[complex], allowed: float) -> np.ndarray:
    """Take out whichever corner adds the least area, again and again."""
    size = len(corners)
    before, after = [(i - 1) % size for i in range(size)], [(i + 1) % size for i in range(size)]
    gone = [False] * size

    def removal(index: int) -> tuple[float, complex]:
        """The area that it adds, and where the next corner then lies."""
        a, b, c, d = (corners[i] for i in (before[index], index, after[index], after[after[index]]))
        if _cross(b - a, c - b) <= 0:  # a hollow is bridged
            return -_cross(b - a, c - b) / 2, c
        if _cross(c - b, d - c) <= 0 or _cross(b - a, d - c) <= 1e-9 * abs(b - a) * abs(d - c):
            return np.inf, c
        meeting = b + (b - a) * _cross(c - b, d - c) / _cross(b - a, d - c)  # the edges beside bc go on
        return _cross(meeting - b, c - b) / 2, meeting

    cheapest = [(removal(index)[0], index) for index in range(size)]
    heapq.heapify(cheapest)
    while size > 4 and cheapest:
        added, index = heapq.heappop(cheapest)
        if gone[index] or added != removal(index)[0]:
            continue
        if added == np.inf or (added > allowed and size <= MOST_CORNERS):
            break
        corners[after[index]] = removal(index)[1]
        after[before[index]], before[after[index]] = after[index], before[index]
        gone[index] = True
        size -= 1
        allowed -= added
        for other in (before[before[index]], before[index], after[index], after[after[index]]):
            heapq.heappush(cheapest, (removal(other)[0], other))
    return np.array(corners)[~np.array(gone)]
