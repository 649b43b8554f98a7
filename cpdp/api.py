"""Layout to verified plan."""

import importlib
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from cpdp.errors import InputError
from cpdp.graph import CutGraph
from cpdp.layout import Layout
from cpdp.machine import Machine, Origin, locate_origin
from cpdp.plan import Plan, Progress
from cpdp.settings import MODELS, Settings
from cpdp.sheet import Sheet
from cpdp.units import parse_length, parse_speed
from cpdp.verify import verify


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
    capacity: float | str | None = None,
    cut_speed: float | str = 1.0,
    air_speed: float | str = 1.0,
    pierce_time: float = 0.0,
    metric: str = "euclidean",
    origin: Origin = (0.0, 0.0),
    tolerance: float | str | None = None,
    entry_spacing: float | str | None = None,
    split_crossings: bool = True,
    mark_layers: Sequence[str] = (),
    retrace: float | str | None = None,
    progress: Progress | None = None,
) -> Plan:
    """Clean the layout, find a path and verify it. The arguments are the flags of `cpdp solve`."""
    from cpdp.geometry.clean import clean
    from cpdp.geometry.cutgraph import build_graph, graph_for_cutting
    from cpdp.inspection import as_drawn, describe

    if not isinstance(layout, Layout):
        raise InputError(f"solve takes a Layout, not {type(layout).__name__}: use cpdp.read(path)")
    lengths = {
        "capacity": capacity,
        "tolerance": tolerance,
        "entry spacing": entry_spacing,
        "retrace length": retrace,
    }
    most, weld, spacing, slit = (
        None if v is None else parse_length(v, f"the {k}") for k, v in lengths.items()
    )
    settings = Settings(model, order, time_limit, seed, iterations, solver, start, heads, most)
    if settings.held and not split_crossings:
        raise InputError("the holding order needs lines split where they cross: use --order free")
    machine = Machine(
        parse_speed(cut_speed, "the cut speed"),
        parse_speed(air_speed, "the air speed"),
        pierce_time,
        metric,
        locate_origin(origin, layout.segments.bounds()),
    )
    cuts, marked = layout.split_marks(mark_layers)
    cleaned = clean(cuts, weld, split_crossings=split_crossings)
    graph, changes = graph_for_cutting(cleaned, spacing, slit)
    marks = build_graph(clean(marked, weld)) if marked else None
    plan = solve_with_marks(graph, marks, machine, settings, progress)
    drawing: dict[str, Any] = {
        **describe(layout, replace(cleaned, changes=changes)),
        "as_drawn": as_drawn(cuts, machine),
    }
    return replace(plan, drawing=drawing, sheet=Sheet(cuts, marked, cleaned.tolerance, slit or 0.0))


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
    model = importlib.import_module(MODELS[settings.model])
    plan: Plan = model.solve(graph, machine, settings, progress or (lambda message: None))
    verify(plan)
    return plan
