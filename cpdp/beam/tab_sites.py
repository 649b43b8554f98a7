"""The places on the beam's lines where a tab could go."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from cpdp.beam.pieces import NARROW
from cpdp.beam.rims import Places, Rims
from cpdp.core.nearness import Lines
from cpdp.core.segments import Segments
from cpdp.errors import InputError
from cpdp.support.arrays import ranges

CORNER = np.radians(20)
STRAIGHT = 0.98  # how near to its contour's straightest place a tab's must come
PLACES_A_LOOP = 96


class Sites(NamedTuple):
    """Places where a tab could go. Across a narrow strip, it has a `twin` on the line beyond."""

    place: Places
    twin: Places  # its loop is -1 where there is none
    piece: np.ndarray  # on the left
    beyond: np.ndarray  # the piece that a tab there would join it to
    gap: np.ndarray  # in the beam's line: the tab's width and a kerf
    spare: np.ndarray  # from its ends to the next corner
    is_clear: np.ndarray  # of corners, rounded ones too


def nearest_places(rims: Rims, points: Sequence[complex]) -> Places:
    """For each point, the nearest place on an outline."""
    material = rims.graph.material
    assert material is not None
    rows = np.flatnonzero(material.ravel()[rims.step])
    if len(points) and not len(rows):
        raise InputError("--tab-at needs a closed outline, and the drawing has none")
    lines = rims.segments[rows]
    nearest = np.array([lines.distances(np.full(len(rows), point)).argmin() for point in points], np.int64)
    return rims.places_of(rows[nearest], np.clip(lines[nearest].project(np.array(points, complex))[0], 0, 1))


def _corners(rims: Rims) -> np.ndarray:
    """The rows that begin at a corner, or where another line joins."""
    before = np.arange(len(rims.loop)) - 1
    before[rims.first_rows[:-1]] = rims.first_rows[1:] - 1
    kinks = np.abs(np.angle(rims.segments.headings(0) / rims.segments.headings(1)[before]))
    beyond = rims.graph.regions.ravel()[rims.step ^ 1]
    return np.flatnonzero((kinks > CORNER) | (beyond != beyond[before]))


def places_along(rims: Rims) -> Places:
    """Evenly round each loop, and in the middle of each side."""
    loop, rank = ranges(np.full(len(rims.perimeter), PLACES_A_LOOP))
    corners = rims.places_of(_corners(rims), 0.0)
    sides = _to_the_next(rims, corners, corners.moved(1e-9))
    return Places(
        np.r_[corners.loop, loop],
        np.r_[corners.along + sides / 2, rims.perimeter[loop] * rank / PLACES_A_LOOP],
    )


def _to_the_next(rims: Rims, corners: Places, places: Places, way: int = 1) -> np.ndarray:
    """From each place to the next corner of its loop, or with a `way` of -1 to the one before."""
    if not len(corners.loop):
        return rims.perimeter[places.loop]
    span = 2 * rims.perimeter.max()
    along = places.along % rims.perimeter[places.loop]
    first, stop = np.searchsorted(corners.loop, [places.loop, places.loop + 1])
    after = np.searchsorted(corners.loop * span + corners.along, places.loop * span + along, "right") - (
        way < 0
    )
    corner = np.minimum(first + (after - first) % np.maximum(stop - first, 1), len(corners.loop) - 1)
    apart = way * (corners.along[corner] - along) % rims.perimeter[places.loop]
    return np.where(stop > first, apart, rims.perimeter[places.loop])


def sites_at(rims: Rims, places: Places, gap_of_edge: np.ndarray, width: float) -> Sites:
    """What a tab would join at each place, and how well it would lie there."""
    gap = gap_of_edge[rims.step[rims.locate(places)[0]] // 2]
    piece, beyond, twin = _pieces_at(rims, places, width)
    for share in (-0.55, -0.25, 0.25, 0.55):  # it must join the same two all along
        others = _pieces_at(rims, places.moved(share * gap), width)
        beyond[(others[0] != piece) | (others[1] != beyond) | (others[2].loop != twin.loop)] = NARROW
    corners = rims.places_of(_corners(rims), 0.0)
    spare = np.minimum(*(_to_the_next(rims, corners, places, way) for way in (1, -1))) - gap / 2
    spare[rims.is_near_a_slit(places, gap.max(initial=0) / 2 + width)] = 0  # it would cut a tab through
    tips = rims.points_at(corners)  # and so would the corner of a neighbour
    spare[Lines(Segments.straight(tips, tips), width / 2).reached(rims.points_at(places))] = 0
    straightness = np.abs(rims.points_at(places.moved(gap)) - rims.points_at(places.moved(-gap))) / (2 * gap)
    straightest = np.zeros(len(rims.perimeter))
    np.maximum.at(straightest, places.loop, straightness)
    is_clear = (spare >= gap / 2) & (straightness >= STRAIGHT * straightest[places.loop])
    return Sites(places, twin, piece, beyond, gap, spare, is_clear)


def _pieces_at(rims: Rims, places: Places, width: float) -> tuple[np.ndarray, np.ndarray, Places]:
    """The piece on the left, the piece beyond, and the twin."""
    assert rims.graph.holds is not None
    left, right = rims.graph.holds.ravel()[rims.step], rims.graph.holds.ravel()[rims.step ^ 1]
    row = rims.locate(places)[0]
    beyond, twin = right[row], Places(np.full(len(row), -1), np.zeros(len(row)))
    narrow = np.flatnonzero((beyond == NARROW) & (left[row] != NARROW))
    found, opposite = rims.facing(
        places.subset(narrow), np.flatnonzero((right == NARROW) & (left != NARROW)), width
    )
    # No third line may run between the two.
    strip = rims.graph.regions.ravel()[rims.step ^ 1]
    is_next = strip[row[narrow[found]]] == strip[rims.locate(opposite)[0]]
    found, opposite = found[is_next], opposite.subset(is_next)
    twin.loop[narrow[found]], twin.along[narrow[found]] = opposite
    beyond[narrow[found]] = left[rims.locate(opposite)[0]]
    return left[row], beyond, twin
