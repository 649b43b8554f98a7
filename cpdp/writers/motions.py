"""The moves of a toolpath as lines of G-code, in any dialect and in the machine's own coordinates."""

import numpy as np

from cpdp.core.segments import Segments
from cpdp.job.profile import Profile
from cpdp.toolpath import Toolpath

DECIMALS = 4
INCH, INCH_DECIMALS = 25.4, 5
# Arcs flatter than this are written as lines: rounding could turn a very short one into a full circle.
FLATTEST_ARC = 2  # of the last digit
# GRBL reads eight digits of a number, so an arc about a centre farther off than this is written as lines.
LARGEST_RADIUS = 99_990_000  # likewise
CHORD_ERROR = 0.005  # mm, for a controller without arcs


class Axes:
    """From the drawing's mm to the numbers in a program."""

    def __init__(self, profile: Profile | None) -> None:
        self.inches = profile is not None and profile.gcode_units == "in"
        self.unit = INCH if self.inches else 1.0
        self.decimals = INCH_DECIMALS if self.inches else DECIMALS
        self.zero, self.x_way, self.y_way = profile.axes() if profile else (0j, 1, 1)

    def points(self, points: np.ndarray) -> np.ndarray:
        """Rounded as they are printed."""
        offsets = (points - self.zero) / self.unit
        return np.round(self.x_way * offsets.real + 1j * self.y_way * offsets.imag, self.decimals)

    def length(self, millimetres: float) -> str:
        return number(millimetres / self.unit, self.decimals)

    def feed(self, speed: float) -> str:
        """A speed in mm a second, for an F word."""
        return number(speed * 60 / self.unit)

    def words(self, letters: str, point: complex) -> str:
        return words(letters, point, self.decimals)


class Motions:
    """The text of every move. It is worked out for all at once, which is far faster than cut by cut."""

    def __init__(self, toolpath: Toolpath) -> None:
        profile = toolpath.job.profile
        self.axes = Axes(profile)
        self.flattest = FLATTEST_ARC * 10.0**-self.axes.decimals
        self.ends = self.axes.points(toolpath.moves.end).tolist()
        feeding = np.flatnonzero(toolpath.feeding)
        printed, source = self._as_printed(toolpath.moves[feeding], arcs=not profile or profile.arcs)
        offsets = printed.centre - printed.start
        self.lines = list(
            map(self._feed_move, printed.end.tolist(), offsets.tolist(), printed.sagitta.tolist())
        )
        self.first_line = np.searchsorted(feeding[source], np.arange(len(toolpath) + 1)).tolist()

    def cuts(self, start: int, stop: int) -> list[str]:
        """The lines for these rows."""
        return self.lines[self.first_line[start] : self.first_line[stop]]

    def _as_printed(self, moves: Segments, arcs: bool) -> tuple[Segments, np.ndarray]:
        """What is left of the moves at the decimals written, and the move that each comes from."""
        axes = self.axes
        moves, source = (moves, np.arange(len(moves))) if arcs else moves.flatten(CHORD_ERROR)
        radii = np.abs(moves.centre - moves.start) / axes.unit
        huge = (moves.bulge != 0) & (radii > LARGEST_RADIUS * 10.0**-axes.decimals)
        if huge.any():
            counts = np.ceil(np.sqrt(np.abs(moves.sagitta) / axes.unit / (self.flattest / 2)))
            moves, source = moves.divide(np.where(huge, counts, 1).astype(int))
        # The centre comes from the ends as printed, so the two radii agree to the last digit.
        printed = Segments(
            axes.points(moves.start), axes.points(moves.end), moves.bulge * axes.x_way * axes.y_way
        )
        moving = printed.start != printed.end
        return printed[moving], source[moving]

    def _feed_move(self, end: complex, offset: complex, sagitta: float) -> str:
        if abs(sagitta) < self.flattest:
            return f"G1 {self.axes.words('XY', end)}"
        return f"G{3 if sagitta > 0 else 2} {self.axes.words('XY', end)} {self.axes.words('IJ', offset)}"


def words(letters: str, point: complex, decimals: int = DECIMALS) -> str:
    """A point, under these two letters."""
    return f"{letters[0]}{number(point.real, decimals)} {letters[1]}{number(point.imag, decimals)}"


def number(value: float, decimals: int = DECIMALS) -> str:
    """With no needless digits."""
    return f"{value:z.{decimals}f}".rstrip("0").rstrip(".")
