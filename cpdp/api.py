"""The calls that most programs need: `read`, `solve` and `nest`."""

import inspect
import os
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from cpdp.core.graph import CutGraph
from cpdp.core.layout import Layout
from cpdp.core.notes import Note
from cpdp.core.plan import Plan, Progress
from cpdp.errors import InputError
from cpdp.job.job import Job, check_fit, combined, path_rules
from cpdp.job.machine import Machine
from cpdp.job.nesting import NEST_OPTIONS, Nesting
from cpdp.job.options import BY_NAME, OPTIONS, options_of
from cpdp.job.profile import Profile, load_profile
from cpdp.job.reading import ReadOptions
from cpdp.job.roles import TEXT
from cpdp.job.settings import Settings
from cpdp.planning import solve_graph, solve_job, solve_layout, solve_with_marks, with_job_figures
from cpdp.readers import Drawing, read, read_with
from cpdp.support.ticking import ticking

if TYPE_CHECKING:
    from cpdp.nesting.nest import Nest

__all__ = [
    "CutGraph",
    "Machine",
    "Note",
    "Profile",
    "Settings",
    "check_fit",
    "layout_for",
    "load_profile",
    "nest",
    "path_rules",
    "read",
    "solve",
    "solve_graph",
    "solve_layout",
    "solve_with_marks",
    "with_job_figures",
]
FOR_SHEETS_ONLY = ("place", "tab_at", "entry_layer", "from_cut")


def solve(
    layout: Layout | Drawing, *, job: Job | None = None, progress: Progress | None = None, **settings: Any
) -> Plan:
    """Find the shortest cutting path of a drawing, and verify it.

    Args:
        layout: a file's path, a `Layout`, one or more shapely geometries, or a GeoDataFrame.
            A TOML file is an [order](orders.md) of one drawing.
        job: a `Job`, in place of `settings`.
        progress: called with a line of text every few seconds, such as `print`.
        **settings: any of the [settings](#settings), such as `profile="grbl"` and `kerf=0.2`.
            Without a profile or speeds, the cost of a path is its length.

    Raises:
        InputError: if the drawing or a setting cannot be used.
    """
    if job is None:
        layout, settings = drawing_and_settings(layout, settings)
        job = Job.of(**settings)
    elif settings or not isinstance(job, Job):
        raise InputError("job must be a cpdp.Job, and goes with no other settings: see cpdp.Job.of")
    if progress is not None and not callable(progress):
        raise InputError(f"progress must be a function such as print, not {progress!r}")
    layout = layout_for(job, layout, progress)
    return solve_job(layout, job.located(layout.segments.bounds()), progress)


def nest(parts: Any, *, progress: Progress | None = None, **settings: Any) -> "Nest":
    """Lay parts on sheets so that they are quick to cut, and find each sheet's path.

    Args:
        parts: drawings with their counts, such as `{"bracket.dxf": 60}` or `["bracket.dxf:60", "list.csv"]`.
            A drawing is whatever `solve` takes. With rotations of its own it is `(drawing, 60, [0, 180])`.
            A CSV or TOML file is an [order](orders.md), whose settings count where none is given here.
        progress: called with a line of text every few seconds, such as `print`.
        **settings: `sheet="400x300"`, `sheet=["offcut-1.dxf", "400x300:2"]` or `strip=300`,
            the other [settings for nesting](#settings-for-nesting),
            and any for reading and for the machine, such as `profile="grbl"` and `kerf=0.2`.

    Raises:
        InputError: if a drawing or a setting cannot be used, or a part fits no sheet.
    """
    from cpdp.nesting.gathering import order_of
    from cpdp.nesting.running import nest_parts

    order = order_of(parts)
    return nest_parts(order, *nesting_and_job(combined(order.settings, settings)), progress)


def drawing_and_settings(drawing: Any, settings: dict[str, Any]) -> tuple[Any, dict[str, Any]]:
    """These as they are; or, for an order's file, its one drawing and its settings with these."""
    if not isinstance(drawing, str | os.PathLike) or Path(drawing).suffix.lower() != ".toml":
        return drawing, settings
    from cpdp.nesting.order_toml import single_drawing

    return single_drawing(Path(drawing), settings)


def nesting_and_job(settings: dict[str, Any]) -> tuple[Nesting, Job]:
    """The time limit is the nesting's. A seed and a counted budget are for the paths too."""
    for name in FOR_SHEETS_ONLY:
        if settings.get(name):
            raise InputError(f"{BY_NAME[name].flag} is for a finished sheet, and does not go with nesting")
    own = {name: value for name, value in settings.items() if name in NEST_OPTIONS}
    shared = {name: settings.get(name) for name in ("seed", "iterations")}
    job = Job.of(**{name: value for name, value in settings.items() if name not in own}, **shared)
    return Nesting.of(**own), job


def layout_for(job: Job, drawing: Layout | Drawing, progress: Progress | None = None) -> Layout:
    """The drawing as the job reads it. A machine takes one that has no unit as mm.

    Raises if the caller names a layer that it lacks. A profile's operations are for many drawings, and may.
    """
    if not isinstance(drawing, Layout):
        with ticking(progress, "reading"):
            drawing = read_with(drawing, job.reading)
    elif replace(job.reading, mark_layers=(), roles=(), guess=True, engraves=False) != ReadOptions():
        raise InputError("a Layout has been read already: give the settings for reading to cpdp.read")
    elif ("text", True) in {
        (label.kind, label.can_be_outlined) for label in drawing.labels
    } and job.reading.extra_names((TEXT,)):
        raise InputError("the Layout was read without its text: give the roles to cpdp.read too")
    drawing.check_names(job.named_layers)
    return drawing.in_millimetres() if job.profile else drawing


def _show_settings(function: Callable[..., Any], names: list[str]) -> None:
    """So that `help` and a notebook's completion list them, in place of `**settings`."""
    signature = inspect.signature(function)
    *named, _ = signature.parameters.values()
    shown = [inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=None) for name in names]
    function.__signature__ = signature.replace(parameters=[*named, *shown])  # type: ignore[attr-defined]


_show_settings(solve, ["model", *(option.name for option in OPTIONS), "write_model", "solver_log"])
_show_settings(nest, list({**NEST_OPTIONS, **BY_NAME}))
_show_settings(read, [option.name for option in options_of("ingest")])
