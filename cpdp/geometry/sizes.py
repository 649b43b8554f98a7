"""How large a drawing's shapes are, and what they enclose."""

import numpy as np
import shapely

from cpdp.core.layout import Layout
from cpdp.core.nearness import as_linestrings
from cpdp.core.segments import as_xy
from cpdp.geometry.borders import shapes_of
from cpdp.geometry.tolerances import FACE_FLATNESS, LARGEST_LETTER

LARGEST_SHEET = 3100  # mm: the long side of the largest usual one


def shape_bounds(lines: Layout) -> tuple[np.ndarray, np.ndarray]:
    """The shape of each segment, from 0; and each shape's left, bottom, right and top, near enough for arcs.

    Lines that are joined end to end are one shape.
    """
    shape = np.unique(shapes_of(lines, lines.default_tolerance), return_inverse=True)[1]
    low, high = np.full((2, shape.max() + 1, 2), [[[np.inf]], [[-np.inf]]])
    for points in (lines.segments.start, lines.segments.at(0.5), lines.segments.end):
        np.minimum.at(low, shape, as_xy(points))
        np.maximum.at(high, shape, as_xy(points))
    return shape, np.c_[low, high]


def shape_sizes(lines: Layout) -> np.ndarray:
    """The longer side of each shape's box, but for shapes that are only a level or upright line."""
    bounds = shape_bounds(lines)[1]
    sides = bounds[:, 2:] - bounds[:, :2]
    return sides.max(axis=1)[sides.min(axis=1) > 0]


def enclosed_faces(lines: Layout) -> tuple[np.ndarray, bool]:
    """Shapely's polygons that the lines enclose; and whether most of the lines are strokes round none."""
    chords = shapely.set_precision(
        as_linestrings(lines.segments.flatten(FACE_FLATNESS)[0]), 2 * lines.default_tolerance
    )
    faces = shapely.get_parts(shapely.polygonize(chords[~shapely.is_empty(chords)]))
    round_faces = shapely.length(shapely.get_exterior_ring(faces)).sum()
    return faces, bool(round_faces < 0.5 * shapely.length(chords).sum())


def is_a_caption(lines: Layout) -> bool:
    """Whether these are small open strokes, as in a watermark. No part is drawn like that."""
    bounds = shape_bounds(lines)[1]
    return bool((bounds[:, 2:] - bounds[:, :2]).max() <= LARGEST_LETTER) and enclosed_faces(lines)[1]
