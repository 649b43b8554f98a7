"""From a layout and a job to a verified plan."""

import importlib
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from cpdp.core.graph import CutGraph
from cpdp.core.layout import Layout
from cpdp.core.meant import Sheet
from cpdp.core.notes import Note, with_size_doubts
from cpdp.core.plan import Plan, Progress
from cpdp.core.segments import Segments
from cpdp.core.verify import verify
from cpdp.errors import InputError
from cpdp.job.job import Job, check_fit
from cpdp.job.machine import Machine
from cpdp.job.preparation import Preparation
from cpdp.job.profile import Profile
from cpdp.job.settings import Settings
from cpdp.sheet.inspection import as_drawn, facts_of
from cpdp.support.ticking import ticking
from cpdp.toolpath import toolpath_of

if TYPE_CHECKING:
    from cpdp.beam.lines import BeamLines


def solve_job(layout: Layout, job: Job, progress: Progress | None = None, check_bed: bool = False) -> Plan:
    """Clean the layout, find its path and work out its program's figures. The job must be `located`.

    With `check_bed`, a job that leaves the bed is refused before any time is spent on its path.
    """
    from cpdp.beam.lines import beam_lines
    from cpdp.sheet.meaning import make_sheet

    with ticking(progress, "preparing"):
        sheet = make_sheet(layout, job.shaping)
        beam = beam_lines(sheet, job.shaping)
    if check_bed and job.profile:
        _check_bed(job.profile, sheet, beam, job.machine.origin)
    return solve_sheet(layout, sheet, beam, job, progress)


def _check_bed(profile: Profile, sheet: Sheet, beam: "BeamLines", origin: complex) -> None:
    """A size that is in doubt is the likeliest cause, so the error has that Note too."""
    lines = [beam.graph.pieces, *(own.segments for own in (sheet.marks, sheet.fills) if own)]
    try:
        profile.check_bed(Segments.join(lines).bounds(), origin)
    except InputError as error:
        raise with_size_doubts(error, sheet.warnings) from None


def solve_sheet(
    layout: Layout, sheet: Sheet, beam: "BeamLines", job: Job, progress: Progress | None = None
) -> Plan:
    """Find the path along a Sheet's beam lines. It is for those who search one layout several times."""
    plan = solve_with_marks(beam.graph, beam.marks, job.machine, job.search, progress)
    drawing: dict[str, Any] = facts_of(layout, sheet) | {
        "cleaning": beam.changes,
        "as_drawn": as_drawn(sheet.cuts, job.machine),
    }
    drawing["warnings"] += [*beam.departures.notes, *profile_notes(job.profile)]
    return with_job_figures(replace(plan, drawing=drawing, sheet=sheet, job=job, departures=beam.departures))


def profile_notes(profile: Profile | None) -> list[Note]:
    """A Note for each value of the profile that is beyond what its controller usually takes."""
    return [Note("machine", doubt) for doubt in profile.doubts()] if profile else []


def solve_layout(
    layout: Layout,
    preparation: Preparation,
    machine: Machine,
    settings: Settings,
    profile: Profile | None = None,
    progress: Progress | None = None,
) -> Plan:
    """`solve_job`, for a job that is given in its parts."""
    check_fit(preparation, settings)
    job = Job(preparation=preparation, machine=machine, settings=settings, profile=profile)
    return solve_job(layout, job, progress)


def with_job_figures(plan: Plan, profile: Profile | None = None) -> Plan:
    """The plan, whose summary now also has the time of its program and what building that found."""
    plan.drawing.update(toolpath_of(plan, profile).figures if plan.routes else {"job_seconds": None})
    return plan


def solve_with_marks(
    graph: CutGraph,
    marks: CutGraph | None,
    machine: Machine,
    settings: Settings,
    progress: Progress | None = None,
) -> Plan:
    """The marks are planned first, on their own, within the same time limit."""
    if marks is None:
        return solve_graph(graph, machine, settings, progress)
    limit = settings.time_limit
    shared = {name: getattr(settings, name) for name in ("seed", "iterations", "stop_early")}
    marking = Settings(order="free", time_limit=limit / 4, **shared)
    marked = solve_graph(marks, machine, marking, progress)
    settings = replace(settings, time_limit=max(limit - marked.seconds, limit / 2))
    return replace(solve_graph(graph, machine, settings, progress), marks=marked)


def solve_graph(
    graph: CutGraph, machine: Machine, settings: Settings, progress: Progress | None = None
) -> Plan:
    """Run one model on a graph, and verify what it returns.

    Args:
        graph: what must be cut.
        machine: what a path costs.
        settings: the model, its rules and its limits.
        progress: called with a line of text every few seconds.
    """
    if not len(graph):  # a job of engraving alone
        return Plan(graph, machine, settings, (np.empty(0, np.int64),), bound=0.0)
    if settings.direction != "any" and graph.material is None:
        raise InputError("a direction needs a graph that knows where the parts are: use cpdp.solve")
    model = importlib.import_module(settings.module)
    plan: Plan = model.solve(graph, machine, settings, progress or (lambda message: None))
    verify(plan)
    return plan
