"""A whole study of many layouts under the engine alone: time, and the peak memory of all its processes."""

import argparse
import shutil
import subprocess
import tempfile
import time
from contextlib import suppress
from pathlib import Path
from typing import Any

import psutil

from benchmarks.sheets import generate, save
from benchmarks.table import print_table
from cpdp.storage.results import decode_rows
from cpdp.study import folders
from cpdp.study.running.starting import create_study
from cpdp.study.running.tools import DVC, environment


def _memory_of_processes_in(folder: Path) -> int:
    """The stages' host and the server are no children of DVC, but work in its folder."""
    processes = psutil.process_iter(["cwd", "memory_info"])
    return sum(
        process.info["memory_info"].rss
        for process in processes
        if process.info["cwd"] == str(folder.resolve())
    )


def row(count: int) -> dict[str, Any]:
    with tempfile.TemporaryDirectory() as scratch:
        study = Path(scratch)
        create_study(study)
        shutil.rmtree(study / folders.LAYOUTS)
        (study / folders.LAYOUTS).mkdir()
        for seed in range(count):
            save(generate("touching", 40 + seed % 200, seed), study / folders.LAYOUTS / f"nest{seed}.geojson")
        params = study / folders.PARAMS
        params.write_text(
            params.read_text().replace("[tsp, gtsp, gtsp-rounds, tsp-cuts, engine]", "[engine]")
        )
        started, peak = time.perf_counter(), 0
        run = psutil.Popen([*DVC, "repro"], cwd=study, env=environment(), stdout=subprocess.DEVNULL)
        while run.poll() is None:
            with suppress(psutil.Error):
                peak = max(peak, _memory_of_processes_in(study))
            time.sleep(0.5)
        seconds, rows = time.perf_counter() - started, decode_rows((study / folders.ROWS).read_bytes())
    return {
        "layouts": count,
        "proven": sum(row["status"] == "optimal" for row in rows),
        "s": seconds,
        "GB": peak / 2**30,
    }


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("counts", nargs="*", type=int, default=[200, 2000])
    print_table(map(row, parser.parse_args().counts))
