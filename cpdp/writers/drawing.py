"""A drawing as DXF, with its arcs, layers and colours."""

import re
from itertools import groupby
from typing import Any

import numpy as np

from cpdp.core.layout import Layout
from cpdp.job.colours import is_colour_code
from cpdp.writers.dxf_text import dxf_text


def layout_as_dxf(layout: Layout, is_fill: np.ndarray) -> str:
    """The shapes whose tag `is_fill` become solid hatches."""
    return dxf_text("R2007", bool(layout.units), lambda document: _draw(document, layout, is_fill))


def _draw(document: Any, layout: Layout, is_fill: np.ndarray) -> None:
    looks = list(map(_attributes, layout.tags))
    for layer in dict.fromkeys(look["layer"] for look in looks):
        if layer not in document.layers:
            document.layers.add(layer)
    shape = layout.shapes_to_fill()
    for (tag, _), limits in groupby(layout.contour_limits(), lambda own: (layout.tag[own[0]], shape[own[0]])):
        hatch = document.modelspace().add_hatch(dxfattribs=looks[tag]) if is_fill[tag] else None
        for start, stop in limits:
            own = layout.segments[start:stop]
            is_closed = abs(own.start[0] - own.end[-1]) < 1e-9
            points = np.r_[own.start, own.end[-1]]
            rows = np.c_[points.real, points.imag, np.r_[own.bulge, 0]][: len(points) - is_closed].tolist()
            if hatch is None:
                document.modelspace().add_lwpolyline(rows, "xyb", close=is_closed, dxfattribs=looks[tag])
            else:
                hatch.paths.add_polyline_path(rows)


def _attributes(names: tuple[str, ...]) -> dict:
    layer = names[0] if names[0].isprintable() and not is_colour_code(names[0]) else "0"
    colours = [{"true_color": int(name[1:], 16)} for name in names if is_colour_code(name)]
    return {"layer": re.sub(r'[<>/\\":;?*|=`,]', "_", layer)[:255] or "0", **(colours[-1] if colours else {})}
