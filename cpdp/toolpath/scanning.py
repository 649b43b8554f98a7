"""Engraving areas with scan lines. Each runs along X, and the head is at speed before the beam comes on."""

from itertools import groupby
from typing import NamedTuple

import numpy as np
import shapely

from cpdp.core.layout import Layout
from cpdp.core.meant import operation_of_part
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
    """The moves that engrave the fills, if there are any. Each block of them is one run."""
    if not fills:
        return None
    interval = process.fill_interval
    filling = np.flatnonzero([operation.fills for operation in operations])
    of_row = filling[operation_of_part(fills, process)[fills.part]]
    is_white = (fills.tags_named(["white"]) & ~fills.tags_named(["black"]))[fills.tag]  # a DXF's 7 is both
    is_white &= not is_white.all()
    blocks: list[tuple[Segments, np.ndarray, int]] = []
    here = origin
    for number in np.unique(of_row[~is_white]).tolist():
        own = (of_row == number) | is_white
        spans = _painted(fills.subset(own), is_white[own], interval)
        run_up = _run_up(operations[number].speed, process.acceleration)
        apart = _blocks(spans, fills.subset(own & ~is_white), interval, run_up)
        for own_spans in _nearest_first(apart, here, interval):
            blocks += [(*_zigzag(own_spans, interval, run_up, bed), number)] * operations[number].passes
            here = complex(blocks[-1][0].end[-1])
    if not blocks:
        return None
    block, rank = ranges(np.array([len(moves) for moves, _, _ in blocks]))
    nothing = np.zeros(len(block), np.int64)
    return Cuts(
        moves=Segments.join([moves for moves, _, _ in blocks]),
        kind=np.concatenate([kind for _, kind, _ in blocks]),
        operation=np.array([number for _, _, number in blocks])[block],
        head=nothing,
        trail=block,
        pierces=rank == 0,
        step=nothing,
        from_vertex=nothing > 0,
        last_pass=nothing == 0,
    )


def _run_up(speed: float, acceleration: float | None) -> float:
    return speed**2 / (2 * acceleration) if acceleration else speed * RUN_UP_SECONDS


def _painted(fills: Layout, is_white: np.ndarray, interval: float) -> Spans:
    """What shows of them. White shapes erase what was drawn before them."""
    starts = fills.contour_starts()
    spans = Spans(np.empty(0, np.int64), np.empty(0), np.empty(0))
    for erases, contours in groupby(fills.contour_limits(), lambda rows: bool(is_white[rows[0]])):
        limits_of = list(contours)
        layer = _inside_shapes(fills.subset(slice(limits_of[0][0], limits_of[-1][1])), interval)
        weights = np.r_[
            np.ones(len(spans.line)), np.full(len(layer.line), -len(starts) - 1.0 if erases else 1.0)
        ]
        spans = _where_positive(Spans(*map(np.concatenate, zip(spans, layer, strict=True))), weights)
    return spans.subset(spans.right - spans.left >= SHORTEST_SCAN)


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
    return Spans(line[first], x[first], x[first + 1])


def _where_positive(spans: Spans, weights: np.ndarray) -> Spans:
    """Where the weights of the spans add up to more than 0."""
    line, x, change = np.tile(spans.line, 2), np.r_[spans.left, spans.right], np.r_[weights, -weights]
    order = np.lexsort((-change, np.round(x, 6), line))
    flips = np.flatnonzero(np.diff(np.cumsum(change[order]) > 0, prepend=False))
    return Spans(line[order][flips[::2]], x[order][flips[::2]], x[order][flips[1::2]])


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


def _zigzag(spans: Spans, interval: float, run_up: float, bed: Bounds | None) -> tuple[Segments, np.ndarray]:
    """There and back, from the bottom up; and each move's kind. The run-up stops at the bed's edge."""
    row = np.unique(spans.line, return_inverse=True)[1]
    way = np.where(row % 2, -1, 1)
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
    moves = Segments(points[:-1], points[1:], np.zeros(len(kind)))
    return moves[moves.start != moves.end], kind[moves.start != moves.end]
