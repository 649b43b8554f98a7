"""The moves of a toolpath as lines of G-code, in any dialect."""

import numpy as np

from cpdp.core.segments import Segments
from cpdp.toolpath import Toolpath

DECIMALS = 4
# Arcs flatter than this are written as lines: rounding could turn a very short one into a full circle.
FLATTEST_ARC = 2e-4
# GRBL reads eight digits of a number, so an arc about a centre farther off than this is written as lines.
LARGEST_RADIUS = 9999.0


class Motions:
    """The text of every move. It is worked out for all at once, which is far faster than cut by cut."""

    def __init__(self, toolpath: Toolpath) -> None:
        self.ends = np.round(toolpath.moves.end, DECIMALS).tolist()
        lit = np.flatnonzero(toolpath.lit)
        printed, source = _as_printed(toolpath.moves[lit])
        offsets = printed.centre - printed.start
        self.lines = list(map(_feed_move, printed.end.tolist(), offsets.tolist(), printed.sagitta.tolist()))
        self.first_line = np.searchsorted(lit[source], np.arange(len(toolpath) + 1)).tolist()

    def cuts(self, start: int, stop: int) -> list[str]:
        """The lines for these rows."""
        return self.lines[self.first_line[start] : self.first_line[stop]]


def _as_printed(moves: Segments) -> tuple[Segments, np.ndarray]:
    """What is left of the moves at the decimals written, and the move that each comes from."""
    source = np.arange(len(moves))
    huge = (moves.bulge != 0) & (np.abs(moves.centre - moves.start) > LARGEST_RADIUS)
    if huge.any():
        counts = np.ceil(np.sqrt(np.abs(moves.sagitta) / (FLATTEST_ARC / 2)))
        moves, source = moves.divide(np.where(huge, counts, 1).astype(int))
    # The centre comes from the ends as printed, so the two radii agree to the last digit.
    printed = Segments(np.round(moves.start, DECIMALS), np.round(moves.end, DECIMALS), moves.bulge)
    moving = printed.start != printed.end
    return printed[moving], source[moving]


def _feed_move(end: complex, offset: complex, sagitta: float) -> str:
    if abs(sagitta) < FLATTEST_ARC:
        return f"G1 {words('XY', end)}"
    return f"G{3 if sagitta > 0 else 2} {words('XY', end)} {words('IJ', offset)}"


def words(letters: str, point: complex) -> str:
    """A point, under these two letters."""
    return f"{letters[0]}{number(point.real)} {letters[1]}{number(point.imag)}"


def number(value: float) -> str:
    """With no needless digits."""
    return f"{value:z.{DECIMALS}f}".rstrip("0").rstrip(".")
