"""Entry points that the drawing names."""

from dataclasses import replace

import numpy as np

from cpdp.core.nearness import Lines
from cpdp.core.notes import HERE, Note
from cpdp.geometry.clean import CleanLayout
from cpdp.geometry.tolerances import ROUGHLY_ON, SAME_VERTEX
from cpdp.support.arrays import components, inherit


def with_given_entries(layout: CleanLayout, points: np.ndarray, kerf: float = 0.0) -> CleanLayout:
    """The points become the only entries of the shapes that they lie on, junctions and loose ends apart."""
    segments = layout.segments
    used, segment = Lines(segments, ROUGHLY_ON * layout.tolerance + kerf).nearest(points)
    fraction = segments[segment].project(points[used])[0]
    layout = with_only_entries(layout, segment, fraction)
    if len(used) == len(points):
        return layout
    astray = np.delete(points, used)
    sentence = f"{len(astray)} of the entry points lie on no line and are ignored, such as {HERE}"
    return replace(layout, warnings=(*layout.warnings, Note("entry", sentence, astray)))


def with_only_entries(layout: CleanLayout, segment: np.ndarray, fraction: np.ndarray) -> CleanLayout:
    """With entries at these places, and no others on their shapes."""
    segments = layout.segments
    along = np.round(fraction * segments.lengths()[segment] / layout.tolerance * 1000)
    distinct = np.unique(np.column_stack([segment, along]), axis=0, return_index=True)[1]
    segment, fraction = segment[distinct], fraction[distinct]
    margin = SAME_VERTEX * layout.tolerance / segments.lengths()[segment]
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
