"""Cleaning: every stretch once, meeting others only at vertices, with a record of what changed."""

from dataclasses import replace

import numpy as np

from cpdp.core.cleaned import CleanLayout
from cpdp.core.layout import Layout
from cpdp.core.notes import PLACES, Note
from cpdp.core.segments import Segments
from cpdp.errors import InputError
from cpdp.geometry.loose_ends import LOOKS_LIKE_A_GAP, facing_ends, loose_end_notes
from cpdp.geometry.noding import Arrangement, renumber
from cpdp.geometry.polygons import find_overlaps, repair_rings
from cpdp.geometry.tolerances import NARROWEST_BEAM, SPECK
from cpdp.job import limits
from cpdp.job.units import check_number
from cpdp.support.arrays import by_owner, components, inherit, ranges
from cpdp.support.collector import without_collecting


@without_collecting()
def clean(
    layout: Layout,
    tolerance: float | None = None,
    entry_spacing: float | None = None,
    split_crossings: bool = True,
    beam: float | None = 0.0,
) -> CleanLayout:
    """Weld a drawing's lines, and note what looks wrong.

    Args:
        layout: the drawing.
        tolerance: the weld distance; None for the drawing's own.
        entry_spacing: adds entry points, so that no segment is longer than it.
        split_crossings: without it the result is not planar, and suits only the free order.
        beam: gaps narrower than this, or than any beam, are cut across; with None, no gap is.
    """
    lines = welded(layout, tolerance, split_crossings, beam)
    return with_entries(replace(lines, warnings=(*lines.warnings, *loose_end_notes(lines))), entry_spacing)


def welded(
    layout: Layout, tolerance: float | None, split_crossings: bool, beam: float | None, spacing: float = 0.0
) -> CleanLayout:
    """The lines of `clean`, without its Notes of loose ends, which depend on what the lines mean.

    No two vertices are left nearer than the `spacing`.
    """
    if layout.segments.extent() == 0:
        raise InputError("there is nothing to cut: every line has zero length")
    tolerance = layout.default_tolerance if tolerance is None else tolerance
    check_number("the tolerance", tolerance)
    layout, repairs = repair_rings(layout)
    overlaps = find_overlaps(layout, tolerance)

    arrangement, may_enter = _arrange(layout, tolerance, split_crossings, spacing)
    bridges = None
    if beam is not None:
        bridges, parts = _narrow_gaps(arrangement, max(beam, NARROWEST_BEAM * layout.default_tolerance))
        if len(bridges):
            arrangement, may_enter = _arrange(
                layout.with_lines(bridges, parts), tolerance, split_crossings, spacing
            )
            arrangement.changes["gaps narrower than a beam"] = len(bridges)

    shape_length = _shape_lengths(arrangement)
    speck = shape_length[arrangement.ends[:, 0]] < SPECK * min(tolerance, layout.default_tolerance)
    if speck.all():
        raise InputError(
            f"there is nothing to cut: every line is about the tolerance, {tolerance:g}, or less"
        )
    segments, ends = arrangement.segments[~speck], arrangement.ends[~speck]
    owners = renumber(arrangement.owners, np.where(speck, -1, np.cumsum(~speck) - 1))
    entry = may_enter[ends]

    warnings = [*repairs, *overlaps]
    if arrangement.crossed and not layout.ring.all():
        warnings.append(Note("crossing", f"lines cross or graze at {PLACES}", arrangement.crossed))
    if speck.any():
        dropped = arrangement.segments[speck]
        warnings.append(Note("dropped_speck", f"specks were dropped at {PLACES}", dropped.start))
    changes = {**arrangement.changes, "repaired rings": len(repairs), "specks": int(speck.sum())}
    return CleanLayout(segments, entry, owners, tolerance, changes, tuple(warnings), bridges or None)


def with_lines_added(lines: CleanLayout, added: Segments, parts: np.ndarray) -> CleanLayout:
    """Welded lines with some more, each of which belongs to one of these `parts`."""
    count = len(lines.segments)
    segments = Segments.join([lines.segments, added])
    arrangement = Arrangement(segments, np.arange(len(segments)), lines.tolerance, True, settled=count)
    may_enter = np.zeros(len(arrangement.points), bool)
    may_enter[arrangement.drawn_vertex[np.r_[lines.entry.ravel(), np.ones(2 * len(added), bool)]]] = True
    given = np.r_[lines.owners, np.column_stack([count + np.arange(len(added)), parts])]
    starts, part = by_owner(given[:, 0], given[:, 1], len(segments))
    segment, source = arrangement.owners.T
    row, rank = ranges(np.diff(starts)[source])
    owners = np.unique(np.column_stack([segment[row], part[starts[source[row]] + rank]]), axis=0)
    return replace(lines, segments=arrangement.segments, entry=may_enter[arrangement.ends], owners=owners)


def _arrange(
    layout: Layout, tolerance: float, split_crossings: bool, spacing: float
) -> tuple[Arrangement, np.ndarray]:
    """The arrangement of a layout's lines, and whether a cut may begin at each of its vertices."""
    # Quarter circles at most: they give arcs their entry points, and no arc's ends can weld together.
    quarters = np.maximum(1, np.ceil(np.abs(layout.segments.sweep) / (np.pi / 2) - 1e-6)).astype(int)
    drawn, source = layout.segments.divide(quarters)
    arrangement = Arrangement(drawn, layout.part[source], tolerance, split_crossings, spacing=spacing)
    may_enter = np.zeros(len(arrangement.points), bool)
    may_enter[arrangement.drawn_vertex[layout.entry[source].ravel()]] = True
    return arrangement, may_enter


def _narrow_gaps(arrangement: Arrangement, beam: float) -> tuple[Segments, np.ndarray]:
    """A line across each, and the part that it continues."""
    points, ends = arrangement.points, arrangement.ends
    gaps = facing_ends(
        points, ends, lambda: np.minimum(LOOKS_LIKE_A_GAP * _shape_lengths(arrangement), beam * (1 - 1e-6))
    )[0]
    part_at = np.zeros(len(points), np.int64)
    part_at[ends[arrangement.owners[:, 0]]] = arrangement.owners[:, 1:]
    return Segments(points[gaps[:, 0]], points[gaps[:, 1]], np.zeros(len(gaps))), part_at[gaps[:, 0]]


def _shape_lengths(arrangement: Arrangement) -> np.ndarray:
    """For each vertex, the length of all that it is connected to."""
    shape = components(len(arrangement.points), arrangement.ends)
    return np.bincount(shape[arrangement.ends[:, 0]], arrangement.segments.lengths(), len(shape))[shape]


def with_entries(layout: CleanLayout, spacing: float | None) -> CleanLayout:
    """With an entry point at least every `spacing`."""
    if spacing is None:
        return layout
    segments = layout.segments
    check_number("the entry spacing", spacing)
    counts = np.maximum(1, np.ceil(segments.lengths() / spacing - 1e-9))
    limits.check("segments at this entry spacing", int(counts.sum()), limits.SEGMENTS)
    pieces, _ = segments.divide(counts.astype(int))
    owners = inherit(layout.owners, counts.astype(int))
    return replace(layout, segments=pieces, entry=np.ones((len(pieces), 2), bool), owners=owners)
