"""How long a Toolpath takes, on a controller that plans as GRBL does.

Each move speeds up and slows down at the axes' acceleration. A corner is passed at the speed of a circle that
stays within the junction deviation of it. The head stops wherever the beam is switched.
"""

import numpy as np

from cpdp.core.segments import Segments
from cpdp.toolpath.moves import Toolpath

JUNCTION_DEVIATION = 0.01  # mm: GRBL's $11 and $12, as it comes
ARC_TOLERANCE = 0.002


def job_seconds(
    toolpath: Toolpath, acceleration: float | None, air_speed: float, metric: str = "euclidean"
) -> float:
    """All heads in turn. With no acceleration, every move runs at its feed."""
    return float(move_seconds(toolpath, acceleration, air_speed, metric).sum())


def move_seconds(toolpath: Toolpath, acceleration: float | None, air_speed: float, metric: str) -> np.ndarray:
    """The time of each move, with that of the pierce before it."""
    lit = toolpath.feeding
    switched = np.r_[True, (lit[1:] != lit[:-1]) | (np.diff(toolpath.head) != 0)]
    waited = toolpath.job.profile.waited if toolpath.job.profile else float
    dwells = np.array([waited(own.dwell) for own in toolpath.operations])[toolpath.operation] * (
        switched & lit
    )
    if acceleration is None:
        return toolpath.moves.lengths(metric) / toolpath.feed + dwells
    chords, move = toolpath.moves.divide(_chords_of_arcs(toolpath.moves))
    real = chords.start != chords.end
    between_stops = np.cumsum(switched)[move][real]
    feed = np.where(lit, toolpath.feed, np.inf)[move][real]
    seconds = _seconds(chords.chord[real], feed, between_stops, acceleration, air_speed)
    return np.bincount(move[real], seconds, len(toolpath)) + dwells


def _chords_of_arcs(moves: Segments) -> np.ndarray:
    radius = np.abs(moves.start - moves.centre)
    half_chord = np.sqrt(ARC_TOLERANCE * np.maximum(2 * radius - ARC_TOLERANCE, ARC_TOLERANCE))
    return np.maximum(1, (moves.bulge != 0) * moves.lengths() / (2 * half_chord)).astype(int)


def _both_axes(direction: np.ndarray) -> np.ndarray:
    """By how much a limit on each axis is higher along these directions."""
    leading = np.maximum(np.abs(direction.real), np.abs(direction.imag))
    return np.abs(direction) / np.where(leading > 0, leading, 1)


def _seconds(
    chord: np.ndarray, feed: np.ndarray, stretch: np.ndarray, acceleration: float, axis_speed: float
) -> np.ndarray:
    length = np.abs(chord)
    rate = acceleration * _both_axes(chord)
    top = np.minimum(feed, axis_speed * _both_axes(chord))
    joints = np.r_[0, _corner_speeds(chord / length, acceleration) * (np.diff(stretch) == 0), 0]
    joints[1:-1] = np.minimum(joints[1:-1], np.minimum(top[1:], top[:-1]))

    # Squared speed can change by twice the acceleration times the distance: from any joint before or after.
    reach = np.r_[0, np.cumsum(2 * rate * length)]
    squares = np.minimum.accumulate(joints**2 - reach) + reach
    squares = np.minimum.accumulate((squares + reach)[::-1])[::-1] - reach
    speed = np.sqrt(np.maximum(squares, 0))
    entering, leaving = speed[:-1], speed[1:]
    peak = np.minimum(top, np.sqrt(rate * length + (entering**2 + leaving**2) / 2))
    # As at the peak throughout, plus what each ramp loses against that.
    lost = ((peak - entering) ** 2 + (peak - leaving) ** 2) / (2 * rate * peak)
    return length / peak + lost


def _corner_speeds(heading: np.ndarray, acceleration: float) -> np.ndarray:
    cosine = np.abs(heading[1:] + heading[:-1]) / 2  # of half the turn
    radius = JUNCTION_DEVIATION * cosine / np.maximum(1 - cosine, 1e-12)
    return np.sqrt(acceleration * np.maximum(_both_axes(np.diff(heading)), 1) * radius)
