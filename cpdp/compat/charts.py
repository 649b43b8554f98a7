"""For programs that were written against release 0.1. The report's charts are now in `reporting.charts`."""

import math
from collections.abc import Callable
from typing import Any

from cpdp.storage.results import Row
from cpdp.study.reporting.charts import draw_charts
from cpdp.study.reporting.outcomes import label
from cpdp.writers.scene import HEAD_COLOURS

__all__ = ["draw_charts", "scatter"]

LEFT, RIGHT, BOTTOM, TOP = 52, 405, 240, 50
Axis = tuple[Callable[[float], float], list[tuple[float, str]]]


def scatter(rows: list[Row], measure: str, title: str, logarithmic: bool) -> dict[str, Any] | None:
    """A measure against the number of edges, as positions in an SVG. None if no row has the measure."""
    shown = [row for row in rows if row[measure] is not None]
    if not shown:
        return None
    x, x_ticks = _log_axis([row["edges"] for row in shown], LEFT, RIGHT)
    y, y_ticks = (_log_axis if logarithmic else _linear_axis)([row[measure] for row in shown], BOTTOM, TOP)
    series = []
    for index, model in enumerate(dict.fromkeys(row["model"] for row in rows)):
        points = [
            (
                x(row["edges"]),
                y(row[measure]),
                row["stop"] == "time limit",
                f"{row['instance']}: {row[measure]:.3g}",
            )
            for row in shown
            if row["model"] == model
        ]
        series.append(
            {
                "name": label(model),
                "colour": HEAD_COLOURS[index % len(HEAD_COLOURS)],
                "radius": 5.5 - index * 0.9,
                "points": points,
            }
        )
    return {"title": title, "x_ticks": x_ticks, "y_ticks": y_ticks, "series": series}


def _log_axis(values: list[float], start: float, end: float) -> Axis:
    low = math.floor(math.log10(max(min(values), 1e-4)))
    high = max(low + 1, math.ceil(math.log10(max(*values, 1e-4))))

    def place(value: float) -> float:
        return round(start + (end - start) * (math.log10(max(value, 1e-4)) - low) / (high - low), 1)

    return place, [(place(10.0**power), f"{10.0**power:g}") for power in range(low, high + 1)]


def _linear_axis(values: list[float], start: float, end: float) -> Axis:
    most = max(*values, 0.1)
    step = next(
        step for power in range(-2, 20) for factor in (1, 2, 5) if 5 * (step := factor * 10.0**power) >= most
    )
    count = math.ceil(most / step)

    def place(value: float) -> float:
        return round(start + (end - start) * value / (count * step), 1)

    return place, [(place(index * step), f"{index * step:g}") for index in range(count + 1)]
