"""Large generated sheets: how soon there is a path, the gap in time, and the memory."""

import resource
import time
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from typing import Any

import cpdp
from benchmarks.kept import keep
from benchmarks.sheets import EDGES_A_PART, as_layout, generate
from benchmarks.table import Row
from cpdp.writers.gcode import programs

MACHINES: dict[str, dict[str, Any]] = {
    "none": {},
    "1 s a pierce": {"cut_speed": 20, "air_speed": 200, "pierce_time": 1},
    "grbl, kerf and leads": {"profile": "grbl", "kerf": 0.2, "lead_in": 2},
}
# The kind of sheet, about how many edges it has, the machine, and the time limit.
CASES = [
    *((kind, 10_000, machine, 5) for machine in ("none", "1 s a pierce") for kind in EDGES_A_PART),
    ("touching", 100_000, "none", 50),
    ("holes", 100_000, "1 s a pierce", 50),
    ("holes", 55_000, "grbl, kerf and leads", 5),
]


def sheet_row(kind: str, edges: int, machine: str, limit: float) -> Row:
    """To be run in a process of its own, so that the memory is its own."""
    settings = MACHINES[machine]
    cpdp.solve(as_layout(generate(kind, 300)), iterations=100, **settings)  # loading is not timed
    layout = as_layout(generate(kind, edges))
    started = time.perf_counter()
    first = cpdp.solve(layout, time_limit=1e-3, **settings)
    if "profile" in settings:
        programs(first)
    to_first = time.perf_counter() - started
    del first
    plan = cpdp.solve(layout, time_limit=limit, **settings)
    return {
        "sheet": kind,
        "edges": len(plan.graph),
        "contours": len(layout.contour_starts()),
        "machine": machine,
        "first_seconds": to_first,
        "limit": limit,
        "status": plan.status,
        "gap": plan.gap,
        "air_gap": plan.air_gap,
        "gigabytes": resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20,
    }


if __name__ == "__main__":
    with ProcessPoolExecutor(1, get_context("spawn"), max_tasks_per_child=1) as pool:
        keep("scale", (pool.submit(sheet_row, *case).result() for case in CASES))
