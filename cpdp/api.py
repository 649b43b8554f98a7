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
    from cpdp.geometry.cutgraph import build_graph
    from cpdp.geometry.retracing import with_retraced_slits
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
    (cuts, marked), marks = layout.split_marks(mark_layers), None
    if marked:
        marking = Settings(order="free", time_limit=time_limit / 4, seed=seed, iterations=iterations)
        marks = solve_graph(build_graph(clean(marked, weld)), machine, marking, progress)
        settings = replace(settings, time_limit=max(time_limit - marks.seconds, time_limit / 2))
    cleaned = clean(cuts, weld, spacing, split_crossings)
    graph = build_graph(cleaned)
    if slit is not None:
        graph, count = with_retraced_slits(graph, slit)
        cleaned = replace(cleaned, changes={**cleaned.changes, "retraced slits": count})
    plan = solve_graph(graph, machine, settings, progress)
    drawing: dict[str, Any] = {**describe(layout, cleaned), "as_drawn": as_drawn(cuts, machine)}
    return replace(plan, marks=marks, drawing=drawing)


def solve_graph(
    graph: CutGraph, machine: Machine, settings: Settings, progress: Progress | None = None
) -> Plan:
    """Run one model on a graph, and verify what it returns."""
    model = importlib.import_module(MODELS[settings.model])
    plan: Plan = model.solve(graph, machine, settings, progress or (lambda message: None))
    verify(plan)
    return plan
