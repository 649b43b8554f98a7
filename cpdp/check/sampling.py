"""Points along lines, close enough that no missed stretch slips between them."""

import numpy as np

from cpdp.core.nearness import Lines
from cpdp.core.segments import Segments
from cpdp.support.arrays import ranges

SAMPLES_A_LINE = 2  # on average, besides those that each line gets anyway


def even_samples(lines: Segments) -> tuple[np.ndarray, np.ndarray]:
    """The line of each sample and its fraction along that. Long lines get more."""
    lengths = lines.lengths()
    counts = 2 + (SAMPLES_A_LINE * lengths / max(lengths.mean() if len(lines) else 0, 1e-12)).astype(int)
    line, rank = ranges(counts)
    return line, (rank + 0.5) / counts[line]


def samples_against(
    lines: Segments, moves: Segments, reach: float, step: float
) -> tuple[np.ndarray, np.ndarray]:
    """Even samples, and one a `step` to each side of where a move ends within `reach` of a line.

    A short missed stretch could lie between even samples, but it must begin where some move ends.
    """
    ends = np.unique(np.r_[moves.start, moves.end])
    end, line = Lines(lines, reach).near(ends)
    fraction = lines[line].project(ends[end])[0]
    share = step / lines.lengths()[line]
    line, fraction = np.r_[line, line], np.r_[fraction - share, fraction + share]
    inside = (fraction > 0) & (fraction < 1)
    even_line, even_fraction = even_samples(lines)
    return np.r_[even_line, line[inside]], np.r_[even_fraction, fraction[inside]]


def points_along(lines: Segments) -> np.ndarray:
    """The points of the even samples."""
    line, fraction = even_samples(lines)
    return lines[line].at(fraction)
