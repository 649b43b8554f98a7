"""The useful rest of a sheet, as a drawing that the next nest takes as stock."""

from dataclasses import replace

import numpy as np
import shapely

from cpdp.core.layout import Layout
from cpdp.core.nearness import boxes_round
from cpdp.nesting.blanks import OFFCUT, OFFCUT_OF
from cpdp.nesting.nest import NestedSheet
from cpdp.nesting.outlines import grown
from cpdp.toolpath import Kind, toolpath_of
from cpdp.writers.drawing import layout_as_dxf

NARROWEST = 30.0  # mm; a strip that is narrower is of no use
SMALLEST = 2500.0  # mm2


def offcut_of(sheet: NestedSheet) -> shapely.Polygon | None:
    """The largest piece beyond the boxes of the parts and their leads, if it is of use."""
    toolpath = toolpath_of(sheet.plan)
    leads = toolpath.moves[np.isin(toolpath.kind, (Kind.LEAD_IN, Kind.LEAD_OUT))]
    touched = shapely.envelope([*(own.shape for own in sheet.placements), *boxes_round(leads, 1e-3)])
    burnt = toolpath.job.process.widest_kerf + toolpath.tolerance
    # Gaps between the parts are closed, so that the edge is a few steps.
    used = grown(
        shapely.union_all(shapely.buffer(touched, NARROWEST / 2, join_style="mitre")), burnt - NARROWEST / 2
    )
    rest = sheet.stock - used
    wide = shapely.get_parts(rest & grown(grown(rest, -NARROWEST / 2), NARROWEST / 2))
    largest = max(wide, key=shapely.area, default=None)
    return largest.simplify(1e-6) if largest is not None and largest.area >= SMALLEST else None


def offcut_as_dxf(offcut: shapely.Polygon, material: str) -> str:
    """It stays where it lay on its sheet."""
    layout = Layout.from_shapes([ring.coords for ring in shapely.get_rings(offcut)])
    layer = OFFCUT_OF + material if material else OFFCUT
    return layout_as_dxf(replace(layout, tags=((layer,),), units="mm"), np.zeros(1, bool))
