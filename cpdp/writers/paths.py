"""The merged cuts in cutting order, as DXF or SVG: one path for each pierce, with arcs kept.

Other programs run one colour after another. So each operation has its own, in the order to run.
"""

import re
from itertools import groupby
from typing import Any, NamedTuple

import numpy as np

from cpdp.check import check_toolpath
from cpdp.check.holding import check_holding
from cpdp.core.layout import Layout
from cpdp.core.meant import operation_of_part
from cpdp.core.segments import Segments
from cpdp.errors import InputError, VerificationError
from cpdp.job.roles import NONZERO
from cpdp.toolpath import Kind, Toolpath, Writable, toolpath_of
from cpdp.toolpath.moves import Run
from cpdp.writers.dxf_text import dxf_text

# A DXF colour number, and the same colour for SVG.
_MARK_COLOUR, _FILL_COLOUR = (5, "#0000ff"), (7, "#000000")
_COLOURS = (
    *((1, "#ff0000"), (3, "#00ff00"), (6, "#ff00ff"), (4, "#00ffff"), (2, "#ffff00"), (30, "#ff7f00")),
    *((8, "#808080"), (14, "#7f0000"), (94, "#007f00"), (174, "#00007f"), (54, "#7f7f00"), (134, "#007f7f")),
    *((214, "#7f007f"), (150, "#007fff"), (190, "#7f00ff"), (230, "#ff007f")),
)


class _Step(NamedTuple):
    """One colour. A fill's paths are its outlines: the other program does the scanning."""

    name: str
    colour: tuple[int, str]
    paths: list[Segments]
    fills: Layout | None = None


def _steps(toolpath: Toolpath) -> list[_Step]:
    """Another program sends these to a machine, so they pass the checker first."""
    check_toolpath(toolpath)
    colours, steps = list(_COLOURS), list[_Step]()
    for runs in _by_operation(toolpath):
        operation = runs[0].operation
        role, _, layer = operation.name.partition(" ")
        name = {"cutting": "CUT", "marking": "MARK", "filling": "FILL"}[role]
        name += f"{runs[0].head + 1}" if toolpath.heads > 1 and not operation.marks else ""
        name += "_" + re.sub(r"[^A-Za-z0-9_-]", "_", layer) if layer else ""
        name += f"_{len(steps) + 1}" if name.casefold() in (step.name.casefold() for step in steps) else ""
        if name not in ("MARK", "FILL") and not colours:
            raise InputError(
                f"the operations need more than {len(_COLOURS)} colours to keep their order: write G-code"
            )
        colour = {"MARK": _MARK_COLOUR, "FILL": _FILL_COLOUR}.get(name) or colours.pop(0)
        if operation.fills:
            fills = _fills_of(toolpath, runs[0])
            steps.append(
                _Step(name, colour, [fills.segments[slice(*rows)] for rows in fills.contour_limits()], fills)
            )
        else:
            steps.append(_Step(name, colour, [toolpath.moves[run.rows] for run in runs]))
    return steps


def _fills_of(toolpath: Toolpath, run: Run) -> Layout:
    fills = toolpath.sheet.fills
    assert fills is not None
    own = toolpath.operation[run.rows.start] - 2 * len(toolpath.operations) // 3
    return fills.subset(operation_of_part(fills, toolpath.job.process)[fills.part] == own)


def _by_operation(toolpath: Toolpath) -> list[list[Run]]:
    """Each operation whole, in the order in which they end; but as planned if a part would come loose."""

    def kind(run: Run) -> tuple[int, str]:
        return run.head, run.operation.name

    planned = [run for run in toolpath.runs() if run.lit]
    last = {kind(run): place for place, run in enumerate(planned)}
    runs = sorted(planned, key=lambda run: last[kind(run)])
    if runs != planned and toolpath.held and not _holds(toolpath, runs):
        runs = [
            *(run for run in runs if run.operation.marks),
            *(run for run in planned if not run.operation.marks),
        ]
    return [list(own) for _, own in groupby(runs, kind)]


def _holds(toolpath: Toolpath, runs: list[Run]) -> bool:
    rows = np.concatenate(
        [np.arange(run.rows.start, run.rows.stop) for run in runs if not run.operation.marks]
    )
    try:
        check_holding(
            toolpath.moves[rows[(toolpath.kind[rows] == Kind.LINE) & toolpath.last_pass[rows]]],
            toolpath.tolerance,
        )
    except VerificationError:
        return False
    return True


def as_dxf(plan: Writable) -> str:
    """The ordered paths as DXF, with a layer for each step."""
    toolpath = toolpath_of(plan)
    return dxf_text("R2000", True, lambda document: _draw(document, toolpath))


def _draw(document: Any, toolpath: Toolpath) -> None:
    for step in _steps(toolpath):
        document.layers.add(step.name, color=step.colour[0])
        for trail in step.paths:
            points = np.r_[trail.start, trail.end[-1]]
            rows = np.column_stack([points.real, points.imag, np.r_[trail.bulge, 0]]).tolist()
            document.modelspace().add_lwpolyline(rows, "xyb", dxfattribs={"layer": step.name})


def as_svg(plan: Writable) -> str:
    """The page's lower left corner is (0, 0), so the coordinates are the drawing's."""
    toolpath = toolpath_of(plan)
    corner = toolpath.moves[toolpath.lit].bounds()[2:]
    width, height = np.maximum(np.ceil(corner), 1).astype(int).tolist()
    lines = [
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{width}mm" height="{height}mm" '
        f'viewBox="0 0 {width} {height}" fill="none" stroke-width="0.1">'
    ]
    for step in _steps(toolpath):
        data = [_path_data(trail, height) for trail in step.paths]
        lines.append(f'<g id="{step.name}" {"fill" if step.fills else "stroke"}="{step.colour[1]}">')
        lines += _filled_shapes(step.fills, data) if step.fills else [f'<path d="{own}"/>' for own in data]
        lines.append("</g>")
    return "\n".join([*lines, "</svg>", ""])


def _filled_shapes(fills: Layout, data: list[str]) -> list[str]:
    starts = fills.contour_starts()
    nonzero = fills.tags_marked(NONZERO)[fills.tag[starts]]
    shapes = groupby(
        zip(fills.shapes_to_fill()[starts].tolist(), nonzero.tolist(), data, strict=True), lambda own: own[:2]
    )
    return [
        f'<path fill-rule="{"nonzero" if is_nonzero else "evenodd"}" '
        f'd="{" ".join(own[2] for own in contours)}"/>'
        for (_, is_nonzero), contours in shapes
    ]


def _path_data(trail: Segments, height: float) -> str:
    def place(point: complex) -> str:
        return f"{point.real:.6f},{height - point.imag:.6f}"

    commands = ["M" + place(trail.start[0])]
    radii = np.abs(trail.centre - trail.start).tolist()
    for end, bulge, radius in zip(trail.end.tolist(), trail.bulge.tolist(), radii, strict=True):
        commands.append((f"A{radius:.6f},{radius:.6f} 0 0 {int(bulge < 0)} " if bulge else "L") + place(end))
    return " ".join(commands)
