"""How far the engine's held paths are from the held optimum, which the exact GTSP model proves."""

import argparse
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numpy as np

import cpdp
from benchmarks.table import print_table


def tiny_layout(seed: int) -> cpdp.Layout:
    """Two triangles with a shared side, a hole in one, and a slit in the other or a part beside them."""
    rng = np.random.default_rng(seed)
    a, b, c, d = (
        np.array([(0, 0), (10, 0), (10, 10), (0, 10)]) + rng.uniform(-2, 2, (4, 2)) + rng.uniform(2, 8, 2)
    )

    def inside(*corners: np.ndarray) -> list[list[float]]:
        return list((rng.dirichlet([2, 2, 2], 3) @ np.array(corners)).tolist())

    polygons = [[p.tolist() for p in corners] for corners in ((a, b, c), (a, c, d))] + [inside(a, b, c)]
    if seed % 2:
        return cpdp.Layout.from_shapes(polygons, [inside(a, c, d)[:2]])
    return cpdp.Layout.from_shapes([*polygons, inside(a, c, d)])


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
