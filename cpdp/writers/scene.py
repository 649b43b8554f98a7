"""A Toolpath as strokes on a canvas, which every kind of picture draws from."""

import re
from dataclasses import dataclass

import numpy as np

from cpdp.job.units import NUMBER
from cpdp.toolpath import Kind, Writable, toolpath_of

SIZE, MARGIN = 1000, 24
AIR_COLOUR, MARK_COLOUR = "#e8590c", "#adb5bd"
KERF_COLOUR, LEAD_COLOUR, TAB_COLOUR, WARNING_COLOUR = "#d3d7dd", "#e64980", "#fab005", "#e03131"
MOST_WARNINGS = 200
HEAD_COLOURS = ("#1c5fb8", "#2b9348", "#a23bb5", "#0b9aa2", "#b08900", "#c2255c")
# With one head the colour runs from the first of these to the last as the job goes on.
_ORDER_COLOURS = np.array([(28, 40, 140), (24, 130, 160), (70, 175, 60)])


@dataclass(frozen=True)
class Stroke:
    points: np.ndarray  # in canvas pixels, y down
    kind: str  # cut, mark or air; and drawn over those, lead or tab
    colour: str
    head: int


@dataclass(frozen=True)
class Scene:
    width: int
    height: int
    origin: complex
    strokes: list[Stroke]
    caption: str
    kerf: float  # in pixels
    overlays: list[Stroke]
    warnings: list[tuple[int, complex]]  # the number of each, at each place that it names


def compose(plan: Writable) -> Scene:
    """A stroke for each run of the Toolpath."""
    toolpath = toolpath_of(plan)
    left, bottom, right, top = toolpath.bounds()
    scale = (SIZE - 2 * MARGIN) / max(right - left, top - bottom)

    def pixels(points: np.ndarray) -> np.ndarray:
        return (points - complex(left, top)).conj() * scale + complex(MARGIN, MARGIN)

    cut_lengths = toolpath.moves.lengths() * (toolpath.lit & ~toolpath.marking)
    done = (np.cumsum(cut_lengths) - cut_lengths) / cut_lengths.sum()
    lines, source = toolpath.moves.flatten(0.05 / scale)
    first_line = np.searchsorted(source, np.arange(len(toolpath) + 1))
    strokes = []
    for run in toolpath.runs():
        own = lines[first_line[run.rows.start] : first_line[run.rows.stop]]
        if not run.lit:
            kind, colour = "air", AIR_COLOUR
        elif run.operation.marks:
            kind, colour = "mark", MARK_COLOUR
        elif toolpath.heads > 1:
            kind, colour = "cut", HEAD_COLOURS[run.head % len(HEAD_COLOURS)]
        else:
            kind, colour = "cut", _shade(done[run.rows.start])
        strokes.append(Stroke(pixels(np.r_[own.start[0], own.end]), kind, colour, run.head))
    caption = "cut {cut_length:.6g}, air {air_length:.6g} (dashed), {pierces} pierces; {status}"
    width, height = (round(side * scale) + 2 * MARGIN for side in (right - left, top - bottom))
    origin = complex(pixels(np.array(toolpath.origin)))
    overlays = [
        Stroke(
            pixels(np.r_[lines.start[first_line[row]], lines.end[first_line[row] : first_line[row + 1]]]),
            "lead",
            LEAD_COLOUR,
            0,
        )
        for row in np.flatnonzero(toolpath.kind > Kind.LINE).tolist()
    ]
    overlays += [
        Stroke(ends, "tab", TAB_COLOUR, 0)
        for ends in pixels(np.column_stack([toolpath.tabs.start, toolpath.tabs.end]))
    ]
    kerf = scale * max(toolpath.sheet.process.by_layer("kerf"))
    warnings = [
        (number, complex(pixels(np.array(place))))
        for number, place in _places_of(toolpath.facts.get("warnings", []))
    ]
    keys = {
        "kerf grey": kerf,
        "leads pink": (toolpath.kind > Kind.LINE).any(),
        "tabs yellow": len(toolpath.tabs),
        "warnings ringed": warnings,
    }
    caption = "; ".join([caption.format(**toolpath.facts), *(key for key, shown in keys.items() if shown)])
    return Scene(
        max(width, 480, 7 * len(caption) + 2 * MARGIN),
        height,
        origin,
        strokes,
        caption,
        kerf,
        overlays,
        warnings,
    )


def _places_of(warnings: list[str]) -> list[tuple[int, complex]]:
    return [
        (number, complex(float(x), float(y)))
        for number, warning in enumerate(warnings[:MOST_WARNINGS], start=1)
        for x, y in re.findall(rf"\(({NUMBER}), ({NUMBER})\)", warning)
    ]


def _shade(fraction: float) -> str:
    return "#" + "".join(
        f"{round(np.interp(fraction, (0, 0.5, 1), channel)):02x}" for channel in _ORDER_COLOURS.T
    )
