"""Lines that end in the open, and the Notes on them."""

from collections.abc import Callable

import numpy as np
from scipy.spatial import cKDTree

from cpdp.core.cleaned import CleanLayout
from cpdp.core.notes import HERE, PLACES, Note
from cpdp.core.segments import as_xy
from cpdp.geometry.gaps import are_facing, outward_headings
from cpdp.geometry.tolerances import WELD, WIDEST_GAP
from cpdp.support.arrays import components

LOOKS_LIKE_A_GAP = 0.1  # two loose ends this close, as a share of the length of the line that they end
MOST_GAP_NOTES = 200


def facing_ends(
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


def loose_end_notes(lines: CleanLayout, meant: np.ndarray | None = None) -> list[Note]:
    """A Note for each gap, the narrowest first, and one for the other loose ends that are not `meant`."""
    segments = lines.segments
    points, ends = np.unique(np.column_stack([segments.start, segments.end]), return_inverse=True)
    ends = ends.reshape(-1, 2)

    def widest() -> np.ndarray:
        shape = components(len(points), ends)
        lengths = np.bincount(shape[ends[:, 0]], segments.lengths())[shape]
        return np.minimum(LOOKS_LIKE_A_GAP * lengths, WIDEST_GAP * max(1, lines.tolerance / WELD))

    gaps, others = facing_ends(points, ends, widest)
    if not len(gaps) and not len(others):
        return []
    is_meant = np.isin(points, [] if meant is None else meant)
    is_gap = are_facing(*points[gaps].T, *outward_headings(segments, ends, len(points))[gaps].T)
    is_gap &= ~is_meant[gaps].any(axis=1)
    others = np.union1d(others, gaps[~is_gap])
    pairs = sorted(points[gaps[is_gap]].tolist(), key=lambda pair: abs(pair[1] - pair[0]))
    advice = "if it is none, weld it (see {tolerance})"
    notes = [
        Note("gap", f"a gap of {abs(b - a):.3g} at {HERE} is left uncut, as a tab", [(a + b) / 2], advice)
        for a, b in pairs[:MOST_GAP_NOTES]
    ]
    if wider := pairs[MOST_GAP_NOTES:]:
        notes.append(Note("gap", f"and {len(wider)} wider gaps", [(a + b) / 2 for a, b in wider]))
    if len(open_ends := points[others[~is_meant[others]]]):
        notes.append(Note("open_end", f"lines end in the open at {PLACES}", open_ends))
    return notes
