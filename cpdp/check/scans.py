"""Whether the scan lines engrave the fills, all of them, and nothing else."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from cpdp.check.allowances import SCAN_FLATNESS
from cpdp.core.layout import Layout
from cpdp.core.meant import doses_of, operation_of_part
from cpdp.core.nearness import Lines
from cpdp.core.segments import Segments, point_text
from cpdp.errors import VerificationError
from cpdp.job.roles import NONZERO
from cpdp.support.arrays import ranges
from cpdp.toolpath.moves import Kind, Toolpath

ROWS_AT_ONCE = 200  # which bounds the memory
_FAULTS = (
    "lies in a fill, and is never engraved",
    "is engraved, though no fill is there",
    "is engraved with another power than its shade has",
)


class Crossings(NamedTuple):
    """Where the outlines of the fills cross the rows that are scanned."""

    row: np.ndarray
    x: np.ndarray
    segment: np.ndarray
    rises: np.ndarray


class _Scans(NamedTuple):
    moves: Segments
    rows: np.ndarray
    doses: np.ndarray


def check_fills(toolpath: Toolpath) -> None:
    """Raise unless each operation scans just what shows of its fills, on every row."""
    fills, process = toolpath.sheet.fills, toolpath.job.process
    is_scan = toolpath.kind == Kind.SCAN
    if not fills:
        _refuse(toolpath.moves.start[is_scan], "is engraved, though no fill is there")
        return
    # From here on the scan lines run along X, each where it leaves its mark.
    turn = process.fill_turn
    fills, scans = (
        replace(fills, segments=fills.segments.turned(1 / turn)),
        toolpath.moves[is_scan].turned(1 / turn),
    )
    lag = np.sign(scans.chord.real) * process.fill_offset / 2
    scans = Segments.straight(scans.start + lag, scans.end + lag)
    intervals = np.array([operation.interval for operation in toolpath.operations])
    spacing = intervals[toolpath.operation[is_scan]]
    rows = np.round(scans.start.imag / spacing - 0.5).astype(np.int64)
    off_its_row = np.maximum(*(np.abs(y / spacing - rows - 0.5) for y in (scans.start.imag, scans.end.imag)))
    _refuse(scans.start[off_its_row > 0.01] * turn, "is engraved off the rows of its fill")

    filling = np.flatnonzero([operation.fills for operation in toolpath.operations])
    operation = filling[operation_of_part(fills, process)[fills.part]]
    doses = doses_of(fills, process)
    is_white = doses == 0
    chords, segment = fills.segments.flatten(SCAN_FLATNESS / 4)
    outlines = Lines(fills.segments, SCAN_FLATNESS)
    for number in np.union1d(operation[~is_white], toolpath.operation[is_scan]).tolist():
        counts = (operation == number)[segment] | is_white[segment]
        own, interval = toolpath.operation[is_scan] == number, intervals[number]
        for band in _bands(chords[counts], rows[own], interval):
            crossings = _crossings(chords[counts], segment[counts], band, interval)
            in_band = own & (rows >= band.start) & (rows < band.stop)
            given = _Scans(scans[in_band], rows[in_band], toolpath.doses(is_scan)[in_band])
            for places, fault in zip(
                _differences(fills, doses, crossings, given, interval), _FAULTS, strict=True
            ):
                _refuse(places[~outlines.reached(places)] * turn, fault)


def _refuse(places: np.ndarray, fault: str) -> None:
    if len(places):
        raise VerificationError(f"{point_text(places[0])} {fault}")


def _bands(chords: Segments, scanned: np.ndarray, interval: float) -> list[range]:
    """Ranges of rows that together take in all fills and all scans."""
    rows = np.r_[scanned, np.floor(np.r_[chords.start.imag, chords.end.imag] / interval).astype(np.int64)]
    size = max(ROWS_AT_ONCE, int(np.ptp(rows)) // ROWS_AT_ONCE)
    return [range(first, first + size) for first in range(rows.min() - 1, rows.max() + 1, size)]


def _crossings(chords: Segments, segment: np.ndarray, band: range, interval: float) -> Crossings:
    heights = np.sort([chords.start.imag, chords.end.imag], axis=0)
    first, stop = np.clip(np.ceil(heights / interval - 0.5), band.start, band.stop).astype(np.int64)
    chord, rank = ranges(stop - first)
    row, own = first[chord] + rank, chords[chord]
    x = own.start.real + own.chord.real * ((row + 0.5) * interval - own.start.imag) / own.chord.imag
    return Crossings(row, x, segment[chord], own.chord.imag > 0)


def _differences(
    fills: Layout, doses: np.ndarray, crossings: Crossings, given: _Scans, interval: float
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The places that show paint and are not scanned, are scanned and show none, or get a wrong dose.

    Each row is divided wherever an outline crosses it or a scan ends, and each cell is judged as a whole.
    """
    scans, rows = given.moves, given.rows
    left, right = np.sort([scans.start.real, scans.end.real], axis=0)
    dividers, cell = np.unique(
        np.r_[crossings.row, rows, rows] + 1j * np.r_[crossings.x, left, right], return_inverse=True
    )
    at_crossing, at_left, at_right = np.split(cell, [len(crossings.x), len(crossings.x) + len(rows)])
    size = len(dividers)
    passes, dose = (
        np.cumsum(np.bincount(at_left, weights, size) - np.bincount(at_right, weights, size))
        for weights in (None, given.doses)
    )
    is_scanned = passes > 0

    shape = fills.shapes_to_fill()[crossings.segment]
    order = np.lexsort((at_crossing, shape))
    at_crossing, shape, segment, row = (
        at_crossing[order],
        shape[order],
        crossings.segment[order],
        crossings.row[order],
    )
    is_last = (np.diff(shape, append=shape[-1:] + 1) != 0) | (np.diff(row, append=0) != 0)
    turns = np.cumsum(np.where(crossings.rises[order], 1, -1))
    before = np.r_[0, turns[is_last]][np.cumsum(is_last) - is_last]
    winding = turns - before
    is_inside = np.where(fills.tags_marked(NONZERO)[fills.tag[segment]], winding != 0, winding % 2 == 1)
    entered = np.flatnonzero(is_inside & ~is_last)
    span, rank = ranges(at_crossing[entered + 1] - at_crossing[entered])
    topmost = np.full(size, -1)
    np.maximum.at(topmost, at_crossing[entered[span]] + rank, segment[entered[span]])
    shows_paint = (topmost >= 0) & (doses[topmost] > 0)
    is_misdosed = shows_paint & is_scanned & (np.abs(dose - passes * doses[topmost]) > 1e-3)

    def places(cells: np.ndarray) -> np.ndarray:
        x = dividers.imag[cells, None] + (dividers.imag[cells + 1] - dividers.imag[cells])[:, None] * [
            0.25,
            0.5,
            0.75,
        ]
        return (x + 1j * (dividers.real[cells, None] + 0.5) * interval).ravel()

    faults = (shows_paint & ~is_scanned, is_scanned & ~shows_paint, is_misdosed)
    unscanned, unpainted, misdosed = (places(np.flatnonzero(cells)) for cells in faults)
    return unscanned, unpainted, misdosed
