"""The state of the Lagrangian bound. docs/engine.md derives it, and the glossary has its words."""

from typing import NamedTuple

import numpy as np

# A priced set's rule: its moves are at most `allowed`, plus the calls at the members that count.
SET_PRICE = np.dtype([(name, np.float64) for name in ("price", "drift", "scale", "allowed")])


class Sites(NamedTuple):
    """The vertices and shapes, without the origin."""

    home: np.ndarray  # each vertex's distance from the origin
    nearest: int  # the vertex for which that is least
    component: np.ndarray
    odd: np.ndarray
    ring: np.ndarray  # whether a shape has no odd vertex, and so must be called at
    pierce: float
    scale: np.ndarray  # a typical move at each vertex, which sizes its steps
    shape_scale: np.ndarray


class Candidates(NamedTuple):
    """The listed single moves, sorted by *link*: the pair of shapes that they join."""

    ends: np.ndarray
    slots: np.ndarray  # for each end, the place of its dual in the flattened exit duals
    length: np.ndarray
    link_starts: np.ndarray
    between: np.ndarray  # each link's two shapes
    doubled: np.ndarray  # each link's length there and back; infinite if it may not be doubled


class Prices(NamedTuple):
    """The Lagrange multipliers. A drift is the running mean of a multiplier's subgradient."""

    # Taken off each move at a vertex. At an odd vertex it is the dual of "exactly one move".
    degree_dual: np.ndarray
    # The dual of "a single move in needs a move out to another group". It is added to the moves from an even
    # vertex to one group of neighbours, and half of it is taken off all the vertex's moves. The last two
    # columns are for the origin and for any other group.
    exit_dual: np.ndarray
    drift: np.ndarray  # of the exit duals; for an odd vertex, column 0 is that of its degree dual
    visit: np.ndarray  # the cost of a call at a shape's even vertex: the pierce, less the dual of "call once"
    visit_drift: np.ndarray
    visit_cost: np.ndarray  # `visit`, less the duals of the shape's clusters


class SetPrices(NamedTuple):
    """Loops, which are sets of vertices, or clusters, which are sets of shapes."""

    sets: np.ndarray  # of `SET_PRICE`
    inside: np.ndarray  # rows of (set, a move or link inside it)
    counted: np.ndarray  # rows of (set, a member whose calls count)
    charge: np.ndarray  # on each move or link: the sum of its sets' prices


class Tally(NamedTuple):
    """Sums over the steps."""

    in_tree: np.ndarray  # each single move's use by the tree
    flown: np.ndarray  # and its use at all
    crossings: np.ndarray  # the moves on each link
    calls: np.ndarray  # at each vertex, by single moves
    visits: np.ndarray  # to each shape
