"""Building the Toolpath of a plan."""

from dataclasses import replace
from typing import Any
from warnings import warn
from weakref import WeakKeyDictionary

import numpy as np

from cpdp.core.graph import CutGraph
from cpdp.core.layout import Layout
from cpdp.core.meant import Departures, Sheet, operation_of_part
from cpdp.core.notes import Note, note_keys, ranked
from cpdp.core.plan import Plan
from cpdp.core.segments import Segments, point_text
from cpdp.core.verify import split_contour, verify
from cpdp.errors import InputError, Remedy
from cpdp.job.job import Job
from cpdp.job.preparation import Preparation
from cpdp.job.process import LayerSettings, Process
from cpdp.job.profile import Profile, ProfileSource
from cpdp.job.reprofiling import on_profile
from cpdp.support.arrays import ranges
from cpdp.support.collector import without_collecting
from cpdp.toolpath.cuts import Cuts, cuts_of
from cpdp.toolpath.figures import figures_of
from cpdp.toolpath.merging import without_tiny_moves
from cpdp.toolpath.moves import Kind, Operation, Toolpath
from cpdp.toolpath.passes import with_passes
from cpdp.toolpath.scanning import Scanner

Writable = Plan | Toolpath  # what a writer is given

# The last one for each plan, since a solve and each of its writers ask for the same.
_built: WeakKeyDictionary[Plan, Toolpath] = WeakKeyDictionary()


def toolpath_of(job: Writable, profile: ProfileSource | None = None) -> Toolpath:
    """Verify a plan, and work out every move of its program.

    Args:
        job: the plan.
        profile: [another profile](machines.md#writing-a-plan-with-another-profile) than the plan's.
    """
    if isinstance(job, Toolpath):
        return _already_built(job, profile)
    if not isinstance(job, Plan):
        raise InputError(f"only a plan can be written, not {type(job).__name__}: use cpdp.solve")
    return _of_plan(job, profile)


def _of_plan(plan: Plan, profile: ProfileSource | None) -> Toolpath:
    from cpdp.sheet.meaning import bare_sheet  # loads SciPy, for which every command would wait

    if not plan.routes:
        raise InputError("the plan has no path to write")
    verify(plan)
    sheet = plan.sheet or bare_sheet(plan.graph, plan.marks.graph if plan.marks else None)
    own = plan.job or Job(
        preparation=Preparation(process=sheet.process), machine=plan.machine, settings=plan.settings
    )
    job = on_profile(own, profile)
    if plan not in _built or _built[plan].job != job:
        if job is not own:
            _warn_of_split_contours(plan, job)
        _built[plan] = _build(plan, sheet, job)
    return _built[plan]


def _warn_of_split_contours(plan: Plan, job: Job) -> None:
    """No refusal: the parts come out the same, and the built-in profiles have always taken such plans."""
    if job.profile and job.profile.visits == "one" and (place := split_contour(plan)) is not None:
        warn(
            f"the profile has visits = one, but the plan cuts the contour at {point_text(place)} in several "
            "visits, and so will the program: give cpdp.solve the profile",
            stacklevel=2,
        )


def _already_built(toolpath: Toolpath, profile: ProfileSource | None) -> Toolpath:
    if on_profile(toolpath.job, profile) is not toolpath.job:
        raise InputError("the toolpath was not built for that profile: give the plan in its place")
    return toolpath


@without_collecting()
def _build(plan: Plan, sheet: Sheet, job: Job) -> Toolpath:
    profile, process = job.profile, job.process
    operations = _operations(plan, process, profile)
    cuts, departures, notes = _shaped_cuts(plan, sheet, job, operations)
    air_speed, origin = (profile or plan.machine).air_speed, plan.machine.origin
    first_pierce = complex(cuts.moves.start[0]) if cuts else origin
    scanner = Scanner(process, operations, air_speed, profile.bed if profile else None)
    scans = scanner.scans(sheet.fills, origin, first_pierce)
    after_the_fills = complex(scans.moves.moves.end[-1]) if scans else origin
    marks = _marks(plan, sheet, process, operations, after_the_fills, first_pierce)
    if profile and profile.motor_step:
        cuts = cuts and without_tiny_moves(cuts, profile.motor_step)
        marks = marks and without_tiny_moves(marks, profile.motor_step)
    speeds = np.array([operation.speed for operation in operations])
    feed = speeds[cuts.operation]
    if cuts and profile and profile.small_hole:
        feed[
            _in_small_holes(cuts, plan, profile.small_hole - np.array([own.kerf for own in operations]))
        ] *= profile.small_hole_speed / 100
    lit = cuts
    for earlier in filter(None, (marks, scans and scans.moves)):
        own = speeds[earlier.operation]
        feed = np.r_[np.where(earlier.kind == Kind.CROSSING, np.maximum(own, air_speed), own), feed]
        lit = earlier.followed_by(lit)
    if not lit:
        raise InputError(
            "there is nothing to cut, and the fills are finer than the scan lines: see --fill-interval"
        )

    flights, before, flight_head = _flights(lit, plan.machine.origin)
    straight = flights.lengths().sum()
    if cuts and process.avoid_loose:
        flights, source = _round_loose_pieces(flights, before - (len(lit) - len(cuts)), plan, cuts, process)
        before, flight_head = before[source], flight_head[source]
    order = np.argsort(np.r_[np.arange(len(lit)), before - 0.5], kind="stable")

    def column(of_cuts: np.ndarray, of_flights: Any) -> np.ndarray:
        return np.r_[of_cuts, np.broadcast_to(of_flights, len(flights))][order]

    toolpath = Toolpath(
        moves=Segments.join([lit.moves, flights])[order],
        kind=column(lit.kind, Kind.AIR),
        operation=column(lit.operation, lit.operation[np.minimum(before, len(lit) - 1)]),
        feed=column(feed, air_speed),
        head=column(lit.head, flight_head),
        last_pass=column(lit.last_pass, True),
        operations=operations,
        tabs=departures.tabs,
        sheet=sheet,
        held=plan.settings.held,
        job=job,
        pass_number=column(lit.pass_number, 0),
        departures=departures,
        dose=column(lit.dose, 1.0) if scans else None,
    )
    figures: dict[str, Any] = {
        **figures_of(toolpath),
        "fill_bound": scans.bound if scans else 0.0,
        "detour_length": max(0.0, float(flights.lengths().sum() - straight)),
        "warnings": ranked([*plan.notes, *notes, *_negative_coordinates(toolpath), *_weak_cuts(toolpath)]),
    }
    return replace(toolpath, figures=figures, facts=plan.summary() | figures | note_keys(figures["warnings"]))


def _negative_coordinates(toolpath: Toolpath) -> list[Note]:
    """A Note if the drawing has none, but its kerf has. With a bed, such a program is refused."""
    profile, sheet = toolpath.job.profile, toolpath.sheet
    if not profile or profile.bed or not sheet.cuts or not sheet.offsets(toolpath.job.process).any():
        return []
    least = min(toolpath.moves[toolpath.feeding].bounds()[:2])
    if least >= -1e-4 or min(sheet.parts.outlines.bounds()[:2]) < -1e-3:
        return []
    sentence = f"the kerf takes the beam to a coordinate of {least:.3g}"
    return [Note("place", sentence, (), "move the drawing with {0}", [Remedy("Move it", {"place": "0,0"})])]


def _weak_cuts(toolpath: Toolpath) -> list[Note]:
    """A Note if the marks get more of the beam for each mm than the cuts."""
    profile = toolpath.job.profile
    if not profile or "{power}" not in profile.beam_on:
        return []
    used = [toolpath.operations[number] for number in np.unique(toolpath.operation[toolpath.lit]).tolist()]

    def dose(operation: Operation) -> float:
        return (operation.power or 0) * operation.passes / operation.speed

    weakest = min((own for own in used if not own.marks), key=dose, default=None)
    strongest = max((own for own in used if own.marks), key=dose, default=None)
    if not weakest or not strongest or dose(weakest) > dose(strongest):
        return []
    sentence = f"{weakest.name} is no stronger than {strongest.name}, by power over speed"
    return [Note("machine", sentence, (), "see {power}, {cut_speed} and {mark_power}")]


def _operations(plan: Plan, process: Process, profile: Profile | None) -> tuple[Operation, ...]:
    """Cutting, and that of each layer with settings of its own; then the same for marks and fills."""
    machine = profile or plan.machine
    cutting = Operation(
        "cutting", machine.cut_speed, None, machine.pierce_time, False, process.passes, process.kerf
    )
    marking = Operation("marking", machine.cut_speed, marks=True)
    cutting = replace(cutting, air=process.air_assist != "off")
    marking = replace(marking, air=process.air_assist == "always")
    if profile:
        cutting = replace(cutting, power=profile.power)
        marking = replace(marking, speed=profile.mark_speed or profile.cut_speed, power=profile.mark_power)
    layers = [LayerSettings(""), *process.operations]
    filling = replace(marking, name="filling", fills=True, interval=process.fill_interval)
    scoring = profile.scoring() if profile else ()  # those layers keep the speed for cutting
    return tuple(
        _for_layer(replace(base, speed=cutting.speed) if layer.layer in scoring else base, layer)
        for base in (cutting, marking, filling)
        for layer in layers
    )


def _for_layer(base: Operation, layer: LayerSettings) -> Operation:
    own = {
        key: value
        for key in ("speed", "power", "passes", "kerf", "air", "interval")
        if (value := getattr(layer, key)) is not None
    }
    return replace(base, name=f"{base.name} {layer.layer}".strip(), **own)


def _shaped_cuts(
    plan: Plan, sheet: Sheet, job: Job, operations: tuple[Operation, ...]
) -> tuple[Cuts, Departures, list[Note]]:
    """The cuts with their leads, passes and overcuts; their departures from the sheet; and Notes."""
    graph, process = plan.graph, job.process
    departures = plan.departures or Departures(retrace=np.inf)
    if not len(graph):
        return Cuts.none(), departures, []
    cuts = cuts_of(plan, _operation_of_edge(graph, sheet.cuts, process))
    passes = np.array([operation.passes for operation in operations])
    if graph.material is None and not process.overcut:
        return with_passes(cuts, passes, process), departures, []

    from cpdp.beam.lead_room import Room
    from cpdp.toolpath.leads import with_lead_ins, with_lead_outs, with_overcuts
    from cpdp.toolpath.stored_tabs import with_tabs

    notes: list[Note] = []
    if graph.tabs is not None:
        kerfs = np.array([operation.kerf for operation in operations])
        cuts, tabs, notes = with_tabs(cuts, graph, process.tab_width, kerfs)
        departures = replace(departures, tabs=tabs, openings=tabs)
    room = None
    if process.lead_in or process.lead_out:
        room = Room(graph, sheet, job.profile.bed if job.profile else None, departures, process)
    if room and process.lead_in:
        cuts, lead_notes = with_lead_ins(cuts, graph, room, process)
        notes += lead_notes
    cuts = with_passes(cuts, passes, process)
    if process.overcut:
        cuts = with_overcuts(cuts, process.overcut)
    if room and process.lead_out:
        cuts = with_lead_outs(cuts, graph, room, process)
    return cuts, departures, notes


def _operation_of_edge(graph: CutGraph, drawn: Layout, process: Process) -> np.ndarray:
    by_part = operation_of_part(drawn, process)
    return graph.values_by_edge(by_part) if by_part.any() else np.zeros(len(graph), np.int64)


def _marks(
    plan: Plan,
    sheet: Sheet,
    process: Process,
    operations: tuple[Operation, ...],
    start: complex,
    finish: complex,
) -> Cuts | None:
    """The first head does the marking, on its way from the start to the finish."""
    if not plan.marks or not sheet.marks:
        return None
    by_edge = _operation_of_edge(plan.marks.graph, sheet.marks, process)
    marks = cuts_of(_opened(plan.marks, start, finish), by_edge + len(operations) // 3)
    return with_passes(marks, np.array([operation.passes for operation in operations]), process)


def _opened(marks: Plan, start: complex, finish: complex) -> Plan:
    """Their tour as a loop, which is opened and directed to suit the start and the finish."""
    (steps,) = marks.routes
    tails, heads = (marks.graph.points[ends] for ends in (marks.graph.tails(steps), marks.graph.heads(steps)))
    before = np.roll(heads, 1)
    spared = np.where((before != tails) | (np.arange(len(steps)) == 0), np.abs(tails - before), -np.inf)
    forwards = np.abs(tails - start) + np.abs(finish - before) - spared
    backwards = np.abs(before - start) + np.abs(finish - tails) - spared
    if forwards.min() <= backwards.min() + 1e-9:
        return replace(marks, routes=(np.roll(steps, -forwards.argmin()),))
    return replace(marks, routes=(np.roll(steps, -backwards.argmin())[::-1] ^ 1,))


def _in_small_holes(cuts: Cuts, plan: Plan, diameters: np.ndarray) -> np.ndarray:
    """The moves of trails round scrap that are no longer than their operation's small hole."""
    material = plan.graph.material
    if material is None:
        return np.zeros(len(cuts), bool)
    firsts, lasts = cuts.trail_limits()
    in_one_pass = cuts.pass_number == np.repeat(cuts.pass_number[firsts], lasts - firsts + 1)
    moves, on_line = cuts.moves, (cuts.kind == Kind.LINE) & in_one_pass
    lengths = np.add.reduceat(moves.lengths() * on_line, firsts)
    scrap_side = material.ravel()[cuts.step ^ 1].astype(int) - material.ravel()[cuts.step]
    anchor = np.repeat(moves.start[firsts], lasts - firsts + 1)
    swept = moves.swept_areas(anchor)
    round_scrap = np.add.reduceat(swept * scrap_side * on_line, firsts) > 0.01 * lengths**2
    return np.repeat(
        round_scrap & (lengths <= np.pi * diameters[cuts.operation[firsts]] * (1 + 1e-3)), lasts - firsts + 1
    )


def _flights(cuts: Cuts, origin: complex) -> tuple[Segments, np.ndarray, np.ndarray]:
    """One to each pierce, however short, and one home for each head; the row after each; its head."""
    firsts, lasts = cuts.run_limits()
    head = cuts.head[firsts]
    leave = np.where(np.diff(head, prepend=-1) != 0, origin, np.roll(cuts.moves.end[lasts], 1))
    finishing = lasts[np.diff(head, append=-1) != 0]
    start = np.r_[cuts.moves.end[finishing], leave]
    end = np.r_[np.full(len(finishing), origin), cuts.moves.start[firsts]]
    return (
        Segments(start, end, np.zeros(len(start))),
        np.r_[finishing + 1, firsts],
        np.r_[cuts.head[finishing], head],
    )


def _round_loose_pieces(
    flights: Segments, moments: np.ndarray, plan: Plan, cuts: Cuts, process: Process
) -> tuple[Segments, np.ndarray]:
    """The flights with their detours, and the flight that each move is part of."""
    from cpdp.geometry.tolerances import least_width
    from cpdp.toolpath.detours import LoosePieces

    loose = LoosePieces(plan.graph, cuts, least_width(process.widest_kerf, process.web, plan.graph.tolerance))
    corners = {
        flight: loose.route(
            complex(flights.start[flight]), complex(flights.end[flight]), int(moments[flight])
        )
        for flight in loose.may_cross(flights, moments).tolist()
    }
    corners = dict(sorted(corners.items()))
    counts = np.ones(len(flights), np.int64)
    counts[list(corners)] += np.array(list(map(len, corners.values())), np.int64)
    source, rank = ranges(counts)
    start, end = flights.start[source], flights.end[source]
    turning = np.flatnonzero(rank > 0)
    start[turning] = end[turning - 1] = [corner for own in corners.values() for corner in own]
    return Segments(start, end, np.zeros(len(source))), source
