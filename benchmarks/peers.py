"""The engine and its peers on the same layouts, on one core, scored in the same way."""

import os
import time
from collections.abc import Iterator
from dataclasses import replace

import cpdp
from benchmarks.contenders import PEERS, Case, lkh, trails_of
from benchmarks.data import ESICUP, PUBLIC
from benchmarks.kept import keep
from benchmarks.layouts import full_size, paper_nest, spaced_out
from benchmarks.scoring import Trails, score
from benchmarks.sheets import as_layout, generate
from benchmarks.table import Row
from cpdp import Layout, Machine, Settings
from cpdp.geometry.clean import clean
from cpdp.geometry.cutgraph import build_graph
from cpdp.planning import solve_graph

SECONDS = 2.0  # of our search, and of LKH's after its preprocessing
GROUPS = {"touching": Machine(), "spaced": Machine(), "with pierces": Machine(20, 200, 1)}


def layouts(group: str) -> Iterator[Layout]:
    nests = [paper_nest(name) for name in ("rco1", "rco3", "blaz5")]
    nests += [cpdp.read(PUBLIC / "esicup" / f"{name}.xml") for name in ESICUP]
    yield from map(full_size if group == "touching" else spaced_out, nests)
    for kind in ("touching",) if group == "touching" else ("spaced", "holes", "nested"):
        for edges in (100, 300, 900):
            yield replace(as_layout(generate(kind, edges)), name=f"{kind} {edges}")


def contests(group: str, layout: Layout) -> Iterator[Row]:
    """A row for each peer."""
    case = Case(layout, build_graph(clean(layout)), GROUPS[group])

    def contest(peer: str, trails: Trails, plan: cpdp.Plan) -> Row:
        ours, theirs = (score(own, case.graph, case.machine) for own in (trails_of(plan), trails))
        if ours.missed or (ours.loose and plan.settings.held):
            raise SystemExit(f"{layout.name}: the engine's path scores {ours}")
        return {
            "group": group,
            "layout": layout.name,
            "edges": len(case.graph),
            "peer": peer,
            "our_status": plan.status,
            "our_gap": plan.gap,
            "our_seconds": plan.seconds,
            "our_total": ours.total,
            "our_air": ours.air,
            **{f"their_{name}": getattr(theirs, name) for name in ("total", "air", "loose", "missed")},
        }

    held = solve_graph(replace(case.graph), case.machine, Settings(time_limit=SECONDS))
    for peer, run in PEERS.items():
        yield contest(peer, run(case), held)
    if not case.machine.pierce_time:
        # LKH's limit leaves out its preprocessing, so the engine gets the time that LKH really took.
        started = time.perf_counter()
        trails = lkh(case, SECONDS)
        equal = Settings(order="free", time_limit=time.perf_counter() - started)
        yield contest("LKH", trails, solve_graph(replace(case.graph), case.machine, equal))


if __name__ == "__main__":
    os.sched_setaffinity(0, {min(os.sched_getaffinity(0))})
    # Loading is not timed: HiGHS, the matching and the compiled loops.
    for warm in (generate("touching", 30), generate("touching", 600), generate("holes", 600)):
        cpdp.solve(as_layout(warm), iterations=1000)
    keep("peers", (row for group in GROUPS for layout in layouts(group) for row in contests(group, layout)))
