"""Both of the paper's models on its ten nests, with no start."""

import argparse
from concurrent.futures import ThreadPoolExecutor

import cpdp
from benchmarks.layouts import NESTS, paper_nest


def cells(name: str, model: str, solver: str, seconds: float) -> str:
    layout = paper_nest(name)
    plan = cpdp.solve(layout, model=model, solver=solver, order="free", start="none", time_limit=seconds)
    best = "none" if plan.objective is None else f"{plan.objective:.1f}"
    return f"{best} | {plan.bound:.1f} | {f'{plan.seconds:.1f}' if plan.status == 'optimal' else 'TL'}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--solver", default="scip")
    parser.add_argument("--seconds", type=float, default=120)
    parser.add_argument("--jobs", type=int, default=2)
    args = parser.parse_args()
    print("| nest | TSP best | bound | time | GTSP best | bound | time |\n" + "|---" * 7 + "|")
    with ThreadPoolExecutor(args.jobs) as pool:
        rows = {
            n: [pool.submit(cells, n, m, args.solver, args.seconds) for m in ("tsp", "gtsp")] for n in NESTS
        }
        for name, row in rows.items():
            print(f"| {name} | {' | '.join(cell.result() for cell in row)} |", flush=True)


if __name__ == "__main__":
    main()
