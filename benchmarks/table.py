"""Markdown tables, printed as their rows arrive."""

from collections.abc import Iterable
from typing import Any


def print_table(rows: Iterable[dict[str, Any]]) -> list[dict[str, Any]]:
    printed: list[dict[str, Any]] = []
    for row in rows:
        if not printed:
            print(f"| {' | '.join(row)} |\n" + "|---" * len(row) + "|")
        print(f"| {' | '.join(map(_cell, row.values()))} |", flush=True)
        printed.append(row)
    return printed


def _cell(value: Any) -> str:
    if isinstance(value, float):
        return f"{value:z.3g}" if abs(value) < 0.1 else f"{value:.2f}" if abs(value) < 100 else f"{value:.1f}"
    return "-" if value is None else str(value)
