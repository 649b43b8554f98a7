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
    slots: np.ndarray  # for each end, the place of its toll in the flattened tolls
    length: np.ndarray
    link_starts: np.ndarray
    between: np.ndarray  # each link's two shapes
    doubled: np.ndarray  # each link's length there and back; infinite if it may not be doubled


class Prices(NamedTuple):
    """A drift is the running mean of a price's slope."""

    rebate: np.ndarray  # comes off each move at a vertex; at an odd one it prices "exactly one move"
    # Goes on the moves from an even vertex to one group of neighbours, and half of it comes off all its
    # moves. It prices "a single move in needs a move out to another group". The last two columns are for
    # the origin and for any other group.
    toll: np.ndarray
    drift: np.ndarray  # of the tolls; for an odd vertex, column 0 is its rebate's
    visit: np.ndarray  # what a call at a shape's even vertex costs: the pierce, less the price of "call once"
    visit_drift: np.ndarray
    fee: np.ndarray  # `visit`, less the prices of the shape's clusters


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
