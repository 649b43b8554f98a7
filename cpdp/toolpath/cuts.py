"""The lit moves while a Toolpath is being built, before air moves are put between them."""

from dataclasses import dataclass, field, fields, replace

import numpy as np

from cpdp.core.plan import Plan
from cpdp.core.segments import Segments
from cpdp.toolpath.moves import Kind


@dataclass(frozen=True, eq=False)
class Cuts:
    """One row a move, in order."""

    moves: Segments
    kind: np.ndarray
    operation: np.ndarray
    head: np.ndarray
    trail: np.ndarray  # which of the plan's unbroken cuts it belongs to
    pierces: np.ndarray  # whether the beam comes on at its start
    step: np.ndarray  # of the graph, that it runs along
    from_vertex: np.ndarray  # whether it starts where that step does
    last_pass: np.ndarray
    pass_number: np.ndarray = field(default_factory=lambda: np.empty(0, np.int64))  # from 0
    dose: np.ndarray = field(default_factory=lambda: np.empty(0))  # as a share of the operation's power

    def __post_init__(self) -> None:
        if len(self.pass_number) != len(self.moves):
            object.__setattr__(self, "pass_number", np.zeros(len(self.moves), np.int64))
        if len(self.dose) != len(self.moves):
            object.__setattr__(self, "dose", np.ones(len(self.moves)))

    @staticmethod
    def none() -> "Cuts":
        """No moves."""
        numbers, flags = np.empty(0, np.int64), np.empty(0, bool)
        return Cuts(Segments.none(), numbers, numbers, numbers, numbers, flags, numbers, flags, flags)

    def __len__(self) -> int:
        return len(self.moves)

    def __getitem__(self, rows: np.ndarray) -> "Cuts":
        return Cuts(*(getattr(self, column.name)[rows] for column in fields(self)))

    def followed_by(self, others: "Cuts", *more: "Cuts") -> "Cuts":
        """These, and then the others."""
        every = (self, others, *more)
        columns = (
            np.concatenate([getattr(own, column.name) for own in every]) for column in fields(self)[1:]
        )
        return Cuts(Segments.join([own.moves for own in every]), *columns)

    def with_added(self, others: "Cuts", before: np.ndarray) -> "Cuts":
        """Each of the others goes before that row. Those for the same row keep their order."""
        places = np.r_[np.arange(len(self)), before - 0.5]
        return self.followed_by(others)[np.argsort(places, kind="stable")]

    def like(self, rows: np.ndarray, moves: Segments, kind: Kind, pierces: bool) -> "Cuts":
        """Moves off the drawing, with the operation and the trail of these rows."""
        return replace(
            self[rows],
            moves=moves,
            kind=np.full(len(rows), kind),
            pierces=np.full(len(rows), pierces),
            from_vertex=np.zeros(len(rows), bool),
        )

    def trail_limits(self) -> tuple[np.ndarray, np.ndarray]:
        """The first and the last row of each trail."""
        firsts = np.flatnonzero(np.diff(self.trail, prepend=-1))
        return firsts, np.r_[firsts[1:], len(self)] - 1

    def run_limits(self) -> tuple[np.ndarray, np.ndarray]:
        """The first and the last row between each two pierces."""
        firsts = np.flatnonzero(self.pierces)
        return firsts, np.r_[firsts[1:], len(self)] - 1


def cuts_of(plan: Plan, operation_of_edge: np.ndarray) -> Cuts:
    """The plan's own moves. Where the operation changes, so does the trail."""
    graph, steps = plan.graph, np.concatenate(plan.routes)
    head = np.repeat(np.arange(len(plan.routes)), list(map(len, plan.routes)))
    operation = operation_of_edge[steps // 2]
    after_a_flight = np.r_[True, graph.tails(steps[1:]) != graph.heads(steps[:-1])]
    begins = after_a_flight | (np.diff(head, prepend=0) != 0) | (np.diff(operation, prepend=-1) != 0)
    moves, position = graph.trace(steps)
    from_vertex = np.diff(position, prepend=-1) != 0
    return Cuts(
        moves=moves,
        kind=np.full(len(moves), Kind.LINE),
        operation=operation[position],
        head=head[position],
        trail=(np.cumsum(begins) - 1)[position],
        pierces=begins[position] & from_vertex,
        step=steps[position],
        from_vertex=from_vertex,
        last_pass=np.ones(len(moves), bool),
    )
