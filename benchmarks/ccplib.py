"""Whole contours on CCPLib: from its given entries, and from anywhere."""

import argparse
import csv
import statistics
from fnmatch import fnmatch
from pathlib import Path
from typing import Any

import cpdp
from benchmarks.outside import scored
from benchmarks.table import print_table
from cpdp.job.profile import load_profile

PROVABLE = 56  # contours


def seconds_for(contours: int, anywhere: bool, nest: str) -> float:
    if not has_entries(nest):
        return 60
    if anywhere:
        return 3 if contours <= 150 else 10
    return 1 if contours <= PROVABLE else 10


def nest_row(reference: dict[str, str], anywhere: bool, args: argparse.Namespace) -> dict[str, Any]:
    layout = cpdp.read(args.folder / f"{reference['instance']}.dxf")
    contours = int(reference["contours"])
    limit = seconds_for(contours, anywhere, reference["instance"])
    entries: dict[str, Any] = {"entry": "anywhere"} if anywhere else {"entry_layer": "entries"}
    plan = cpdp.solve(layout, visits="one", time_limit=limit, seed=args.seed, **entries)
    air, published = plan.air_length or 0.0, float(reference["published_air"])
    row = {
        "nest": reference["instance"],
        "contours": contours,
        "pierces": plan.pierces,
        "air": air,
        "published": published,
        "over %": 100 * (air / published - 1),
        "air gap %": plan.air_gap,
        "status": plan.status,
        "s": plan.seconds,
    }
    if not anywhere:
        row["off the optimum"] = air - float(reference["optimum_air"]) if reference["optimum_air"] else None
    if args.judge:
        judged = scored(plan, load_profile("grbl"), args.judge)
        row |= {"pierces": judged["pierces"], "cut loose": judged["cut_loose"]}
    return row


def has_entries(nest: str) -> bool:
    return not nest.startswith("ufa")


def summary(group: str, rows: list[dict[str, Any]]) -> dict[str, Any]:
    bounds = [row["air"] * (1 - row["air gap %"] / 100) / row["published"] for row in rows]
    return {
        "nests": f"{len(rows)}, {group}",
        "above the published": sum(row["over %"] > 0 for row in rows),
        "mean over %": statistics.mean(row["over %"] for row in rows),
        "of the bounds": 100 * (statistics.mean(bounds) - 1),
        "total over %": 100 * (sum(row["air"] for row in rows) / sum(row["published"] for row in rows) - 1),
        "median air gap %": statistics.median(row["air gap %"] for row in rows),
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="the nests as DXF, with reference.csv")
    parser.add_argument("--entry", choices=("given", "anywhere"), default="given")
    parser.add_argument("--only", nargs="+", default=["*"], help="names or patterns")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--judge", type=Path, help="a tool that scores G-code")
    args = parser.parse_args()
    anywhere = args.entry == "anywhere"
    with (args.folder / "reference.csv").open() as file:
        nests = [
            row for row in csv.DictReader(file) if any(fnmatch(row["instance"], own) for own in args.only)
        ]
    nests = [row for row in nests if anywhere or has_entries(row["instance"])]
    rows = print_table(
        nest_row(row, anywhere, args) for row in sorted(nests, key=lambda row: int(row["contours"]))
    )
    print()
    groups = {
        f"up to {PROVABLE} contours": [row for row in rows if row["contours"] <= PROVABLE],
        "larger": [row for row in rows if row["contours"] > PROVABLE and has_entries(row["nest"])],
        "all with entries": [row for row in rows if has_entries(row["nest"])],
    }
    print_table(summary(name, own) for name, own in groups.items() if own)


if __name__ == "__main__":
    main()
