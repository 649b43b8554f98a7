"""Entry points that the drawing names."""

from dataclasses import replace

import numpy as np

from cpdp.core.nearness import Lines
from cpdp.core.segments import point_text
from cpdp.geometry.clean import CleanLayout
from cpdp.support.arrays import components, inherit

ON_A_LINE = 10  # weld distances; points are often rounded more coarsely than lines are


def with_given_entries(layout: CleanLayout, points: np.ndarray, kerf: float = 0.0) -> CleanLayout:
    """The points become the only entries of the shapes that they lie on, junctions and loose ends apart."""
    segments = layout.segments
    point, segment = Lines(segments, ON_A_LINE * layout.tolerance + kerf).near(points)
    nearest_first = np.argsort(segments[segment].distances(points[point]), kind="stable")
    used, first = np.unique(point[nearest_first], return_index=True)
    segment = segment[nearest_first][first]
    fraction = segments[segment].project(points[used])[0]
    layout = with_only_entries(layout, segment, fraction)
    if len(used) == len(points):
        return layout
    astray = np.delete(points, used)
    warning = (
        f"{len(astray)} of the entry points lie on no line and are ignored, such as {point_text(astray[0])}"
    )
    return replace(layout, warnings=(*layout.warnings, warning))


def with_only_entries(layout: CleanLayout, segment: np.ndarray, fraction: np.ndarray) -> CleanLayout:
    """With entries at these places, and no others on their shapes."""
    segments = layout.segments
    along = np.round(fraction * segments.lengths()[segment] / layout.tolerance * 1000)
    distinct = np.unique(np.column_stack([segment, along]), axis=0, return_index=True)[1]
    segment, fraction = segment[distinct], fraction[distinct]
    margin = layout.tolerance / 10 / segments.lengths()[segment]
    inside = (fraction > margin) & (fraction < 1 - margin)
    at_ends = segments[segment[~inside]].at(np.round(np.clip(fraction[~inside], 0, 1)))
    pieces, source, starts_inside = segments.split_at(segment[inside], fraction[inside])

    ends = np.column_stack([pieces.start, pieces.end])
    vertices, vertex = np.unique(ends, return_inverse=True)
    vertex = vertex.reshape(-1, 2)
    is_given = np.isin(vertices, np.r_[at_ends, pieces.start[starts_inside]])
    shape = components(len(vertices), vertex)
    has_given = np.bincount(shape, is_given) > 0
    entry = np.where(has_given[shape[vertex]], is_given[vertex], layout.entry[source])
    return replace(layout, segments=pieces, entry=entry, owners=inherit(layout.owners, np.bincount(source)))
