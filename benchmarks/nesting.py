"""ESICUP's pieces on a strip: our nests beside those of spyrrow alone, in the same time."""

from pathlib import Path

import spyrrow

import cpdp
from benchmarks.data import PUBLIC
from benchmarks.kept import keep
from benchmarks.table import Row
from cpdp.nesting.gathering import orders_of
from cpdp.nesting.sources import read_parts

SECONDS = 30
HEIGHTS = {"albano": 4900, "blaz": 15, "fu": 38, "shirts": 40, "swim": 5752, "trousers": 79}


def density_alone(file: Path, height: float) -> float:
    """In percent, as spyrrow reaches it on two cores."""
    parts, _ = read_parts(orders_of(file), cpdp.Job(), (0.0,))
    items = [
        spyrrow.Item(own.name, list(own.shape.exterior.coords), own.count, own.rotations) for own in parts
    ]
    config = spyrrow.StripPackingConfig(False, total_computation_time=SECONDS, num_workers=2, seed=0)
    return 100 * spyrrow.StripPackingInstance("", height, items).solve(config).density


def strip_row(name: str, height: float) -> Row:
    file = PUBLIC / "esicup" / f"{name}.xml"
    ours = cpdp.nest(file, strip=height, margin=0, time_limit=SECONDS).figures()
    return {
        "pieces": name,
        "parts": ours["parts"],
        "their_density": density_alone(file, height),
        "our_density": ours["density"],
        "saved": ours["saved"],
    }


if __name__ == "__main__":
    keep("nesting", (strip_row(name, height) for name, height in HEIGHTS.items()))
