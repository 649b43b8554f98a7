"""Capacity: the engine against the optimum, on the small nests that ECVRP proves."""

import argparse
from typing import Any

import cpdp
from benchmarks.layouts import paper_nest
from benchmarks.table import print_table

NESTS = ("rco1-4parts", "rco1-6parts", "rco1", "blaz1-4parts", "blaz1")
SHARES = (0.57, 0.4)  # of the cut length, that one head can take


def capacity_row(name: str, share: float, seconds: float) -> dict[str, Any]:
    layout = paper_nest(name)
    capacity = round(share * cpdp.solve(layout, iterations=0).cut_length)
    exact = cpdp.solve(layout, model="ecvrp", order="free", capacity=capacity, time_limit=seconds)
    free, held = (cpdp.solve(layout, order=order, capacity=capacity) for order in ("free", "held"))
    best = exact.objective or float("nan")
    return {
        "nest": name,
        "capacity": capacity,
        "ECVRP": exact.status,
        "objective": best,
        "ECVRP s": exact.seconds,
        "engine over %": 100 * ((free.objective or 0) / best - 1),
        "engine s": free.seconds,
        "held over %": 100 * ((held.objective or 0) / best - 1),
    }


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=float, default=30, help="for ECVRP")
    limit = parser.parse_args().seconds
    print_table(capacity_row(name, share, limit) for name in NESTS for share in SHARES)
