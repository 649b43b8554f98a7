"""Where lines and arcs meet."""

from collections.abc import Iterator

import numpy as np
import shapely

from cpdp.core.nearness import boxes_round
from cpdp.core.segments import Segments
from cpdp.geometry.tolerances import CUSP_WIDTH, SAME_END
from cpdp.job import limits

PAIRS_AT_ONCE = 500_000  # which bounds the memory that their arithmetic takes


def near_pairs(segments: Segments, changed: np.ndarray, margin: float) -> tuple[np.ndarray, np.ndarray]:
    """Pairs with overlapping boxes, of which at least one is `changed`. Arcs must be at most half circles."""
    firsts, seconds = zip(*_batches_of_pairs(segments, changed, margin), strict=True)
    return np.concatenate(firsts), np.concatenate(seconds)


def _batches_of_pairs(
    segments: Segments, changed: np.ndarray, margin: float
) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    boxes = boxes_round(segments, margin / 2)
    tree = shapely.STRtree(boxes)
    waiting = np.flatnonzero(changed)
    size = max(1, 8 * PAIRS_AT_ONCE // len(segments)) if len(segments) else 1
    largest = 100 * size
    total = 0
    while True:
        asked, waiting = waiting[:size], waiting[size:]
        first, second = tree.query(boxes[asked])
        size = int(np.clip(size * PAIRS_AT_ONCE // (len(first) + 1), 1, largest))
        first = asked[first]
        once = (first < second) | ~changed[second]
        total += int(once.sum())
        limits.check("pairs of lines that lie close together", total, limits.NEAR_PAIRS)
        yield first[once], second[once]
        if not len(waiting):
            return


def check_crossings(segments: Segments, limit: int = limits.CROSSINGS, what: str = "crossings") -> None:
    """Raise, as soon as that shows, if they cross more often than the limit."""
    if len(segments) ** 2 <= limit:
        return
    total = 0
    for first, second in _batches_of_pairs(segments, np.ones(len(segments), bool), 0):
        ends = np.array([segments.start[first], segments.end[first]])
        apart = ((ends != segments.start[second]) & (ends != segments.end[second])).all(axis=0)
        total += len(crossings(segments[first[apart]], segments[second[apart]], 0)[0])
        limits.check(what, total, limit)


def crossings(first: Segments, second: Segments, tolerance: float) -> tuple[np.ndarray, np.ndarray]:
    """The rows at which the two meet inside both, and where. Curves that graze meet in one point."""
    rows, points = [], []
    first_curved, second_curved = first.bulge != 0, second.bulge != 0
    for chosen, meet, a, b in (
        (~first_curved & ~second_curved, _line_line, first, second),
        (~first_curved & second_curved, _line_circle, first, second),
        (first_curved & ~second_curved, _line_circle, second, first),
        (first_curved & second_curved, _circle_circle, first, second),
    ):
        index = np.flatnonzero(chosen)
        a, b = a[index], b[index]
        with np.errstate(all="ignore"):  # parallel lines and concentric circles give NaN, never inside
            for point in meet(a, b, tolerance):
                inside = (np.abs(a.project(point)[0] - 0.5) < 0.5) & (np.abs(b.project(point)[0] - 0.5) < 0.5)
                rows.append(index[inside])
                points.append(point[inside])
    return np.concatenate(rows), np.concatenate(points)


def grazes_or_crossings(first: Segments, second: Segments, tolerance: float) -> tuple[np.ndarray, np.ndarray]:
    """As `crossings`. Where two curves would graze beyond the end of one, their true crossing counts."""
    rows, points = crossings(first, second, tolerance)
    others = np.setdiff1d(np.flatnonzero((first.bulge != 0) | (second.bulge != 0)), rows)
    other, crossing = crossings(first[others], second[others], 0)
    return np.r_[rows, others[other]], np.r_[points, crossing]


def meetings(first: Segments, second: Segments, reach: float) -> tuple[np.ndarray, np.ndarray]:
    """As `crossings`, and where the first passes within reach of the second's ends, as through a corner."""
    rows, points = crossings(first, second, 0)
    for corner in (second.start, second.end):
        passed = np.flatnonzero(first.distances(corner) < reach)
        rows = np.r_[rows, passed]
        points = np.r_[points, corner[passed]]
    return rows, points


def partings(first: Segments, second: Segments, tolerance: float) -> tuple[np.ndarray, np.ndarray]:
    """The rows at which the two leave their common start tangentially, and where they have drawn apart."""
    lengths = first.lengths(), second.lengths()
    curvatures = first.sweep / lengths[0], second.sweep / lengths[1]
    angle = np.angle(first.chord / second.chord * np.exp(0.5j * (second.sweep - first.sweep)))
    bend, apart = curvatures[0] - curvatures[1], CUSP_WIDTH * tolerance
    # After a distance t they are angle * t + bend * t^2 / 2 apart.
    rows = np.flatnonzero(angle**2 < 2 * np.abs(bend) * apart)
    angle, bend = angle[rows] * np.sign(bend[rows]), np.abs(bend[rows])
    along = (np.sqrt(angle**2 + 2 * bend * apart) - angle) / bend
    inside = (along > 2 * SAME_END * tolerance) & (along < np.minimum(*lengths)[rows] - SAME_END * tolerance)
    rows, along = rows[inside], along[inside]
    on_first, on_second = first[rows].at(along / lengths[0][rows]), second[rows].at(along / lengths[1][rows])
    return rows, np.where((np.abs(curvatures[0]) <= np.abs(curvatures[1]))[rows], on_first, on_second)


def _cross(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    return a.real * b.imag - a.imag * b.real


def _line_line(a: Segments, b: Segments, tolerance: float) -> list[np.ndarray]:
    turn = _cross(a.chord, b.chord)
    turn[np.abs(turn) < 1e-12 * np.abs(a.chord * b.chord)] = np.nan
    return [a.start + a.chord * _cross(b.start - a.start, b.chord) / turn]


def _line_circle(line: Segments, arc: Segments, tolerance: float) -> list[np.ndarray]:
    centre, direction = arc.centre, line.chord / np.abs(line.chord)
    radius, local = np.abs(arc.start - centre), (centre - line.start) / direction
    grazes = np.abs(np.abs(local.imag) - radius) <= tolerance
    reach = np.sqrt(radius**2 - local.imag**2)
    return _either_side(line.start + direction * local.real, direction * reach, grazes)


def _circle_circle(a: Segments, b: Segments, tolerance: float) -> list[np.ndarray]:
    radius_a, radius_b, apart = np.abs(a.start - a.centre), np.abs(b.start - b.centre), b.centre - a.centre
    span = np.where(np.abs(apart) > tolerance, np.abs(apart), np.nan)
    along = (span**2 + radius_a**2 - radius_b**2) / (2 * span)
    grazes = np.minimum(abs(span - radius_a - radius_b), abs(span - abs(radius_a - radius_b))) <= tolerance
    foot = a.centre + apart / span * np.where(grazes, np.sign(along) * radius_a, along)
    return _either_side(foot, 1j * apart / span * np.sqrt(radius_a**2 - along**2), grazes)


def _either_side(foot: np.ndarray, reach: np.ndarray, grazes: np.ndarray) -> list[np.ndarray]:
    return [np.where(grazes, foot, foot + reach), np.where(grazes, np.nan, foot - reach)]
