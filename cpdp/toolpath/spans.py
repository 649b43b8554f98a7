"""The stretches of scan lines that are lit for what shows of some fills."""

from functools import reduce
from itertools import groupby
from typing import NamedTuple

import numpy as np

from cpdp.core.layout import Layout
from cpdp.geometry.tolerances import SCAN_FLATNESS, SHORTEST_SCAN
from cpdp.job import limits
from cpdp.job.roles import NONZERO
from cpdp.support.arrays import ranges


class Spans(NamedTuple):
    """Stretches of scan lines. Line n lies at Y = (n + 1/2) intervals."""

    line: np.ndarray
    left: np.ndarray
    right: np.ndarray
    dose: np.ndarray  # as a share of the operation's power

    def subset(self, rows: np.ndarray) -> "Spans":
        """Just these."""
        return Spans(*(column[rows] for column in self))


def painted_spans(fills: Layout, doses: np.ndarray, interval: float) -> Spans:
    """What shows of the fills, by lines and from left to right. Each shape hides what was drawn before it."""
    coats = []
    for dose, contours in groupby(fills.contour_limits(), lambda rows: float(doses[rows[0]])):
        rows = list(contours)
        coats.append(_united(_inside_shapes(fills.subset(slice(rows[0][0], rows[-1][1])), interval), dose))
    while len(coats) > 1:  # in pairs, since a picture can have thousands
        coats = [reduce(_painted_over, coats[first : first + 2]) for first in range(0, len(coats), 2)]
    spans = coats[0]
    return spans.subset((spans.right - spans.left >= SHORTEST_SCAN) & (spans.dose > 0))


def _painted_over(under: Spans, over: Spans) -> Spans:
    """Within each of the two, no spans overlap."""
    ends = [(own.line, x) for own in (under, over) for x in (own.left, own.right)]
    places, where = np.unique(
        np.concatenate([line + 1j * np.round(x, 6) for line, x in ends]), return_inverse=True
    )
    firsts_and_stops = np.split(where, np.cumsum([len(line) for line, _ in ends[:-1]]))
    # From each place to the next, the dose is the same. It is -1 where nothing is painted.
    dose = np.full(len(places), -1.0)
    for own, first, stop in zip((under, over), firsts_and_stops[::2], firsts_and_stops[1::2], strict=True):
        span, rank = ranges(stop - first)
        dose[first[span] + rank] = own.dose[span]
    changes = np.flatnonzero(np.diff(dose, prepend=-1))
    first, stop = changes[:-1], changes[1:]
    spans = Spans(places.real[first].astype(np.int64), places.imag[first], places.imag[stop], dose[first])
    return spans.subset(spans.dose >= 0)


def _inside_shapes(fills: Layout, interval: float) -> Spans:
    """Each shape's own spans, by its fill rule."""
    chords, source = fills.segments.flatten(SCAN_FLATNESS)
    start, end = chords.start, chords.end
    low, high = (
        np.ceil(y / interval - 0.5).astype(np.int64) for y in np.sort([start.imag, end.imag], axis=0)
    )
    limits.check(
        "crossings of scan lines (see --fill-interval)", int((high - low).sum()), limits.SCAN_CROSSINGS
    )
    chord, rank = ranges(high - low)
    line = low[chord] + rank
    start, end, row = start[chord], end[chord], source[chord]
    x = start.real + (end - start).real * ((line + 0.5) * interval - start.imag) / (end - start).imag
    shape = fills.shapes_to_fill()[row]
    order = np.lexsort((x, line, shape))
    x, line, row, shape = x[order], line[order], row[order], shape[order]
    begins = np.flatnonzero(np.r_[True, (np.diff(line) != 0) | (np.diff(shape) != 0)][: len(line)])
    turns = np.where(end.imag > start.imag, 1, -1)[order]
    winding = np.cumsum(turns)
    winding -= np.repeat((winding - turns)[begins], np.diff(begins, append=len(line)))
    inside = np.where(fills.tags_marked(NONZERO)[fills.tag[row]], winding != 0, winding % 2 == 1)
    inside[begins - 1] = False  # even if a shape is open by a hair
    first = np.flatnonzero(inside)
    return Spans(line[first], x[first], x[first + 1], np.ones(len(first)))


def _united(spans: Spans, dose: float) -> Spans:
    """Where any of the spans lies, with that dose."""
    line, x = np.tile(spans.line, 2), np.r_[spans.left, spans.right]
    change = np.repeat([1, -1], len(spans.line))
    order = np.lexsort((-change, np.round(x, 6), line))
    flips = order[np.flatnonzero(np.diff(np.cumsum(change[order]) > 0, prepend=False))]
    return Spans(line[flips[::2]], x[flips[::2]], x[flips[1::2]], np.full(len(flips) // 2, dose))
