"""Pairing the odd vertices of large sheets, by PyMatching's sparse blossom algorithm."""

import numpy as np
from scipy.sparse import csc_matrix
from scipy.spatial import cKDTree

from cpdp.core.segments import as_xy
from cpdp.engine.problem import AirProblem

# PyMatching takes whole weights up to this as they are, so rounding them down keeps a bound valid.
HEAVIEST = 2**24 - 1


def pair_odd_vertices(problem: AirProblem, neighbours: int) -> tuple[np.ndarray, float]:
    """Air moves that make the graph even and pass the origin, and a bound that leaves out the fewest pierces.

    Only near pairs are listed. In the bound a vertex may instead leave for half the distance to its first
    unlisted neighbour, which is no more than its share of any unlisted pair. With no neighbours the pairing
    is greedy, and PyMatching, which is slow to load, is not needed.
    """
    # The origin is there twice, and its twins pair up by the flight to the nearest vertex and back.
    vertices = np.r_[np.flatnonzero(problem.odd), problem.origin, problem.origin]
    count, nearest = len(vertices) - 2, problem.nearest_to_origin
    round_trip = np.array([[problem.origin, nearest]] * 2)
    if not count:
        return round_trip, float(problem.lengths(round_trip).sum())
    xy, norm = as_xy(problem.points[vertices[:count]]), np.inf if problem.chebyshev else 2
    apart, near = cKDTree(xy).query(xy, neighbours + 2, p=norm)
    home = problem.machine.distance(problem.points[vertices[:count]] - problem.points[-1])
    vertex, slot = np.nonzero((near[:, :-1] < count) & (near[:, :-1] != np.arange(count)[:, None]))
    first, second = np.divmod(np.unique(np.sort([vertex, near[vertex, slot]], axis=0).T @ [count, 1]), count)
    close = np.argsort(home)[: 4 * neighbours]
    pairs = np.column_stack(
        [
            np.r_[first, close, close, count],
            np.r_[second, np.repeat([count, count + 1], len(close)), count + 1],
        ]
    )
    # On a single shape the round trip is one move more than the fewest.
    there_and_back = problem.lengths(round_trip).sum() + problem.pierce * (problem.shapes == 1)
    lengths = np.r_[problem.lengths(vertices[pairs[:-1]]), there_and_back]
    leave = np.minimum(apart[:, -1] / 2, lengths.max())
    unlisted = np.delete(home - leave, close).min(initial=lengths.max())
    if unlisted < 0:  # a vertex's own leaving must not cost more than its move to the origin
        leave, unlisted = np.minimum(leave, home), 0.0
    leave = np.r_[leave, unlisted, unlisted]

    matched, bound = pairs[:0], float(leave[:-2].sum() + min(2 * unlisted, there_and_back))
    if neighbours:
        matched, bound = _match(pairs, lengths, leave)
    if neighbours and len(matched) * 2 < len(vertices):
        matched, _ = _match(pairs, lengths, np.full(len(leave), 8 * max(lengths.max(), leave.max())))
    left = np.setdiff1d(np.arange(len(vertices)), matched)
    moves = vertices[np.r_[matched, left[pair_greedily(problem.points[vertices[left]])]]]
    loops = moves[:, 0] == moves[:, 1]
    return np.r_[moves[~loops], round_trip] if loops.any() else moves, bound


def _match(pairs: np.ndarray, lengths: np.ndarray, leave: np.ndarray) -> tuple[np.ndarray, float]:
    import pymatching

    count, weights = len(leave), np.r_[lengths, leave]
    unit = weights.max() / HEAVIEST or 1.0
    rows = np.r_[pairs.ravel(), np.arange(count)]
    columns = np.r_[np.repeat(np.arange(len(pairs)), 2), len(pairs) + np.arange(count)]
    incidence = csc_matrix((np.ones(len(rows), np.uint8), (rows, columns)))
    no_faults = csc_matrix((1, len(weights)), dtype=np.uint8)
    matcher = pymatching.Matching.from_check_matrix(
        incidence, np.floor(weights / unit), faults_matrix=no_faults, use_virtual_boundary_node=True
    )
    every = np.ones(count, np.uint8)
    matched, weight = (
        matcher.decode_to_matched_dets_array(every),
        matcher.decode(every, return_weight=True)[1],
    )
    return matched[(matched >= 0).all(axis=1)], weight * unit


def pair_greedily(points: np.ndarray) -> np.ndarray:
    """An even number of points in pairs: round by round, those that are each other's nearest."""
    pairs, left = [np.empty((0, 2), np.int64)], np.arange(len(points))
    while len(left):
        xy, own = as_xy(points[left]), np.arange(len(left))
        two = cKDTree(xy).query(xy, 2)[1]
        nearest = np.where(two[:, 0] == own, two[:, 1], two[:, 0])
        first = np.flatnonzero((nearest[nearest] == own) & (own < nearest))
        if len(first) < len(left) / 50:  # ties, as on a grid: take each point's nearest while it is free
            free, chosen = [True] * len(left), []
            for point, other in enumerate(nearest.tolist()):
                if free[point] and free[other]:
                    free[point] = free[other] = False
                    chosen.append(point)
            first = np.array(chosen)
        pairs.append(np.column_stack([left[first], left[nearest[first]]]))
        left = np.delete(left, np.r_[first, nearest[first]])
    return np.concatenate(pairs)
