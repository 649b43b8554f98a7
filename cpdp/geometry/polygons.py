"""Parts given as polygons: repairing invalid rings, and finding overlaps."""

from dataclasses import replace

import numpy as np
import shapely

from cpdp.core.layout import Layout
from cpdp.core.notes import HERE, Note
from cpdp.core.segments import Segments, as_xy
from cpdp.geometry.intersect import check_crossings

MOST_ASKED = 200
MOST_PAIRS = 20_000


def _polygons(layout: Layout) -> tuple[np.ndarray, np.ndarray]:
    """One polygon for each ring of three or more segments, and its first segment."""
    starts = layout.contour_starts()
    sizes = np.diff(starts, append=len(layout))
    chosen = layout.ring[starts] & (sizes >= 3)
    corners = as_xy(layout.segments.start[np.repeat(chosen, sizes)])
    if not len(corners):
        return np.empty(0, object), starts[chosen]
    rings = shapely.linearrings(corners, indices=np.repeat(np.arange(chosen.sum()), sizes[chosen]))
    return shapely.polygons(rings), starts[chosen]


def repair_rings(layout: Layout) -> tuple[Layout, list[Note]]:
    """Untie rings that cross themselves and drop their spikes. A ring with no area stays, as lines."""
    polygons, starts = _polygons(layout)
    invalid = ~shapely.is_valid(polygons)
    check_crossings(layout.segments[np.isin(layout.contour, layout.contour[starts[invalid]])])
    sources, outlines, notes = [], [], []
    for polygon, start in zip(polygons[invalid], starts[invalid], strict=True):
        pieces = shapely.get_parts(shapely.get_parts(shapely.make_valid(polygon)))
        rings = shapely.get_rings(pieces[shapely.area(pieces) > 0])
        if len(rings):
            sentence = f"part {layout.part[start]} was repaired: {shapely.is_valid_reason(polygon)}"
            notes.append(Note("repaired", sentence, [layout.segments.start[start]]))
        for ring in rings:
            corners = shapely.get_coordinates(ring) @ [1, 1j]
            outlines.append(Segments(corners[:-1], corners[1:], np.zeros(len(corners) - 1)))
            sources.append(np.full(len(corners) - 1, start))
    if not outlines:
        return layout, notes
    source = np.concatenate(sources)
    kept = np.flatnonzero(~np.isin(layout.contour, layout.contour[source]))
    added = np.repeat(np.arange(len(outlines)), [len(outline) for outline in outlines])
    repaired = replace(
        layout.subset(np.r_[kept, source]),
        segments=Segments.join([layout.segments[kept], *outlines]),
        contour=np.r_[layout.contour[kept], layout.contour.max() + 1 + added],
    )
    return repaired, notes


def find_overlaps(layout: Layout, tolerance: float) -> list[Note]:
    """A note for each two parts that overlap by more than the tolerance, largest first."""
    polygons, starts = _polygons(layout)
    areas: dict[int, shapely.Geometry] = {}
    for polygon, part in zip(
        polygons[shapely.is_valid(polygons)], starts[shapely.is_valid(polygons)], strict=True
    ):
        part = int(layout.part[part])
        areas[part] = areas[part].symmetric_difference(polygon) if part in areas else polygon
    if len(areas) < 2:
        return []
    parts, shapes = list(areas), np.array(list(areas.values()))
    tree = shapely.STRtree(shapes)
    # In a heap of parts, the first few say enough.
    asked = np.searchsorted(np.cumsum([len(tree.query(shape)) for shape in shapes[:MOST_ASKED]]), MOST_PAIRS)
    first, second = tree.query(
        shapes if asked >= min(len(shapes), MOST_ASKED) else shapes[: asked + 1], "intersects"
    )
    first, second = first[first < second], second[first < second]
    inner = ~shapely.touches(shapes[first], shapes[second])
    first, second = first[inner], second[inner]
    common = shapely.intersection(shapes[first], shapes[second])
    size = shapely.area(common)
    notes = []
    for index in np.argsort(-size, kind="stable"):
        core = common[index].buffer(-tolerance / 2)
        if not core.is_empty:
            place = complex(*core.point_on_surface().coords[0])
            pair = f"parts {parts[first[index]]} and {parts[second[index]]}"
            notes.append(
                Note("overlap", f"{pair} overlap near {HERE}, by an area of {size[index]:.4g}", [place])
            )
    return notes
