"""What a study adds to the work itself: one tiny sheet through `dvc repro`, and a run with nothing to do."""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

from benchmarks.table import print_table
from cpdp.study.running.tools import DVC, environment

CPDP = (sys.executable, "-m", "cpdp")
SQUARE = "4\n10 10 30 10\n30 10 30 30\n30 30 10 30\n10 30 10 10\n"


def row(source: Path) -> dict[str, Any]:
    """In a new shop's study, made and run by the cpdp in that folder."""
    env = environment(PYTHONPATH=os.fspath(source.absolute()))
    with tempfile.TemporaryDirectory() as scratch:

        def seconds(*command: str) -> float:
            started = time.perf_counter()
            subprocess.run(command, cwd=scratch, env=env, check=True, capture_output=True)
            return time.perf_counter() - started

        seconds(*CPDP, "init", ".", "--machine", "grbl")
        sheet = Path(scratch, "data", "layouts", "square.txt")
        sheet.write_text(SQUARE)
        seconds(*CPDP, "solve", str(sheet), "--machine", "grbl")  # it compiles, if need be
        figures = {"source": source.name or "this", "first dvc repro, s": seconds(*DVC, "repro")}
        time.sleep(3)  # its server ends
        figures["idle cpdp repro, s"] = seconds(*CPDP, "repro")
        sheet.write_text(SQUARE.replace("30", "40"))
        figures["dvc repro of an edit, s"] = seconds(*DVC, "repro")
        time.sleep(3)
        return figures


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "sources", nargs="*", type=Path, default=[Path()], help="checkouts of cpdp to compare"
    )
    print_table(map(row, parser.parse_args().sources))
