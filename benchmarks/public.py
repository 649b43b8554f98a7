"""Public drawings: each must get a program on both machines, with any seed, and however it lies."""

import argparse
from collections.abc import Sequence
from dataclasses import replace
from itertools import product
from multiprocessing import Pool
from pathlib import Path
from typing import Any

import numpy as np

import cpdp
from benchmarks.table import print_table
from cpdp.api import layout_for
from cpdp.beam.lines import beam_lines
from cpdp.core.layout import Layout
from cpdp.core.segments import Segments
from cpdp.errors import VerificationError
from cpdp.planning import solve_sheet
from cpdp.sheet.meaning import make_sheet
from cpdp.writers.gcode import programs

MACHINES: dict[str, dict[str, Any]] = {
    "laser": {"profile": "grbl", "kerf": 0.2},
    "plasma": {"profile": "plasma", "kerf": 1.5, "tabs": 1, "tab_width": 3},
}
AS_DRAWN = 5  # the seeds below this leave the drawing as it is


def disturbed(layout: Layout, seed: int) -> Layout:
    """The drawing turned, shifted and shuffled, and mirrored too if the seed is odd."""
    rng = np.random.default_rng(seed)
    turn, shift = np.exp(2j * np.pi * rng.random()), complex(*rng.uniform(-500, 500, 2))
    is_mirrored = seed % 2 == 1

    def placed(points: np.ndarray) -> np.ndarray:
        return shift + turn * (points.conj() if is_mirrored else points)

    whole = layout.with_aside()
    lines = whole.segments
    moved = Segments(placed(lines.start), placed(lines.end), -lines.bulge if is_mirrored else lines.bulge)
    part = rng.permutation(whole.part.max() + 1)[whole.part]
    shuffled = replace(whole, segments=moved, part=part).subset(np.argsort(part, kind="stable"))
    return replace(shuffled, contour=np.cumsum(np.diff(shuffled.contour, prepend=-1) != 0) - 1)


def case(path: Path, machine: str, guess: bool, seed: int) -> tuple[Layout, dict[str, Any]]:
    """The drawing as that machine reads it, and the settings to cut it with."""
    settings = MACHINES[machine] | {"guess": guess, "seed": seed, "iterations": 100}
    layout = layout_for(cpdp.Job.of(**settings), path)
    return layout if seed < AS_DRAWN else disturbed(layout, seed), settings


def refusals(run: tuple[Path, str, bool, Sequence[int]]) -> dict[int, str]:
    """By seed, why a drawing gets no program. The seeds share its lines, so must leave it lying alike."""
    path, machine, guess, seeds = run
    try:
        layout, settings = case(path, machine, guess, seeds[0])
        job = cpdp.Job.of(**settings)
        sheet = make_sheet(layout, job.shaping)
        beam = beam_lines(sheet, job.shaping)
    except cpdp.InputError as error:
        return dict.fromkeys(seeds, str(error))
    refused = {}
    for seed in seeds:
        try:
            programs(solve_sheet(layout, sheet, beam, cpdp.Job.of(**settings | {"seed": seed})))
        except (cpdp.InputError, VerificationError) as error:
            refused[seed] = str(error)
    return refused


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "drawings", type=Path, nargs="+", help="DXF, SVG and PDF files; others are passed over"
    )
    parser.add_argument("--seeds", type=int, nargs="+", default=range(AS_DRAWN + 2), metavar="N")
    parser.add_argument("--workers", type=int, default=2)
    args = parser.parse_args()
    drawings = [file for file in args.drawings if file.suffix in (".dxf", ".svg", ".pdf")]
    groups = [[seed] for seed in args.seeds if seed >= AS_DRAWN] + [
        [seed for seed in args.seeds if seed < AS_DRAWN]
    ]
    runs = list(product(drawings, MACHINES, (True, False), filter(None, groups)))
    with Pool(args.workers) as pool:
        refused = print_table(
            {"drawing": path.name, "machine": machine, "guess": guess, "seed": seed, "refusal": reason}
            for (path, machine, guess, _), reasons in zip(runs, pool.imap(refusals, runs), strict=True)
            for seed, reason in reasons.items()
        )
    print(
        f"{len(refused)} of {sum(len(run[3]) for run in runs)} runs on {len(drawings)} drawings are refused"
    )


if __name__ == "__main__":
    main()
