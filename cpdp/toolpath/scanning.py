"""Engraving areas with scan lines. Each runs along X, and the head is at speed before the beam comes on."""

from dataclasses import replace
from functools import reduce
from itertools import groupby
from typing import NamedTuple

import numpy as np
import shapely

from cpdp.core.layout import Layout
from cpdp.core.meant import doses_of, operation_of_part
from cpdp.core.segments import Segments
from cpdp.geometry.tolerances import SCAN_FLATNESS, SHORTEST_SCAN
from cpdp.job import limits
from cpdp.job.machine import Bounds
from cpdp.job.process import Process
from cpdp.job.roles import NONZERO
from cpdp.support.arrays import components, ranges
from cpdp.toolpath.cuts import Cuts
from cpdp.toolpath.moves import Kind, Operation

RUN_UP_SECONDS = 0.025  # where the acceleration is not known
WORTH_A_FLIGHT = 10.0  # mm; areas this far apart are scanned one after the other


class Spans(NamedTuple):
    """Stretches of scan lines. Line n lies at Y = (n + 1/2) intervals."""

    line: np.ndarray
    left: np.ndarray
    right: np.ndarray
    dose: np.ndarray  # as a share of the operation's power

    def subset(self, rows: np.ndarray) -> "Spans":
        """Just these."""
        return Spans(*(column[rows] for column in self))


def scan_moves(
    fills: Layout | None,
    process: Process,
    operations: tuple[Operation, ...],
    origin: complex,
    bed: Bounds | None,
) -> Cuts | None:
    """The moves that engrave the fills, if there are any."""
    if not fills:
        return None
    interval = process.fill_interval
    filling = np.flatnonzero([operation.fills for operation in operations])
    of_row = filling[operation_of_part(fills, process)[fills.part]]
    doses = doses_of(fills, process)
    is_white = doses == 0
    runs: list[Cuts] = []
    here = origin
    for number in np.unique(of_row[~is_white]).tolist():
        own = (of_row == number) | is_white
        spans = _painted(fills.subset(own), doses[own], interval)
        run_up = _run_up(operations[number].speed, process.acceleration)
        apart = _blocks(spans, fills.subset(own & ~is_white), interval, run_up)
        for block in _nearest_first(apart, here, interval):
            runs += [_scanned(block, process, run_up, bed, number)] * operations[number].passes
            here = complex(runs[-1].moves.end[-1])
    if not runs:
        return None
    scans = runs[0].followed_by(*runs[1:]) if len(runs) > 1 else runs[0]
    return replace(scans, trail=np.cumsum(scans.pierces) - 1)


def _run_up(speed: float, acceleration: float | None) -> float:
    return speed**2 / (2 * acceleration) if acceleration else speed * RUN_UP_SECONDS


def _painted(fills: Layout, doses: np.ndarray, interval: float) -> Spans:
    """What shows of them. Each shape hides what was drawn before it."""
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


def _blocks(spans: Spans, fills: Layout, interval: float, run_up: float) -> list[Spans]:
    """Those of shapes that lie near each other are scanned together."""
    if not len(spans.line):
        return []
    reach = run_up + WORTH_A_FLIGHT / 2
    bounds = fills.contour_bounds() + np.array([-reach, -interval, reach, interval])
    boxes = shapely.get_parts(shapely.union_all(shapely.box(*bounds.T)))
    tree = shapely.STRtree(shapely.envelope(boxes))
    block_of_box = components(len(boxes), tree.query(tree.geometries).T)
    box = (
        tree.nearest(shapely.points(spans.left, (spans.line + 0.5) * interval))
        if block_of_box.any()
        else np.zeros(len(spans.line), int)
    )
    order = np.argsort(block_of_box[box], kind="stable")
    return [
        spans.subset(rows) for rows in np.split(order, np.flatnonzero(np.diff(block_of_box[box][order])) + 1)
    ]


def _nearest_first(blocks: list[Spans], here: complex, interval: float) -> list[Spans]:
    starts = np.array([complex(block.left[0], block.line[0] * interval) for block in blocks])
    ordered = []
    for _ in blocks:
        nearest = int(np.abs(starts - here).argmin())
        starts[nearest] = np.inf
        ordered.append(blocks[nearest])
        here = complex(blocks[nearest].right[-1], blocks[nearest].line[-1] * interval)
    return ordered


def _scanned(spans: Spans, process: Process, run_up: float, bed: Bounds | None, operation: int) -> Cuts:
    """From the bottom up: there and back in one run, or one way with a flight after each line.

    The run-up stops at the bed's edge.
    """
    interval, is_one_way = process.fill_interval, process.fill_direction == "one"
    row = np.unique(spans.line, return_inverse=True)[1]
    way = np.where(row % 2 & (not is_one_way), -1, 1)
    order = np.lexsort((spans.left * way, row))
    row, way, spans = row[order], way[order], spans.subset(order)
    lit = np.where(way[:, None] > 0, np.c_[spans.left, spans.right], np.c_[spans.right, spans.left])
    least = bed[0] if bed else 0.0 if spans.left.min() >= 0 else -np.inf
    beyond = np.clip(lit + way[:, None] * [-run_up, run_up], least, bed[2] if bed else np.inf)
    x = np.c_[beyond[:, 0], lit, beyond[:, 1]]
    is_first, is_last = np.diff(row, prepend=-1) != 0, np.diff(row, append=-1) != 0
    kept = np.c_[is_first, np.ones((len(row), 2), bool), is_last]
    points = (x + 1j * ((spans.line + 0.5) * interval)[:, None])[kept]
    kind = np.broadcast_to([Kind.RUN_UP, Kind.RUN_UP, Kind.SCAN, Kind.RUN_UP], x.shape)[kept][1:]
    dose = np.repeat(spans.dose, kept.sum(axis=1))[1:]
    row = np.repeat(row, kept.sum(axis=1))
    moves = Segments(points[:-1], points[1:], np.zeros(len(kind)))
    is_made = (moves.start != moves.end) & ~(is_one_way & (np.diff(row) != 0))
    run = row[1:][is_made] * is_one_way
    nothing = np.zeros(len(run), np.int64)
    return Cuts(
        moves=moves[is_made],
        kind=kind[is_made],
        operation=nothing + operation,
        head=nothing,
        trail=run,
        pierces=np.diff(run, prepend=-1) != 0,
        step=nothing,
        from_vertex=nothing > 0,
        last_pass=nothing == 0,
        dose=dose[is_made],
    )
