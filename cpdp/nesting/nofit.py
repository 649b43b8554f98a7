"""Kernels for two polygons: whether they overlap, how long they touch, and their no-fit polygon."""

from typing import NamedTuple

import numpy as np

from cpdp.engine.jit import helper, kernel

ROOM = 0  # the shape that the others must stay inside; its solid side is the outside
PARALLEL = 1e-9  # the sine between edges that do not cross
TANGENT = 1e-6


class Shapes(NamedTuple):
    """Shape s has the edges starts[s]:starts[s + 1], each with its solid on the left."""

    starts: np.ndarray
    tail: np.ndarray
    head: np.ndarray
    heading: np.ndarray
    heading_before: np.ndarray  # of the edge that ends at its tail
    shareable: np.ndarray
    core_starts: np.ndarray  # the same for each shape less a hair, so that touching is no overlap
    core_tail: np.ndarray
    core_head: np.ndarray
    low: np.ndarray  # the corners of each shape's box
    high: np.ndarray
    near: float  # edges this close share a line


@helper
def cross(first: complex, second: complex) -> float:
    """Positive if the second points to the left of the first."""
    return first.real * second.imag - first.imag * second.real


@helper
def boxes_meet(a: complex, b: complex, c: complex, d: complex, slack: float) -> bool:
    """Whether the box with the opposite corners a and b meets that with c and d."""
    return (
        min(a.real, b.real) <= max(c.real, d.real) + slack
        and min(c.real, d.real) <= max(a.real, b.real) + slack
        and min(a.imag, b.imag) <= max(c.imag, d.imag) + slack
        and min(c.imag, d.imag) <= max(a.imag, b.imag) + slack
    )


@helper
def crossing(a: complex, b: complex, c: complex, d: complex) -> float:
    """The fraction of ab at which cd crosses it, or -1."""
    turn = cross(b - a, d - c)
    if turn * turn <= PARALLEL**2 * cross(b - a, 1j * (b - a)) * cross(d - c, 1j * (d - c)):
        return -1.0
    along = cross(c - a, d - c) / turn
    along_other = cross(c - a, b - a) / turn
    return along if 0 <= along <= 1 and -PARALLEL <= along_other <= 1 + PARALLEL else -1.0


@helper
def _is_inside(tail: np.ndarray, head: np.ndarray, first: int, stop: int, point: complex) -> bool:
    inside = False
    for edge in range(first, stop):
        rises = head[edge].imag > point.imag
        if (tail[edge].imag > point.imag) != rises:
            inside ^= (cross(head[edge] - tail[edge], point - tail[edge]) > 0) == rises
    return inside


@helper
def overlaps(shapes: Shapes, fixed: int, moving: int, offset: complex) -> bool:
    """Whether the moving shape, at that offset from the fixed one, reaches more than a hair into it."""
    low = shapes.low[moving] + offset
    high = shapes.high[moving] + offset
    first = shapes.core_starts[moving]
    stop = shapes.core_starts[moving + 1]
    for edge in range(shapes.starts[fixed], shapes.starts[fixed + 1]):
        if not boxes_meet(shapes.tail[edge], shapes.head[edge], low, high, 0.0):
            continue
        a = shapes.tail[edge] - offset
        b = shapes.head[edge] - offset
        for other in range(first, stop):
            c = shapes.core_tail[other]
            d = shapes.core_head[other]
            parts_cd = (cross(b - a, c - a) > 0) != (cross(b - a, d - a) > 0)
            if parts_cd and (cross(d - c, a - c) > 0) != (cross(d - c, b - c) > 0):
                return True
        may_lie_in_it = fixed == ROOM or edge == shapes.starts[fixed]
        if may_lie_in_it and _is_inside(shapes.core_tail, shapes.core_head, first, stop, a):
            return True
    corner = shapes.core_tail[first] + offset
    return _is_inside(shapes.tail, shapes.head, shapes.starts[fixed], shapes.starts[fixed + 1], corner) != (
        fixed == ROOM
    )


@helper
def contact(shapes: Shapes, fixed: int, moving: int, offset: complex) -> float:
    """The length of the lines that the two share."""
    total = 0.0
    low = shapes.low[moving] + offset
    high = shapes.high[moving] + offset
    for edge in range(shapes.starts[fixed], shapes.starts[fixed + 1]):
        if not boxes_meet(shapes.tail[edge], shapes.head[edge], low, high, shapes.near):
            continue
        to_x_axis = shapes.heading[edge].conjugate()
        length = ((shapes.head[edge] - shapes.tail[edge]) * to_x_axis).real
        for other in range(shapes.starts[moving], shapes.starts[moving + 1]):
            left = (shapes.head[other] + offset - shapes.tail[edge]) * to_x_axis
            right = (shapes.tail[other] + offset - shapes.tail[edge]) * to_x_axis
            if max(abs(left.imag), abs(right.imag)) <= shapes.near:
                overlap = max(0.0, min(right.real, length) - max(left.real, 0.0))
                total += overlap * min(shapes.shareable[edge], shapes.shareable[other])
    return total


@helper
def _slides_along(shapes: Shapes, corner: int, edge: int) -> bool:
    """Whether that corner of one shape is its first to touch that edge of the other."""
    comes_towards = cross(shapes.heading[edge], shapes.heading_before[corner]) >= -TANGENT
    goes_away = cross(shapes.heading[edge], shapes.heading[corner]) <= TANGENT
    is_convex = cross(shapes.heading_before[corner], shapes.heading[corner]) >= -TANGENT
    return comes_towards and goes_away and is_convex


@helper
def _convolution(shapes: Shapes, fixed: int, moving: int, slides: np.ndarray) -> int:
    """Write the offsets at which a corner of one slides along an edge of the other; and how many."""
    count = 0
    for own in range(shapes.starts[fixed], shapes.starts[fixed + 1]):
        for other in range(shapes.starts[moving], shapes.starts[moving + 1]):
            if _slides_along(shapes, other, own):
                slides[count, 0] = shapes.tail[own] - shapes.tail[other]
                slides[count, 1] = shapes.head[own] - shapes.tail[other]
                count += 1
            if _slides_along(shapes, own, other):
                slides[count, 0] = shapes.tail[own] - shapes.tail[other]
                slides[count, 1] = shapes.tail[own] - shapes.head[other]
                count += 1
    return count


@helper
def _crossings(slides: np.ndarray, count: int, slide: int, fractions: np.ndarray) -> int:
    """Write where the others cross a slide, in order and with its own two ends. Returns their number."""
    fractions[0] = 0.0
    found = 1
    for other in range(count):
        fraction = crossing(slides[slide, 0], slides[slide, 1], slides[other, 0], slides[other, 1])
        if 0 < fraction < 1:
            place = found
            while fractions[place - 1] > fraction:
                fractions[place] = fractions[place - 1]
                place -= 1
            fractions[place] = fraction
            found += 1
    fractions[found] = 1.0
    return found + 1


@kernel
def no_fit(shapes: Shapes, fixed: int, moving: int, slides: np.ndarray, free: np.ndarray) -> int:
    """Write the rim of the no-fit polygon to `free`: the offsets at which the two touch, as loose lines.

    Returns their number. `slides` is room for two for each pair of edges.
    """
    count = _convolution(shapes, fixed, moving, slides)
    fractions = np.empty(count + 2)
    written = 0
    for slide in range(count):
        start = slides[slide, 0]
        way = slides[slide, 1] - start
        goes_on = False
        for index in range(_crossings(slides, count, slide, fractions) - 1):
            begin = start + way * fractions[index]
            end = start + way * fractions[index + 1]
            is_free = not overlaps(shapes, fixed, moving, (begin + end) / 2)
            if is_free and goes_on:
                free[written - 1, 1] = end
            elif written < len(free) and (
                is_free or (fixed == ROOM and not overlaps(shapes, fixed, moving, begin))
            ):
                free[written, 0] = begin
                free[written, 1] = end if is_free else begin  # an exact fit
                written += 1
            goes_on = is_free
    return written
