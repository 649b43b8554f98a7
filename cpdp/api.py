"""The two calls that most programs need: `read` and `solve`."""

import inspect
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from cpdp.core.graph import CutGraph
from cpdp.core.layout import Layout
from cpdp.core.plan import Plan, Progress
from cpdp.errors import InputError
from cpdp.job.job import Job, check_fit, path_rules
from cpdp.job.machine import Machine
from cpdp.job.options import OPTIONS, options_of
from cpdp.job.profile import Profile, load_profile
from cpdp.job.reading import ReadOptions
from cpdp.job.roles import TEXT
from cpdp.job.settings import Settings
from cpdp.planning import solve_graph, solve_job, solve_layout, solve_with_marks, with_job_figures
from cpdp.readers import Drawing, read, read_with
from cpdp.support.ticking import ticking

__all__ = [
    "CutGraph",
    "Machine",
    "Profile",
    "Settings",
    "check_fit",
    "layout_for",
    "load_profile",
    "path_rules",
    "read",
    "solve",
    "solve_graph",
    "solve_layout",
    "solve_with_marks",
    "with_job_figures",
]


def solve(
    layout: Layout | Drawing, *, job: Job | None = None, progress: Progress | None = None, **settings: Any
) -> Plan:
    """Find the shortest cutting path of a drawing, and verify it.

    Args:
        layout: a file's path, a `Layout`, one or more shapely geometries, or a GeoDataFrame.
        job: a `Job`, in place of `settings`.
        progress: called with a line of text every few seconds, such as `print`.
        **settings: any of the [settings](#settings), such as `profile="grbl"` and `kerf=0.2`.
            Without a profile or speeds, the cost of a path is its length.

    Raises:
        InputError: if the drawing or a setting cannot be used.
    """
    if job is None:
        job = Job.of(**settings)
    elif settings or not isinstance(job, Job):
        raise InputError("job must be a cpdp.Job, and goes with no other settings: see cpdp.Job.of")
    if progress is not None and not callable(progress):
        raise InputError(f"progress must be a function such as print, not {progress!r}")
    layout = layout_for(job, layout, progress)
    return solve_job(layout, job.located(layout.segments.bounds()), progress)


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


_show_settings(solve, ["model", *(option.name for option in OPTIONS)])
_show_settings(read, [option.name for option in options_of("ingest")])
