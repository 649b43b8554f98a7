"""Changing contours after they are read. Each segment keeps its `part`, which names its source."""

from dataclasses import replace

import numpy as np

from cpdp.core.layout import Layout
from cpdp.core.notes import Note
from cpdp.core.segments import Segments, inner_places
from cpdp.geometry.tolerances import CORNER_OF_A_CURVE, QUARTER_TURN


def split_at(layout: Layout, rows: np.ndarray, fractions: np.ndarray) -> Layout:
    """With a joint at each of these places. One at the end of its segment is there already."""
    pieces, source, starts_inside = layout.segments.split_at(*inner_places(rows, fractions))
    entry = layout.entry[source] & ~np.column_stack([starts_inside, np.roll(starts_inside, -1)])
    return replace(layout.subset(source), segments=pieces, entry=entry)


def keeping(layout: Layout, keep: np.ndarray) -> Layout:
    """Just these segments. A contour that loses some falls into several, with entries at their ends."""
    if keep.all():
        return layout
    rows = np.flatnonzero(keep)
    kept = layout.subset(rows)
    begins = (np.diff(kept.contour, prepend=-1) != 0) | (np.diff(rows, prepend=-1) != 1)
    entry = kept.entry | np.column_stack([begins, np.roll(begins, -1)])
    return replace(kept, contour=np.cumsum(begins) - 1, entry=entry)


def smooth_entries(segments: Segments, begins: np.ndarray) -> np.ndarray:
    """`Layout.entry` for any contours: where one begins, at corners, and about every quarter turn."""
    kink = np.abs(np.angle(segments.headings(0) / np.roll(segments.headings(1), 1)))
    quarters = np.cumsum(kink + np.abs(np.roll(segments.sweep, 1))) // QUARTER_TURN
    at_start = begins | (kink >= CORNER_OF_A_CURVE) | (np.diff(quarters, prepend=-1) > 0)
    return np.column_stack([at_start, np.roll(at_start, -1)])


def leaving_out(layout: Layout, unwanted: np.ndarray, what: str, warning: Note | None = None) -> Layout:
    """Without these segments, whose contours are counted as skipped."""
    if not unwanted.any():
        return layout
    count = layout.skipped.get(what, 0) + len(np.unique(layout.contour[unwanted]))
    return warned(replace(keeping(layout, ~unwanted), skipped={**layout.skipped, what: count}), warning)


def warned(layout: Layout, *warnings: Note | None) -> Layout:
    """The layout with these Notes too."""
    return replace(layout, warnings=tuple(dict.fromkeys(filter(None, (*layout.warnings, *warnings)))))
