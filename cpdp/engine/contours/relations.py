"""Which units are near each other, and a first order of them."""

import numpy as np
from scipy.spatial import cKDTree

from cpdp.core.segments import as_xy
from cpdp.engine.contours.cutting_units import Options
from cpdp.engine.contours.tour import Relations
from cpdp.engine.jit import helper, kernel
from cpdp.engine.tuning import CONTOURS
from cpdp.support.arrays import by_owner, ranges

CURVE_BITS = 16


def relations_of(options: Options, precedence: np.ndarray) -> Relations:
    """For the search."""
    earlier, later = precedence.T
    count = len(options)
    return Relations(
        *by_owner(later, earlier, count), *by_owner(earlier, later, count), *_neighbours(options)
    )


def _neighbours(options: Options) -> tuple[np.ndarray, np.ndarray]:
    """By their centres, which suits small units, and by their options, which suits long ones."""
    count = len(options)
    step = 1 + len(options.enter) // CONTOURS.most_probes
    probes = np.r_[
        options.enter[::step], options.leave[::step][options.leave[::step] != options.enter[::step]]
    ]
    units = np.r_[options.unit[::step], options.unit[::step][options.leave[::step] != options.enter[::step]]]
    found = [_nearest(options.centres(), np.arange(count)), _nearest(probes, units)]
    unit, other, apart = (np.concatenate(column) for column in zip(*found, strict=True))
    nearest_first = np.argsort(apart, kind="stable")
    keys = np.column_stack([unit * count + other, other * count + unit])[nearest_first].ravel()
    keys = keys[np.sort(np.unique(keys, return_index=True)[1])]
    starts, others = by_owner(keys // count, keys % count, count)
    owner, rank = ranges(np.diff(starts))
    kept = rank < CONTOURS.most_neighbours
    return by_owner(owner[kept], others[kept], count)


def _nearest(points: np.ndarray, unit: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    xy = as_xy(points)
    apart, near = cKDTree(xy).query(
        xy, list(range(1, min(CONTOURS.probe_neighbours + 1, len(xy)) + 1)), workers=2
    )
    own = np.broadcast_to(unit[:, None], near.shape)
    foreign = unit[near] != own
    return own[foreign], unit[near][foreign], apart[foreign]


def first_order(options: Options, precedence: np.ndarray) -> np.ndarray:
    """Along a Hilbert curve."""
    return order_by_keys(_hilbert_keys(options.centres()), precedence)


def order_by_keys(keys: np.ndarray, precedence: np.ndarray) -> np.ndarray:
    """The units by rising key, but one that others must precede follows the last of them."""
    return deferred(np.argsort(keys, kind="stable"), *by_owner(precedence[:, 0], precedence[:, 1], len(keys)))


@kernel
def deferred(wished: np.ndarray, later_starts: np.ndarray, later: np.ndarray) -> np.ndarray:
    """The wished order, but a unit that comes too early follows the last that must precede it."""
    waits_for = np.ones(len(wished), np.int64)  # its own turn, too
    for unit in later:
        waits_for[unit] += 1
    order = np.empty(len(wished), np.int64)
    count = 0
    released = 0
    for unit in wished:
        count = _release(unit, waits_for, order, count)
        while released < count:
            for index in range(later_starts[order[released]], later_starts[order[released] + 1]):
                count = _release(later[index], waits_for, order, count)
            released += 1
    return order


@helper
def _release(unit: int, waits_for: np.ndarray, order: np.ndarray, count: int) -> int:
    waits_for[unit] -= 1
    if waits_for[unit]:
        return count
    order[count] = unit
    return count + 1


def _hilbert_keys(points: np.ndarray) -> np.ndarray:
    xy = as_xy(points)
    xy = xy - xy.min(axis=0)
    x, y = (xy * (2**CURVE_BITS - 1) / (xy.max() or 1)).astype(np.int64).T
    keys = np.zeros(len(points), np.int64)
    for bit in reversed(range(CURVE_BITS)):
        right, up = x >> bit & 1, y >> bit & 1
        keys = 4 * keys + ((3 * right) ^ up)
        mirrored = (right == 1) & (up == 0)
        x, y = np.where(mirrored, ~x, x), np.where(mirrored, ~y, y)
        x, y = np.where(up == 0, y, x), np.where(up == 0, x, y)
    return keys
