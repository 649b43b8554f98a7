"""Merging moves that are shorter than a motor step. GRBL would stop on each, with the beam on."""

from dataclasses import replace

import numpy as np

from cpdp.core.segments import Segments
from cpdp.toolpath.cuts import Cuts

# In motor steps.
LONG = 4.0  # a longer move keeps to its line, or it could come to lie on a neighbour's
ASIDE = 0.3  # but it may be turned to a point this near to that line
LENT = 2.5  # of such a move, to a tiny one beside it


def without_tiny_moves(cuts: Cuts, motor_step: float) -> Cuts:
    """A move is tiny if neither axis goes a whole step. It joins the next, or the last where none follows.

    If that would turn a long move aside, the tiny one takes a little of it instead.
    """
    tiny = _is_tiny(cuts.moves.chord, motor_step)
    if not tiny.any():
        return cuts
    start, end, bulge = cuts.moves.start.copy(), cuts.moves.end.copy(), cuts.moves.bulge.copy()
    pierces, is_last = cuts.pierces.copy(), np.r_[cuts.pierces[1:], True]
    kept = np.ones(len(cuts), bool)

    def would_turn_aside(long: int, short: int) -> bool:
        chord = end[long] - start[long]
        aside = abs(((end[short] - start[short]) / chord).imag * chord) if chord else 0
        return bool(abs(chord) > LONG * motor_step and aside > ASIDE * motor_step)

    def lent_by(long: int, from_its_end: bool) -> complex:
        """The point up to which the long move lends. Its arc is shortened to match."""
        move = Segments(start[long : long + 1], end[long : long + 1], bulge[long : long + 1])
        share = LENT * motor_step / move.lengths()[0]
        point = complex(move.at(1 - share if from_its_end else share)[0])
        bulge[long] = np.tan(np.arctan(bulge[long]) * (1 - share))
        return point

    for row in np.flatnonzero(tiny | np.roll(tiny, 1)).tolist():
        if not _is_tiny(end[row] - start[row], motor_step) or (is_last[row] and pierces[row]):
            continue
        if is_last[row]:
            before = row - 1
            while not kept[before]:
                before -= 1
            if would_turn_aside(before, row):
                end[before] = start[row] = lent_by(before, from_its_end=True)
            else:
                kept[row] = False
                end[before] = end[row]
        elif would_turn_aside(row + 1, row):
            end[row] = start[row + 1] = lent_by(row + 1, from_its_end=False)
        else:
            kept[row] = False
            start[row + 1] = start[row]
            pierces[row + 1] = pierces[row]
    return replace(cuts, moves=Segments(start, end, bulge), pierces=pierces)[np.flatnonzero(kept)]


def _is_tiny(chords: np.ndarray, motor_step: float) -> np.ndarray:
    return np.maximum(np.abs(chords.real), np.abs(chords.imag)) < motor_step
