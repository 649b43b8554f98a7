"""What HiGHS's settings can do for the paper's models. Each model gets the same ones and the same time."""

import argparse
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from itertools import product
from typing import Any
from unittest.mock import patch

import cpdp
from benchmarks.layouts import paper_nest
from cpdp.geometry.clean import clean
from cpdp.geometry.cutgraph import build_graph
from cpdp.models import gtsp, gtsp_rounds, runner, tsp
from cpdp.support.clock import Clock

MODELS: dict[str, Any] = {"tsp": tsp.Tsp, "gtsp": gtsp.Gtsp, "gtsp-rounds": gtsp_rounds.GtspRounds}
CANDIDATES: dict[str, dict[str, Any]] = {
    "defaults": {},
    "no presolve": {"presolve": "off"},
    "less work at the root": {
        "mip_detect_symmetry": False,
        "mip_find_analytic_centre": False,
        "mip_heuristic_run_feasibility_jump": False,
    },
    "cheaper nodes": {"mip_allow_cut_separation_at_nodes": False, "mip_pscost_minreliable": 0},
}


def outcome(seconds: float, case: tuple[str, str, str]) -> str:
    nest, model, candidate = case
    graph = build_graph(clean(paper_nest(nest)))
    settings = cpdp.Settings(model, "free", seconds, start="none")
    clock = Clock(seconds)
    with patch.object(MODELS[model], "highs_options", CANDIDATES[candidate]):
        plan = runner._rounds(MODELS[model], cpdp.Plan(graph, cpdp.Machine(), settings), lambda _: None)
    if plan.status == "optimal":
        return f"proven in {clock.elapsed:.0f} s"
    return "no path" if plan.objective is None else f"{plan.objective:.1f}, gap {plan.gap:.1f}%"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("nests", nargs="*", default=["rco1", "blaz1"])
    parser.add_argument("--seconds", type=float, default=40)
    args = parser.parse_args()
    cases = list(product(args.nests, MODELS, CANDIDATES))
    with ProcessPoolExecutor(2) as pool:
        for case, result in zip(cases, pool.map(partial(outcome, args.seconds), cases), strict=True):
            print(*case, result, sep=" | ", flush=True)


if __name__ == "__main__":
    main()
