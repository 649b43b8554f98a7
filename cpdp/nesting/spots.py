"""The kernel that keeps the *spots*: where a shape would be wedged among those that are laid."""

from typing import NamedTuple

import numpy as np

from cpdp.engine.jit import helper, kernel
from cpdp.nesting.nofit import ROOM, Shapes, boxes_meet, contact, crossing, overlaps

SPOT = np.dtype([("shape", np.int64), ("place", np.complex128), ("contact", float), ("wall", float)])


class NoFits(NamedTuple):
    """Shape m touches shape f at the offsets along lines[starts[f, m]:starts[f, m + 1]]."""

    starts: np.ndarray
    lines: np.ndarray


class Laid(NamedTuple):
    """The room, and then the shapes in it. The last one is new."""

    shape: np.ndarray
    place: np.ndarray


class Around(NamedTuple):
    """Working room, for one shape that may come next."""

    others: np.ndarray  # the rows of those laid that it may touch along with the new one
    known: np.ndarray  # the places that have been looked at
    counts: np.ndarray  # of those two, and of the spots that are written


@helper
def _reaches(shapes: Shapes, laid: Laid, row: int, low: complex, high: complex) -> bool:
    own = laid.shape[row]
    return boxes_meet(
        shapes.low[own] + laid.place[row], shapes.high[own] + laid.place[row], low, high, shapes.near
    )


@helper
def _try(shapes: Shapes, laid: Laid, moving: int, place: complex, around: Around, spots: np.ndarray) -> None:
    """Add a spot there, if it is new and free."""
    for index in range(around.counts[1]):
        if boxes_meet(around.known[index], around.known[index], place, place, shapes.near):
            return
    if around.counts[2] == len(spots) or around.counts[1] == len(around.known):
        return
    around.known[around.counts[1]] = place
    around.counts[1] += 1
    low = shapes.low[moving] + place
    high = shapes.high[moving] + place
    for index in range(around.counts[0]):
        row = around.others[index]
        is_near = row == ROOM or _reaches(shapes, laid, row, low, high)
        if is_near and overlaps(shapes, laid.shape[row], moving, place - laid.place[row]):
            return
    spot = spots[around.counts[2]]
    around.counts[2] += 1
    spot.shape = moving
    spot.place = place
    spot.wall = contact(shapes, ROOM, moving, place)
    spot.contact = 0.0
    for index in range(around.counts[0]):
        row = around.others[index]
        if row != ROOM and _reaches(shapes, laid, row, low, high):
            spot.contact += contact(shapes, laid.shape[row], moving, place - laid.place[row])


@helper
def _add_spots(
    shapes: Shapes, fits: NoFits, laid: Laid, moving: int, around: Around, spots: np.ndarray
) -> None:
    """At the corners of the new shape's no-fit polygon, and where that crosses those of the others."""
    new = len(laid.shape) - 1
    size = shapes.high[moving] - shapes.low[moving]
    low = shapes.low[laid.shape[new]] + laid.place[new] - size
    high = shapes.high[laid.shape[new]] + laid.place[new] + size
    around.counts[0] = 0
    for row in range(new, -1, -1):
        if row == ROOM or _reaches(shapes, laid, row, low, high):
            around.others[around.counts[0]] = row
            around.counts[0] += 1
    for line in range(fits.starts[laid.shape[new], moving], fits.starts[laid.shape[new], moving + 1]):
        start = fits.lines[line, 0] + laid.place[new]
        end = fits.lines[line, 1] + laid.place[new]
        _try(shapes, laid, moving, start, around, spots)
        _try(shapes, laid, moving, end, around, spots)
        for index in range(1, around.counts[0]):
            row = around.others[index]
            for other in range(
                fits.starts[laid.shape[row], moving], fits.starts[laid.shape[row], moving + 1]
            ):
                other_start = fits.lines[other, 0] + laid.place[row]
                other_end = fits.lines[other, 1] + laid.place[row]
                if boxes_meet(start, end, other_start, other_end, shapes.near):
                    fraction = crossing(start, end, other_start, other_end)
                    if fraction >= 0:
                        _try(shapes, laid, moving, start + (end - start) * fraction, around, spots)


@kernel
def update_spots(
    shapes: Shapes,
    fits: NoFits,
    laid: Laid,
    wanted: np.ndarray,
    old: np.ndarray,
    around: Around,
    spots: np.ndarray,
) -> int:
    """Write the spots of the wanted shapes, now that the last one is laid. Returns their number.

    Spots are in the order of their shapes.
    """
    new = len(laid.shape) - 1
    around.counts[2] = 0
    index = 0
    for moving in range(1, len(wanted)):
        around.counts[1] = 0
        while index < len(old) and old[index].shape == moving:
            place = old[index].place
            offset = place - laid.place[new]
            is_near = _reaches(shapes, laid, new, shapes.low[moving] + place, shapes.high[moving] + place)
            stays = wanted[moving] and not (is_near and overlaps(shapes, laid.shape[new], moving, offset))
            if stays and around.counts[2] < len(spots):
                spots[around.counts[2]] = old[index]
                if is_near and around.counts[1] < len(around.known):
                    spots[around.counts[2]].contact += contact(shapes, laid.shape[new], moving, offset)
                    around.known[around.counts[1]] = place
                    around.counts[1] += 1
                around.counts[2] += 1
            index += 1
        if wanted[moving]:
            _add_spots(shapes, fits, laid, moving, around, spots)
    return int(around.counts[2])
