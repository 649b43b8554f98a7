"""The outlines of a sheet's parts."""

import numpy as np

from cpdp.core.segments import Segments
from cpdp.core.sheet import Sheet
from cpdp.geometry.clean import clean
from cpdp.geometry.cutgraph import build_graph
from cpdp.geometry.loops import loops_along
from cpdp.geometry.material import find_material
from cpdp.sheet.meaning import closed_lines


def outlines_of_parts(sheet: Sheet) -> Segments:
    """Closed loops, one after another, each with its part on the left."""
    if sheet.parts is not None:
        return sheet.parts
    graph = build_graph(closed_lines(sheet, clean(sheet.cuts, sheet.tolerance)))
    material = find_material(graph, sheet.cuts, sheet.seeds)
    bounding = (material & ~material[:, ::-1]).ravel()
    return loops_along(graph, bounding).traced()[0] if np.any(bounding) else graph.pieces[:0]
