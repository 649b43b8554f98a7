"""Whether the scan lines engrave the fills, and nothing else."""

import numpy as np
import shapely

from cpdp.core.layout import Layout
from cpdp.core.segments import Segments, as_xy, point_text
from cpdp.errors import VerificationError

MOST_PROBES = 20_000
FLATNESS = 0.02  # mm


def check_scans(fills: Layout | None, scans: Segments) -> None:
    """Raise unless both ends of each lie on the outline of a fill. Of very many, an even sample is tried."""
    if not len(scans):
        return
    scans = scans[:: 1 + len(scans) // MOST_PROBES]
    ends = np.r_[scans.start, scans.end]
    on_outline = np.zeros(len(ends), bool)
    if fills:
        chords = fills.segments.flatten(FLATNESS)[0]
        lines = shapely.linestrings(as_xy(np.column_stack([chords.start, chords.end])))
        on_outline[shapely.STRtree(lines).query(shapely.points(as_xy(ends)), "dwithin", 2 * FLATNESS)[0]] = (
            True
        )
    if not on_outline.all():
        raise VerificationError(f"{point_text(ends[~on_outline][0])} is engraved, though no fill ends there")
