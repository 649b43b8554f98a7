"""What `cpdp solve` saves and loses by stopping early, beside the same command with a limit of 10 s."""

import argparse
import json
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

from benchmarks.table import print_table


def timed(drawing: Path, *flags: str) -> tuple[float, dict[str, Any]]:
    """The seconds that the whole command takes, and its summary."""
    with tempfile.TemporaryDirectory() as folder:
        command = [sys.executable, "-m", "cpdp", "solve", str(drawing), "--machine", "grbl", "--json"]
        started = time.perf_counter()
        output = subprocess.check_output([*command, "--gcode", f"{folder}/job.nc", *flags])
        return time.perf_counter() - started, json.loads(output)


def row(drawing: Path) -> dict[str, Any]:
    limited_seconds, limited = timed(drawing, "--time-limit", "10")
    early_seconds, early = timed(drawing)
    return {
        "drawing": drawing.name,
        "limit 10, s": limited_seconds,
        "no limit, s": early_seconds,
        "program slower, %": 100 * (early["job_seconds"] / limited["job_seconds"] - 1),
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("drawings", nargs="+", type=Path)
    rows = print_table(map(row, parser.parse_args().drawings))
    early, limited = (sum(own[key] for own in rows) for key in ("no limit, s", "limit 10, s"))
    print(f"In all: {early:.0f} s against {limited:.0f} s")


if __name__ == "__main__":
    main()
