"""Shifting the pieces of a sheet by linear programs: to close gaps into common lines, and to open webs.

Each step is small, and keeps a separating line between any two edges that could meet in it.
"""

from typing import NamedTuple

import numpy as np
import shapely
from scipy.optimize import linprog
from scipy.sparse import coo_array, hstack, identity, vstack

from cpdp.nesting.drafts import Edges, Facing, Material, nearness, shared_on
from cpdp.nesting.outlines import grown
from cpdp.nesting.pieces import Placed
from cpdp.support.clock import Clock

# For each step, in sizes of a piece: how far one may move, and the gap at which an edge pulls half as hard.
STEPS = (*[(0.04, 0.04)] * 4, *[(0.03, 0.015)] * 4, *[(0.015, 0.005)] * 3, *[(0.008, 0.001)] * 2)
PULLING_REACH = 6  # such gaps
LEFTWARD = 1e-4


class Separations(NamedTuple):
    """Along each axis, the second piece lies that far beyond the first."""

    first: np.ndarray
    second: np.ndarray
    axis: np.ndarray
    apart: np.ndarray


def closed(sheet: list[Placed], material: Material, end: float, clock: Clock) -> list[Placed]:
    """With as much common line as is found, and no piece beyond `end`."""
    size = float(np.sqrt(np.median([own.piece.outline.area for own in sheet])))
    best, most = sheet, shared_on(sheet)
    for move, soft in STEPS:
        if clock.expired:
            break
        edges = Edges.of(sheet)
        facing = Facing.of(edges, PULLING_REACH * soft * size, nearness(sheet))
        walls = _separations(edges, move * size, 0.0)
        across, along = (
            _relative(edges.owner[facing.one], edges.owner[facing.other], axis, len(sheet))
            for axis in (-1j * edges.heading[facing.one], edges.heading[facing.one])
        )
        # Two edges are worth their overlap, a variable, times a closeness that falls with their gap.
        closeness = soft * size / (np.maximum(facing.gap, 0) + soft * size)
        pull = facing.shareable * facing.overlap * closeness**2 / (soft * size)
        lengths, overlaps = np.abs(edges.head - edges.tail)[facing.one], identity(len(pull))
        rows = [
            hstack([-_relative(*walls[:3], len(sheet)), coo_array((len(walls.apart), len(pull)))]),
            hstack([along, overlaps]),
            hstack([-along, overlaps]),
        ]
        sheet = _shifted(
            sheet,
            material,
            costs=np.r_[pull @ across + np.tile([LEFTWARD, 0], len(sheet)), -facing.shareable * closeness],
            rows=vstack(rows),
            limits=np.r_[walls.apart, lengths - facing.begin, facing.end],
            bounds=np.r_[
                _bounds(sheet, material, end, move * size),
                np.c_[np.full(len(pull), -np.inf), np.minimum(lengths, facing.end - facing.begin)],
            ],
        )
        if (shared := shared_on(sheet)) > most:
            best, most = sheet, shared
    return best


def with_webs(sheet: list[Placed], material: Material, end: float, wanted: float) -> list[Placed]:
    """Pieces that share no line are moved that far apart where there is room. Common lines stay."""
    edges, near, count = Edges.of(sheet), nearness(sheet), len(sheet)
    facing = Facing.of(edges, wanted, near)
    walls = _separations(edges, 2 * wanted, wanted)
    first, second, is_shared = edges.owner[facing.one], edges.owner[facing.other], facing.gap <= near
    normal = -1j * edges.heading[facing.one]
    strangers = ~np.isin(walls.first * count + walls.second, (first * count + second)[is_shared])
    narrow = Separations(
        *(
            np.r_[own[strangers], beside[~is_shared]]
            for own, beside in zip(walls, (first, second, normal, facing.gap), strict=True)
        )
    )
    lacking = len(narrow.apart)
    if not (narrow.apart < wanted).any():
        return sheet
    hard = vstack(
        [
            -_relative(*walls[:3], count),
            _relative(first[is_shared], second[is_shared], normal[is_shared], count),
        ]
    )
    moved = _shifted(
        sheet,
        material,
        costs=np.r_[np.tile([LEFTWARD, 0], count), np.ones(lacking)],
        rows=vstack(
            [
                hstack([hard, coo_array((hard.shape[0], lacking))]),
                hstack([-_relative(*narrow[:3], count), -identity(lacking)]),
            ]
        ),
        limits=np.r_[walls.apart, np.zeros(is_shared.sum()), narrow.apart - wanted],
        bounds=np.r_[_bounds(sheet, material, end, 2 * wanted), np.tile([0, np.inf], (lacking, 1))],
    )
    return moved if shared_on(moved) >= 0.99 * shared_on(sheet) else sheet


def _separations(edges: Edges, move: float, more: float) -> Separations:
    """For the edges that may meet, or come within `more`, if each piece moves that far in x and in y."""
    one, other = edges.pairs_within(2.83 * move + more, np.arange(len(edges.tail)))
    own, others = edges.heading[one], edges.heading[other]
    # The outward normals come first, so that edges which touch can slide, but not pass through each other.
    axes = np.array([-1j * own, 1j * others, 1j * own, -1j * others, own, -own])
    ends = [
        ((end[rows] * axes.conjugate()).real) for rows in (one, other) for end in (edges.tail, edges.head)
    ]
    apart = np.minimum(ends[2], ends[3]) - np.maximum(ends[0], ends[1])
    choice = (apart - 1e-3 * move * (np.arange(6) > 1)[:, None]).argmax(axis=0)
    axis, apart = (values[choice, np.arange(len(one))] for values in (axes, apart))
    first, second = edges.owner[one], edges.owner[other]
    order = np.argsort(apart, kind="stable")
    order = order[apart[order] < 2.83 * move + more]
    alike = np.c_[first, second, np.round(np.angle(axis), 7)][order]
    rows = order[np.unique(alike, axis=0, return_index=True)[1]]
    return Separations(first[rows], second[rows], axis[rows], np.maximum(apart[rows], 0))


def _relative(first: np.ndarray, second: np.ndarray, axis: np.ndarray, count: int) -> coo_array:
    """How far the second piece moves from the first along the axis, as rows over each one's x and y."""
    columns = np.c_[2 * second, 2 * second + 1, 2 * first, 2 * first + 1].ravel()
    values = np.c_[axis.real, axis.imag, -axis.real, -axis.imag].ravel()
    return coo_array((values, (np.repeat(np.arange(len(axis)), 4), columns)), shape=(len(axis), 2 * count))


def _bounds(sheet: list[Placed], material: Material, end: float, move: float) -> np.ndarray:
    boxes = shapely.bounds([own.outline for own in sheet])
    least = np.clip([material.low.real, material.low.imag] - boxes[:, :2], -move, 0)
    most = np.clip([min(end, material.high.real), material.high.imag] - boxes[:, 2:], 0, move)
    if material.shape:  # a piece near a wall stays where it is in that direction
        for limits, way in ((least, -1), (most, 1)):
            for axis, step in enumerate((way * move, way * move * 1j)):
                limits[:, axis] *= material.holds([own._replace(shift=own.shift + step) for own in sheet])
    return np.c_[least.ravel(), most.ravel()]


def _shifted(
    sheet: list[Placed],
    material: Material,
    costs: np.ndarray,
    rows: coo_array,
    limits: np.ndarray,
    bounds: np.ndarray,
) -> list[Placed]:
    """By the program's solution; or as it is, if there is none or pieces would overlap or leave the room."""
    result = linprog(costs, rows, limits, bounds=bounds) if len(limits) else None
    if result is None or result.x is None:
        return sheet
    shifts = result.x[: 2 * len(sheet)].reshape(-1, 2) @ [1, 1j]
    moved = [own._replace(shift=own.shift + shift) for own, shift in zip(sheet, shifts.tolist(), strict=True)]
    if material.shape and not material.holds(moved).all():
        return sheet
    cores = [grown(own.outline, -nearness(sheet[:1])) for own in moved]
    return sheet if np.not_equal(*shapely.STRtree(cores).query(cores, "intersects")).any() else moved
