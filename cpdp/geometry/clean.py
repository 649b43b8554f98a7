"""Cleaning: every stretch once, meeting others only at vertices, with a record of what changed."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from scipy.spatial import cKDTree

from cpdp.core.cleaned import CleanLayout
from cpdp.core.layout import SPECK, Layout
from cpdp.core.segments import Segments, as_xy, point_text, points_text
from cpdp.errors import InputError
from cpdp.geometry.gaps import are_facing, outward_headings
from cpdp.geometry.noding import Arrangement, renumber
from cpdp.geometry.polygons import find_overlaps, repair_rings
from cpdp.job import limits
from cpdp.job.units import check_number
from cpdp.support.arrays import components, inherit
from cpdp.support.collector import without_collecting

# Two loose ends this close, relative to the length of the line that they end, look like a gap.
GAP = 0.1
MOST_GAP_NOTES = 200
# No beam is narrower than this many default tolerances, and a gap narrower than the beam holds nothing.
NARROWEST_BEAM = 10


@without_collecting()
def clean(
    layout: Layout,
    tolerance: float | None = None,
    entry_spacing: float | None = None,
    split_crossings: bool = True,
    beam: float | None = 0.0,
) -> CleanLayout:
    """`entry_spacing` adds entry points, so that no segment is longer than it.

    Without `split_crossings` the result is not planar, and suits only the free order.
    Gaps narrower than the `beam`, or than any beam, are cut across; with None, no gap is.
    """
    if layout.segments.extent() == 0:
        raise InputError("there is nothing to cut: every line has zero length")
    tolerance = layout.default_tolerance if tolerance is None else tolerance
    check_number("the tolerance", tolerance)
    layout, repairs = repair_rings(layout)
    overlaps = find_overlaps(layout, tolerance)

    arrangement, may_enter = _arrange(layout, tolerance, split_crossings)
    bridges = None
    if beam is not None:
        bridges, parts = _narrow_gaps(arrangement, max(beam, NARROWEST_BEAM * layout.default_tolerance))
        if len(bridges):
            arrangement, may_enter = _arrange(layout.with_lines(bridges, parts), tolerance, split_crossings)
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

    warnings = [*repairs, *overlaps, *_loose_ends(arrangement.points, segments, ends, GAP * shape_length)]
    if arrangement.crossed and not layout.ring.all():
        warnings.append(f"lines cross or graze at {points_text(np.array(arrangement.crossed))}")
    if speck.any():
        warnings.append(f"specks were dropped at {points_text(arrangement.segments.start[speck])}")
    changes = {**arrangement.changes, "repaired rings": len(repairs), "specks": int(speck.sum())}
    return with_entries(
        CleanLayout(segments, entry, owners, tolerance, changes, tuple(warnings), bridges or None),
        entry_spacing,
    )


def _arrange(layout: Layout, tolerance: float, split_crossings: bool) -> tuple[Arrangement, np.ndarray]:
    """And whether a cut may begin at each of its vertices."""
    # Quarter circles at most: they give arcs their entry points, and no arc's ends can weld together.
    quarters = np.maximum(1, np.ceil(np.abs(layout.segments.sweep) / (np.pi / 2) - 1e-6)).astype(int)
    drawn, source = layout.segments.divide(quarters)
    arrangement = Arrangement(drawn, layout.part[source], tolerance, split_crossings)
    may_enter = np.zeros(len(arrangement.points), bool)
    may_enter[arrangement.drawn_vertex[layout.entry[source].ravel()]] = True
    return arrangement, may_enter


def _narrow_gaps(arrangement: Arrangement, beam: float) -> tuple[Segments, np.ndarray]:
    """A line across each, and the part that it continues."""
    points, ends = arrangement.points, arrangement.ends
    gaps = _facing_ends(
        points, ends, lambda: np.minimum(GAP * _shape_lengths(arrangement), beam * (1 - 1e-6))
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


def _facing_ends(
    points: np.ndarray, ends: np.ndarray, widest: Callable[[], np.ndarray]
) -> tuple[np.ndarray, np.ndarray]:
    """The pairs of loose ends that are within `widest` of both; and the other loose ends."""
    loose = np.flatnonzero(np.bincount(ends.ravel(), minlength=len(points)) == 1)
    if len(loose) < 2:
        return np.empty((0, 2), np.int64), loose
    xy = as_xy(points[loose])
    distance, nearest = (column[:, 1] for column in cKDTree(xy).query(xy, 2))
    neighbour = np.empty(len(points), int)
    neighbour[ends] = ends[:, ::-1]
    most = widest()[loose]
    paired = nearest[nearest] == np.arange(len(loose))
    paired &= distance <= np.minimum(most, most[nearest])
    paired &= neighbour[loose] != loose[nearest]
    return np.column_stack([loose, loose[nearest]])[paired & (loose < loose[nearest])], loose[~paired]


def _loose_ends(points: np.ndarray, segments: Segments, ends: np.ndarray, widest: np.ndarray) -> list[str]:
    """Gaps, the narrowest first, and then the other loose ends."""
    gaps, others = _facing_ends(points, ends, lambda: widest)
    facing = are_facing(*points[gaps].T, *outward_headings(segments, ends, len(points))[gaps].T)
    gaps, others = gaps[facing], np.union1d(others, gaps[~facing])
    notes = [
        f"a gap of {abs(b - a):.3g} at {point_text((a + b) / 2)} is left uncut, as a tab; "
        "if it is none, weld it (see --tolerance)"
        for a, b in sorted(points[gaps].tolist(), key=lambda pair: abs(pair[1] - pair[0]))[:MOST_GAP_NOTES]
    ]
    if len(gaps) > MOST_GAP_NOTES:
        notes.append(f"and {len(gaps) - MOST_GAP_NOTES} wider gaps")
    return notes + ([f"lines end in the open at {points_text(points[others])}"] if len(others) else [])
