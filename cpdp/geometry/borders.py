"""Spotting the sheet's own outline among the parts."""

import numpy as np
import shapely

from cpdp.core.layout import Layout
from cpdp.core.segments import as_xy
from cpdp.geometry.tolerances import ROUGHLY_ON
from cpdp.support.arrays import components

MOST_SHEETS = 50
SMALLEST_SIDE = 1 / 200  # of the whole drawing


def find_sheet_outlines(layout: Layout) -> tuple[np.ndarray, int]:
    """The segments of upright rectangles that together lie round everything else, and their number."""
    outline = find_sheet_outline(layout)
    if outline.any():
        return outline, 1
    none = outline, 0
    rectangle, bounds = _rectangles(layout)
    if not len(bounds):
        return none
    hair = ROUGHLY_ON * layout.default_tolerance
    roomy = shapely.box(*(bounds + np.array([-hair, -hair, hair, hair])).T)
    area = shapely.area(roomy)
    outer, inner = shapely.STRtree(shapely.box(*bounds.T)).query(roomy, "covers")
    sheets = np.setdiff1d(np.arange(len(bounds)), inner[area[outer] > 1.01 * area[inner]])
    outline = np.isin(rectangle, sheets)
    sheets = sheets[np.unique(np.round(bounds[sheets] / hair), axis=0, return_index=True)[1]]
    if len(sheets) > MOST_SHEETS or outline.all():
        return none
    others = shapely.box(*layout.subset(~outline).contour_bounds().T)
    sheet, held = shapely.STRtree(others).query(roomy[sheets], "covers")
    # An empty rectangle is a part, unless it is as large as a sheet that holds something.
    all_are_sheets = area[sheets].min() >= 0.99 * area[sheets[sheet]].min(initial=np.inf)
    return (outline, len(sheets)) if all_are_sheets and len(np.unique(held)) == len(others) else none


def _rectangles(layout: Layout) -> tuple[np.ndarray, np.ndarray]:
    """The large upright rectangle that each segment belongs to, or -1; and their bounds."""
    segments, tolerance = layout.segments, layout.default_tolerance
    chord = np.abs(as_xy(segments.chord))
    upright = (chord.min(axis=1) <= tolerance) & (segments.bulge == 0)
    long = upright & (chord.max(axis=1) >= SMALLEST_SIDE * segments.extent())
    contour = layout.contour
    rows = np.flatnonzero(((np.bincount(contour, ~upright) == 0) & (np.bincount(contour, long) > 0))[contour])
    rectangle = np.full(len(layout), -1)
    if not len(rows):
        return rectangle, np.empty((0, 4))
    shape = shapes_of(layout.subset(rows), tolerance)
    ends = as_xy(np.array([segments.start[rows], segments.end[rows]]))
    low, high = np.full((2, shape.max() + 1, 2), [[[np.inf]], [[-np.inf]]])
    np.minimum.at(low, shape, ends.min(axis=0))
    np.maximum.at(high, shape, ends.max(axis=0))
    on_a_side = [(np.abs(ends - side[shape]) <= tolerance).all(axis=0).any(axis=1) for side in (low, high)]
    all_round = np.bincount(shape, chord[rows].max(axis=1)) >= 2 * (high - low).sum(axis=1) - 8 * tolerance
    found = (
        all_round
        & (np.bincount(shape, ~np.any(on_a_side, axis=0)) == 0)
        & (high - low > tolerance).all(axis=1)
    )
    rectangle[rows] = np.where(found, np.cumsum(found) - 1, -1)[shape]
    return rectangle, np.c_[low, high][found]


def shapes_of(lines: Layout, tolerance: float) -> np.ndarray:
    """A number for each segment: a closed contour has its own, and open ones that meet share one."""
    ends = np.round(np.array([lines.segments.start, lines.segments.end]) / tolerance)
    is_open = ~lines.closed()
    contour = np.cumsum(np.diff(lines.contour, prepend=-1) != 0) - 1
    vertex = contour[-1] + 1 + np.unique(ends[:, is_open].ravel(), return_inverse=True)[1]
    links = np.column_stack([np.tile(contour[is_open], 2), vertex])
    return components(max(contour[-1], vertex.max(initial=0)) + 1, links)[contour]


def find_sheet_outline(layout: Layout) -> np.ndarray:
    """The segments of an upright rectangle round everything else; all False where there is none.

    A closed contour is preferred, so that parts lying against the sheet's edge keep their sides.
    """
    segments, tolerance = layout.segments, layout.default_tolerance
    left, bottom, right, top = segments.bounds()
    start, end = as_xy(segments.start), as_xy(segments.end)
    sides = [
        (np.abs(start[:, axis] - place) <= tolerance) & (np.abs(end[:, axis] - place) <= tolerance)
        for axis, place in ((0, left), (0, right), (1, bottom), (1, top))
    ]
    on_edge = np.any(sides, axis=0) & (segments.bulge == 0)
    lengths, width, height = segments.lengths(), right - left, top - bottom
    wholly = np.bincount(layout.contour, ~on_edge) == 0
    all_round = np.bincount(layout.contour, lengths) >= 2 * (width + height) - 8 * tolerance
    outline = (wholly & all_round)[layout.contour]
    if not outline.any():
        spans = (height, height, width, width)
        whole = [
            side & on_edge & (lengths >= span - 2 * tolerance)
            for side, span in zip(sides, spans, strict=True)
        ]
        if all(side.any() for side in whole):
            outline = np.any(whole, axis=0) & wholly[layout.contour]
    return outline & ~outline.all()
