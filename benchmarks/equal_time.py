"""The engine's air against LKH's, in LKH's free order and the same processor time."""

import argparse
import os
import time
from pathlib import Path
from typing import Any

import cpdp
from benchmarks.contenders import PEERS, Case, lkh, trails_of
from benchmarks.peers import layouts
from benchmarks.scoring import score
from benchmarks.sheets import as_layout, generate
from benchmarks.table import print_table
from cpdp import Layout, Machine, Settings
from cpdp.geometry.clean import clean
from cpdp.geometry.cutgraph import build_graph
from cpdp.planning import solve_graph


def race(layout: Layout, seconds: float) -> dict[str, Any]:
    """LKH's limit leaves out its preprocessing, so the engine gets the time that LKH really took."""
    case = Case(layout, build_graph(clean(layout)), Machine(), seconds)
    started = time.perf_counter()
    theirs = lkh(case, seconds)
    budget = time.perf_counter() - started
    plan = solve_graph(case.graph, case.machine, Settings(order="free", time_limit=budget))
    airs = [score(trails, case.graph, case.machine).air for trails in (trails_of(plan), theirs)]
    return {
        "layout": layout.name,
        "edges": len(case.graph),
        "budget s": budget,
        "our s": plan.seconds,
        "status": plan.status,
        "air / LKH's": f"{airs[0] / airs[1]:.4f}",
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--layouts", type=Path, help="a folder with esicup/, shop/ and sparrow/")
    parser.add_argument("--seconds", type=float, default=2.0, help="of LKH's search")
    args = parser.parse_args()
    os.sched_setaffinity(0, {min(os.sched_getaffinity(0))})  # LKH has one thread
    cpdp.solve(as_layout(generate("holes", 600)), iterations=1000)
    nests = (layout for group in ("touching", "spaced") for layout in layouts(group, args.layouts))
    print_table(
        race(nest, args.seconds) for nest in nests if len(build_graph(clean(nest))) <= PEERS["LKH"][1]
    )


if __name__ == "__main__":
    main()
