"""Valid air moves at once, with nothing to compile."""

from collections import defaultdict

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import minimum_spanning_tree
from scipy.spatial import Delaunay

from cpdp.core.segments import as_xy
from cpdp.engine.problem import AirProblem
from cpdp.engine.start.matching import pair_greedily, pair_odd_vertices
from cpdp.support.arrays import components

FEW_VERTICES = 150  # too few to repay SciPy's set-up


def first_moves(problem: AirProblem, neighbours: int) -> tuple[np.ndarray, float]:
    """A pairing of the odd vertices, joined up by a doubled tree or a tour; and a bound on the cost."""
    pairing, length = pair_odd_vertices(problem, neighbours)
    bound = length + problem.pierce * problem.fewest_moves()
    return joined_up(problem, pairing), bound


def completed(problem: AirProblem, moves: np.ndarray) -> np.ndarray:
    """Any air moves, with more that make the graph even and connected."""
    odd = np.flatnonzero(problem.odd ^ (np.bincount(moves.ravel(), minlength=len(problem.odd)) % 2 == 1))
    return joined_up(problem, np.r_[moves, odd[pair_greedily(problem.points[odd])]])


def joined_up(problem: AirProblem, pairing: np.ndarray) -> np.ndarray:
    """Air moves that make the graph even, with more that make it connected."""
    piece = components(problem.shapes + 1, problem.component[pairing])[problem.component]
    if not piece.any():
        return pairing
    links = (_grown_tree if len(piece) < FEW_VERTICES else _spanning_links)(problem, piece)
    tour = _tour_round(links, piece)
    return np.r_[pairing, min(np.r_[links, links], tour, key=problem.cost)]


def _tour_round(links: np.ndarray, piece: np.ndarray) -> np.ndarray:
    """Moves from the origin, the last vertex, through the pieces of this tree depth first, and home."""
    piece_of, onward = piece.tolist(), defaultdict(list)
    for u, v in links.tolist():
        onward[piece_of[u]].append(v)
        onward[piece_of[v]].append(u)
    entries: dict[int, int] = {}
    stack = [len(piece) - 1]
    while stack:
        if piece_of[vertex := stack.pop()] not in entries:
            entries[piece_of[vertex]] = vertex
            stack += onward[piece_of[vertex]]
    calls = list(entries.values())
    return np.column_stack([calls, calls[1:] + calls[:1]])


def doubled_links(problem: AirProblem) -> np.ndarray:
    """The only moves worth flying there and back: a shortest tree of the shapes, and last the origin's."""
    home = np.array([[problem.nearest_to_origin, problem.origin]])
    if problem.shapes == 1:
        return home
    return np.r_[_grown_tree(problem, problem.component[:-1]), home]


def _grown_tree(problem: AirProblem, piece: np.ndarray) -> np.ndarray:
    """The shortest links between the vertices' pieces, by Prim's method."""
    points = problem.points[: len(piece)]
    length = problem.machine.distance(points[:, None] - points)
    apart, links, newest = np.full(len(piece), np.inf), [], len(piece) - 1
    waiting = np.ones(len(piece), bool)
    for _ in range(piece.max()):
        members = piece == piece[newest]
        waiting[members] = False
        apart = np.where(waiting, np.minimum(apart, length[members].min(axis=0)), np.inf)
        newest = int(apart.argmin())
        links.append((int(np.where(waiting, np.inf, length[newest]).argmin()), newest))
    return np.array(links)


def _spanning_links(problem: AirProblem, piece: np.ndarray) -> np.ndarray:
    """The shortest links between pieces are among the edges of a Delaunay triangulation."""
    xy, count = as_xy(problem.points), len(problem.points)
    # Consecutive vertices keep all connected, also where the points are too few or in line.
    pairs = np.column_stack([np.arange(count - 1), np.arange(1, count)])
    if count > 4:
        corners = Delaunay(xy - xy.mean(axis=0), qhull_options="QJ Qbb").simplices
        pairs = np.r_[pairs, corners[:, :2], corners[:, 1:], corners[:, ::2]]
    pairs = pairs[piece[pairs[:, 0]] != piece[pairs[:, 1]]]
    return spanning_choice(pairs[np.argsort(problem.lengths(pairs), kind="stable")], piece)


def spanning_choice(pairs: np.ndarray, piece: np.ndarray) -> np.ndarray:
    """Of vertex pairs listed shortest first, those that join all the vertices' pieces at least length."""
    between, size = np.sort(piece[pairs], axis=1), piece.max() + 1
    rank = np.unique(between @ [size, 1], return_index=True)[1]
    ranks = coo_array((rank + 1.0, tuple(between[rank].T)), shape=(size, size))
    return pairs[minimum_spanning_tree(ranks).data.astype(int) - 1]
