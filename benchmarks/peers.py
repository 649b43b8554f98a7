"""The engine and its peers on the same layouts, scored the same way. Prints Markdown tables."""

import argparse
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from statistics import median
from typing import Any

import numpy as np

import cpdp
from benchmarks.contenders import PEERS, Case, repeated, timed, trails_of
from benchmarks.layouts import SHEET_LENGTH, full_size, paper_nest, spaced_out
from benchmarks.scoring import Score, score
from benchmarks.sheets import as_layout, generate
from benchmarks.table import print_table
from cpdp import Layout, Machine, Plan, Settings
from cpdp.geometry.clean import clean
from cpdp.geometry.cutgraph import build_graph
from cpdp.geometry.retracing import with_retraced_slits
from cpdp.planning import solve_graph
from cpdp.support.clock import Clock
from cpdp.support.worker import Overdue, run_isolated

LIMIT, RETRACE = 5.0, 1.0
GROUPS = {"touching": Machine(), "spaced": Machine(), "pierce": Machine(20, 200, 1)}
ESICUP = ("fu", "blaz", "albano", "trousers", "shirts", "swim")


def layouts(group: str, public: Path | None) -> Iterator[Layout]:
    nests = [paper_nest(name) for name in ("rco1", "rco3", "blaz5")]
    nests += [cpdp.read(public / "esicup" / f"{name}.xml") for name in ESICUP] if public else []
    yield from map(full_size if group == "touching" else spaced_out, nests)
    for kind in ("touching",) if group == "touching" else ("spaced", "holes", "nested"):
        for edges in (100, 300, 900):
            yield replace(as_layout(generate(kind, edges)), name=f"{kind} {edges}")
    if public and group != "touching":
        for layout in drawings(public):
            graph = build_graph(clean(layout))
            # A single shape is no spaced nest.
            if graph.component.any() and (group == "pierce" or len(graph) <= PEERS["LKH"][1]):
                yield layout


def drawings(public: Path) -> Iterator[Layout]:
    for file in sorted(file for file in (public / "shop").glob("*") if file.suffix in (".dxf", ".svg")):
        yield replace(cpdp.read(file), name=file.name)
    for file in sorted((public / "sparrow").glob("*.svg")):
        layout = replace(cpdp.read(file, layers=["items"]), name=file.name)  # the rest are dashed copies
        # In a tiny drawing the score cannot tell neighbouring outlines apart.
        yield full_size(layout) if layout.segments.extent() < SHEET_LENGTH else layout


def run_peer(peer: str, case: Case, patience: float) -> tuple[Score, float] | None:
    if len(case.graph) <= PEERS[peer][1]:
        with suppress(Overdue):
            trails, seconds = run_isolated(timed, (peer, case), Clock(patience))
            return score(trails, case.graph, case.machine), seconds
    return None


def run_engine(case: Case, limit: float, order: str = "held") -> tuple[Plan, Score]:
    """Of a short run's repeats, each with its own seed, the median plan and the median time."""

    def once(seed: int) -> Plan:
        return solve_graph(
            replace(case.graph), case.machine, Settings(order=order, time_limit=limit, seed=seed)
        )

    plans = sorted(repeated(once, lambda plan: plan.seconds), key=lambda plan: plan.objective or 0)
    plan = replace(plans[len(plans) // 2], seconds=median(plan.seconds for plan in plans))
    return plan, score(trails_of(plan), case.graph, case.machine)


def retraced_total(case: Case) -> float | None:
    """Our total if short slits may be cut there and back, as vpype cuts those that are drawn so."""
    graph, slits = with_retraced_slits(case.graph, RETRACE)
    if not slits:
        return None
    plan = solve_graph(graph, case.machine, Settings(time_limit=LIMIT))
    return sound(score(trails_of(plan), case.graph, case.machine), case).total


def sound(ours: Score, case: Case) -> Score:
    if ours.missed or ours.loose:
        raise SystemExit(f"{case.layout.name}: the engine's path scores {ours}")
    return ours


def compare(group: str, layout: Layout, patience: float) -> dict[str, Any]:
    case = Case(layout, build_graph(clean(layout)), GROUPS[group], LIMIT)
    plan, ours = run_engine(case, LIMIT)
    sound(ours, case)
    row: dict[str, Any] = {
        "layout": layout.name,
        "edges": len(case.graph),
        "gap %": plan.gap,
        "air gap %": plan.air_gap,
        "s": plan.seconds,
    }
    for peer in PEERS:
        if peer == "LKH" and group == "pierce":
            continue
        result = run_peer(peer, case, patience)
        theirs, seconds = result or (None, patience if len(case.graph) <= PEERS[peer][1] else None)
        row[f"{peer} total"] = (
            theirs
            and f"{theirs.total / ours.total:.3f}{'*' if theirs.loose else ''}{'!' if theirs.missed else ''}"
        )
        if peer == "vpype" and group == "pierce":
            row["air / vpype's"] = theirs and ours.air / theirs.air
            total = retraced_total(case)
            row["vpype total / retraced"] = theirs and total and f"{theirs.total / total:.3f}"
        if peer == "LKH":
            row["LKH s"] = seconds if theirs or not seconds else f">{seconds:g}"
    return row


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--layouts", type=Path, help="a folder with esicup/, shop/ and sparrow/")
    parser.add_argument("--group", action="append", choices=GROUPS)
    parser.add_argument("--patience", type=float, default=600, help="seconds that a peer may take")
    args = parser.parse_args()
    # As for the peers, loading is not timed: HiGHS, the matching and the compiled loops.
    for kind, edges in (("touching", 30), ("touching", 600), ("holes", 600)):
        cpdp.solve(as_layout(generate(kind, edges)), iterations=1000, progress=print)
    print("A peer's total is a ratio to ours. * it cuts loose material. ! it misses lines.")
    for group in args.group or GROUPS:
        print(f"\n## {group}\n")
        rows = print_table(compare(group, layout, args.patience) for layout in layouts(group, args.layouts))
        if group == "pierce":
            print("\nMean air against vpype's:", f"""{np.mean([row["air / vpype's"] for row in rows]):.2f}""")


if __name__ == "__main__":
    main()
