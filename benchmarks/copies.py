"""Fifty copies of one shape on a strip: our nests beside those of spyrrow alone, in the same time."""

import shapely
import spyrrow

import cpdp
from benchmarks.table import Row, print_table
from cpdp.job.nesting import RIGHT_ANGLES

COPIES, HEIGHT, SECONDS = 50, 300, 10
_DISC = shapely.Point(0, 0).buffer(22, quad_segs=6)
SHAPES = {
    "rectangle": shapely.box(0, 0, 57, 33),
    "gusset": shapely.Polygon([(0, 0), (70, 0), (70, 8), (8, 50), (0, 50)]),
    "ell": shapely.Polygon([(0, 0), (60, 0), (60, 14), (14, 14), (14, 45), (0, 45)]),
    "tee": shapely.box(0, 30, 60, 45) | shapely.box(22, 0, 38, 30),
    "channel": shapely.box(0, 0, 55, 40) - shapely.box(12, 12, 43, 40),
    "trapezium": shapely.Polygon([(0, 0), (70, 0), (52, 32), (12, 32)]),
    "hexagon": shapely.Polygon([(26, 0), (13, 22.5), (-13, 22.5), (-26, 0), (-13, -22.5), (13, -22.5)]),
    "disc": _DISC,
    "crescent": _DISC - shapely.Point(14, 0).buffer(18, quad_segs=6),
    "key": shapely.Point(0, 0).buffer(15, quad_segs=4) | shapely.box(0, -5, 60, 5),
}


def row_of(name: str, shape: shapely.Polygon) -> Row:
    item = spyrrow.Item(name, list(shape.exterior.coords), COPIES, list(RIGHT_ANGLES))
    config = spyrrow.StripPackingConfig(False, total_computation_time=SECONDS, num_workers=2, seed=0)
    theirs = spyrrow.StripPackingInstance("", HEIGHT, [item]).solve(config).width
    ours = cpdp.nest([(shape, COPIES)], strip=HEIGHT, margin=0, time_limit=SECONDS).figures()
    return {
        "shape": name,
        "their length": theirs,
        "ours over theirs": ours["length"] / theirs,
        "cut saved, %": ours["saved"],
    }


if __name__ == "__main__":
    print_table(row_of(name, shape) for name, shape in SHAPES.items())
