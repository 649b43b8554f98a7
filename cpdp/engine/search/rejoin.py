"""The kernel that anneals the air moves: remove a few, restore parity, join the pieces up again, and tidy."""

import numpy as np

from cpdp.engine.jit import below, chance, helper, kernel, tolerated_rise
from cpdp.engine.search.joins import join_piece, loose_piece
from cpdp.engine.search.window import (
    MOST_CLASSES,
    Classes,
    Moves,
    Space,
    Window,
    copy_move,
    cost_of,
    find_classes,
    gather_nearest,
    length_of,
    put_move,
)
from cpdp.engine.tuning import MOVES

ROOM = 3 * MOVES.window  # the most moves that a window may grow to
ROWS = ROOM + 80  # with those that one more join and ruin can add


@helper
def _nearest_end(space: Space, moves: Moves, count: int, centre: int) -> tuple[int, int]:
    nearest = 0
    side = 0
    least = np.inf
    for row in range(count):
        for end in range(2):
            offset = space.points[moves.ends[row, end]] - space.points[centre]
            square = offset.real**2 + offset.imag**2
            if square < least:
                nearest = row
                side = end
                least = square
    return nearest, side


@helper
def _toggle(odd: np.ndarray, size: int, vertex: int) -> int:
    """Add a vertex to the list, or take it out if it is there. Returns the new size."""
    for index in range(size):
        if odd[index] == vertex:
            odd[index] = odd[size - 1]
            return size - 1
    odd[size] = vertex
    return size + 1


@helper
def _some_end_on(space: Space, moves: Moves, count: int, shape: int, otherwise: int, rng: np.ndarray) -> int:
    picked = otherwise
    seen = 0
    for index in range(2 * count):
        vertex = moves.ends[index >> 1, index & 1]
        if space.component[vertex] == shape:
            seen += 1
            if chance(rng) * seen < 1:
                picked = vertex
    return picked


@helper
def ruin(space: Space, moves: Moves, count: int, odd: np.ndarray, rng: np.ndarray) -> int:
    """Remove moves round a random spot, and pair up the vertices that this leaves odd. Returns the count."""
    centre = moves.ends[below(rng, count), below(rng, 2)]
    roaming = 0.6 * chance(rng)  # the chance of following a removed move to its far end
    hops = chance(rng) < 0.6
    odd_count = np.int64(0)  # a plain 0 would compile the helpers a second time
    for _ in range(min(count, 2 + below(rng, MOVES.most_removed - 1))):
        row, side = _nearest_end(space, moves, count, centre)
        for end in range(2):
            odd_count = _toggle(odd, odd_count, moves.ends[row, end])
        if chance(rng) < roaming:
            centre = moves.ends[row, 1 - side]
        shape = space.component[moves.ends[row, below(rng, 2)]]
        count -= 1
        copy_move(moves, count, moves, row)
        if odd_count == 0 and hops:  # a whole loop is gone: go on at another place on one of its shapes
            centre = _some_end_on(space, moves, count, shape, centre, rng)
    return _pair_up(space, moves, count, odd, odd_count, rng)


@helper
def _pair_up(space: Space, moves: Moves, count: int, odd: np.ndarray, size: int, rng: np.ndarray) -> int:
    """Each odd vertex in turn takes its nearest, as seen through some noise."""
    noise = 2 * chance(rng)
    while size:
        index = below(rng, size)
        vertex = odd[index]
        size -= 1
        odd[index] = odd[size]
        least = np.inf
        for other in range(size):
            apart = length_of(space, vertex, odd[other]) * (1 + noise * chance(rng))
            if apart < least:
                index = other
                least = apart
        put_move(moves, count, vertex, odd[index])
        count += 1
        size -= 1
        odd[index] = odd[size]
    return count


@helper
def slide(space: Space, a: int, call: int, b: int) -> int:
    """The vertex, along the edges from `call`, at which the flight from a to b is locally shortest."""
    least = length_of(space, a, call) + length_of(space, call, b)
    best = call
    tried = -1
    while tried != best:
        tried = best
        for index in range(space.adjacent_starts[tried], space.adjacent_starts[tried + 1]):
            vertex = space.adjacent[index]
            through = length_of(space, a, vertex) + length_of(space, vertex, b)
            if through < least * (1 - 1e-9):
                least = through
                best = vertex
    return best


@helper
def _other_move_at(moves: Moves, count: int, row: int, vertex: int) -> int:
    for other in range(count):
        if other != row and (moves.ends[other, 0] == vertex or moves.ends[other, 1] == vertex):
            return other
    return -1


@helper
def tidy(space: Space, moves: Moves, count: int) -> int:
    """Where a new move meets another, slide the vertex, or skip it if that loses no connection."""
    row = 0
    while row < count:
        if not moves.is_new[row]:
            row += 1
            continue
        moves.is_new[row] = False
        resume = row + 1
        for side in range(2):
            call = moves.ends[row, side]
            other = _other_move_at(moves, count, row, call)
            if other < 0:
                continue
            a = moves.ends[row, 1 - side]
            b = moves.ends[other, 0] + moves.ends[other, 1] - call
            if space.component[call] == space.component[a] or space.component[call] == space.component[b]:
                resume = min(row, other)
                put_move(moves, resume, a, b)
                count -= 1
                copy_move(moves, count, moves, max(row, other))
                break
            better = slide(space, a, call, b)
            if better != call:
                resume = min(row, other)
                moves.ends[row, side] = better
                moves.is_new[row] = True
                put_move(moves, other, better, b)
        row = resume
    return _without_empty_moves(moves, count)


@helper
def _without_empty_moves(moves: Moves, count: int) -> int:
    for row in range(count - 1, -1, -1):
        if moves.ends[row, 0] == moves.ends[row, 1]:
            count -= 1
            copy_move(moves, count, moves, row)
    return count


@helper
def _ruin_and_rejoin(
    space: Space, classes: Classes, window: Window, moves: Moves, count: int, odd: np.ndarray, rng: np.ndarray
) -> int:
    """One trial. Returns its number of moves, or -1 if it has outgrown the room."""
    count = ruin(space, moves, count, odd, rng)
    while count <= ROOM:
        piece = loose_piece(space, classes, window, moves, count, rng)
        if piece == 0:
            return tidy(space, moves, count)
        count = join_piece(space, classes, window, moves, count, piece, rng)
    return -1


def empty_classes(space: Space) -> Classes:
    """Room for one call of `rejoin`."""
    shapes, vertices, links = space.component[-1] + 1, len(space.points), MOST_CLASSES**2
    sizes = (shapes, shapes, vertices, vertices, (MOST_CLASSES, MOST_CLASSES), (links, 2), links)
    return Classes(*(np.zeros(size, np.int64) for size in (*sizes, MOST_CLASSES, MOST_CLASSES)))


@kernel
def rejoin(
    space: Space,
    classes: Classes,
    moves: np.ndarray,
    frozen: int,
    count: int,
    temperatures: np.ndarray,
    iterations: int,
    rng: np.ndarray,
) -> int:
    """Anneal moves[frozen:count] in one window for each temperature, and return the new count.

    Temperatures are shares of the window's mean move.
    """
    kept = Moves(np.zeros((ROWS, 2), np.int64), np.zeros(ROWS, np.int64))
    trial = Moves(np.zeros((ROWS, 2), np.int64), np.zeros(ROWS, np.int64))
    squares = np.empty(MOVES.window)
    scratch = np.zeros(MOVES.window + 2 * MOVES.most_removed, np.int64)
    for number in range(1, len(temperatures) + 1):
        if count == frozen or count + ROOM > len(moves):
            break
        size = gather_nearest(space.points, moves, frozen, count, squares, scratch, rng)
        count -= size
        window = find_classes(space, moves, count, classes, number)
        for row in range(size):
            kept.ends[row, 0] = moves[count + row, 0]
            kept.ends[row, 1] = moves[count + row, 1]

        cost = cost_of(space, kept, size)
        temperature = temperatures[number - 1] * (cost / size - space.pierce)
        for _ in range(iterations):
            if size == 0:
                break
            for row in range(size):
                copy_move(kept, row, trial, row)
            trial_size = _ruin_and_rejoin(space, classes, window, trial, size, scratch, rng)
            if trial_size < 0:
                continue
            trial_cost = cost_of(space, trial, trial_size)
            if trial_cost < cost + tolerated_rise(rng, temperature):
                kept, trial = trial, kept
                size = trial_size
                cost = trial_cost

        for row in range(size):
            moves[count + row, 0] = kept.ends[row, 0]
            moves[count + row, 1] = kept.ends[row, 1]
        count += size
    return count
