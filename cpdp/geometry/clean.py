"""Cleaning: every stretch once, meeting others only at vertices, with a record of what changed."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.spatial import cKDTree

from cpdp import limits
from cpdp.arrays import components
from cpdp.errors import InputError
from cpdp.geometry.noding import Arrangement, inherit, renumber
from cpdp.geometry.rings import find_overlaps, repair_rings
from cpdp.layout import Layout
from cpdp.segments import Segments, as_xy, point_text
from cpdp.units import check_number

# A lone shape with less length than this many default tolerances is a speck.
SPECK = 5
# Two loose ends this close, relative to the length of the line that they end, look like a gap.
GAP = 0.1


@dataclass(frozen=True, eq=False)
class CleanLayout:
    """Segments that share end points exactly wherever they meet."""

    segments: Segments
    entry: np.ndarray  # (n, 2), as in `Layout`
    owners: np.ndarray  # rows of (segment, part)
    tolerance: float
    changes: dict[str, int]
    warnings: tuple[str, ...]


def clean(
    layout: Layout,
    tolerance: float | None = None,
    entry_spacing: float | None = None,
    split_crossings: bool = True,
) -> CleanLayout:
    """`entry_spacing` adds entry points, so that no segment is longer than it.

    Without `split_crossings` the result is not planar, and suits only the free order.
    """
    if layout.segments.extent() == 0:
        raise InputError("there is nothing to cut: every line has zero length")
    tolerance = layout.default_tolerance if tolerance is None else tolerance
    check_number("the tolerance", tolerance)
    layout, repairs = repair_rings(layout)
    overlaps = find_overlaps(layout, tolerance)

    # Quarter circles at most: they give arcs their entry points, and no arc's ends can weld together.
    quarters = np.maximum(1, np.ceil(np.abs(layout.segments.sweep) / (np.pi / 2) - 1e-6)).astype(int)
    drawn, source = layout.segments.divide(quarters)
    arrangement = Arrangement(drawn, layout.part[source], tolerance, split_crossings)
    may_enter = np.zeros(len(arrangement.points), bool)
    may_enter[arrangement.drawn_vertex[layout.entry[source].ravel()]] = True

    shape_length = _shape_lengths(arrangement)
    speck = shape_length[arrangement.ends[:, 0]] < SPECK * min(tolerance, layout.default_tolerance)
    if speck.all():
        raise InputError(
            f"there is nothing to cut: every line is about the tolerance, {tolerance:g}, or less"
        )
    segments, ends = arrangement.segments[~speck], arrangement.ends[~speck]
    owners = renumber(arrangement.owners, np.where(speck, -1, np.cumsum(~speck) - 1))
    entry = may_enter[ends]

    warnings = [*repairs, *overlaps, *_loose_ends(arrangement.points, ends, GAP * shape_length)]
    if arrangement.crossed and not layout.ring.all():
        warnings.append(f"lines cross or graze at {_some(np.array(arrangement.crossed))}")
    if speck.any():
        warnings.append(f"specks were dropped at {_some(arrangement.segments.start[speck])}")
    changes = {**arrangement.changes, "repaired rings": len(repairs), "specks": int(speck.sum())}
    return with_entries(
        CleanLayout(segments, entry, owners, tolerance, changes, tuple(warnings)), entry_spacing
    )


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


def _loose_ends(points: np.ndarray, ends: np.ndarray, widest: np.ndarray) -> list[str]:
    """Gaps, which are loose ends that face each other, and then the other loose ends."""
    loose = np.flatnonzero(np.bincount(ends.ravel(), minlength=len(points)) == 1)
    paired, notes = np.zeros(len(loose), bool), []
    if len(loose) > 1:
        xy = as_xy(points[loose])
        distance, nearest = (column[:, 1] for column in cKDTree(xy).query(xy, 2))
        neighbour = np.empty(len(points), int)
        neighbour[ends] = ends[:, ::-1]
        paired = nearest[nearest] == np.arange(len(loose))
        paired &= distance <= np.minimum(widest[loose], widest[loose[nearest]])
        paired &= neighbour[loose] != loose[nearest]
        for index in sorted(np.flatnonzero(paired & (loose < loose[nearest])), key=distance.__getitem__):
            place = point_text((points[loose[index]] + points[loose[nearest[index]]]) / 2)
            notes.append(f"a gap of {distance[index]:.3g} at {place} is too wide to weld (see --tolerance)")
    if not paired.all():
        notes.append(f"lines end in the open at {_some(points[loose[~paired]])}")
    return notes


def _some(points: np.ndarray, most: int = 4) -> str:
    more = f" and {len(points) - most} more places" if len(points) > most else ""
    return ", ".join(map(point_text, points[:most])) + more
