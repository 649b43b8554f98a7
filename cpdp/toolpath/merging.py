"""Merging moves that are shorter than a motor step. GRBL would stop on each, with the beam on."""

from dataclasses import replace

import numpy as np

from cpdp.core.segments import Segments
from cpdp.toolpath.cuts import Cuts


def without_tiny_moves(cuts: Cuts, motor_step: float) -> Cuts:
    """A move is tiny if neither axis goes a whole step. It joins the next, or the last where none follows."""

    def is_tiny(offset: complex) -> bool:
        return max(abs(offset.real), abs(offset.imag)) < motor_step

    chord = cuts.moves.chord
    tiny = np.maximum(np.abs(chord.real), np.abs(chord.imag)) < motor_step
    if not tiny.any():
        return cuts
    start, end, pierces = cuts.moves.start.copy(), cuts.moves.end.copy(), cuts.pierces.copy()
    is_last = np.r_[cuts.pierces[1:], True]
    near_tiny = np.isin(start, np.r_[start[tiny], end[tiny]]) | np.isin(end, np.r_[start[tiny], end[tiny]])
    lines = set(map(frozenset, zip(start[near_tiny].tolist(), end[near_tiny].tolist(), strict=True)))
    kept = np.ones(len(cuts), bool)
    for row in np.flatnonzero(tiny | np.roll(tiny, 1)).tolist():
        if not is_tiny(end[row] - start[row]):
            continue
        would_repeat = not is_last[row] and frozenset((start[row], end[row + 1])) in lines
        if would_repeat and abs(end[row + 1] - end[row]) > 4 * motor_step:
            # It is the tip of a needle, whose two sides must stay apart. So it takes a little of the next.
            onward = cuts.moves[row + 1 : row + 2]
            end[row] = start[row + 1] = onward.at(2.5 * motor_step / onward.lengths())[0]
        elif not is_last[row]:
            kept[row] = False
            start[row + 1] = start[row]
            pierces[row + 1] = pierces[row]
            lines.add(frozenset((start[row + 1], end[row + 1])))
        elif not pierces[row]:
            kept[row] = False
            before = row - 1
            while not kept[before]:
                before -= 1
            if frozenset((start[before], end[row])) not in lines:
                end[before] = end[row]
    return replace(cuts, moves=Segments(start, end, cuts.moves.bulge), pierces=pierces)[np.flatnonzero(kept)]
