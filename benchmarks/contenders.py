"""Each tool as a function from a layout to polylines in cutting order. Peers are imported only here."""

import time
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from statistics import median
from typing import Any, TypeVar

import numpy as np

from benchmarks.scoring import REACH, Trails
from benchmarks.sheets import as_layout, generate
from cpdp import CutGraph, Layout, Machine, Plan, Settings
from cpdp.core.segments import Segments
from cpdp.geometry.clean import clean
from cpdp.geometry.cutgraph import build_graph
from cpdp.models.transform import air_times, required_pairs, steps_of
from cpdp.planning import solve_graph

Result = TypeVar("Result")
SHORT, REPEATS = 0.5, 7


@dataclass(frozen=True)
class Case:
    layout: Layout
    graph: CutGraph
    machine: Machine
    time_limit: float


def polyline(segments: Segments) -> np.ndarray:
    lines = segments.flatten(REACH / 6)[0] if segments.bulge.any() else segments
    return np.r_[lines.start[0], lines.end]


def trails_of(plan: Plan) -> Trails:
    return [polyline(trail) for trail in plan.trails()] if plan.routes else []


def drawn(layout: Layout) -> Trails:
    starts = layout.contour_starts().tolist()
    return [polyline(layout.segments[a:b]) for a, b in zip(starts, [*starts[1:], len(layout)], strict=True)]


def lkh(case: Case, seconds: float | None = None) -> Trails:
    """LKH on the 2R+1 nodes: one run, or one that searches for that long after its preprocessing."""
    from elkai import _elkai

    costs = air_times(case.graph, case.machine)
    # All pairs but an edge's own cost extra, so each edge is used.
    weights = np.round(1e6 * (1 + costs / costs.max())).astype(int)
    first, second = np.array(required_pairs(case.graph)).T
    weights[first, second] = weights[second, first] = 0
    np.fill_diagonal(weights, 0)
    limit = f"TIME_LIMIT = {seconds}\nMAX_TRIALS = 100000000\n" if seconds else ""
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


def paper_tsp(case: Case) -> Trails:
    settings = Settings("tsp-integer", "free", case.time_limit, solver="scip")
    return trails_of(solve_graph(case.graph, case.machine, settings))


_SORT = "linemerge linesort --two-opt"
# Each peer, and the most edges that it is given.
PEERS: dict[str, tuple[Callable[[Case], Trails], int]] = {
    "LKH": (lkh, 1100),
    "vpype": (partial(vpype, _SORT), 25_000),
    "vpype dedup": (partial(vpype, f"splitall deduplicate {_SORT}"), 5000),
    "MeerK40t": (meerk40t, 5000),
    "paper TSP": (paper_tsp, 80),
}


def repeated(run: Callable[[int], Result], seconds: Callable[[Result], float]) -> list[Result]:
    """One run, or several of a short one, whose time is otherwise mostly that of cold caches."""
    first = run(0)
    return [first, *map(run, range(1, REPEATS if seconds(first) < SHORT else 1))]


def timed(peer: str, case: Case, _report: Any) -> tuple[Trails, float]:
    run = PEERS[peer][0]
    if peer != "paper TSP":  # so that importing is not timed
        small = as_layout(generate("spaced", 10))
        run(Case(small, build_graph(clean(small)), case.machine, case.time_limit))

    def once(_: int) -> tuple[Trails, float]:
        started = time.perf_counter()
        return run(case), time.perf_counter() - started

    runs = repeated(once, lambda result: result[1])
    return runs[0][0], median(seconds for _, seconds in runs)
