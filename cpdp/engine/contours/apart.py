"""Distances that no path can undercut, between entries and between shapes."""

from typing import NamedTuple

import numpy as np
import shapely
from scipy.spatial import cKDTree

from cpdp.core.graph import CutGraph
from cpdp.core.nearness import as_linestrings
from cpdp.core.segments import Segments, as_xy
from cpdp.engine.contours.cutting_units import Options
from cpdp.engine.tuning import CONTOURS
from cpdp.job.machine import Machine
from cpdp.support.arrays import ranges

FLATNESS = 20  # weld distances
MOST_LINES = 40  # of a shape that is not simplified


def boxes_of(segments: Segments) -> tuple[np.ndarray, np.ndarray]:
    """The lower left and upper right corner round each. Arcs must be at most half circles."""
    ends = as_xy(np.column_stack([segments.start, segments.end]))
    pad = np.abs(segments.sagitta)[:, None]
    return ends.min(axis=1) - pad, ends.max(axis=1) + pad


def distances_between(
    points: np.ndarray, ring: np.ndarray, most: int, machine: Machine
) -> tuple[np.ndarray, np.ndarray]:
    """Where each ring's points start, and their distances, with the origin last.

    Beyond `most`, some merge into boxes.
    """
    counts = np.bincount(ring)
    allowed = counts.max()
    while allowed > 1 and np.minimum(counts, allowed).sum() > most:
        allowed = min(allowed - 1, int(0.9 * allowed))
    kept = np.minimum(counts, allowed)
    owner, rank = ranges(kept)
    first = (np.cumsum(counts) - counts)[owner] + rank * counts[owner] // kept[owner]
    origin = as_xy(np.array([machine.origin]))
    low = np.r_[np.minimum.reduceat(as_xy(points), first), origin]
    high = np.r_[np.maximum.reduceat(as_xy(points), first), origin]
    across, up = (np.maximum(low[:, None, axis] - high[:, axis], 0) for axis in range(2))
    across, up = np.maximum(across, across.T), np.maximum(up, up.T)
    apart = np.maximum(across, up) if machine.metric == "chebyshev" else np.sqrt(across * across + up * up)
    return np.r_[0, np.cumsum(kept)], apart


def shortest_hops(options: Options, machine: Machine) -> float:
    """A quick bound on the air length: each ring has half of a hop to each of two others, or the origin."""
    if len(options) < 2:
        return 0.0
    xy = as_xy(np.r_[options.enter, machine.origin])
    listed = min(CONTOURS.probe_neighbours, len(xy))
    norm = np.inf if machine.metric == "chebyshev" else 2
    apart, near = cKDTree(xy, balanced_tree=False).query(xy[:-1], listed, p=norm, workers=2)
    ring = np.r_[options.unit, -1][near]
    rows = np.arange(len(ring))
    allowed = ring != options.unit[:, None]
    both = np.zeros(len(ring))
    for _ in range(2):
        allowed[:, -1] = True  # the last that is listed stands for all beyond it
        nearest = allowed.argmax(axis=1)
        both += apart[rows, nearest]
        allowed &= ring != ring[rows, nearest, None]
    return float(np.minimum.reduceat(both, options.starts[:-1]).sum() / 2)


class Clearances(NamedTuple):
    """For each shape, no more than its distance in Euclid's metric"""

    others: np.ndarray  # from the nearest other one; 0 if it is alone
    home: np.ndarray  # and from the origin

    @staticmethod
    def of(pieces: Segments, shape: np.ndarray, origin: complex, tolerance: float) -> "Clearances":
        """`shape` is that of each piece."""
        chords, piece = pieces.flatten(FLATNESS * tolerance)
        error = float(np.abs(pieces.divide(np.bincount(piece))[0].sagitta).max())
        order = np.argsort(shape[piece], kind="stable")
        shapes = shapely.multilinestrings(as_linestrings(chords[order]), indices=shape[piece][order])
        # The distance between two shapes takes the product of their lines to find.
        if (intricate := np.bincount(shape[piece]) > MOST_LINES).any():
            shapes[intricate] = shapely.simplify(shapely.line_merge(shapes[intricate]), FLATNESS * tolerance)
            error += FLATNESS * tolerance
        others = np.zeros(len(shapes))
        if len(shapes) > 1:
            tree = shapely.STRtree(shapes)
            (own, _), apart = tree.query_nearest(
                shapes, return_distance=True, exclusive=True, all_matches=False
            )
            others[own] = np.maximum(apart - 2 * error, 0)
        home = shapely.distance(shapes, shapely.Point(origin.real, origin.imag))
        return Clearances(others, np.maximum(home - error, 0))

    @property
    def least(self) -> np.ndarray:
        """The shortest hop to or from each shape."""
        return np.minimum(self.others, self.home) if len(self.home) > 1 else self.home

    def moats(self, machine: Machine) -> float:
        """Air length, wherever cuts begin: each shape has its own moat, which the head crosses twice."""
        crossed = self.others.sum() + (2 * self.home - self.others).min()
        return max(0.0, float(crossed)) / (2**0.5 if machine.metric == "chebyshev" else 1)


def moat_bound(graph: CutGraph, machine: Machine) -> float:
    """`Clearances.moats`, of the graph's shapes."""
    shape = graph.component[graph.ends[ranges(np.diff(graph.offsets))[0], 0]]
    return Clearances.of(graph.pieces, shape, machine.origin, graph.tolerance).moats(machine)
