"""Leaving out the lines that a later, opaque fill hides."""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import shapely

from cpdp.core.layout import Layout
from cpdp.core.notes import PLACES, Note
from cpdp.core.segments import as_xy
from cpdp.geometry.editing import leaving_out, warned
from cpdp.geometry.fills import Fill, painted_area
from cpdp.geometry.tolerances import SHALLOW
from cpdp.geometry.trimming import Clip, clipped, only_areas
from cpdp.job.remedies import NO_GUESS
from cpdp.job.roles import FILLED

FLATNESS = 0.02  # mm
DEEP = 2 * SHALLOW  # a line nearer than this to a fill's edge only touches it


class Cover(NamedTuple):
    """A shape with an opaque fill, whether or not it has a stroke too."""

    contours: range  # their numbers in the builder
    fill: Fill
    is_white: bool


def without_covered_lines(layout: Layout, covers: Sequence[Cover]) -> Layout:
    """For a layout as it was built. A line that is wholly hidden goes.

    One that is partly hidden is trimmed if it lies under white, which is how people erase, or if it is a lone
    open line. An outline stays whole under any other colour: engravings are often drawn over its edge.
    """
    if not covers:
        return layout
    starts, lone = layout.contour_starts(), _is_lone(layout)
    hiding = _areas_over_lines(layout, covers, lone)
    wholly, trims = [], []
    for contour, (line, areas, white) in hiding.items():
        area = shapely.union_all(areas)
        if area.buffer(-DEEP).covers(line):
            wholly.append(contour)
        elif white or lone[contour]:
            hidden = area if lone[contour] else shapely.union_all(white)
            trims.append((contour, Clip(only_areas(line.envelope.buffer(1) - hidden))))
    if not wholly and not trims:
        return layout
    places = layout.segments.start[starts[[*wholly, *(contour for contour, _ in trims)]]]
    layout = leaving_out(layout, np.isin(layout.contour, wholly), "lines under a fill")
    layout = clipped(layout, [(clip, layout.rows_of([contour])) for contour, clip in trims])
    return warned(
        layout,
        Note(
            "left_out",
            f"lines that a fill hides are left out, at {PLACES}",
            places,
            "to cut them, use {0}",
            [NO_GUESS],
        ),
    )


def _areas_over_lines(
    layout: Layout, covers: Sequence[Cover], lone: np.ndarray
) -> dict[int, tuple[shapely.Geometry, list, list]]:
    """By contour: its line, the areas that reach well over it, and those of them that are white."""
    starts, limits = layout.contour_starts(), layout.contour_limits()
    stroked = np.flatnonzero(~layout.tags_marked(FILLED)[layout.tag[starts]])
    first_stroked = stroked[0] if len(stroked) else len(starts)
    is_one_line = ((np.diff(limits).ravel() == 1) & (layout.segments.bulge[starts] == 0)).tolist()
    covers = [
        own
        for own in covers
        if own.contours.start > first_stroked and not all(is_one_line[contour] for contour in own.contours)
    ]
    if not covers:
        return {}
    bounds = layout.contour_bounds()
    boxes = _boxes_of(covers, bounds)
    cover, line = shapely.STRtree(shapely.box(*bounds[stroked].T)).query(boxes)
    earlier = stroked[line] < np.array([own.contours.start for own in covers])[cover]
    is_white = np.array([own.is_white for own in covers])
    # Where a line would only go if it is wholly hidden, it must lie within the cover's box.
    earlier &= (
        is_white[cover]
        | lone[stroked[line]]
        | shapely.covers(boxes[cover], shapely.box(*bounds[stroked[line]].T))
    )
    under: dict[int, list[int]] = defaultdict(list)
    for number, contour in zip(cover[earlier].tolist(), stroked[line[earlier]].tolist(), strict=True):
        under[number].append(contour)
    lines = {contour: _line(layout, slice(*limits[contour])) for own in under.values() for contour in own}
    hiding: dict[int, tuple[shapely.Geometry, list, list]] = {}
    for number, contours in under.items():
        own = covers[number]
        rims = [_line(layout, slice(*limits[contour])) for contour in own.contours]
        if not shapely.intersects(
            shapely.multilinestrings(rims).convex_hull, [lines[contour] for contour in contours]
        ).any():
            continue
        area = _area_of(
            own, rims, layout.subset(slice(limits[own.contours[0]][0], limits[own.contours[-1]][1]))
        )
        core = area.buffer(-DEEP)
        for contour in contours:
            if core.intersects(lines[contour]):
                _, areas, white = hiding.setdefault(contour, (lines[contour], [], []))
                areas.append(area)
                if own.is_white:
                    white.append(area)
    return hiding


def _boxes_of(covers: Sequence[Cover], bounds: np.ndarray) -> np.ndarray:
    """`bounds` has a row for each contour."""
    rows = bounds[[contour for own in covers for contour in own.contours]]
    firsts = np.cumsum([0, *(len(own.contours) for own in covers[:-1])])
    low, high = np.minimum.reduceat(rows[:, :2], firsts), np.maximum.reduceat(rows[:, 2:], firsts)
    return shapely.box(*low.T, *high.T)


def _line(layout: Layout, rows: slice) -> shapely.LineString:
    chords = layout.segments[rows].flatten(FLATNESS)[0]
    return shapely.linestrings(as_xy(np.r_[chords.start[0], chords.end]))


def _area_of(cover: Cover, rims: list[shapely.LineString], outlines: Layout) -> shapely.Geometry:
    if len(rims) == 1 and len(rims[0].coords) > 3 and (plain := shapely.Polygon(rims[0].coords)).is_valid:
        area = plain
    elif outlines.closed().all():
        area = painted_area(outlines.segments, cover.fill.even_odd, FLATNESS)
    else:
        area = shapely.Polygon()
    return Clip(area).within(cover.fill.clip).area


def _is_lone(layout: Layout) -> np.ndarray:
    """For each contour, whether neither of its ends meets another end."""
    starts = layout.contour_starts()
    ends = np.r_[layout.segments.start[starts], layout.segments.end[np.r_[starts[1:], len(layout)] - 1]]
    _, which, counts = np.unique(np.round(ends / DEEP), return_inverse=True, return_counts=True)
    return (counts[which] == 1).reshape(2, -1).all(axis=0)
