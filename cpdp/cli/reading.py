"""The flags and summary lines that `solve` and `inspect` share."""

import argparse
import sys
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from cpdp.cli.flags import add_flags, values_of
from cpdp.core.layout import Layout, counts_text
from cpdp.core.notes import summarised
from cpdp.job.roles import role_line, role_lines
from cpdp.readers import read
from cpdp.support.files import printable

MOST_WARNINGS, MOST_ROLES = 12, 10


def add_reading_flags(parser: argparse.ArgumentParser, without: Sequence[str] = ()) -> None:
    parser.add_argument(
        "layout", type=Path, help="DXF, SVG, PDF, GeoJSON, GeoParquet, ESICUP XML or an edge list"
    )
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
        (
            "skipped",
            counts_text(
                {what: count for what, count in facts["skipped"].items() if what not in ("text", "images")}
            ),
        ),
        ("cleaned", counts_text(facts["cleaning"])),
    ]
    return [row for row in rows if row[1]]


def meaning_rows(facts: dict[str, Any], every_role: bool = False) -> list[tuple[str, str]]:
    """The table of roles, and what else was guessed."""
    roles = role_lines(facts["roles"])
    if every_role:
        roles = [role_line(row) + ("" if row["guessed"] else f" ({row['flag']})") for row in facts["roles"]]
    more = (
        [f"and {len(roles) - MOST_ROLES} more: see cpdp inspect"]
        if len(roles) > MOST_ROLES and not every_role
        else []
    )
    return [
        *(("role", line) for line in ([*roles[:MOST_ROLES], *more] if more else roles)),
        *(("guessed", line) for line in summarised(facts["guesses"])),
    ]


def warning_rows(warnings: list[str], most: int = MOST_WARNINGS) -> list[tuple[str, str]]:
    """A line for each kind, with the gravest first."""
    kinds = summarised(warnings)
    more = [f"and {len(kinds) - most} more kinds: see --json"] if len(kinds) > most else []
    return [("warning", warning) for warning in kinds[:most] + more]


def tell(message: str) -> None:
    """Progress, which goes beside the output."""
    with suppress(BrokenPipeError):  # the files are wanted even if no one reads this
        print(message, file=sys.stderr, flush=True)


def print_rows(title: str, rows: list[tuple[str, str]]) -> None:
    print(printable(title))
    for label, text in rows:
        print(f"  {label:<10}{printable(text)}")
