"""Fitting arcs to curves, many at a time."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from cpdp.errors import InputError
from cpdp.job import limits

# The points of some curves, by their numbers, at a row of parameter values for each.
Curves = Callable[[np.ndarray, np.ndarray], np.ndarray]

_SAMPLES = np.linspace(0, 1, 17)
_MOST_ARCS_A_CURVE = 20_000
_MOST_HALVINGS = 60


class Arcs(NamedTuple):
    """In order, curve after curve."""

    curve: np.ndarray
    end: np.ndarray
    bulge: np.ndarray


def cubics(controls: np.ndarray) -> Curves:
    """Bézier curves, with a row of four control points for each."""

    def points(curve: np.ndarray, t: np.ndarray) -> np.ndarray:
        a, b, c, d = controls[curve].T[:, :, None]
        return (1 - t) ** 2 * ((1 - t) * a + 3 * t * b) + t**2 * (3 * (1 - t) * c + t * d)

    return points


def fitted_arcs(curves: Curves, low: np.ndarray, high: np.ndarray, tolerance: float) -> Arcs:
    """Arcs within the tolerance of each curve, from its `low` parameter value to its `high`.

    Spans are halved, so a curve and its reversed double are fitted alike and merge in cleaning.
    """
    curve, found = np.arange(len(low)), []
    counts = np.ones(len(low), np.int64)
    for _ in range(_MOST_HALVINGS):
        points = curves(curve, low[:, None] + (high - low)[:, None] * _SAMPLES)
        if not (np.abs(points) < limits.COORDINATE).all():
            raise InputError(
                f"a curve has a coordinate that is not finite, or is beyond {limits.COORDINATE:g}"
            )
        bulge = _bulges_through(points, 0.95 * tolerance)  # a margin for what lies between the samples
        fits = ~np.isnan(bulge)
        found.append((curve[fits], (low * np.sign(high - low))[fits], points[fits, -1], bulge[fits]))
        if fits.all():
            curve, start, end, bulge = map(np.concatenate, zip(*found, strict=True))
            order = np.lexsort((start, curve))
            return Arcs(curve[order], end[order], bulge[order])
        curve, low, high = curve[~fits], low[~fits], high[~fits]
        counts += np.bincount(curve, minlength=len(counts))
        if counts.max() > _MOST_ARCS_A_CURVE:
            break
        limits.check("segments", int(counts.sum()), limits.SEGMENTS)
        middle = (low + high) / 2
        curve, low, high = np.tile(curve, 2), np.concatenate([low, middle]), np.concatenate([middle, high])
    raise InputError(
        f"a curve needs more than {_MOST_ARCS_A_CURVE:,} arcs at a curve tolerance of {tolerance:g}"
    )


@np.errstate(all="ignore")
def _bulges_through(points: np.ndarray, tolerance: float) -> np.ndarray:
    """For each row, that of the arc through its ends and its middle; NaN if the others are not near that."""
    offsets = points - points[:, :1]
    chord = offsets[:, -1:]
    local = offsets / chord
    slack = tolerance / np.abs(chord[:, 0])
    between_ends = np.abs(local.real - 0.5).max(axis=1) <= 0.5 + slack
    aside = np.abs(local.imag).max(axis=1)
    middle = local[:, len(_SAMPLES) // 2]
    half_sweep = np.angle((1 - middle) * middle.conj())
    is_arc = (np.abs(half_sweep) > 1e-9) & (np.abs(half_sweep) < 0.3 * np.pi)
    centre = (0.5 + 0.5j / np.tan(half_sweep))[:, None]
    on_the_arc = np.abs(np.abs(local - centre) - np.abs(centre)).max(axis=1) <= slack
    bulge = np.where(between_ends & is_arc & on_the_arc, np.tan(half_sweep / 2), np.nan)
    is_line = between_ends & (aside <= np.where(is_arc, slack / 10, slack))
    bulge[is_line | (np.abs(offsets).max(axis=1) <= tolerance)] = 0.0
    return bulge
