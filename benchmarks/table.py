"""Markdown tables."""

from collections.abc import Iterable, Iterator
from typing import Any

Row = dict[str, Any]


def table_lines(rows: Iterable[Row]) -> Iterator[str]:
    """The first row's keys are the heading."""
    for number, row in enumerate(rows):
        if not number:
            yield f"| {' | '.join(row)} |"
            yield "|---" * len(row) + "|"
        yield f"| {' | '.join(map(_cell, row.values()))} |"


def print_table(rows: Iterable[Row]) -> list[Row]:
    """The rows, each printed as it arrives."""
    printed: list[Row] = []

    def noted() -> Iterator[Row]:
        for row in rows:
            printed.append(row)
            yield row

    for line in table_lines(noted()):
        print(line, flush=True)
    return printed


def _cell(value: Any) -> str:
    if isinstance(value, float):
        return f"{value:z.2f}" if abs(value) < 100 else f"{value:.1f}"
    return "-" if value is None else str(value)
