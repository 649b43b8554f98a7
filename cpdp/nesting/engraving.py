"""A Sheet's marks and fills, part by part. Each keeps just what lies on it, as the rest would hit others."""

from collections import defaultdict
from dataclasses import replace

import numpy as np
import shapely

from cpdp.core.layout import Layout
from cpdp.core.meant import Sheet, doses_of
from cpdp.core.nearness import boxes_round, chords_of
from cpdp.core.segments import Segments, as_xy, inner_places
from cpdp.geometry.fills import painted_area
from cpdp.geometry.intersect import meetings
from cpdp.job.roles import NONZERO, WITH_DOSE

# By a part's index in the tree of their shapes, its lines; and a place on each shape that lies on none.
ByPart = tuple[dict[int, list[Layout]], list[complex]]


def marks_on(sheet: Sheet, parts: shapely.STRtree) -> ByPart:
    """The marks, divided where they leave a part. One along a common line goes to both parts."""
    found: dict[int, list[Layout]] = defaultdict(list)
    if not sheet.marks:
        return found, []
    marks = _divided(sheet.marks, sheet.parts.graph.pieces, sheet.tolerance)
    rows, owner = parts.query(shapely.points(as_xy(marks.segments.at(0.5))), "dwithin", sheet.tolerance / 2)
    for part in np.unique(owner).tolist():
        own_rows = np.sort(rows[owner == part])
        own = marks.subset(own_rows)
        begins = (np.diff(own_rows, prepend=-2) > 1) | (np.diff(own.contour, prepend=-1) != 0)
        found[part].append(replace(own, contour=np.cumsum(begins) - 1, ring=np.zeros(len(own), bool)))
    lengths = marks.segments.lengths()
    kept = np.bincount(marks.contour, lengths * np.isin(np.arange(len(marks)), rows))
    is_stray = (kept < np.bincount(marks.contour, lengths) / 2)[marks.contour]
    starts = marks.contour_starts()
    return found, marks.segments.start[starts[is_stray[starts]]].tolist()


def _divided(marks: Layout, cuts: Segments, tolerance: float) -> Layout:
    """The marks with a vertex wherever they meet a cut."""
    mark, cut = shapely.STRtree(boxes_round(cuts, tolerance)).query(boxes_round(marks.segments, tolerance))
    pair, places = meetings(marks.segments[mark], cuts[cut], tolerance)
    met = marks.segments[mark[pair]]
    is_inner = np.minimum(np.abs(places - met.start), np.abs(places - met.end)) > tolerance
    fraction = met.project(places)[0]
    pieces, source, begins_there = marks.segments.split_at(
        *inner_places(mark[pair][is_inner], fraction[is_inner])
    )
    divided = marks.subset(source)
    entry = divided.entry | np.c_[begins_there, np.roll(begins_there, -1)]
    return replace(divided, segments=pieces, entry=entry)


def fills_on(sheet: Sheet, parts: shapely.STRtree) -> ByPart:
    """The fills in their order, trimmed to the parts, and with the doses that they have in this drawing."""
    found: dict[int, list[Layout]] = defaultdict(list)
    strays: list[complex] = []
    if not sheet.fills:
        return found, strays
    dose_of_tag = np.zeros(len(sheet.fills.tags))
    dose_of_tag[sheet.fills.tag] = doses_of(sheet.fills, sheet.process)
    tags = (
        (*names, f"{WITH_DOSE}{dose:g}") for names, dose in zip(sheet.fills.tags, dose_of_tag, strict=True)
    )
    fills = replace(sheet.fills, tags=tuple(tags))
    shapes = fills.shapes_to_fill()
    for shape in dict.fromkeys(shapes.tolist()):
        fill = fills.subset(shapes == shape)
        trimmed = _trimmed(fill, parts)
        for part, own in trimmed.items():
            found[part].append(own)
        if not trimmed and dose_of_tag[fill.tag[0]]:
            strays.append(complex(fill.segments.start[0]))
    return found, strays


def _trimmed(fill: Layout, parts: shapely.STRtree) -> dict[int, Layout]:
    """What one filled shape leaves on each part."""
    if len(whole := parts.query(shapely.box(*fill.segments.bounds()), "within")):
        return {int(whole[0]): fill}
    area = painted_area(fill.segments, even_odd=NONZERO not in fill.tags[fill.tag[0]])
    trimmed = {}
    for part in parts.query(area, "intersects").tolist():
        polygons = shapely.get_parts(area & shapely.make_valid(parts.geometries[part]))
        rings = shapely.get_rings(shapely.orient_polygons(polygons[shapely.area(polygons) > 0]))
        if len(rings):
            chords, ring = chords_of(rings)
            rows = fill.subset(np.zeros(len(chords), np.int64))
            trimmed[part] = replace(rows, segments=chords, contour=ring)
    return trimmed
