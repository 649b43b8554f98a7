"""Self-contained HTML pages in which a slider plays a path."""

import re
from pathlib import Path
from typing import Any

import jinja2
import numpy as np

from cpdp.core.notes import summarised
from cpdp.core.segments import as_xy
from cpdp.job.machine import Bounds
from cpdp.job.roles import role_lines
from cpdp.job.units import duration_text
from cpdp.toolpath import Writable, toolpath_of
from cpdp.writers.scene import Stroke, compose

PAGES = jinja2.Environment(
    loader=jinja2.PackageLoader("cpdp.writers", "pages"), autoescape=True, undefined=jinja2.StrictUndefined
)


def _script() -> str:
    """The viewer's modules as one, for a page that loads nothing."""
    modules = (Path(__file__).parent / "pages" / f"{name}.js" for name in ("painting", "viewer", "player"))
    return re.sub(r"(?m)^import .*\n", "", "".join(path.read_text(encoding="utf-8") for path in modules))


PAGES.globals["script"] = _script


def player_data(plan: Writable, material: Bounds | None = None, detail: float = 2.0) -> dict[str, Any]:
    """What pages/painting.js draws. Its curves are `detail` times as fine as a still picture's."""
    scene = compose(plan, material, detail)
    return {
        "width": scene.width,
        "height": scene.height,
        "strokes": list(map(_listed, scene.strokes)),
        "overlays": list(map(_listed, scene.overlays)),
        "placing": scene.placing,
        "material": [as_xy(outline).ravel().tolist() for outline in scene.material],
        "timed": toolpath_of(plan).facts["objective_unit"] == "seconds",
        "kerf": scene.kerf,
        "warnings": [[number, point.real, point.imag] for number, point in scene.warnings],
        "caption": scene.caption,
        "heading": scene.heading,
        "parts": [np.round(as_xy(outline), 2).ravel().tolist() for outline in scene.parts],
        "labels": [[words, point.real, point.imag] for words, point in scene.labels],
    }


def _listed(stroke: Stroke) -> list[Any]:
    return [
        stroke.kind,
        stroke.colour,
        np.round(as_xy(stroke.points), 2).ravel().tolist(),
        round(stroke.seconds, 4),
    ]


def as_html(plan: Writable) -> str:
    toolpath = toolpath_of(plan)
    return PAGES.get_template("preview.html").render(
        summary=toolpath.facts,
        duration=duration_text,
        path=player_data(toolpath),
        warnings=summarised(toolpath.facts.get("warnings", [])),
        roles=role_lines(toolpath.sheet.roles),
        guesses=summarised(toolpath.sheet.guesses),
    )
