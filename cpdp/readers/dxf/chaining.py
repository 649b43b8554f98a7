"""Joining a hatch's edges, which not every writer keeps in their order or in one direction."""

import numpy as np

from cpdp.core.layout import Layout, LayoutBuilder


def add_as_loops(edges: Layout, builder: LayoutBuilder, names: tuple[str, ...], tolerance: float) -> None:
    """Each contour is followed by the one with the nearest end, until the loop's start is nearer."""
    limits, lines = edges.contour_limits(), edges.segments
    tips = np.array([(lines.start[first], lines.end[stop - 1]) for first, stop in limits])
    points: list[complex] = []
    bulges: list[float] = []
    entries: list[bool] = []
    edge, is_backwards = 0, 0
    for _ in limits:
        rows = slice(*limits[edge])
        way = -1 if is_backwards else 1
        own = np.r_[lines.start[rows], lines.end[rows][-1]][::way].tolist()
        if not points or abs(own[0] - points[-1]) > tolerance:
            bulges += [0.0] * bool(points)
            points.append(own[0])
            entries.append(True)
        points += own[1:]
        bulges += (way * lines.bulge[rows][::way]).tolist()
        entries += np.r_[edges.entry[rows, 0], True][::way][1:].tolist()

        tips[edge] = np.inf
        apart = np.abs(tips - points[-1])
        edge, is_backwards = divmod(int(apart.argmin()), 2)
        to_start = abs(points[0] - points[-1])
        if to_start + tolerance < apart.min():
            if to_start > tolerance:
                points, bulges, entries = [*points, points[0]], [*bulges, 0.0], [*entries, True]
            builder.add([*points[:-1], points[0]], bulges, entries, layers=names)
            points, bulges, entries = [], [], []
