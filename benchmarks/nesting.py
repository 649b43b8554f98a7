"""Nests of shops' jobs and of many parts, scored by an outside tally; and ESICUP beside spyrrow alone."""

import argparse
import json
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import psutil
import spyrrow

import cpdp
from benchmarks.table import print_table
from cpdp.nesting.sources import orders_of, read_parts

SHEETS = {
    "bracket-l": "400x300",
    "bracket-mixed": "400x300",
    "rect-equal": "300x200",
    "gussets": "400x300",
    "knight-armor": "2800x2070",
    "stool": "2440x1220",
}
STRIPS = {
    "albano": 4900,
    "blaz": 15,
    "fu": 38,
    "shapes0": 40,
    "shapes1": 40,
    "shirts": 40,
    "swim": 5752,
    "trousers": 79,
}
FAULTS = ("missing", "strangers", "too_close", "off_sheet", "gouged", "uncut", "cut_fallen")
Rows = Iterator[dict[str, Any]]


def tallied(job: Path, sheet: str, kerf: float, seconds: float, tools: Path) -> dict[str, Any]:
    """Through the command, whose first line of progress is its first nest."""
    flags = ["--sheet", sheet, "--kerf", str(kerf), "--margin", "1"]
    with tempfile.TemporaryDirectory() as folder:
        command = [
            sys.executable,
            "-m",
            "cpdp",
            "nest",
            str(job),
            *flags,
            "--machine",
            "grbl",
            "--out",
            folder,
        ]
        started, most = time.perf_counter(), 0
        process = psutil.Popen(
            [*command, f"--time-limit={seconds}"], stdout=subprocess.DEVNULL, stderr=subprocess.PIPE
        )
        process.stderr.readline()
        first = time.perf_counter() - started
        while process.poll() is None:
            try:
                most = max(
                    most, sum(own.memory_info().rss for own in (process, *process.children(recursive=True)))
                )
            except psutil.Error:
                continue
            time.sleep(0.5)
        whole = time.perf_counter() - started
        tally = json.loads(
            subprocess.check_output([sys.executable, tools / "tally.py", folder, "--job", job, *flags])
        )
    return {
        "job": job.stem,
        "kerf": kerf,
        "saved": tally["saved"],
        "length": tally["used_length"],
        "faults": ", ".join(f"{name} {tally[name]:g}" for name in FAULTS if tally[name]) or "none",
        "first s": first,
        "all s": whole,
        "GB": most / 2**30,
    }


def jobs(args: argparse.Namespace) -> Rows:
    for name in args.only or SHEETS:
        yield tallied(
            args.layouts / "jobs" / f"{name}.geojson", SHEETS[name], args.kerf, args.seconds, args.tools
        )


def many(args: argparse.Namespace) -> Rows:
    """`bracket-mixed`, 25 times over."""
    job = json.loads((args.layouts / "jobs" / "bracket-mixed.geojson").read_text())
    for feature in job["features"]:
        feature["properties"]["count"] *= 25
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "many.geojson").write_text(json.dumps(job))
        yield tallied(Path(folder, "many.geojson"), "1000x500", args.kerf, args.seconds, args.tools)


def alone(file: Path, height: float, seconds: int) -> float:
    """The density that spyrrow reaches on both cores, in percent."""
    parts, _ = read_parts(orders_of(file), cpdp.Job(), (0.0,))
    items = [
        spyrrow.Item(own.name, list(own.shape.exterior.coords), own.count, own.rotations) for own in parts
    ]
    config = spyrrow.StripPackingConfig(False, total_computation_time=seconds, num_workers=2, seed=0)
    return 100 * spyrrow.StripPackingInstance("", height, items).solve(config).density


def esicup(args: argparse.Namespace) -> Rows:
    for name in args.only or STRIPS:
        file, height = args.layouts / "esicup" / f"{name}.xml", STRIPS[name]
        densest, usual = (
            cpdp.nest(file, strip=height, margin=0, time_limit=args.seconds, spare=spare).figures()
            for spare in (0, 2)
        )
        yield {
            "pieces": name,
            "spyrrow": alone(file, height, int(args.seconds)),
            "spare 0": densest["density"],
            "default": usual["density"],
            "saved": usual["saved"],
        }


if __name__ == "__main__":
    cases = {own.__name__: own for own in (jobs, esicup, many)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("case", choices=cases)
    parser.add_argument("layouts", type=Path, help="the folder of jobs/ and esicup/")
    parser.add_argument("tools", type=Path, help="the folder of tally.py")
    parser.add_argument("--seconds", type=float, default=60)
    parser.add_argument("--kerf", type=float, default=0.2)
    parser.add_argument("--only", nargs="+", metavar="NAME")
    given = parser.parse_args()
    print_table(cases[given.case](given))
