"""Keeping only what lies within an area: a clipping path, a viewport or the page."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np
import shapely

from cpdp.core.layout import Layout
from cpdp.core.nearness import as_linestrings, boxes_round
from cpdp.core.notes import PLACES, Note
from cpdp.core.segments import Segments, as_xy
from cpdp.errors import Remedy
from cpdp.geometry.editing import keeping, split_at, warned
from cpdp.geometry.intersect import crossings
from cpdp.geometry.sizes import is_a_caption
from cpdp.geometry.tolerances import CLIP_OVERHANG, ON_THE_EDGE, PAGE_OVERHANG

MOSTLY = 0.9


@dataclass(frozen=True, eq=False)
class Clip:
    """What may show. `arcs` are those that its edge was flattened from."""

    area: shapely.Geometry
    arcs: tuple[Segments, ...] = ()

    def within(self, outer: "Clip | None") -> "Clip":
        """What both let through."""
        return self if outer is None else Clip(only_areas(self.area & outer.area), self.arcs + outer.arcs)


def only_areas(geometry: shapely.Geometry) -> shapely.Geometry:
    """Without the lines and points that are left where two areas touch."""
    parts = shapely.get_parts(shapely.get_parts(geometry))
    return shapely.MultiPolygon(list(parts[shapely.area(parts) > 0]))


def clipped(layout: Layout, clips: Iterable[tuple[Clip, np.ndarray]]) -> Layout:
    """Each clip comes with the rows that it applies to."""
    reaching_out = [
        (clip.area, rows[_reaches_out(layout, rows, clip.area, CLIP_OVERHANG)]) for clip, rows in clips
    ]
    trimmed, count = _trimmed(layout, reaching_out)
    if not count:
        return layout
    return replace(trimmed, skipped={**layout.skipped, "clipped lines": count})


def on_the_page(layout: Layout, page: shapely.Geometry) -> Layout:
    """A closed contour that lies mostly on the page stays whole, as half a part is of no use."""
    rows = np.flatnonzero(_reaches_out(layout, np.arange(len(layout)), page, PAGE_OVERHANG))
    if not len(rows):
        return layout
    crossing = layout.subset(rows)
    inside = _trimmed(crossing, [(page, np.arange(len(rows)))], renumber=False)[0]
    size = layout.contour.max() + 1
    seen = np.bincount(inside.contour, inside.segments.lengths(), size)
    whole = np.bincount(crossing.contour, crossing.segments.lengths(), size)
    starts = crossing.contour_starts()
    is_mostly_seen = seen > whole / 2
    is_mostly_seen[crossing.contour[starts]] |= _share_within(crossing.contour_bounds(), page) > MOSTLY
    stays = is_mostly_seen[crossing.contour] & layout.closed()[rows]
    if stays.any():
        places = crossing.segments.start[starts[stays[starts]]]
        layout = warned(
            layout, Note("overhang", f"contours that overhang the page are cut whole, at {PLACES}", places)
        )
    trimmed, count = _trimmed(layout, [(page, rows[~stays])])
    if not count:
        return layout
    places = crossing.segments.start[starts[~stays[starts]]]
    everything = Remedy("Take all of it", {"page": "all"})
    spoils_no_part = not seen[crossing.contour[~stays]].any() and is_a_caption(crossing.subset(~stays))
    return warned(
        replace(trimmed, skipped={**layout.skipped, "lines off the page": count}),
        Note(
            "drafting" if spoils_no_part else "left_out",
            f"what lies off the page is left out, at {PLACES}",
            places,
            "to cut it too, use {0}",
            [everything],
        ),
    )


def _share_within(bounds: np.ndarray, page: shapely.Geometry) -> np.ndarray:
    """Of each box's area. A panel that is drawn a little too far out has two whole sides off the page."""
    boxes = shapely.box(*bounds.T)
    share = shapely.area(shapely.intersection(boxes, page)) / np.maximum(shapely.area(boxes), 1e-12)
    return np.where(shapely.covers(boxes, page), 0, share)  # what lies all round the page does not show


def _reaches_out(layout: Layout, rows: np.ndarray, area: shapely.Geometry, overhang: float) -> np.ndarray:
    """For each of the rows, whether its contour may leave the area by more than that."""
    segments = layout.segments[rows]
    roomy = area.buffer(overhang, join_style="mitre")
    shapely.prepare(roomy)
    if not len(rows) or roomy.covers(shapely.box(*segments.bounds())):
        return np.zeros(len(rows), bool)
    chords, source = segments.flatten(overhang / 4)
    outside = source[~shapely.covers(roomy, as_linestrings(chords))]
    return np.isin(layout.contour[rows], layout.contour[rows[outside]])


def _trimmed(
    layout: Layout, areas: list[tuple[shapely.Geometry, np.ndarray]], renumber: bool = True
) -> tuple[Layout, int]:
    """And how many contours lost something."""
    areas = [(area, rows) for area, rows in areas if len(rows)]
    if not areas:
        return layout, 0
    area_of_contour = np.full(layout.contour.max() + 1, None)
    places = []
    for area, rows in areas:
        shapely.prepare(area)
        area_of_contour[layout.contour[rows]] = area
        row, fraction = _meetings(layout.segments[rows], area)
        places.append((rows[row], fraction))
    split = split_at(layout, *map(np.concatenate, zip(*places, strict=True)))
    own_area = area_of_contour[split.contour]
    keep = shapely.is_missing(own_area)
    middles = shapely.points(as_xy(split.segments[~keep].at(0.5)))
    keep[~keep] = shapely.dwithin(own_area[~keep], middles, ON_THE_EDGE)
    count = len(np.unique(split.contour[~keep]))
    return keeping(split, keep) if renumber else split.subset(keep), count


def _meetings(segments: Segments, area: shapely.Geometry) -> tuple[np.ndarray, np.ndarray]:
    """The rows and fractions at which the segments cross the area's edge."""
    xy, ring = shapely.get_coordinates(shapely.get_rings(shapely.get_parts(area)), return_index=True)
    corners = xy @ [1, 1j]
    within = ring[1:] == ring[:-1]
    start, end = corners[:-1][within], corners[1:][within]
    spare = 1e-9 * (end - start)  # so that no line slips through a corner
    edges = Segments(start - spare, end + spare, np.zeros(len(start)))
    row, edge = shapely.STRtree(as_linestrings(edges)).query(boxes_round(segments, ON_THE_EDGE))
    pair, place = crossings(segments[row], edges[edge], ON_THE_EDGE)
    return row[pair], segments[row[pair]].project(place)[0]
