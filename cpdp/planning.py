"""From a layout and a job to a verified plan."""

import importlib
from dataclasses import replace
from typing import TYPE_CHECKING

from cpdp.core.graph import CutGraph
from cpdp.core.layout import Layout
from cpdp.core.plan import Plan, Progress
from cpdp.core.verify import verify
from cpdp.errors import InputError
from cpdp.job.job import Job, check_fit
from cpdp.job.machine import Machine
from cpdp.job.preparation import Preparation
from cpdp.job.profile import Profile
from cpdp.job.settings import MODELS, Settings
from cpdp.support.ticking import ticking
from cpdp.toolpath import toolpath_of

if TYPE_CHECKING:
    from cpdp.preparation import Prepared


def solve_job(layout: Layout, job: Job, progress: Progress | None = None, check_bed: bool = False) -> Plan:
    """Clean the layout, find its path and work out its program's figures. The job must be `located`.

    With `check_bed`, a job that leaves the bed is refused before any time is spent on its path.
    """
    from cpdp.preparation import prepare

    with ticking(progress, "preparing"):
        prepared = prepare(layout, job.shaping)
    if check_bed and job.profile:
        job.profile.check_bed(prepared.graph.pieces.bounds(), job.machine.origin)
    return solve_prepared(layout, prepared, job, progress)


def solve_prepared(layout: Layout, prepared: "Prepared", job: Job, progress: Progress | None = None) -> Plan:
    """The second half of `solve_job`, for those who search one layout several times."""
    from cpdp.sheet.inspection import as_drawn, describe

    plan = solve_with_marks(prepared.graph, prepared.marks, job.machine, job.search, progress)
    drawing = {
        **describe(layout, prepared.cleaned, sheet=prepared.sheet, drawn=prepared.drawn),
        "as_drawn": as_drawn(prepared.drawn or layout, job.machine),
    }
    drawing["warnings"] += job.profile.doubts() if job.profile else []
    return with_job_figures(replace(plan, drawing=drawing, sheet=prepared.sheet, job=job))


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
    if settings.direction != "any" and graph.material is None:
        raise InputError("a direction needs a graph that knows where the parts are: use cpdp.solve")
    model = importlib.import_module(MODELS[settings.model])
    plan: Plan = model.solve(graph, machine, settings, progress or (lambda message: None))
    verify(plan)
    return plan
