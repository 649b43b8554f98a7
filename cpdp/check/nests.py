"""Whether a nest has all its parts, none too close and all on the sheet. It knows only their true shapes."""

from collections import Counter
from collections.abc import Hashable, Sequence

import numpy as np
import shapely

from cpdp.core.nearness import as_linestrings
from cpdp.core.segments import point_text
from cpdp.errors import VerificationError
from cpdp.toolpath import Toolpath


def check_nest(
    sheets: Sequence[Sequence[tuple[Hashable, shapely.Polygon]]],
    wanted: dict[Hashable, int],
    room: shapely.Polygon,
    spacing: float,
    tolerance: float,
) -> None:
    """Each sheet lists its parts with their kinds. `room` is a sheet less its margin."""
    placed = Counter(kind for sheet in sheets for kind, _ in sheet)
    if placed != Counter(wanted):
        raise VerificationError(
            f"the nest has {placed.total()} parts, which are not the {sum(wanted.values())} wanted"
        )
    for number, sheet in enumerate(sheets, 1):
        shapes = np.array([shape for _, shape in sheet])
        for shape in shapes[~shapely.covers(room.buffer(tolerance), shapes)]:
            raise VerificationError(f"{_named(shape, number)} reaches into the margin")
        cores = shapely.buffer(shapes, -tolerance) if spacing <= 2 * tolerance else shapes
        one, other = shapely.STRtree(cores).query(cores, "dwithin", max(spacing - tolerance, 0))
        for shape in shapes[one[one != other]]:
            raise VerificationError(f"{_named(shape, number)} is less than {spacing:g} from another")


def check_beam_is_on_the_stock(toolpath: Toolpath, stock: shapely.Polygon) -> None:
    """Raise if a cut, a lead or a pierce comes within half its kerf of the material's edge."""
    kerfs = np.array([operation.kerf for operation in toolpath.operations])[toolpath.operation]
    for kerf in np.unique(kerfs[toolpath.lit]).tolist():
        chords = toolpath.moves[toolpath.lit & (kerfs == kerf)].flatten(toolpath.tolerance)[0]
        room = stock.buffer(3 * toolpath.tolerance - kerf / 2)
        shapely.prepare(room)
        for place in chords.start[~shapely.covers(room, as_linestrings(chords))]:
            raise VerificationError(f"the beam leaves the material at {point_text(place)}")


def _named(shape: shapely.Polygon, sheet: int) -> str:
    return f"the part at {point_text(complex(*shape.point_on_surface().coords[0]))} on sheet {sheet}"
