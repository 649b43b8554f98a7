"""From air moves to a cutting order that never cuts loose material.

The path is built from its end. Read backwards it *peels* edges: one may go when a face beside it is
open to the outside, and peeling it opens the other.
"""

import heapq
import random
from collections import defaultdict
from collections.abc import Iterable

import numpy as np

from cpdp.graph import CutGraph

# How often a walk that is about to peel a buried edge backs up to try another way.
RETRIES = 7


def walk(graph: CutGraph, moves: np.ndarray, held: bool, seed: int) -> np.ndarray:
    """A valid path from these air moves. Holding may add some."""
    steps = order_cuts(graph.ends, graph.faces if held else None, moves, len(graph.points), seed)
    return make_held(graph.ends, graph.faces, steps) if held else steps


def order_cuts(
    ends: np.ndarray,
    faces: np.ndarray | None,
    moves: np.ndarray,
    origin: int,
    seed: int,
    opened: Iterable[int] = (0,),
) -> np.ndarray:
    """The steps of an Euler tour of the edges and air moves that holds wherever the walk found a way.

    `faces` is None for the free order. `opened` are the faces that stay attached throughout.
    This is Hierholzer's walk: its stack is the tail of the path, so a face is open exactly while
    an edge on the stack borders it, and a loop spliced in later can only open faces sooner.
    """
    rng, cuts = random.Random(seed), len(ends)
    tail = np.r_[ends, moves].ravel()
    shuffled = np.random.default_rng(seed).permutation(len(tail))
    by_vertex = shuffled[np.argsort(tail[shuffled], kind="stable")].tolist()
    limits = np.r_[0, np.cumsum(np.bincount(tail))].tolist()
    leaving = [by_vertex[limits[vertex] : limits[vertex + 1]] for vertex in range(len(limits) - 1)]
    tails = tail.tolist()
    side = [0] * (2 * cuts) if faces is None else faces.ravel().tolist()
    openers = [0] * (max(max(side), *opened) + 1)
    for face in opened:
        openers[face] = 1
    used = bytearray(len(tail) // 2)

    def buried(vertex: int) -> bool:
        uncut = [step for step in leaving[vertex] if step < 2 * cuts and not used[step >> 1]]
        return bool(uncut) and not any(openers[side[step]] or openers[side[step ^ 1]] for step in uncut)

    def count(step: int, change: int) -> None:
        if step < 2 * cuts:
            openers[side[step]] += change
            openers[side[step ^ 1]] += change

    stack: list[int] = []
    finished: list[int] = []
    failures: dict[int, int] = defaultdict(int)
    here, floor, improvising, patience = origin, 0, 0, 3 * cuts + 5000
    while True:
        best, best_rank = -1, 9.0
        for step in leaving[here]:
            if used[step >> 1]:
                continue
            if step >= 2 * cuts:
                rank = 4.0 if buried(tails[step ^ 1]) else 2.0
            else:
                rank = (6.0, 0.0, 1.0)[(openers[side[step]] > 0) + (openers[side[step ^ 1]] > 0)]
            if improvising > 0 and rank < 4:
                rank = rank / 4 + rng.random()
            if rank < best_rank:
                best, best_rank = step, rank
        if best < 0:
            if not stack:
                return np.array([step ^ 1 for step in finished if step < 2 * cuts], int)
            finished.append(stack.pop())
            count(finished[-1], -1)
            here, floor = tails[finished[-1]], len(stack)
        elif best_rank == 4 and patience > 0 and len(stack) > floor and failures[best] < RETRIES:
            failures[best] += 1
            improvising = min(len(stack) - floor, rng.randint(1, 2 << failures[best]))
            patience -= improvising
            for _ in range(improvising):
                step = stack.pop()
                used[step >> 1] = False
                count(step, -1)
                here = tails[step]
        else:
            improvising -= 1
            used[best >> 1] = True
            stack.append(best)
            count(best, 1)
            here = tails[best ^ 1]


def make_held(ends: np.ndarray, faces: np.ndarray, steps: np.ndarray) -> np.ndarray:
    """The same steps, with those on loose material brought forward to a break before it comes loose."""
    backward = steps[::-1]
    sides = faces[backward // 2].tolist()
    tails = ends.ravel()
    ends_trail = np.r_[tails[backward[:-1]] != tails[backward[1:] ^ 1], True].tolist()
    is_open = bytearray(int(faces.max()) + 1)
    is_open[0] = True
    waiting: set[int] = set()
    waiting_on: dict[int, list[int]] = defaultdict(list)
    ready: list[int] = []
    peeled: list[int] = []

    def peel(position: int) -> bool:
        if not (is_open[sides[position][0]] or is_open[sides[position][1]]):
            return False
        peeled.append(position)
        for face in sides[position]:
            is_open[face] = True
            for freed in waiting_on.pop(face, ()):
                heapq.heappush(ready, freed)
        return True

    for position in range(len(sides)):
        if not peel(position):
            waiting.add(position)
            for face in sides[position]:
                waiting_on[face].append(position)
        while ready and ends_trail[position]:
            late = heapq.heappop(ready)
            while late in waiting and peel(late):
                waiting.remove(late)
                late += 1
    return backward[peeled][::-1]


def last_cuts(faces: np.ndarray, steps: np.ndarray) -> np.ndarray:
    """For each bounded face, from face 1 on, the position of the step that closes it."""
    position = np.zeros(faces.max() + 1, np.int64)
    np.maximum.at(position, faces[steps // 2], np.arange(len(steps))[:, None])
    return position[1:]


def opens(faces: np.ndarray, steps: np.ndarray, opened: set[int]) -> set[int] | None:
    """The faces attached before these steps, given those attached after; None if the steps do not hold."""
    attached = set(opened)
    for left, right in faces[steps[::-1] // 2].tolist():
        if left not in attached and right not in attached:
            return None
        attached.update((left, right))
    return attached
