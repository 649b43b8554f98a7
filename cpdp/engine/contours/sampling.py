"""Points along the rings that stand for all of their points, and how much shorter others could make a path.

Take any path. Moving an entry onto the chord between two samples adds at most twice the distance moved.
Then move it to one end of the chord at random, so that on average it stays in place. That adds to the mean
square of each of its two hops only its variance, at most (chord / 2)^2, and a hop is at least as long as the
ring's clearance. Some outcome is no worse than the mean, so a bound for the samples, less these, holds.
"""

from typing import NamedTuple

import numpy as np

from cpdp.engine.contours.cutting_units import Options
from cpdp.engine.contours.outlines import Outlines
from cpdp.engine.tuning import CONTOURS
from cpdp.support.arrays import ranges


class Samples(NamedTuple):
    """They include the vertices."""

    stations: np.ndarray
    options: Options
    gaps: np.ndarray  # for each ring, the longest way from a sample to the next
    allowance: float  # no path is shorter than the best through the samples by more


def sample(outlines: Outlines, clearance: np.ndarray, error: float, most: int, chebyshev: bool) -> Samples:
    """So closely that each ring adds about `error` to the allowance, but with only about `most` round it."""
    first = np.flatnonzero(np.diff(outlines.place, prepend=-1))  # the first piece of each edge
    ring = outlines.rings.of_step[outlines.place[first]]
    lengths = np.add.reduceat(outlines.lengths, first)
    curvature = np.add.reduceat(np.abs(outlines.pieces.sweep), first) / lengths
    # The error of a gap g is about g^2 (curvature + 1 / clearance) / 4.
    wanted = 2 * np.sqrt(error / (curvature + 1 / np.maximum(clearance[ring], error)))
    perimeters = outlines.perimeters[ring]
    gap = np.clip(error if chebyshev else wanted, perimeters / most, perimeters / CONTOURS.fewest_samples)
    counts = np.ceil(lengths / gap).astype(int)
    edge, rank = ranges(counts)
    gaps = (lengths / counts)[edge]
    stations = outlines.station_of(first, np.zeros(len(first)))[edge] + rank * gaps
    options = outlines.options(ring[edge], stations)
    longest = np.maximum.reduceat(gaps, options.starts[:-1])
    # Only Euclid's metric is smooth enough for the clearance to help.
    return Samples(stations, options, longest, _allowance(options, gaps, clearance * (not chebyshev)))


def _allowance(options: Options, gaps: np.ndarray, clearance: np.ndarray) -> float:
    chords = np.abs(options.enter[options.onward()] - options.enter)
    # A curve of that length stays inside the ellipse with the chord's ends as its foci.
    aside = np.sqrt(np.maximum(gaps**2 - chords**2, 0)) / 2
    hop = np.maximum(clearance[options.unit] - aside - aside.max(), 0)
    errors = 2 * aside + 2 * (np.hypot(hop, chords / 2) - hop)
    return float(np.maximum.reduceat(errors, options.starts[:-1]).sum())
