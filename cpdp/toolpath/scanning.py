"""Engraving areas with scan lines. The head is at speed before the beam comes on.

All is worked out with the lines along X, and then turned to the fills' angle.
"""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from cpdp.core.layout import Layout
from cpdp.core.meant import doses_of, operation_of_part
from cpdp.core.segments import Segments
from cpdp.job.machine import Bounds, room_for
from cpdp.job.process import Process
from cpdp.toolpath.cuts import Cuts
from cpdp.toolpath.moves import Kind, Operation
from cpdp.toolpath.spans import Spans, painted_spans
from cpdp.toolpath.timing import JUNCTION_DEVIATION

RUN_UP_SECONDS = 0.025  # where the acceleration is not known
SHORTEST_FLIGHT = 20.0  # mm; over less, the head does not stop to switch the beam off


class Scans(NamedTuple):
    """The moves for the fills. No order of their spans, with those run-ups, beats the `bound`."""

    moves: Cuts
    bound: float  # seconds


class Scanner(NamedTuple):
    """What the fills of a job are scanned with."""

    process: Process
    operations: tuple[Operation, ...]
    air_speed: float
    bed: Bounds | None

    def scans(self, fills: Layout | None, start: complex, finish: complex) -> Scans | None:
        """Operation by operation, on the way from the start to the finish. None if nothing shows."""
        if not fills:
            return None
        turn = self.process.fill_turn
        along_x = replace(fills, segments=fills.segments.turned(1 / turn))
        filling = np.flatnonzero([operation.fills for operation in self.operations])
        of_row = filling[operation_of_part(fills, self.process)[fills.part]]
        doses = doses_of(fills, self.process)
        room = room_for(self.bed, fills.segments.bounds())
        runs, bound = [], 0.0
        for number in np.unique(of_row[doses > 0]).tolist():
            operation = self.operations[number]
            own = (of_row == number) | (doses == 0)
            spans = painted_spans(along_x.subset(own), doses[own], operation.interval)
            if not len(spans.line):
                continue
            places = np.c_[spans.left, spans.right] + 1j * ((spans.line + 0.5) * operation.interval)[:, None]
            tips = self._tips(places, operation, room)
            entries = self._entries(spans, places, tips, operation, start / turn, finish / turn)
            moves = _scanned(places, tips, spans.dose, entries, self.process, self._run_up(operation))
            runs += [replace(moves, operation=np.full(len(moves), number))] * operation.passes
            start = complex(moves.moves.end[-1])
            bound += operation.passes * self._bound(spans, np.abs(tips - places), operation)
        if not runs:
            return None
        moves = runs[0].followed_by(*runs[1:]) if len(runs) > 1 else runs[0]
        return Scans(replace(moves, trail=np.cumsum(moves.pierces) - 1), bound)

    def _acceleration(self, operation: Operation) -> float:
        return self.process.acceleration or operation.speed / (2 * RUN_UP_SECONDS)

    def _run_up(self, operation: Operation) -> float:
        return operation.speed**2 / (2 * self._acceleration(operation))

    def _tips(self, places: np.ndarray, operation: Operation, room: Bounds) -> np.ndarray:
        """The far ends of the run-ups, which stop at the edge of the room."""
        turn, outward = self.process.fill_turn, np.array([-1.0, 1.0])
        points, headings = places * turn, outward * turn
        length = np.full(places.shape, run_up := self._run_up(operation))
        # A tight turn reaches to the one tip's X on the other's line.
        spare = abs(self.process.fill_offset) / 2 + _tight_turn(run_up).imag * bool(turn.real * turn.imag)
        for axis, (at, way) in enumerate(((points.real, headings.real), (points.imag, headings.imag))):
            if abs(way[0]) > 1e-9:
                edge = np.where(way > 0, room[axis + 2] - spare, room[axis] + spare)
                length = np.minimum(length, (edge - at) / way)
        return places + outward * np.maximum(length, 0)

    def _entries(
        self, spans: Spans, places: np.ndarray, tips: np.ndarray, operation: Operation, *ends: complex
    ) -> np.ndarray:
        """The ends at which the spans are entered, in turn: 2s is the left of span s, 2s + 1 its right."""
        from cpdp.engine.scans.links import Motion
        from cpdp.engine.scans.routing import route_through

        motion = Motion(
            speed=float(operation.speed),
            air_speed=float(self.air_speed),
            acceleration=float(self._acceleration(operation)),
            junction_deviation=JUNCTION_DEVIATION,
            shortest_flight=SHORTEST_FLIGHT,
            tight_turn=_tight_turn(self._run_up(operation)),
        )
        entries = route_through(places, tips, motion, *ends)
        if self.process.fill_direction == "both":
            return entries
        # The sweeps keep their order, and each runs from left to right.
        span = entries // 2
        sweep = np.cumsum(np.diff(spans.line[span], prepend=spans.line[span[0]]) != 0)
        return 2 * span[np.lexsort((span, sweep))]

    def _bound(self, spans: Spans, run_ups: np.ndarray, operation: Operation) -> float:
        """The lit time; and for each end its run-up, or half of the blank beside it if that is quicker."""
        turn, speed = self.process.fill_turn, operation.speed
        top = max(speed, self.air_speed)
        blanks = np.where(np.diff(spans.line) == 0, spans.left[1:] - spans.right[:-1], np.inf)
        across = blanks / top
        if self.process.acceleration:
            acceleration = self.process.acceleration / max(abs(turn.real), abs(turn.imag))
            peak = np.minimum(top, np.sqrt(acceleration * blanks + speed**2))
            across = (blanks + (peak - speed) ** 2 / acceleration) / peak
        halves = np.minimum(run_ups / speed, np.c_[np.r_[np.inf, across], np.r_[across, np.inf]] / 2)
        return float((spans.right - spans.left).sum() / speed + halves.sum())


def scan_moves(
    fills: Layout | None,
    process: Process,
    operations: tuple[Operation, ...],
    origin: complex,
    bed: Bounds | None,
) -> Cuts | None:
    """The moves that engrave the fills from the origin, on a machine that crosses blanks no faster."""
    scans = Scanner(process, operations, operations[-1].speed, bed).scans(fills, origin, origin)
    return scans.moves if scans else None


def _tight_turn(run_up: float) -> complex:
    """How far apart in X and Y two tips may be, for the head to change lines in the run-out's second half.

    Half way, it has slowed to the speed that a corner of that slope allows.
    """
    return complex(run_up / 2, math.sqrt(2 * JUNCTION_DEVIATION * run_up))


def _scanned(
    places: np.ndarray,
    tips: np.ndarray,
    doses: np.ndarray,
    entries: np.ndarray,
    process: Process,
    run_up: float,
) -> Cuts:
    """Each span with its run-up and its run-out, but without those where the head goes straight on."""
    way = 1 - 2 * (entries % 2)
    places, tips = places.ravel(), tips.ravel()
    points = np.c_[tips[entries], places[entries], places[entries ^ 1], tips[entries ^ 1]]
    points -= (way * process.fill_offset / 2)[:, None]
    blanks = (points[1:, 1] - points[:-1, 2]) * way[:-1]
    goes_on = (way[1:] == way[:-1]) & (blanks.imag == 0) & (blanks.real >= 0)
    step, widest = (points[1:, 0] - points[:-1, 3]) * way[:-1], _tight_turn(run_up)
    tight = np.flatnonzero(
        (way[1:] != way[:-1]) & (abs(step.real) <= widest.real) & (abs(step.imag) <= widest.imag)
    )
    points[tight + 1, 0] -= np.minimum(step.real[tight], 0) * way[tight]
    points[tight, 3] = (points[tight, 2] + points[tight, 3]) / 2
    is_kept = np.c_[np.r_[True, ~goes_on], np.ones((len(way), 2), bool), np.r_[~goes_on, True]]
    # Each point begins a move. The last of a span's leads to the next span.
    kinds = np.tile([Kind.RUN_UP, Kind.SCAN, Kind.RUN_UP, Kind.CROSSING], (len(way), 1))
    kinds[:-1, 2][goes_on] = Kind.CROSSING
    kinds[tight, 3] = Kind.RUN_UP
    is_a_turn = np.broadcast_to(np.arange(4) == 3, is_kept.shape)[is_kept][:-1]
    moves = Segments.straight(points[is_kept][:-1], points[is_kept][1:])
    kind, lengths = kinds[is_kept][:-1], moves.lengths()
    kind[(kind == Kind.CROSSING) & (lengths < run_up / 4)] = Kind.RUN_UP  # too short to speed up in
    is_flown = is_a_turn & (lengths >= SHORTEST_FLIGHT)
    is_made = (lengths > 0) & ~is_flown
    run = np.cumsum(is_flown)[is_made]
    nothing = np.zeros(len(run), np.int64)
    return Cuts(
        moves=moves[is_made].turned(process.fill_turn),
        kind=kind[is_made],
        operation=nothing,
        head=nothing,
        trail=run,
        pierces=np.diff(run, prepend=-1) != 0,
        step=nothing,
        from_vertex=nothing > 0,
        last_pass=nothing == 0,
        dose=np.repeat(doses[entries // 2], is_kept.sum(axis=1))[:-1][is_made],
    )
