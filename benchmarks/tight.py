"""Seeded nests whose parts lie 1 to 2.2 kerfs apart, burnt at the beam's width by outside tools."""

import argparse
import sys
from pathlib import Path
from typing import Any

import numpy as np
import shapely
from shapely import affinity

from benchmarks.programs import solved
from benchmarks.table import print_table

SHAPES = (
    [(0, 0), (30, 0), (30, 20), (0, 20)],
    [(0, 0), (36, 0), (10, 26)],
    [(0, 0), (34, 0), (34, 12), (14, 12), (14, 30), (0, 30)],
    [(0, 0), (24, 0), (32, 14), (20, 26), (-2, 18)],
)
CORNER = 15.0  # mm from the origin, which leaves room for leads


def tiled(rng: np.random.Generator, gap: float) -> list[shapely.Polygon]:
    """A rectangle that is split again and again. Some tiles are missing, and some have a hole."""
    cells = [(CORNER, CORNER, CORNER + rng.uniform(90, 150), CORNER + rng.uniform(70, 110))]
    for _ in range(rng.integers(3, 11)):
        cells.sort(key=lambda cell: (cell[2] - cell[0]) * (cell[3] - cell[1]))
        left, bottom, right, top = cells.pop()
        share = rng.uniform(0.35, 0.65)
        x, y = round(left + share * (right - left), 1), round(bottom + share * (top - bottom), 1)
        upright = [(left, bottom, x, top), (x, bottom, right, top)]
        cells += upright if right - left > top - bottom else [(left, bottom, right, y), (left, y, right, top)]
    tiles = [shapely.box(left, bottom, right - gap, top - gap) for left, bottom, right, top in cells]
    tiles = tiles[:3] + [tile for tile in tiles[3:] if rng.random() > 0.15]
    return [
        tile - tile.centroid.buffer(4, cap_style="square")
        if rng.random() < 0.3 and min(np.ptp(tile.exterior.coords, axis=0)) > 18
        else tile
        for tile in tiles
    ]


def turned(rng: np.random.Generator, gap: float) -> list[shapely.Polygon]:
    """Each part comes in from a random side, and stops exactly the gap from those that are there."""
    parts: list[shapely.Polygon] = []
    for _ in range(rng.integers(4, 9)):
        part = shapely.Polygon(SHAPES[rng.integers(len(SHAPES))])
        part = affinity.rotate(
            affinity.translate(part, -part.centroid.x, -part.centroid.y), rng.uniform(0, 360)
        )
        way, others = np.exp(1j * rng.uniform(0, 2 * np.pi)), shapely.MultiPolygon(parts)
        distance = 200.0 if parts else 0.0
        for _ in range(2000 if parts else 0):
            spare = (
                affinity.translate(part, (way * distance).real, (way * distance).imag).distance(others) - gap
            )
            if spare < 1e-7:
                break
            distance -= spare
        parts.append(affinity.translate(part, (way * distance).real, (way * distance).imag))
    left, bottom, _, _ = shapely.total_bounds(parts)
    return [affinity.translate(part, CORNER - left, CORNER - bottom) for part in parts]


def case(seed: int) -> tuple[list[shapely.Polygon], dict[str, Any]]:
    """The parts, and the settings to cut them with. Every eight seeds run through the kinds."""
    rng = np.random.default_rng(seed)
    kerf = float(rng.choice([0.2, 1.0, 1.5]))
    gap = kerf * (1.0 if rng.random() < 0.3 else rng.uniform(1, 2.2))
    settings: dict[str, Any] = {"profile": "grbl", "kerf": kerf, "iterations": 300}
    if seed & 2:
        settings |= {"tabs": int(rng.integers(1, 4)), "tab_width": 1.0}
    if seed & 4:
        settings |= {
            "lead_in": 3,
            "lead_out": float(rng.choice([0, 2])),
            "direction": "cw",
            "avoid_loose": True,
        }
        settings["lead_style"] = str(rng.choice(["line", "arc"]))
    return (turned if seed & 1 else tiled)(rng, gap), settings


def faults(seed: int, tools: Path) -> str:
    """What is wrong with that case's program; empty if nothing is."""
    sys.path.append(str(tools))
    import caliper
    import pieces

    parts, settings = case(seed)
    plan, program = solved(parts, settings)
    if plan is None:
        return program
    measured = caliper.caliper(program, np.array(parts), settings["kerf"])
    burnt = pieces.score(program, settings["kerf"], np.array(parts))
    gaps = plan.departures.openings if plan.departures else None
    found = {
        "gouged": measured["gouged"],
        "uncut": max(
            0.0, measured["uncut"] - (2 * gaps.lengths().sum() if gaps else 0)
        ),  # a tab is on two parts
        "cut on fallen parts": burnt["cut_fallen"],
        "tabbed parts fallen": burnt["parts_fallen"] if "tabs" in settings else 0,
    }
    return ", ".join(f"{name}: {value:g}" for name, value in found.items() if value)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("tools", type=Path, help="the folder of caliper.py and pieces.py")
    parser.add_argument("--seeds", type=int, nargs=2, default=[0, 200], metavar=("FIRST", "STOP"))
    args = parser.parse_args()
    tried = ((seed, faults(seed, args.tools)) for seed in range(*args.seeds))
    failed = print_table({"seed": seed, "fault": fault} for seed, fault in tried if fault)
    print(f"{len(failed)} of {len(range(*args.seeds))} nests have a fault")
