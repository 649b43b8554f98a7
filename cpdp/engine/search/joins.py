"""The three ways in which `rejoin` connects a loose piece: a doubled link, a detour, an exchange of ends."""

from typing import Any, NamedTuple

import numpy as np

from cpdp.engine.jit import chance, helper, root_of
from cpdp.engine.search.window import (
    Classes,
    Moves,
    Space,
    Window,
    class_of,
    classes_near,
    length_of,
    put_move,
)
from cpdp.engine.tuning import MOVES

NONE: Any = np.int64(-1)  # as a plain -1 it would have a type of its own


class Join(NamedTuple):
    """With no `row`, fly from u to v and back. With no `other` row, let `row` call at u.

    With both, `row` goes to u and its old end to v, which were the ends of `other`.
    """

    extra: float  # what it adds to the cost
    row: int
    other: int
    u: int
    v: int


@helper
def _is_taken(extra: float, best: Join, rng: np.ndarray) -> bool:
    return extra < best.extra and (best.u < 0 or chance(rng) > MOVES.join_skip_chance)


@helper
def doubled_link(space: Space, classes: Classes, window: Window, piece: int, rng: np.ndarray) -> Join:
    """One of the shortest links that leave the piece."""
    best = Join(np.inf, NONE, NONE, NONE, NONE)
    for link in range(window.links):
        if classes.link_mask[link] & piece and classes.link_mask[link] & ~piece:
            u = classes.link_ends[link, 0]
            v = classes.link_ends[link, 1]
            best = Join(2 * (length_of(space, u, v) + space.pierce), NONE, NONE, u, v)
            if chance(rng) > 3 * MOVES.join_skip_chance:
                break
    return best


@helper
def better_detour(
    space: Space,
    classes: Classes,
    moves: Moves,
    row: int,
    wanted: int,
    near: bool,
    best: Join,
    rng: np.ndarray,
) -> Join:
    """Let a move call at the origin or, if `near`, at a neighbour of its ends, in a `wanted` class."""
    a = moves.ends[row, 0]
    b = moves.ends[row, 1]
    length = length_of(space, a, b)
    for slot in range(2 * space.near.shape[1] + 1 if near else 1):
        call = space.near[moves.ends[row, slot & 1], (slot - 1) >> 1] if slot else len(space.points) - 1
        if call >= 0 and wanted >> class_of(space, classes, call) & 1:
            extra = length_of(space, a, call) + length_of(space, call, b) - length + space.pierce
            if _is_taken(extra, best, rng):
                best = Join(extra, row, NONE, call, NONE)
    return best


@helper
def better_exchange(
    space: Space,
    classes: Classes,
    moves: Moves,
    count: int,
    row: int,
    wanted: int,
    best: Join,
    rng: np.ndarray,
) -> Join:
    """Exchange a move's ends with those of one that touches the `wanted` classes."""
    a = moves.ends[row, 0]
    b = moves.ends[row, 1]
    length = length_of(space, a, b)
    for other in range(count):
        c = moves.ends[other, 0]
        d = moves.ends[other, 1]
        if (wanted >> class_of(space, classes, c) | wanted >> class_of(space, classes, d)) & 1:
            for _ in range(2):
                extra = length_of(space, a, c) + length_of(space, b, d)
                extra -= length + length_of(space, c, d)
                if _is_taken(extra, best, rng):
                    best = Join(extra, row, other, c, d)
                c, d = d, c
    return best


@helper
def apply_join(moves: Moves, count: int, join: Join) -> int:
    """Returns the new number of moves."""
    if join.row < 0:
        put_move(moves, count, join.u, join.v)
        put_move(moves, count + 1, join.u, join.v)
        return count + 2
    if join.other < 0:
        put_move(moves, count, moves.ends[join.row, 1], join.u)
        count += 1
    else:
        put_move(moves, join.other, moves.ends[join.row, 1], join.v)
    put_move(moves, join.row, moves.ends[join.row, 0], join.u)
    return count


@helper
def join_piece(
    space: Space, classes: Classes, window: Window, moves: Moves, count: int, piece: int, rng: np.ndarray
) -> int:
    """Join the classes in the mask `piece` to any other, in the cheapest way. Returns the number of moves."""
    origin_class = class_of(space, classes, len(space.points) - 1)
    best = doubled_link(space, classes, window, piece, rng)
    for row in range(count):
        a = moves.ends[row, 0]
        b = moves.ends[row, 1]
        inside = piece >> class_of(space, classes, a) & 1
        across = ~piece if inside else piece
        nearby = across & (classes_near(space, classes, window, a) | classes_near(space, classes, window, b))
        if nearby or across >> origin_class & 1:
            best = better_detour(space, classes, moves, row, across, nearby != 0, best, rng)
        if nearby and inside:
            best = better_exchange(space, classes, moves, count, row, nearby, best, rng)
    return apply_join(moves, count, best)


@helper
def loose_piece(
    space: Space, classes: Classes, window: Window, moves: Moves, count: int, rng: np.ndarray
) -> int:
    """The mask of a random piece other than the largest; 0 if all classes are connected."""
    parent = classes.piece_parent
    size = classes.piece_size
    for index in range(window.classes):
        parent[index] = index
        size[index] = 0
    for row in range(count):
        root = root_of(parent, class_of(space, classes, moves.ends[row, 0]))
        parent[root] = root_of(parent, class_of(space, classes, moves.ends[row, 1]))
    largest = 0
    for index in range(window.classes):
        root = root_of(parent, index)
        parent[index] = root
        size[root] += 1
        if size[root] > size[largest]:
            largest = root
    picked = -1
    seen = 0
    for index in range(window.classes):
        if size[index] and index != largest:
            seen += 1
            if chance(rng) * seen < 1:
                picked = index
    mask = 0
    for index in range(window.classes):
        mask |= (parent[index] == picked) << index
    return mask
