"""The merged cuts in cutting order, as DXF or SVG: one path for each pierce, with arcs kept."""

import io
from collections.abc import Iterator
from itertools import groupby

import numpy as np

from cpdp.check import check_toolpath
from cpdp.core.segments import Segments
from cpdp.toolpath import Toolpath, Writable, toolpath_of

# For each head in turn: a DXF colour number and the same colour for SVG. Marks are blue.
_COLOURS = ((1, "#ff0000"), (3, "#00ff00"), (6, "#ff00ff"), (4, "#00ffff"), (2, "#ffff00"))


def _layers(toolpath: Toolpath) -> Iterator[tuple[str, tuple[int, str], Iterator[Segments]]]:
    """Another program sends these to a machine, so they pass the checker first."""
    check_toolpath(toolpath)
    lit = (run for run in toolpath.runs() if run.lit)
    for (marks, head), runs in groupby(lit, lambda run: (run.operation.marks, run.head)):
        trails = (toolpath.moves[run.rows] for run in runs)
        if marks:
            yield "MARK", (5, "#0000ff"), trails
        else:
            yield f"CUT{head + 1}" if toolpath.heads > 1 else "CUT", _COLOURS[head % len(_COLOURS)], trails


def as_dxf(plan: Writable) -> str:
    from ezdxf.filemanagement import new

    document = new("R2000", units=4)
    for name, (colour, _), trails in _layers(toolpath_of(plan)):
        document.layers.add(name, color=colour)
        for trail in trails:
            points = np.r_[trail.start, trail.end[-1]]
            rows = np.column_stack([points.real, points.imag, np.r_[trail.bulge, 0]]).tolist()
            document.modelspace().add_lwpolyline(rows, "xyb", dxfattribs={"layer": name})
    text = io.StringIO()
    document.write(text)
    return text.getvalue()


def as_svg(plan: Writable) -> str:
    """The page's lower left corner is (0, 0), so the coordinates are the drawing's."""
    toolpath = toolpath_of(plan)
    corner = toolpath.moves[toolpath.lit].bounds()[2:]
    width, height = np.maximum(np.ceil(corner), 1).astype(int).tolist()
    lines = [
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{width}mm" height="{height}mm" '
        f'viewBox="0 0 {width} {height}" fill="none" stroke-width="0.1">'
    ]
    for name, (_, colour), trails in _layers(toolpath):
        lines.append(f'<g id="{name}" stroke="{colour}">')
        lines += [f'<path d="{_path_data(trail, height)}"/>' for trail in trails]
        lines.append("</g>")
    return "\n".join([*lines, "</svg>", ""])


def _path_data(trail: Segments, height: float) -> str:
    def place(point: complex) -> str:
        return f"{point.real:.6f},{height - point.imag:.6f}"

    commands = ["M" + place(trail.start[0])]
    radii = np.abs(trail.centre - trail.start).tolist()
    for end, bulge, radius in zip(trail.end.tolist(), trail.bulge.tolist(), radii, strict=True):
        commands.append((f"A{radius:.6f},{radius:.6f} 0 0 {int(bulge < 0)} " if bulge else "L") + place(end))
    return " ".join(commands)
