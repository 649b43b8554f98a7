"""The layouts that the benchmarks run on."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import shapely

import cpdp
from benchmarks.sheets import as_layout
from cpdp.core.layout import Layout
from cpdp.core.segments import Segments, as_xy

PAPER = Path(__file__).parent.parent / "data" / "layouts"
NESTS = [f"{family}{size}" for family in ("rco", "blaz") for size in range(1, 6)]
SHEET_LENGTH, SPACING = 1000.0, 2.0


def paper_nest(name: str) -> Layout:
    return cpdp.read(PAPER / f"{name}.geojson")


def full_size(layout: Layout) -> Layout:
    """A unitless nest, scaled to a sheet 1000 mm long."""
    segments, scale = layout.segments, SHEET_LENGTH / layout.segments.extent()
    return replace(
        layout, segments=Segments(segments.start * scale, segments.end * scale, segments.bulge), units="mm"
    )


def spaced_out(layout: Layout) -> Layout:
    """A touching nest at full size, with every part shrunk to leave 2 mm between them."""
    layout = full_size(layout)
    rings = shapely.linearrings(
        as_xy(layout.segments.start), indices=np.unique(layout.contour, return_inverse=True)[1]
    )
    parts = shapely.buffer(shapely.polygons(rings), -SPACING / 2, join_style="mitre")
    return replace(as_layout(list(shapely.get_parts(parts))), name=f"{layout.name} spaced")
