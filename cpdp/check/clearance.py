"""Whether the beam keeps half a kerf from the parts."""

import numpy as np

from cpdp.core.nearness import Lines
from cpdp.core.segments import Segments, point_text
from cpdp.errors import VerificationError

SLACK = 3  # weld distances
SHARES = (0.0, 0.25, 0.5, 0.75)


def check_clearance(moves: Segments, outlines: Segments, clearance: np.ndarray, tolerance: float) -> None:
    """Raise if a move comes nearer to an outline than its clearance."""
    least = clearance * 0.98 - SLACK * tolerance
    if not len(moves) or not (least > 0).any():
        return
    places = np.concatenate([moves.at(share) for share in SHARES])
    place, outline = Lines(outlines, float(least.max())).near(places)
    bites = places[place[outlines[outline].distances(places[place]) < least[outline]]]
    # A long move may pass a part's corner between its own probes.
    corner, move = Lines(moves, float(least.max())).near(outlines.start)
    bites = np.r_[
        bites, outlines.start[corner[moves[move].distances(outlines.start[corner]) < least[corner]]]
    ]
    if len(bites):
        raise VerificationError(f"the beam bites into the part at {point_text(bites[0])}")
