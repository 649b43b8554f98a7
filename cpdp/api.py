"""Layout to verified plan."""

import importlib
import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from cpdp.core.graph import CutGraph
from cpdp.core.layout import Layout
from cpdp.core.plan import Plan, Progress
from cpdp.core.verify import verify
from cpdp.errors import InputError
from cpdp.job.machine import Machine, Origin, locate_origin
from cpdp.job.process import Process
from cpdp.job.profile import Profile, load_profile
from cpdp.job.settings import ENGINE_MODELS, MODELS, Settings
from cpdp.job.units import parse_length, parse_speed
from cpdp.toolpath import toolpath_of

if TYPE_CHECKING:
    from cpdp.geometry.preparation import Preparation

Length = float | str | None


def solve(
    layout: Layout,
    *,
    model: str = "auto",
    order: str = "held",
    time_limit: float = 10.0,
    seed: int = 0,
    iterations: int | None = None,
    solver: str = "highs",
    start: str = "greedy",
    heads: int | None = None,
    capacity: Length = None,
    cut_speed: float | str | None = None,
    air_speed: float | str | None = None,
    pierce_time: float | None = None,
    metric: str = "euclidean",
    origin: Origin = (0.0, 0.0),
    tolerance: Length = None,
    entry_spacing: Length = None,
    split_crossings: bool = True,
    mark_layers: Sequence[str] = (),
    retrace: Length = None,
    visits: str | None = None,
    entry: str | None = None,
    entry_layer: str | None = None,
    direction: str | None = None,
    kerf: Length = None,
    lead_in: Length = None,
    lead_out: Length = None,
    lead_style: str | None = None,
    overcut: Length = None,
    tabs: int | None = None,
    tab_width: Length = None,
    passes: int | None = None,
    avoid_loose: bool | None = None,
    acceleration: float | None = None,
    operations: Mapping[str, Mapping[str, Any]] | Sequence[str] | None = None,
    profile: Profile | str | os.PathLike[str] | None = None,
    progress: Progress | None = None,
) -> Plan:
    """Clean the layout, find a path and verify it. The arguments are the flags of `cpdp solve`.

    What is left at None has the value of the `profile`, which is what `--machine` names. Without one,
    both speeds are 1.
    """
    from cpdp.geometry.preparation import Preparation

    if not isinstance(layout, Layout):
        raise InputError(f"solve takes a Layout, not {type(layout).__name__}: use cpdp.read(path)")
    if profile is not None and not isinstance(profile, Profile):
        profile = load_profile(profile)
    if profile:
        layout = layout.in_millimetres()
    process = (profile.process if profile else Process()).changed(
        kerf=kerf,
        lead_in=lead_in,
        lead_out=lead_out,
        lead_style=lead_style,
        overcut=overcut,
        tabs=tabs,
        tab_width=tab_width,
        passes=passes,
        avoid_loose=avoid_loose,
        acceleration=acceleration,
        operations=operations,
    )
    if avoid_loose is None and order == "free":  # the profile's cannot be kept
        process = replace(process, avoid_loose=False)
    rules = path_rules(profile, model, split_crossings, visits=visits, entry=entry, direction=direction)
    limits = (model, order, time_limit, seed, iterations, solver, start, heads, _length(capacity, "capacity"))
    settings = Settings(*limits, **rules)
    base = profile or Machine()
    machine = Machine(
        parse_speed(base.cut_speed if cut_speed is None else cut_speed, "the cut speed"),
        parse_speed(base.air_speed if air_speed is None else air_speed, "the air speed"),
        base.pierce_time if pierce_time is None else pierce_time,
        metric,
        locate_origin(origin, layout.segments.bounds()),
    )
    preparation = Preparation(
        tolerance=_length(tolerance, "tolerance"),
        split_crossings=split_crossings,
        entry_spacing=_length(entry_spacing, "entry spacing"),
        retrace=_length(retrace, "retrace length"),
        entry_layer=entry_layer,
        mark_layers=(mark_layers,) if isinstance(mark_layers, str) else tuple(mark_layers),
        process=process,
    )
    return solve_layout(layout, preparation, machine, settings, profile, progress)


def _length(value: Length, what: str) -> float | None:
    return None if value is None else parse_length(value, f"the {what}")


def path_rules(
    profile: Profile | None, model: str, split_crossings: bool, **given: str | None
) -> dict[str, Any]:
    """The visits, entry and direction to solve with. The profile's are left out where they cannot be kept."""
    usable = profile is not None and model in ENGINE_MODELS and split_crossings
    rules = {name: getattr(profile, name) for name in given} if usable else {}
    return rules | {name: value for name, value in given.items() if value is not None}


def check_fit(preparation: "Preparation", settings: Settings) -> None:
    """Raise if these options contradict each other."""
    process = preparation.process
    if not preparation.split_crossings:
        if settings.held:
            raise InputError("the holding order needs lines split where they cross: use --order free")
        if settings.whole or settings.direction != "any" or process.needs_sides:
            raise InputError(
                "whole contours, a direction, kerf, leads and tabs need lines split where they cross"
            )
    if preparation.entry_layer is not None and (preparation.entry_spacing or settings.entry == "anywhere"):
        raise InputError(
            "--entry-layer names the only entries, so it goes with no other --entry or --entry-spacing"
        )
    if process.avoid_loose and not settings.held:
        raise InputError(
            "--avoid-loose needs --order held: in the free order a cut may start on a loose piece"
        )


def solve_layout(
    layout: Layout,
    preparation: "Preparation",
    machine: Machine,
    settings: Settings,
    profile: Profile | None = None,
    progress: Progress | None = None,
) -> Plan:
    """`solve`, once its arguments are sorted."""
    from cpdp.geometry.inspection import as_drawn, describe
    from cpdp.geometry.preparation import prepare

    check_fit(preparation, settings)
    anywhere = settings.entry == "anywhere"
    prepared = prepare(layout, replace(preparation, directed=settings.direction != "any", anywhere=anywhere))
    if anywhere and preparation.process.lead_in:  # the places where a lead fits have become the vertices
        settings = replace(settings, entry="vertices")
    plan = solve_with_marks(prepared.graph, prepared.marks, machine, settings, progress)
    cuts = layout.split_marks(preparation.mark_layers)[0]
    drawing = {
        **describe(layout, prepared.cleaned, cuts, preparation.process),
        "as_drawn": as_drawn(cuts, machine),
    }
    drawing["warnings"] += profile.doubts() if profile else []
    return with_job_figures(replace(plan, drawing=drawing, sheet=prepared.sheet), profile)


def with_job_figures(plan: Plan, profile: Profile | None) -> Plan:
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
    marking = Settings(order="free", time_limit=limit / 4, seed=settings.seed, iterations=settings.iterations)
    marked = solve_graph(marks, machine, marking, progress)
    settings = replace(settings, time_limit=max(limit - marked.seconds, limit / 2))
    return replace(solve_graph(graph, machine, settings, progress), marks=marked)


def solve_graph(
    graph: CutGraph, machine: Machine, settings: Settings, progress: Progress | None = None
) -> Plan:
    """Run one model on a graph, and verify what it returns."""
    if settings.direction != "any" and graph.material is None:
        raise InputError("a direction needs a graph that knows where the parts are: use cpdp.solve")
    model = importlib.import_module(MODELS[settings.model])
    plan: Plan = model.solve(graph, machine, settings, progress or (lambda message: None))
    verify(plan)
    return plan
