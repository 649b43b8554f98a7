"""Building the Toolpath of a plan."""

from typing import NamedTuple

import numpy as np

from cpdp.errors import InputError
from cpdp.layout import Layout
from cpdp.plan import Plan
from cpdp.profile import Profile
from cpdp.segments import Segments
from cpdp.sheet import Sheet
from cpdp.toolpath.moves import Kind, Operation, Toolpath
from cpdp.verify import verify

Job = Plan | Toolpath  # what a writer is given
CUTTING, MARKING = 0, 1


class Cuts(NamedTuple):
    """Lit moves in order, before the air moves are put between them."""

    moves: Segments
    kind: np.ndarray
    operation: np.ndarray
    pierces: np.ndarray  # whether the beam comes on at the start of each


def toolpath_of(job: Job, profile: Profile | None = None) -> Toolpath:
    """A plan is verified first. Feeds and dwell are the profile's, whatever it was solved for."""
    if isinstance(job, Toolpath):
        return job
    if not job.routes:
        raise InputError("the plan has no path to write")
    verify(job)
    operations = _operations(job, profile)
    heads = [_with_air_moves(_cuts_of_head(job, head), job.machine.origin) for head in range(len(job.routes))]
    whole = _joined(heads)
    speeds = np.array([operation.speed for operation in operations])
    air_speed = (profile or job.machine).air_speed
    return Toolpath(
        moves=whole.moves,
        kind=whole.kind,
        operation=whole.operation,
        feed=np.where(whole.kind == Kind.AIR, air_speed, speeds[whole.operation]),
        head=np.repeat(np.arange(len(heads)), [len(head.moves) for head in heads]),
        operations=operations,
        sheet=job.sheet or _sheet_of_graph(job),
        held=job.settings.held,
        facts=job.summary(),
    )


def _operations(plan: Plan, profile: Profile | None) -> tuple[Operation, ...]:
    if profile is None:
        speed = plan.machine.cut_speed
        return Operation("cutting", speed, dwell=plan.machine.pierce_time), Operation(
            "marking", speed, marks=True
        )
    if plan.marks:
        profile.check_marking()
    return (
        Operation("cutting", profile.cut_speed, profile.power, profile.pierce_time),
        Operation("marking", profile.mark_speed or profile.cut_speed, profile.mark_power, marks=True),
    )


def _cuts_of_head(plan: Plan, head: int) -> Cuts:
    """The first head does the marking, before it cuts."""
    cuts = _traced(plan, head, CUTTING)
    return _joined([_traced(plan.marks, 0, MARKING), cuts]) if plan.marks and head == 0 else cuts


def _traced(plan: Plan, head: int, operation: int) -> Cuts:
    graph, steps = plan.graph, plan.routes[head]
    moves, position = graph.trace(steps)
    after_a_flight = np.r_[True, graph.tails(steps[1:]) != graph.heads(steps[:-1])]
    pierces = after_a_flight[position] & (np.diff(position, prepend=-1) != 0)
    return Cuts(moves, np.full(len(moves), Kind.LINE), np.full(len(moves), operation), pierces)


def _joined(parts: list[Cuts]) -> Cuts:
    moves, *columns = zip(*parts, strict=True)
    return Cuts(Segments.join(moves), *map(np.concatenate, columns))


def _with_air_moves(cuts: Cuts, origin: complex) -> Cuts:
    """One before each pierce, even if it has no length, and one home."""
    moves = cuts.moves
    before = np.r_[np.flatnonzero(cuts.pierces), len(moves)]
    leave = np.r_[origin, moves.end][before]
    land = np.r_[moves.start, origin][before]
    return Cuts(
        Segments(
            np.insert(moves.start, before, leave),
            np.insert(moves.end, before, land),
            np.insert(moves.bulge, before, 0),
        ),
        np.insert(cuts.kind, before, Kind.AIR),
        np.insert(cuts.operation, before, np.r_[cuts.operation, cuts.operation[-1]][before]),
        np.insert(cuts.pierces, before, False),
    )


def _sheet_of_graph(plan: Plan) -> Sheet:
    """For a plan that was solved from a bare graph, which is then all that is known of the drawing."""
    marks = Layout.from_segments(plan.marks.graph.pieces) if plan.marks else None
    return Sheet(Layout.from_segments(plan.graph.pieces), marks, plan.graph.tolerance, retrace=np.inf)
