"""Self-contained HTML pages in which a slider plays a path."""

from typing import Any

import jinja2
import numpy as np

from cpdp.core.segments import as_xy
from cpdp.core.warnings import summarised
from cpdp.job.roles import role_lines
from cpdp.toolpath import Writable, toolpath_of
from cpdp.writers.scene import Stroke, compose

PAGES = jinja2.Environment(
    loader=jinja2.PackageLoader("cpdp.writers", "pages"), autoescape=True, undefined=jinja2.StrictUndefined
)


def player_data(plan: Writable) -> dict[str, Any]:
    """What pages/player.js draws."""
    scene = compose(plan)
    return {
        "width": scene.width,
        "height": scene.height,
        "strokes": list(map(_listed, scene.strokes)),
        "overlays": list(map(_listed, scene.overlays)),
        "kerf": scene.kerf,
        "warnings": [[number, point.real, point.imag] for number, point in scene.warnings],
        "caption": scene.caption,
        "heading": scene.heading,
        "parts": [np.round(as_xy(outline), 1).ravel().tolist() for outline in scene.parts],
        "labels": [[words, point.real, point.imag] for words, point in scene.labels],
    }


def _listed(stroke: Stroke) -> list[Any]:
    return [stroke.kind, stroke.colour, np.round(as_xy(stroke.points), 2).ravel().tolist()]


def as_html(plan: Writable) -> str:
    toolpath = toolpath_of(plan)
    return PAGES.get_template("preview.html").render(
        summary=toolpath.facts,
        path=player_data(toolpath),
        warnings=summarised(toolpath.facts.get("warnings", [])),
        roles=role_lines(toolpath.sheet.roles),
        guesses=summarised(toolpath.sheet.guesses),
    )
