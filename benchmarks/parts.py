"""Parts that fit: programs with kerf, leads, tabs and detours, scored by an outside caliper and stopwatch."""

import argparse
import tempfile
from collections.abc import Iterator
from fnmatch import fnmatch
from pathlib import Path
from typing import Any

import shapely

import cpdp
from benchmarks.outside import scored
from benchmarks.sheets import generate, save
from benchmarks.table import print_table
from cpdp.job.profile import load_profile

# A built-in profile, and what is set besides.
CASES: dict[str, tuple[str, dict[str, Any]]] = {
    "kerf-0.1": ("grbl", {"kerf": 0.1}),
    "kerf-0.5": ("grbl", {"kerf": 0.5}),
    "kerf-1.5": ("grbl", {"kerf": 1.5}),
    "plasma": ("plasma", {"kerf": 1.5}),
    "tabs": ("grbl", {"kerf": 0.2, "tabs": 2, "tab_width": 3}),
}
LASERS: dict[str, dict[str, float]] = {
    "diode": {"cut_speed": 10, "air_speed": 100, "acceleration": 500},
    "fibre": {"cut_speed": 300, "air_speed": 1500, "acceleration": 15_000, "pierce_time": 0.05},
}
OF_THE_CUT = ("gouged", "uncut", "cut_loose", "over_loose", "part_on_left")


def plate_grid(kerf: float) -> list[shapely.Polygon]:
    """Six by five plates with a hole each, one kerf apart."""
    corners = [(10 + column * (60 + kerf), 10 + row * (40 + kerf)) for column in range(6) for row in range(5)]
    return [
        shapely.box(x, y, x + 60, y + 40) - shapely.box(x + 20, y + 10, x + 40, y + 30) for x, y in corners
    ]


def sheets(folder: Path, scratch: Path, kerf: float) -> Iterator[Path]:
    generated = {kind: generate(kind, 600) for kind in ("spaced", "holes", "nested")}
    for name, parts in {"grid": plate_grid(kerf), **generated}.items():
        save(parts, scratch / f"{name}.geojson")
        yield scratch / f"{name}.geojson"
    yield from sorted(folder.glob("*.dxf"))


def caliper_row(path: Path, case: str, args: argparse.Namespace) -> dict[str, Any]:
    machine, settings = CASES[case]
    profile = load_profile(machine, **settings)
    plan = cpdp.solve(cpdp.read(path), profile=profile, time_limit=args.seconds)
    flags = "--parts", path, "--kerf", settings["kerf"], "--clearance", 2
    score = scored(plan, profile, args.tools / "caliper.py", *flags)
    return {
        "sheet": path.stem,
        "cut": score["cut"],
        **{f"{name} %": 100 * score[name] / score["cut"] for name in OF_THE_CUT},
        "close pierces": int(score["close_pierces"]),
        "parts loose": int(score["parts_loose"]),
    }


def stopwatch_row(path: Path, laser: str, args: argparse.Namespace) -> dict[str, Any]:
    machine = LASERS[laser]
    profile = load_profile("grbl", kerf=0.2, lead_in=2, **machine)
    plan = cpdp.solve(cpdp.read(path), profile=profile, time_limit=args.seconds)
    flags = "--rapid", machine["air_speed"], "--acceleration", machine["acceleration"]
    seconds = scored(plan, profile, args.tools / "stopwatch.py", *flags)["seconds"]
    return {
        "sheet": path.stem,
        "stopwatch s": seconds,
        "off %": 100 * (plan.summary()["job_seconds"] / seconds - 1),
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("case", choices=[*CASES, *LASERS])
    parser.add_argument("folder", type=Path, help="nests as DXF")
    parser.add_argument("tools", type=Path, help="the folder of caliper.py and stopwatch.py")
    parser.add_argument("--only", nargs="+", default=["*"], help="names or patterns")
    parser.add_argument("--seconds", type=float, default=0.3)
    args = parser.parse_args()
    row = caliper_row if args.case in CASES else stopwatch_row
    with tempfile.TemporaryDirectory() as scratch:
        paths = sheets(args.folder, Path(scratch), CASES[args.case][1]["kerf"] if args.case in CASES else 0.2)
        print_table(
            row(path, args.case, args) for path in paths if any(fnmatch(path.stem, own) for own in args.only)
        )


if __name__ == "__main__":
    main()
