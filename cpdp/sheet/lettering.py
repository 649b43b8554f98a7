"""Lines that cannot be meant to be cut through: lettering, and the rings round counterbored holes."""

import numpy as np
import shapely
from scipy.spatial import cKDTree

from cpdp.core.layout import Layout
from cpdp.geometry.sizes import enclosed_faces, shape_bounds
from cpdp.geometry.tolerances import LARGEST_LETTER

LARGEST_STROKE = 8.0  # mm, in a font of single lines; a hinge's slits are longer
LARGEST_COUNTERBORE = 30.0  # mm
CONCENTRIC = 0.3  # mm
FEWEST_SIZES = 4  # the holes of a pattern, and the slits of a hinge, have one or two
CONVEX = 0.85  # of the area of its hull, as a hole or a slot is, and a letter or a logo is not


def is_lettering(lines: Layout) -> bool:
    """Letters are small, and of many sizes. They are single strokes, or outlines with counters.

    A counter, such as the middle of an O, would fall out. So a stencil's letters have none.
    """
    bounds = shape_bounds(lines)[1]
    sides = bounds[:, 2:] - bounds[:, :2]
    sizes = sides.max(axis=1)
    if np.percentile(sizes, 75) > LARGEST_LETTER or len(np.unique(sides.round(1), axis=0)) < FEWEST_SIZES:
        return False
    faces, are_strokes = enclosed_faces(lines)
    if are_strokes:
        is_bent = sides.min(axis=1) > 0.2 * sizes
        return bool(np.percentile(sizes, 90) <= LARGEST_STROKE and is_bent.mean() > 1 / 3)
    is_convex = shapely.area(faces) >= CONVEX * shapely.area(shapely.convex_hull(faces))
    has_counter = shapely.get_num_interior_rings(faces) > 0
    return bool((has_counter & ~_is_round(faces)).any() and is_convex.mean() < 2 / 3)


def are_counterbores(lines: Layout, others: Layout) -> bool:
    """Whether each shape is a small circle round the middle of a smaller shape among the others."""
    shape, bounds = shape_bounds(lines)
    sides = bounds[:, 2:] - bounds[:, :2]
    is_circle = np.abs(np.bincount(shape, lines.segments.lengths())[:, None] / np.pi - sides) <= 0.05 * sides
    if not is_circle.all() or sides.max() > LARGEST_COUNTERBORE:
        return False
    holes = shape_bounds(others)[1]
    apart, hole = cKDTree((holes[:, :2] + holes[:, 2:]) / 2).query((bounds[:, :2] + bounds[:, 2:]) / 2)
    return bool((apart < CONCENTRIC).all() and (holes[hole, 2:] - holes[hole, :2] < sides).all())


def _is_round(faces: np.ndarray) -> np.ndarray:
    shells = shapely.polygons(shapely.get_exterior_ring(faces))
    return 4 * np.pi * shapely.area(shells) >= 0.98 * shapely.length(shells) ** 2
