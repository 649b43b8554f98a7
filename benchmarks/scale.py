"""Large sheets: the first held path, the gap in time, memory, reading and cleaning, and compiling."""

import argparse
import os
import resource
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from multiprocessing import get_context
from pathlib import Path
from typing import Any

import numpy as np
from ezdxf.addons import r12writer

import cpdp
from benchmarks.sheets import EDGES_A_PART, as_layout, generate, save
from benchmarks.table import print_table
from cpdp import Machine, Settings
from cpdp.core.segments import as_xy
from cpdp.geometry.clean import clean
from cpdp.geometry.cutgraph import build_graph
from cpdp.job.profile import load_profile
from cpdp.planning import solve_graph
from cpdp.writers import write_paths
from cpdp.writers.gcode import programs

EDGES_A_CONTOUR = 5.5
LIMITS = {10_000: 5.0, 100_000: 50.0}


def solve_row(kind: str, edges: int, pierce: float) -> dict[str, Any]:
    """In a process of its own, so that the first path pays for its imports and the memory is its own."""
    graph, machine = (
        build_graph(clean(as_layout(generate(kind, edges)))),
        Machine(20, 200, pierce) if pierce else Machine(),
    )
    first = solve_graph(graph, machine, Settings(time_limit=1e-3))
    plan = solve_graph(replace(graph), machine, Settings(time_limit=LIMITS[edges]))
    return {
        **{"sheet": kind, "edges": len(graph), "pierce s": pierce, "first path s": first.seconds},
        **{
            "gap %": plan.gap,
            "air gap %": plan.air_gap,
            "after s": plan.seconds,
            "GB": resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20,
        },
    }


def contours_row(contours: int, seconds: float, shaped: bool) -> dict[str, Any]:
    """Whole contours, from the layout to the checked program; if `shaped`, with kerf and leads."""
    layout = as_layout(generate("holes", round(contours * EDGES_A_CONTOUR)))
    profile = load_profile("grbl", **({"kerf": 0.2, "lead_in": 2} if shaped else {}))
    cpdp.solve(as_layout(generate("holes", 300)), profile=profile, iterations=100)  # loads the code
    started = time.perf_counter()
    first_air = cpdp.solve(layout, profile=profile, time_limit=1e-3).air_length
    to_first = time.perf_counter() - started
    started = time.perf_counter()
    plan = cpdp.solve(layout, profile=profile, time_limit=seconds)
    programs(plan, profile)
    return {
        "contours": len(layout.contour_starts()),
        "kerf and leads": shaped,
        "pierces": plan.pierces,
        "layout to first path s": to_first,
        "its air": first_air,
        "air": plan.air_length,
        "solve s": plan.seconds,
        "all else s": time.perf_counter() - started - plan.seconds,
        "air gap %": plan.air_gap,
        "GB": resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20,
    }


def reading_row(ending: str, folder: Path) -> dict[str, Any]:
    row: dict[str, Any] = {"format": ending}
    for size, edges in (("small", 50_000), ("large", 500_000)):
        path = folder / f"{size} {ending}"
        _write_sheet(path, edges)
        started = time.perf_counter()
        layout = cpdp.read(path)
        build_graph(clean(layout))
        row |= {f"{size}: segments": len(layout), f"{size}: s": time.perf_counter() - started}
    return {**row, "ratio": row["large: s"] / row["small: s"]}


def _write_sheet(path: Path, edges: int) -> None:
    if path.suffix == ".geojson":
        save(generate("touching", int(edges * 0.73)), path)  # parts share sides, so each is drawn twice
    elif path.name.endswith(" lines.dxf"):
        with r12writer(path) as drawing:
            lines = as_layout(generate("spaced", edges)).segments
            for start, end in zip(as_xy(lines.start).tolist(), as_xy(lines.end).tolist(), strict=True):
                drawing.add_line(start, end)
    elif path.name.endswith(" lines.svg"):
        lines = as_layout(generate("spaced", edges)).segments
        rows = np.c_[as_xy(lines.start), as_xy(lines.end)].tolist()
        elements = "".join(
            '<line x1="{:.4f}" y1="{:.4f}" x2="{:.4f}" y2="{:.4f}"/>'.format(*row) for row in rows
        )
        path.write_text(f'<svg xmlns="http://www.w3.org/2000/svg" stroke="red">{elements}</svg>')
    else:
        layout = as_layout(generate("spaced", edges))
        write_paths(cpdp.solve(layout, order="free", pierce_time=1e6, iterations=0), path)


def compile_seconds(folder: Path) -> float:
    save(generate("holes", 300), folder / "holes.geojson")
    command = [sys.executable, "-m", "cpdp", "solve", str(folder / "holes.geojson"), "--iterations", "100"]
    started = time.perf_counter()
    subprocess.run(
        command, env={**os.environ, "NUMBA_CACHE_DIR": str(folder / "numba")}, check=True, capture_output=True
    )
    return time.perf_counter() - started


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=["compile", "10000", "100000", "contours", "reading"])
    parts = parser.parse_args().parts
    with (
        tempfile.TemporaryDirectory() as scratch,
        ProcessPoolExecutor(1, get_context("spawn"), max_tasks_per_child=1) as pool,
    ):
        if "compile" in parts:
            print(f"A first run, with compiling, takes {compile_seconds(Path(scratch)):.1f} s\n")
        cpdp.solve(as_layout(generate("holes", 300)), iterations=100)
        cases = [(kind, 10_000, pierce) for kind in EDGES_A_PART for pierce in (0, 1)]
        cases += [
            ("touching", 100_000, 0),
            ("spaced", 100_000, 0),
            ("spaced", 100_000, 1),
            ("holes", 100_000, 1),
        ]
        print_table(pool.submit(solve_row, *case).result() for case in cases if str(case[1]) in parts)
        if "contours" in parts:
            print()
            sizes = (1000, 1, True), (10_000, 1.5, False), (10_000, 1.5, True), (50_000, 9, False)
            print_table(pool.submit(contours_row, *size).result() for size in sizes)
        if "reading" in parts:
            print()
            print_table(
                reading_row(ending, Path(scratch))
                for ending in ("polygons.geojson", "polylines.dxf", "lines.dxf", "paths.svg", "lines.svg")
            )


if __name__ == "__main__":
    main()
