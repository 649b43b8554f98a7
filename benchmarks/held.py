"""How far the engine's held paths are from the held optimum, which the exact GTSP model proves."""

import argparse
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numpy as np

import cpdp
from benchmarks.table import print_table


def tiny_layout(seed: int) -> cpdp.Layout:
    """Two triangles that share a side and a third beside them. Two of them have a slit, and one a hole."""
    rng = np.random.default_rng(seed)
    a, b, c, d = np.array([(0, 0), (10, 0), (10, 10), (0, 10)]) + rng.uniform(-2, 2, (4, 2))
    apart = np.array([(14, 0), (24, 0), (19, 10)]) + rng.uniform(-2, 2, (3, 2))
    parts = np.array([(a, b, c), (a, c, d), apart]) + rng.uniform(-20, 10, 2)
    hole, *slits = (rng.dirichlet([2, 2, 2], 3) @ part for part in rng.permutation(parts))
    return cpdp.Layout.from_shapes([*parts.tolist(), hole.tolist()], [slit[:2].tolist() for slit in slits])


def row(seed: int, pierce: float, seconds: float) -> dict[str, Any]:
    layout = tiny_layout(seed)
    exact = cpdp.solve(layout, model="gtsp", solver="scip", pierce_time=pierce, time_limit=seconds)
    engine, free = (cpdp.solve(layout, order=order, pierce_time=pierce) for order in ("held", "free"))
    optimum = exact.objective or 1.0
    return {
        **{"seed": seed, "pierce": pierce, "edges": len(exact.graph), "exact": exact.status},
        "held over free %": round(100 * (optimum / (free.objective or 1) - 1), 4),
        "engine over held %": round(100 * ((engine.objective or 0) / optimum - 1), 4),
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--layouts", type=int, default=15)
    parser.add_argument("--seconds", type=float, default=60)
    args = parser.parse_args()
    with ThreadPoolExecutor(2) as pool:
        futures = [
            pool.submit(row, seed, pierce, args.seconds) for seed in range(args.layouts) for pierce in (0, 5)
        ]
        rows = [
            row for row in print_table(future.result() for future in futures) if row["exact"] == "optimal"
        ]
    print(f"\n{len(rows)} of {len(futures)} proven.")
    for name in ("held over free %", "engine over held %"):
        over = np.array([row[name] for row in rows])
        print(f"{name}: above zero in {(over > 0).sum()}, mean {over.mean():.3f}, most {over.max():.3f}")


if __name__ == "__main__":
    main()
