"""The state of `rejoin`: a window of nearby air moves, and what the moves outside it leave to be joined.

What those outer moves connect is one *class*. There are so few classes that a set of them is a 64-bit mask.
"""

from typing import NamedTuple

import numpy as np

from cpdp.engine.jit import below, distance, helper, root_of
from cpdp.engine.tuning import MOVES

MOST_CLASSES = 64
LINKS_A_PAIR = 2  # of classes


class Space(NamedTuple):
    """What never changes. The origin is the last point and the last component."""

    points: np.ndarray
    chebyshev: bool
    pierce: float
    component: np.ndarray
    near: np.ndarray  # each vertex's neighbours on other shapes; -1 pads
    adjacent_starts: np.ndarray
    adjacent: np.ndarray  # each vertex's neighbours along its edges
    links: np.ndarray  # pairs of vertices that connect every shape, shortest first


class Moves(NamedTuple):
    """The window's air moves. How many rows are in use is passed beside them."""

    ends: np.ndarray
    is_new: np.ndarray  # and so still to be tidied


class Classes(NamedTuple):
    """Worked out anew for each window."""

    of_shape: np.ndarray
    shape_parent: np.ndarray  # union-find
    near_mask: np.ndarray  # the classes of each vertex's neighbours,
    near_mask_window: np.ndarray  # as of this window
    links_between: np.ndarray  # how many are listed for each two classes
    link_ends: np.ndarray
    link_mask: np.ndarray  # the two classes of each listed link
    piece_parent: np.ndarray  # union-find over the classes, by the window's moves
    piece_size: np.ndarray


class Window(NamedTuple):
    """The counts that go with `Classes`."""

    number: int
    classes: int
    links: int


@helper
def length_of(space: Space, a: int, b: int) -> float:
    """Of an air move between two vertices."""
    return distance(space.points, a, b, space.chebyshev)


@helper
def put_move(moves: Moves, row: int, a: int, b: int) -> None:
    """Write a new move into a row."""
    moves.ends[row, 0] = a
    moves.ends[row, 1] = b
    moves.is_new[row] = True


@helper
def copy_move(source: Moves, row: int, target: Moves, to: int) -> None:
    """From one row to another."""
    target.ends[to, 0] = source.ends[row, 0]
    target.ends[to, 1] = source.ends[row, 1]
    target.is_new[to] = source.is_new[row]


@helper
def cost_of(space: Space, moves: Moves, count: int) -> float:
    """Their lengths and pierces."""
    total = space.pierce * count
    for row in range(count):
        total += length_of(space, moves.ends[row, 0], moves.ends[row, 1])
    return total


@helper
def class_of(space: Space, classes: Classes, vertex: int) -> int:
    """A number below 64."""
    return classes.of_shape[space.component[vertex]]


@helper
def classes_near(space: Space, classes: Classes, window: Window, vertex: int) -> int:
    """The mask of its neighbours' classes."""
    if classes.near_mask_window[vertex] != window.number:
        classes.near_mask_window[vertex] = window.number
        classes.near_mask[vertex] = 0
        for slot in range(space.near.shape[1]):
            if space.near[vertex, slot] >= 0:
                classes.near_mask[vertex] |= 1 << class_of(space, classes, space.near[vertex, slot])
    return classes.near_mask[vertex]


@helper
def gather_nearest(
    points: np.ndarray,
    moves: np.ndarray,
    frozen: int,
    count: int,
    squares: np.ndarray,
    rows: np.ndarray,
    rng: np.ndarray,
) -> int:
    """Bring the moves nearest a random spot to the end of the list, and return how many they are."""
    centre = points[moves[frozen + below(rng, count - frozen), below(rng, 2)]]
    size = 0
    for row in range(frozen, count):
        a = points[moves[row, 0]] - centre
        b = points[moves[row, 1]] - centre
        square = min(a.real**2 + a.imag**2, b.real**2 + b.imag**2)
        if size < MOVES.window or square < squares[size - 1]:
            size = min(size + 1, MOVES.window)
            slot = size - 1
            while slot and squares[slot - 1] > square:
                squares[slot] = squares[slot - 1]
                rows[slot] = rows[slot - 1]
                slot -= 1
            squares[slot] = square
            rows[slot] = row
    # The last row goes first, so that no swap moves one that is still to come.
    for place in range(count - 1, count - 1 - size, -1):
        last = 0
        for slot in range(size):
            if rows[slot] > rows[last]:
                last = slot
        for end in range(2):
            moves[place, end], moves[rows[last], end] = moves[rows[last], end], moves[place, end]
        rows[last] = -1
    return size


@helper
def find_classes(space: Space, outer_moves: np.ndarray, count: int, classes: Classes, number: int) -> Window:
    """Number the classes that these moves leave, and list the shortest links between each two."""
    parent = classes.shape_parent
    for shape in range(len(parent)):
        parent[shape] = shape
        classes.of_shape[shape] = -1
    for row in range(count):
        joined = root_of(parent, space.component[outer_moves[row, 1]])
        parent[root_of(parent, space.component[outer_moves[row, 0]])] = joined
    class_count = 0
    for shape in range(len(parent)):
        root = root_of(parent, shape)
        if classes.of_shape[root] < 0:
            classes.of_shape[root] = class_count
            for other in range(MOST_CLASSES):
                classes.links_between[class_count, other] = 0
            class_count += 1
        classes.of_shape[shape] = classes.of_shape[root]
    link_count = 0
    for link in range(len(space.links)):
        u = space.links[link, 0]
        v = space.links[link, 1]
        low = min(class_of(space, classes, u), class_of(space, classes, v))
        high = max(class_of(space, classes, u), class_of(space, classes, v))
        if low != high and classes.links_between[low, high] < LINKS_A_PAIR:
            classes.links_between[low, high] += 1
            classes.link_ends[link_count, 0] = u
            classes.link_ends[link_count, 1] = v
            classes.link_mask[link_count] = 1 << low | 1 << high
            link_count += 1
    return Window(number, class_count, link_count)
