"""Time to a proof: the engine on the reference nests, and the paper's TSP model on the same nest."""

import argparse
import csv
from pathlib import Path
from typing import Any

import cpdp
from benchmarks.layouts import NESTS, paper_nest
from benchmarks.table import print_table


def esicup_row(folder: Path, reference: dict[str, str]) -> dict[str, Any]:
    """The references have no vertex where two outlines cross."""
    layout = cpdp.read(folder / reference["file"], solution=int(reference["solution"]))
    free, held = cpdp.solve(layout, order="free", split_crossings=False), cpdp.solve(layout)
    optimum = cpdp.solve(layout, order="free")
    return {
        "nest": f"{reference['file']} {reference['solution']}",
        "status": free.status,
        "off the reference": (free.objective or 0) / float(reference["optimum"]) - 1,
        "s": free.seconds,
        "held air / free": (held.air_length or 0) / (optimum.air_length or 1),
    }


def race(name: str, seconds: float) -> dict[str, Any]:
    engine = cpdp.solve(paper_nest(name), model="engine", order="free")
    tsp = cpdp.solve(
        paper_nest(name), model="tsp", order="free", solver="scip", start="none", time_limit=seconds
    )
    ratio = f"{'' if tsp.status == 'optimal' else '>'}{tsp.seconds / engine.seconds:.0f}"
    return {
        "nest": name,
        "engine": engine.status,
        "engine s": engine.seconds,
        "TSP": tsp.status,
        "TSP s": tsp.seconds,
        "ratio": ratio,
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--layouts", type=Path, help="a folder with esicup/")
    parser.add_argument("--seconds", type=float, default=300, help="for the TSP model")
    args = parser.parse_args()
    plans = [cpdp.solve(paper_nest(name), model="engine", order="free") for name in NESTS]
    proven = sum(plan.status == "optimal" for plan in plans)
    print(f"{proven} paper nests proven in {sum(p.seconds for p in plans):.3f} s\n")
    if args.layouts:
        with (args.layouts / "esicup" / "reference.csv").open() as file:
            print_table(esicup_row(args.layouts / "esicup", reference) for reference in csv.DictReader(file))
        print()
    print_table([race("blaz1", args.seconds)])


if __name__ == "__main__":
    main()
