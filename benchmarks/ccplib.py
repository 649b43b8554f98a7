"""Whole contours on CCPLib: from its given entries, and from anywhere."""

from typing import Any

import cpdp
from benchmarks.data import PUBLIC, ccplib_published
from benchmarks.kept import keep
from benchmarks.table import Row

ENTRIES: dict[str, dict[str, Any]] = {
    "given": {"entry_layer": "entries", "time_limit": 10},
    "anywhere": {"entry": "anywhere", "time_limit": 3},
}


def nest_row(nest: str, contours: int, published: float, entries: str) -> Row:
    plan = cpdp.solve(cpdp.read(PUBLIC / "ccplib" / f"{nest}.dxf"), visits="one", **ENTRIES[entries])
    if plan.pierces != contours:
        raise SystemExit(f"{nest} has {contours} contours, but its path has {plan.pierces} pierces")
    return {
        "nest": nest,
        "contours": contours,
        "entries": entries,
        "limit": plan.settings.time_limit,
        "air": plan.air_length,
        "published": published,
        "air_gap": plan.air_gap,
        "status": plan.status,
        "seconds": plan.seconds,
    }


if __name__ == "__main__":
    for own in ENTRIES.values():  # loading is not timed
        cpdp.solve(cpdp.read(PUBLIC / "ccplib" / "e1x_1.dxf"), visits="one", **own)
    nests = ccplib_published()
    keep("ccplib", (nest_row(nest, *nests[nest], entries) for entries in ENTRIES for nest in nests))
