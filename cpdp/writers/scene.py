"""A plan as strokes on a canvas, which every kind of picture draws from."""

from dataclasses import dataclass

import numpy as np

from cpdp.plan import Plan

SIZE, MARGIN = 1000, 24
AIR_COLOUR, MARK_COLOUR = "#e8590c", "#adb5bd"
HEAD_COLOURS = ("#1c5fb8", "#2b9348", "#a23bb5", "#0b9aa2", "#b08900", "#c2255c")
# With one head the colour runs from the first of these to the last as the job goes on.
_ORDER_COLOURS = np.array([(28, 40, 140), (24, 130, 160), (70, 175, 60)])


@dataclass(frozen=True)
class Stroke:
    points: np.ndarray  # in canvas pixels, y down
    kind: str  # cut, mark or air
    colour: str
    head: int


@dataclass(frozen=True)
class Scene:
    width: int
    height: int
    origin: complex
    strokes: list[Stroke]
    caption: str


def compose(plan: Plan) -> Scene:
    origin = plan.machine.origin
    boxes = [part.graph.pieces.bounds() for part in (plan, plan.marks) if part]
    corners = np.array([*boxes, (origin.real, origin.imag) * 2])
    (left, bottom), (right, top) = corners[:, :2].min(axis=0), corners[:, 2:].max(axis=0)
    scale = (SIZE - 2 * MARGIN) / max(right - left, top - bottom)

    def pixels(points: np.ndarray) -> np.ndarray:
        return (points - complex(left, top)).conj() * scale + complex(MARGIN, MARGIN)

    strokes, done, total = [], 0.0, float(plan.graph.lengths().sum())
    for head in range(len(plan.routes)):
        here = origin
        marks = [("mark", trail) for trail in plan.marks.trails()] if plan.marks and head == 0 else []
        for kind, trail in marks + [("cut", trail) for trail in plan.trails(head)]:
            colour = MARK_COLOUR
            if kind == "cut":
                colour = (
                    HEAD_COLOURS[head % len(HEAD_COLOURS)] if len(plan.routes) > 1 else _shade(done / total)
                )
                done += float(trail.lengths().sum())
            lines = trail.flatten(0.05 / scale)[0] if trail.bulge.any() else trail
            strokes.append(Stroke(pixels(np.array([here, lines.start[0]])), "air", AIR_COLOUR, head))
            strokes.append(Stroke(pixels(np.r_[lines.start[0], lines.end]), kind, colour, head))
            here = lines.end[-1]
        strokes.append(Stroke(pixels(np.array([here, origin])), "air", AIR_COLOUR, head))
    caption = f"cut {plan.cut_length:.6g}, air {plan.air_length:.6g} (dashed), "
    caption += f"{plan.pierces} pierces; {plan.status}"
    width, height = (round(side * scale) + 2 * MARGIN for side in (right - left, top - bottom))
    return Scene(max(width, 480), height, complex(pixels(np.array(origin))), strokes, caption)


def _shade(fraction: float) -> str:
    return "#" + "".join(
        f"{round(np.interp(fraction, (0, 0.5, 1), channel)):02x}" for channel in _ORDER_COLOURS.T
    )
