"""The flags and summary lines that `solve` and `inspect` share."""

import argparse
from pathlib import Path
from typing import Any

from cpdp.files import printable
from cpdp.layout import Layout, counts_text
from cpdp.readers import read
from cpdp.units import parse_length

MOST_WARNINGS = 8


def add_reading_flags(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("layout", type=Path, help="DXF, SVG, GeoJSON, GeoParquet, ESICUP XML or an edge list")
    parser.add_argument("--json", action="store_true", help="print one JSON object and nothing else")
    add = parser.add_argument_group("reading").add_argument
    add("--units", metavar="U", help="what one drawing unit is: mm, cm, m, in, ft, pt, pc or px")
    add("--dpi", type=float, help="px to the inch in an SVG (default: by its exporter)")
    add(
        "--layer",
        action="append",
        default=[],
        metavar="NAME",
        help="only this layer, group or colour; repeatable",
    )
    add("--skip-layer", action="append", default=[], metavar="NAME", help="leave this one out; repeatable")
    add("--mark-layer", action="append", default=[], metavar="NAME", help="mark this one first; repeatable")
    add("--skip-outline", action="store_true", help="leave out the sheet's own outline")
    add("--solution", type=int, default=0, metavar="N", help="which nest of an ESICUP file, from 0")
    add("--tolerance", metavar="T", help="weld distance (default: 0.01 mm, or 1e-5 of a unitless extent)")
    add(
        "--curve-tolerance",
        default="0.005",
        metavar="T",
        help="how closely arcs follow curves (default: 0.005 mm)",
    )


def read_layout(args: argparse.Namespace) -> Layout:
    marked = args.mark_layer if args.layer else []
    return read(
        args.layout,
        units=args.units,
        layers=args.layer + marked,
        skip_layers=args.skip_layer,
        skip_outline=args.skip_outline,
        solution=args.solution,
        dpi=args.dpi,
        curve_tolerance=parse_length(args.curve_tolerance, "the curve tolerance"),
    )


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
