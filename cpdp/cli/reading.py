"""The flags and summary lines that `solve` and `inspect` share."""

import argparse
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from cpdp.cli.flags import add_flags, values_of
from cpdp.core.layout import Layout, counts_text
from cpdp.readers import read
from cpdp.support.files import printable

MOST_WARNINGS = 8


def add_reading_flags(parser: argparse.ArgumentParser, without: Sequence[str] = ()) -> None:
    parser.add_argument("layout", type=Path, help="DXF, SVG, GeoJSON, GeoParquet, ESICUP XML or an edge list")
    parser.add_argument("--json", action="store_true", help="print one JSON object and nothing else")
    add_flags(parser, "reading and cleaning", "ingest", "clean", without=without)


def read_layout(args: argparse.Namespace) -> Layout:
    return read(args.layout, **values_of(args, "ingest"))


def drawing_rows(facts: dict[str, Any]) -> list[tuple[str, str]]:
    size = f"{facts['width']:.6g} x {facts['height']:.6g}"
    if facts["units"]:
        size += f" mm; units: {facts['units_note']}"
    else:
        size += f", taken as mm; {facts['units_note']} (see --units)"
    rows = [
        ("size", size),
        ("skipped", counts_text(facts["skipped"])),
        ("cleaned", counts_text(facts["cleaning"])),
    ]
    return [row for row in rows if row[1]]


def warning_rows(warnings: list[str], most: int = MOST_WARNINGS) -> list[tuple[str, str]]:
    more = [f"and {len(warnings) - most} more: see cpdp inspect, or --json"] if len(warnings) > most else []
    return [("warning", warning) for warning in warnings[:most] + more]


def print_rows(title: str, rows: list[tuple[str, str]]) -> None:
    print(printable(title))
    for label, text in rows:
        print(f"  {label:<10}{printable(text)}")
