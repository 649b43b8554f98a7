"""The areas that strokes paint, for those that are engraved as they show."""

from dataclasses import replace

import numpy as np
import shapely

from cpdp.core.brushes import Brush, brush_in, without_brush
from cpdp.core.layout import Layout, LayoutBuilder
from cpdp.core.segments import as_xy
from cpdp.geometry.tolerances import SCAN_FLATNESS
from cpdp.job.colours import PLAIN_NAMES, is_colour_code
from cpdp.job.roles import FILLED, NONZERO

MITRE_LIMIT = 4  # SVG's usual one
_CAPS = {"round": "round", "square": "square"}
_JOINS = {"round": "round", "bevel": "bevel"}


def with_strokes_as_areas(fills: Layout) -> Layout:
    """The layout with a filled shape for each brush's inside, and then one for its stroke, in its place."""
    is_brushed = np.array([brush_in(names) is not None for names in fills.tags])[fills.tag]
    if not is_brushed.any():
        return fills
    strokes, builder = fills.subset(is_brushed), LayoutBuilder()
    drawn_as: list[int] = []  # for each new contour, the one that it stands for
    for rows in np.split(np.arange(len(strokes)), np.flatnonzero(np.diff(strokes.part)) + 1):
        _add_shape(strokes.subset(slice(rows[0], rows[-1] + 1)), builder)
        drawn_as += [int(strokes.contour[rows[0]])] * (len(builder) - len(drawn_as))
    others = fills.subset(~is_brushed)
    if not drawn_as:
        return others
    areas = builder.build()
    joined = others.followed_by(areas)
    joined = joined.subset(
        np.argsort(np.r_[others.contour, np.array(drawn_as)[areas.contour]], kind="stable")
    )
    return replace(joined, contour=np.cumsum(np.diff(joined.contour, prepend=-1) != 0) - 1)


def _add_shape(shape: Layout, builder: LayoutBuilder) -> None:
    names = shape.tags[shape.tag[0]]
    brush = brush_in(names)
    assert brush is not None
    lines = []
    for rows in shape.contour_limits():
        chords = shape.segments[slice(*rows)].flatten(SCAN_FLATNESS)[0]
        lines.append(np.r_[chords.start[0], chords.end])
    names = without_brush(names)
    if brush.inside:
        layers = (name for name in names if not is_colour_code(name) and name not in PLAIN_NAMES.values())
        inside, part = (*layers, *brush.inside, FILLED, *[NONZERO] * (not brush.even_odd)), len(builder)
        for line in (line for line in lines if len(line) > 2):
            builder.add(line.tolist(), ring=True, part=part, layers=inside)
    if brush.is_wide or "white" in names:
        part = len(builder)
        for ring in shapely.get_rings(shapely.get_parts(_band(lines, brush))):
            builder.add(
                (shapely.get_coordinates(ring) @ [1, 1j]).tolist(), part=part, layers=(*names, FILLED)
            )


def _band(lines: list[np.ndarray], brush: Brush) -> shapely.Geometry:
    return shapely.MultiLineString([as_xy(line) for line in lines]).buffer(
        brush.width / 2,
        cap_style=_CAPS.get(brush.cap, "flat"),
        join_style=_JOINS.get(brush.join, "mitre"),
        mitre_limit=MITRE_LIMIT,
    )
