"""The time of a drawing's fills in our order, and in those of MeerK40t's raster planner.

Both get the same spans, rounded to square pixels. Each order then gets our run-ups, crossings and flights.
"""

import argparse
import time
from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise
from pathlib import Path
from unittest.mock import patch

import numpy as np
from meerk40t import constants
from meerk40t.tools.rasterplotter import RasterPlotter

import cpdp
from benchmarks.table import Row, print_table
from cpdp.toolpath import scanning, toolpath_of
from cpdp.toolpath.spans import Spans, painted_spans

PIXEL = 0.1  # mm, which is the interval
METHODS = {"down": constants.RASTER_T2B, "up": constants.RASTER_B2T, "greedy": constants.RASTER_GREEDY_H}


def in_pixels(spans: Spans) -> tuple[np.ndarray, tuple[int, int]]:
    """An image of the spans, by X and then by line; and the pixel at which it begins."""
    left, right = (np.round(x / PIXEL).astype(int) for x in (spans.left, spans.right))
    column, line = int(left.min()) - 1, int(spans.line.min())
    changes = np.zeros((right.max() - column + 2, spans.line.max() - line + 1), int)
    np.add.at(changes, (left - column, spans.line - line), 1)
    np.add.at(changes, (right - column, spans.line - line), -1)
    return (changes.cumsum(axis=0) > 0).astype(int), (column, line)


def spans_in(image: np.ndarray, corner: tuple[int, int]) -> Spans:
    line, edge = np.nonzero(np.diff(image, axis=0).T)
    x = (edge + 1 + corner[0]) * PIXEL
    return Spans(line[::2] + corner[1], x[::2], x[1::2], np.ones(len(x) // 2))


def their_entries(image: np.ndarray, method: int) -> np.ndarray:
    """The ends at which MeerK40t enters the image's spans, in its order."""
    begins = np.diff(image, axis=0, prepend=0).T > 0
    span_at = (begins.ravel().cumsum() - 1).reshape(begins.shape)
    plotter = RasterPlotter(image, *image.shape, direction=method, use_integers=False, filter=float)
    entries: dict[int, int] = {}
    for (x, _, _), (next_x, line, power) in pairwise(plotter.plot()):
        if power and x is not None and next_x != x:
            span = int(span_at[round(line), round((x + next_x) / 2)])
            entries.setdefault(span, 2 * span + (next_x < x))
    assert len(entries) == begins.sum(), "it must light every span"
    return np.array(list(entries.values()))


def rows_of(file: Path) -> Iterator[Row]:
    plan = cpdp.solve(file, profile="grbl", air_speed=100, iterations=0)
    fills = toolpath_of(plan).sheet.fills
    assert fills, f"{file} has no fills"
    image, corner = in_pixels(painted_spans(fills, np.ones(len(fills)), PIXEL))
    spans = spans_in(image, corner)

    def seconds() -> float:
        with patch.object(scanning, "painted_spans", return_value=spans):
            return float(toolpath_of(replace(plan)).figures["fill_seconds"])

    for name, method in {"cpdp": None, **METHODS}.items():
        started = time.perf_counter()
        if method is None:
            taken = seconds()
        else:
            with patch.object(scanning.Scanner, "_entries", return_value=their_entries(image, method)):
                taken = seconds()
        planning = time.perf_counter() - started
        yield {
            "drawing": file.name,
            "spans": len(spans.line),
            "order": name,
            "fills, s": taken,
            "planning, s": planning,
        }


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("drawings", type=Path, nargs="+")
    print_table(row for file in parser.parse_args().drawings for row in rows_of(file))
