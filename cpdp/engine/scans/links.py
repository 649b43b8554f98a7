"""The time of a *link*: from the end of one span, with the beam dark, to the start of the next.

Spans run along X. End 2s is the left end of span s, and 2s + 1 its right. A link takes as long either way.
To a span that lies ahead on the same line, the head goes straight on. In a *tight turn* it changes lines
while it slows down. Any other link has a run-out, a straight move, and a run-up.
"""

import math
from typing import NamedTuple

import numpy as np

from cpdp.engine.jit import helper, kernel


class Motion(NamedTuple):
    """How the head moves, in mm and seconds."""

    speed: float  # of a scan
    air_speed: float
    acceleration: float
    junction_deviation: float
    shortest_flight: float  # between run-ups that are this far apart, the head stops and flies
    tight_turn: complex  # by how much its two run-ups' tips may differ, in X and in Y


class Ends(NamedTuple):
    """The last two are no span's: they are where the route begins, and where it should end."""

    place: np.ndarray
    tip: np.ndarray  # the far end of its run-up


@helper
def _both_axes(direction: complex) -> float:
    """By how much a limit on each axis is higher in that direction."""
    return abs(direction) / max(abs(direction.real), abs(direction.imag), 1e-12)


@helper
def _move_seconds(length: float, entering: float, leaving: float, top: float, acceleration: float) -> float:
    peak = min(top, math.sqrt(acceleration * length + (entering**2 + leaving**2) / 2))
    lost = ((peak - entering) ** 2 + (peak - leaving) ** 2) / (2 * acceleration)
    return (length + lost) / peak if peak > 0 else 0.0


@helper
def _corner_speed(before: complex, after: complex, motion: Motion) -> float:
    cosine = abs(before + after) / 2  # of half the turn
    radius = motion.junction_deviation * cosine / max(1 - cosine, 1e-12)
    return min(motion.speed, math.sqrt(motion.acceleration * max(_both_axes(after - before), 1.0) * radius))


@helper
def link_seconds(ends: Ends, motion: Motion, one: int, other: int) -> float:
    """From one end to another."""
    speed, acceleration = motion.speed, motion.acceleration
    top = max(speed, motion.air_speed)
    leaving = complex(2 * (one % 2) - 1)
    arriving = complex(1 - 2 * (other % 2))
    joins_spans = max(one, other) < len(ends.place) - 2
    blank = (ends.place[other] - ends.place[one]) * leaving
    if joins_spans and leaving == arriving and blank.imag == 0 and blank.real >= 0:
        return _move_seconds(blank.real, speed, speed, top, acceleration)

    move = ends.tip[other] - ends.tip[one]
    run_ups = abs(ends.tip[one] - ends.place[one]) + abs(ends.tip[other] - ends.place[other])
    is_tight = abs(move.real) <= motion.tight_turn.real and abs(move.imag) <= motion.tight_turn.imag
    if joins_spans and leaving != arriving and is_tight:
        return (run_ups + abs(move.real)) / speed + speed / acceleration

    length = abs(move)
    boost = max(_both_axes(move), 1.0)
    first_corner = 0.0
    second_corner = 0.0
    if not joins_spans or length >= motion.shortest_flight:
        top = motion.air_speed * boost
    elif length > 0:
        gain = 2 * acceleration * boost * length  # of squared speed, at most
        first_corner = _corner_speed(leaving, move / length, motion)
        second_corner = min(_corner_speed(move / length, arriving, motion), math.sqrt(first_corner**2 + gain))
        first_corner = min(first_corner, math.sqrt(second_corner**2 + gain))
    slowing = ((speed - first_corner) ** 2 + (speed - second_corner) ** 2) / (2 * acceleration)
    between = _move_seconds(length, first_corner, second_corner, top, acceleration * boost)
    return (run_ups + slowing) / speed + between


@kernel
def seconds_of_links(ends: Ends, motion: Motion, ones: np.ndarray, others: np.ndarray) -> np.ndarray:
    """`link_seconds` for each of these pairs."""
    seconds = np.empty(len(ones))
    for pair in range(len(ones)):
        seconds[pair] = link_seconds(ends, motion, ones[pair], others[pair])
    return seconds
