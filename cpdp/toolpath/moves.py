"""The Toolpath, which is all that the writers and the checker read."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from enum import IntEnum
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from cpdp.core.meant import Departures, Sheet
from cpdp.core.segments import Segments
from cpdp.job.job import Job
from cpdp.job.machine import Bounds


class Kind(IntEnum):
    """What a move is for. The beam is off in the air, in a run-up and in a crossing, and on otherwise."""

    AIR = 0
    LINE = 1  # along the drawing
    LEAD_IN = 2
    OVERCUT = 3
    LEAD_OUT = 4
    SCAN = 5  # across a fill
    RUN_UP = 6  # at the speed of the scan lines, between them
    CROSSING = 7  # of a fill's blank, at the air speed and without a stop


@dataclass(frozen=True)
class Operation:
    """How the beam is run. Without a profile there is no power."""

    name: str
    speed: float  # mm a second
    power: float | None = None
    dwell: float = 0.0  # seconds, each time that the beam comes on
    marks: bool = False  # it does not go through
    passes: int = 1
    kerf: float = 0.0
    fills: bool = False  # it engraves areas
    air: bool = False  # with air assist
    interval: float = 0.1  # between the scan lines of a fill


class Run(NamedTuple):
    """Moves in a row in the air, or under one operation. In a fill, only the scans are lit."""

    rows: slice
    lit: bool
    operation: Operation
    head: int


@dataclass(frozen=True, eq=False)
class Toolpath:
    """The arrays have one row a move. Each head's moves are unbroken, from the origin and back to it."""

    moves: Segments
    kind: np.ndarray
    operation: np.ndarray  # index into `operations`; an air move has that of the cut it leads to
    feed: np.ndarray  # mm a second
    head: np.ndarray
    last_pass: np.ndarray
    operations: tuple[Operation, ...]
    tabs: Segments  # across each gap that is left for one
    sheet: Sheet  # what it is meant to cut
    held: bool  # whether it promises to cut nothing that is loose
    figures: dict[str, Any] = field(default_factory=dict)  # its own, as keys of a plan's summary
    facts: dict[str, Any] = field(default_factory=dict)  # those and the plan's, for captions
    job: Job = field(default_factory=Job)  # the settings that it was built with
    pass_number: np.ndarray | None = None  # from 0
    departures: Departures = field(default_factory=Departures)  # from the sheet, on purpose
    dose: np.ndarray | None = None  # as a share of the operation's power; only a fill's shades have less

    def __len__(self) -> int:
        return len(self.moves)

    @property
    def lit(self) -> np.ndarray:
        """The state of the beam in each move."""
        return self.feeding & (self.kind != Kind.RUN_UP) & (self.kind != Kind.CROSSING)

    @property
    def feeding(self) -> np.ndarray:
        """Whether each move runs at a feed, as against a flight."""
        return self.kind != Kind.AIR

    @property
    def marking(self) -> np.ndarray:
        """Whether each move belongs to an operation that only marks."""
        return np.array([operation.marks for operation in self.operations])[self.operation]

    @property
    def tolerance(self) -> float:
        """By how much a move may stray from its line: the weld distance, or a motor step if that is more."""
        return max(self.sheet.tolerance, (self.job.profile and self.job.profile.motor_step) or 0.0)

    @property
    def origin(self) -> complex:
        return complex(self.moves.start[0])

    @property
    def heads(self) -> int:
        return int(self.head[-1]) + 1

    def bounds(self) -> Bounds:
        """Of all moves."""
        return self.moves.bounds()

    def subset(self, rows: np.ndarray | slice) -> "Toolpath":
        """Just these moves."""
        names = ("moves", "kind", "operation", "feed", "head", "last_pass", "pass_number", "dose")
        columns = {name: getattr(self, name) for name in names}
        return replace(self, **{name: own[rows] for name, own in columns.items() if own is not None})

    def doses(self, rows: np.ndarray | slice) -> np.ndarray:
        """The share of their operation's power that these moves have."""
        return np.ones(len(self.kind[rows])) if self.dose is None else self.dose[rows]

    def pass_of(self, run: Run) -> int:
        """The number, from 0, of the pass that a run begins."""
        return 0 if self.pass_number is None else int(self.pass_number[run.rows.start])

    def runs(self) -> Iterator[Run]:
        """In order. Each lit one begins with a pierce."""
        lit = self.feeding
        changes = (lit[1:] != lit[:-1]) | (np.diff(self.operation) != 0) | (np.diff(self.head) != 0)
        for start, stop in pairwise([0, *(np.flatnonzero(changes) + 1).tolist(), len(self)]):
            operation = self.operations[self.operation[start]]
            yield Run(slice(start, stop), bool(lit[start]), operation, int(self.head[start]))
