"""A plan's path as a GeoDataFrame."""

from collections.abc import Iterator
from typing import Any

import geopandas
import numpy as np
import shapely

from cpdp.core.plan import Plan
from cpdp.core.segments import as_xy
from cpdp.geometry.tolerances import FINE_FLATNESS

_COLUMNS = ["head", "kind", "edge", "length", "geometry"]


def path_frame(plan: Plan) -> geopandas.GeoDataFrame:
    """See `Plan.to_geodataframe`."""
    moves = [(head, *move) for head, steps in enumerate(plan.routes) for move in _moves(plan, steps)]
    frame = geopandas.GeoDataFrame(moves, columns=_COLUMNS, geometry="geometry")
    return frame.astype({"edge": "Int64"})


def _moves(plan: Plan, steps: np.ndarray) -> Iterator[tuple[Any, ...]]:
    graph, machine = plan.graph, plan.machine
    segments, position = graph.trace(steps)
    chords, source = segments.flatten(FINE_FLATNESS * graph.tolerance)
    firsts = np.searchsorted(position[source], np.arange(len(steps) + 1))
    lengths = graph.lengths(machine.metric)
    here = machine.origin

    def air_to(there: complex) -> Iterator[tuple[Any, ...]]:
        if there != here:
            length = float(machine.distance(np.array([there - here]))[0])
            yield "air", None, length, shapely.LineString(as_xy(np.array([here, there])))

    for step, first, stop in zip(steps.tolist(), firsts[:-1], firsts[1:], strict=True):
        tail, head = graph.points[graph.ends[step // 2][:: -1 if step % 2 else 1]]
        yield from air_to(tail)
        points = np.r_[tail, chords.end[first : stop - 1], head]
        yield "cut", step // 2, float(lengths[step // 2]), shapely.LineString(as_xy(points))
        here = head
    yield from air_to(machine.origin)
