"""The paper's nests with their best paths, like its Figure 4."""

from dataclasses import dataclass

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection

from cpdp.core.layout import Layout
from cpdp.core.plan import Plan
from cpdp.core.segments import as_xy
from cpdp.study.reporting.drawing import COLOURS, Chart, finish, new_figure, styled
from cpdp.study.reporting.paper import PAPER, family

PAGE_INCHES, TITLE_INCHES, MOST_ROW_INCHES = 12.0, 0.55, 2.4
MARGIN = 0.06  # round a nest, as a share of its height
CUT_COLOUR, AIR_COLOUR, PART_COLOUR = COLOURS[0], COLOURS[1], "#dbe7f0"


@dataclass(frozen=True)
class Nest:
    """A drawing, its best plan, and the name of the model that found it."""

    name: str
    layout: Layout
    plan: Plan
    source: str

    @property
    def corners(self) -> np.ndarray:
        """The lower left and the upper right of its picture, which has the origin too."""
        points = as_xy(np.r_[self.layout.segments.start, self.layout.segments.end, self.plan.machine.origin])
        low, high = points.min(axis=0), points.max(axis=0)
        margin = MARGIN * ((high - low)[1] or (high - low)[0])
        return np.array([low - margin, high + margin])


def draw_nests(nests: list[Nest]) -> Chart | None:
    """A row for each of the paper's tables. The nests of a row are equally high."""
    rows: dict[str, list[Nest]] = {}
    for nest in sorted(nests, key=lambda nest: list(PAPER).index(nest.name)):
        rows.setdefault(family(nest.name), []).append(nest)
    if not rows:
        return None
    widths = [[np.divide(*np.ptp(nest.corners, axis=0)) for nest in row] for row in rows.values()]
    widest = max(map(sum, widths))
    height = min(PAGE_INCHES / widest, MOST_ROW_INCHES)
    with styled():
        figure = new_figure(max(height * widest, 5.2), len(rows) * (height + TITLE_INCHES) + 0.3)
        strips = figure.add_gridspec(len(rows), 1)
        for index, (row, ratios) in enumerate(zip(rows.values(), widths, strict=True)):
            panels = strips[index].subgridspec(1, len(row), width_ratios=ratios)
            for column, nest in enumerate(row):
                _draw(figure.add_subplot(panels[column]), nest)
        return finish(figure, "nests", "Each nest with its best path, its cost and the model that found it.")


def _draw(axes: Axes, nest: Nest) -> None:
    layout, plan = nest.layout, nest.plan
    error = 1e-3 * layout.segments.extent()
    outlines = [
        as_xy(layout.segments[start:stop].flatten(error)[0].start)
        for start, stop in layout.contour_limits()
        if layout.ring[start]
    ]
    axes.add_collection(PolyCollection(outlines, facecolor=PART_COLOUR))
    lines = plan.graph.pieces.flatten(error)[0]
    cuts = np.stack([as_xy(lines.start), as_xy(lines.end)], axis=1)
    axes.add_collection(LineCollection(list(cuts), color=CUT_COLOUR, linewidth=0.9, label="cut"))
    axes.add_collection(
        LineCollection(
            _air_moves(plan), color=AIR_COLOUR, linewidth=2, linestyle=(0, (1.5, 0.7)), label="air move"
        )
    )
    origin = plan.machine.origin
    axes.plot(origin.real, origin.imag, "ks", label="origin")
    (left, bottom), (right, top) = nest.corners
    axes.set(xlim=(left, right), ylim=(bottom, top), aspect="equal")
    axes.set_title(f"{nest.name}: {plan.objective:.1f}\n{nest.source}", fontsize=9)
    axes.set_axis_off()


def _air_moves(plan: Plan) -> list[np.ndarray]:
    graph, origin = plan.graph, plan.machine.origin
    moves = []
    for steps in plan.routes:
        leave = np.r_[origin, graph.points[graph.heads(steps)]]
        land = np.r_[graph.points[graph.tails(steps)], origin]
        moves += [as_xy(ends) for ends in np.column_stack([leave, land])[leave != land]]
    return moves
