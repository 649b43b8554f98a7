"""One line where the drawing has two a hair apart: doubled shapes, and strokes saved as thin fills."""

from dataclasses import replace

import numpy as np
import shapely
from scipy.spatial import cKDTree

from cpdp.core.layout import Layout
from cpdp.core.nearness import Lines
from cpdp.core.segments import Segments, as_xy
from cpdp.geometry.borders import shapes_of
from cpdp.geometry.refitting import with_arcs_restored
from cpdp.geometry.tolerances import DOUBLED_LINE, STROKE_FLATNESS
from cpdp.job.roles import FILLED, TEXT

SMALLEST_SHAPE = 1.0  # mm; below that, a hair is a good part of a shape
WIDEST_STROKE = 0.4  # mm; a 1 pt line is 0.35
SLIMMEST = 15  # a stroke is at least this many times as long as it is wide
MOST_PAIRS = 20_000


def without_doubles(layout: Layout) -> tuple[Layout, np.ndarray]:
    """Of two shapes that follow each other all the way, the later goes. Also gives a place on each that went.

    Exact copies stay, since cleaning merges them.
    """
    shape = np.unique(shapes_of(layout, layout.default_tolerance), return_inverse=True)[1]
    segments = layout.segments
    probes = np.array([segments.start, segments.at(0.5), segments.end])
    low, high = np.full((2, shape.max() + 1, 2), [[[np.inf]], [[-np.inf]]])
    np.minimum.at(low, shape, as_xy(probes).min(axis=0))
    np.maximum.at(high, shape, as_xy(probes).max(axis=0))
    large = np.flatnonzero((high - low).max(axis=1) >= SMALLEST_SHAPE)
    bounds = np.round(np.c_[low, high][large], 6)
    # Each is held against its nearest only, which keeps a heap of copies quick.
    distinct = np.sort(np.unique(bounds, axis=0, return_index=True)[1])
    pairs = cKDTree(bounds[distinct]).query_pairs(DOUBLED_LINE, p=np.inf, output_type="ndarray")[:MOST_PAIRS]
    order = np.argsort(shape, kind="stable")
    rows = np.split(order, np.flatnonzero(np.diff(shape[order])) + 1) if len(pairs) else []
    goes = np.zeros(len(low), bool)
    for pair in large[distinct[pairs]].tolist():
        first, second = sorted(pair, key=lambda own: rows[own][0])
        if goes[first] or goes[second] or layout.tag[rows[first][0]] != layout.tag[rows[second][0]]:
            continue
        if _follows(segments[rows[first]], segments[rows[second]]) and _follows(
            segments[rows[second]], segments[rows[first]]
        ):
            apart = ~Lines(segments[rows[first]], layout.default_tolerance).reached(
                probes[:, rows[second]].ravel()
            )
            goes[second] = apart.any()
    firsts = np.unique(shape, return_index=True)[1]
    return layout.subset(~goes[shape]), segments.start[firsts[goes]]


def _follows(lines: Segments, others: Segments) -> bool:
    return bool(Lines(others, DOUBLED_LINE).reached(np.r_[lines.start, lines.at(0.5), lines.end]).all())


def with_thin_fills_as_lines(layout: Layout) -> tuple[Layout, np.ndarray]:
    """A fill as thin as a stroke gives way to the line down its middle. Also gives a place on each."""
    filled = (layout.tags_marked(FILLED) & ~layout.tags_marked(TEXT))[layout.tag]
    middles: dict[int, tuple[Segments, np.ndarray]] = {}
    for part in np.unique(layout.part[filled]).tolist():
        if middle := _middle_lines(layout.subset(layout.rows_of([part]))):
            middles[part] = middle
    if not middles:
        return layout, np.empty(0, complex)
    kept = np.flatnonzero(~np.isin(layout.part, list(middles)))
    added = Segments.join([lines for lines, _ in middles.values()])
    begins = np.concatenate([np.diff(contour, prepend=-1) != 0 for _, contour in middles.values()])
    sources = np.repeat(
        np.searchsorted(layout.part, list(middles)), [len(own) for own, _ in middles.values()]
    )
    joined = replace(
        layout.subset(np.r_[kept, sources]),
        segments=Segments.join([layout.segments[kept], added]),
        contour=np.r_[layout.contour[kept], layout.contour.max() + np.cumsum(begins)],
        part=np.r_[layout.part[kept], layout.part.max() + np.cumsum(begins)],
        entry=np.r_[layout.entry[kept], np.ones((len(added), 2), bool)],
    )
    return joined, np.array([lines.start[0] for lines, _ in middles.values()])


def _middle_lines(shape: Layout) -> tuple[Segments, np.ndarray] | None:
    """The lines down the middle of a thin fill, and the contour of each; None if it is not all as thin."""
    chords, source = shape.segments.flatten(STROKE_FLATNESS)
    contour = np.unique(shape.contour, return_inverse=True)[1][source]
    if np.bincount(contour).min() < 3:
        return None
    polygons = shapely.polygons(shapely.linearrings(as_xy(chords.start), indices=contour))
    areas, rim = shapely.area(polygons), shapely.length(polygons).sum()
    outer = areas.argmax()
    width = 2 * (2 * areas[outer] - areas.sum()) / rim
    if not 0 < width <= min(WIDEST_STROKE, rim / 2 / SLIMMEST) or not shapely.is_valid(polygons).all():
        return None
    holes = np.delete(polygons, outer)
    if len(holes):
        grown = shapely.get_exterior_ring(
            shapely.orient_polygons(shapely.buffer(holes, width / 2, join_style="mitre"))
        )
        clockwise = ~shapely.is_ccw(shapely.get_exterior_ring(polygons))
        of_row = np.unique(shape.contour, return_inverse=True)[1]
        inner = shape.segments.reversed_where(clockwise[of_row])[of_row != outer]
        lines, line = with_arcs_restored(grown, inner, np.full(len(inner), width / 2), 10 * STROKE_FLATNESS)
    else:
        lines = _down_the_middle(polygons[outer].exterior, width)
        line = np.zeros(len(lines), np.int64)
    # A spur, or a blob on the line, would be lost.
    rims = np.r_[chords.start, chords.at(0.5)]
    return (lines, line) if len(lines) and Lines(lines, 1.5 * width).reached(rims).all() else None


def _down_the_middle(ring: shapely.LinearRing, width: float) -> Segments:
    """Of an open stroke. From one of its ends, the two ways round its outline stay side by side."""
    corners = shapely.get_coordinates(ring) @ [1, 1j]
    along = np.r_[0, np.cumsum(np.abs(np.diff(corners)))]

    def at(distances: np.ndarray) -> np.ndarray:
        return np.interp(distances % along[-1], along, corners)

    ends = np.r_[along[:-1], (along[:-1] + along[1:]) / 2][:, None]
    reach = np.linspace(0, along[-1] / 2, 17)
    end = ends[np.abs(at(ends + reach) - at(ends - reach)).max(axis=1).argmin(), 0]
    one_side = np.sort((along - end) % along[-1])
    one_side = np.r_[0, one_side[one_side < along[-1] / 2], along[-1] / 2]
    other_side = shapely.linestrings(
        as_xy(at(end - np.sort(np.r_[0, np.minimum((end - along) % along[-1], along[-1] / 2)])))
    )
    across = shapely.shortest_line(shapely.points(as_xy(at(end + one_side))), other_side)
    middle = shapely.linestrings(shapely.get_coordinates(shapely.centroid(across))).simplify(width / 10)
    points = shapely.get_coordinates(middle) @ [1, 1j]
    return Segments(points[:-1], points[1:], np.zeros(len(points) - 1))
