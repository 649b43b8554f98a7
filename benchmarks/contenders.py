"""Each tool as a function from a layout to polylines in cutting order. Peers are imported only here."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from benchmarks.scoring import REACH, Trails
from cpdp import CutGraph, Layout, Machine, Plan, Settings
from cpdp.core.segments import Segments
from cpdp.models.transform import air_times, required_pairs, steps_of


@dataclass(frozen=True)
class Case:
    layout: Layout
    graph: CutGraph
    machine: Machine


def polyline(segments: Segments) -> np.ndarray:
    lines = segments.flatten(REACH / 6)[0] if segments.bulge.any() else segments
    return np.r_[lines.start[0], lines.end]


def trails_of(plan: Plan) -> Trails:
    return [polyline(trail) for trail in plan.trails()] if plan.routes else []


def drawn(layout: Layout) -> Trails:
    starts = layout.contour_starts().tolist()
    return [polyline(layout.segments[a:b]) for a, b in zip(starts, [*starts[1:], len(layout)], strict=True)]


def lkh(case: Case, seconds: float) -> Trails:
    """LKH on the 2R+1 nodes: one run, which searches for that long after its preprocessing."""
    from elkai import _elkai

    costs = air_times(case.graph, case.machine)
    # All pairs but an edge's own cost extra, so each edge is used.
    weights = np.round(1e6 * (1 + costs / costs.max())).astype(int)
    first, second = np.array(required_pairs(case.graph)).T
    weights[first, second] = weights[second, first] = 0
    np.fill_diagonal(weights, 0)
    limit = f"TIME_LIMIT = {seconds}\nMAX_TRIALS = 100000000\n"
    problem = f"TYPE : TSP\nDIMENSION : {len(weights)}\nEDGE_WEIGHT_TYPE : EXPLICIT\n"
    problem += "EDGE_WEIGHT_FORMAT : FULL_MATRIX\nEDGE_WEIGHT_SECTION\n"
    problem += "".join(" ".join(map(str, row)) + "\n" for row in weights.tolist())
    tour = np.array(_elkai.solve_problem(f"RUNS = 1\n{limit}PROBLEM_FILE = :stdin:\n", problem)) - 1
    nodes = np.roll(tour, -tour.argmin())[1:].tolist()
    return trails_of(Plan(case.graph, case.machine, Settings(order="free"), (steps_of(nodes),)))


def vpype(commands: str, case: Case) -> Trails:
    import vpype as library
    import vpype_cli

    pixels = library.UNITS["mm"]
    document = library.Document(library.LineCollection([line * pixels for line in drawn(case.layout)]))
    return [line / pixels for line in vpype_cli.execute(commands, document).layers[1]]


def meerk40t(case: Case) -> Trails:
    """Its planner alone, with inner shapes first, in whole micrometres."""
    from meerk40t.core.cutcode.cutcode import CutCode
    from meerk40t.core.cutplan import inner_first_ident, short_travel_cutcode
    from meerk40t.core.node.nutils import path_to_cutobjects
    from meerk40t.svgelements import Color, Path

    code = CutCode()
    for line in drawn(case.layout):
        path, points = Path(), np.round(line * 1000).tolist()
        path.move(points[0])
        for point in points[1:]:
            path.line(point)
        code.extend(path_to_cutobjects(path, {}, color=Color("red")))
    code._start_x = code._start_y = 0
    ordered: Any = short_travel_cutcode(inner_first_ident(code), complete_path=True, grouped_inner=True)
    return [np.array([complex(*cut.start), complex(*cut.end)]) / 1000 for cut in ordered.flat()]


_SORT = "linemerge linesort --two-opt"
# Those that run to their own end, with no limit.
PEERS: dict[str, Callable[[Case], Trails]] = {
    "vpype": partial(vpype, _SORT),
    "vpype, deduplicated": partial(vpype, f"splitall deduplicate {_SORT}"),
    "MeerK40t": meerk40t,
}
