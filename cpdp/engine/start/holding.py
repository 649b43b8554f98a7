"""From air moves to a cutting order that never cuts loose material.

The path is built from its end. Read backwards it *peels* edges: one may go when a face beside it is
open to the outside, and peeling it opens the other.
"""

import heapq
import random
from collections import defaultdict
from collections.abc import Iterable
from itertools import pairwise

import numpy as np

from cpdp.core.graph import CutGraph
from cpdp.engine.tuning import WALK
from cpdp.support.arrays import by_owner

# A walk takes the step of the lowest rank.
OPENS_A_FACE = 0.0
BETWEEN_OPEN_FACES = 1.0
FLIGHT = 2.0
FLIGHT_TO_BURIED_EDGES = 4.0
BURIED_EDGE = 6.0
NO_STEP = 9.0
_RANK_BY_OPEN_SIDES = (BURIED_EDGE, OPENS_A_FACE, BETWEEN_OPEN_FACES)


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
    return _Walk(ends, faces, moves, seed, opened).tour_from(origin)


class _Walk:
    """Steps are numbered as in `CutGraph`, with those of the air moves after those of the edges."""

    def __init__(
        self, ends: np.ndarray, faces: np.ndarray | None, moves: np.ndarray, seed: int, opened: Iterable[int]
    ) -> None:
        tails = np.r_[ends, moves].ravel()
        shuffled = np.random.default_rng(seed).permutation(len(tails))
        starts, by_vertex = (array.tolist() for array in by_owner(tails[shuffled], shuffled, 0))
        self.rng = random.Random(seed)
        self.first_flight = 2 * len(ends)
        self.tails = tails.tolist()
        self.leaving = [by_vertex[start:stop] for start, stop in pairwise(starts)]
        self.side = [0] * self.first_flight if faces is None else faces.ravel().tolist()
        self.openers = [0] * (max(max(self.side), *opened) + 1)  # for each face, its edges on the stack
        for face in opened:
            self.openers[face] = 1
        self.used = bytearray(len(tails) // 2)

    def tour_from(self, here: int) -> np.ndarray:
        stack: list[int] = []
        finished: list[int] = []
        failures: dict[int, int] = defaultdict(int)
        settled = 0  # the stack up to here has loops spliced in, and cannot be taken back
        improvising = 0  # steps that are still to be chosen with some chance
        patience = 3 * (self.first_flight // 2) + 5000  # steps that may be taken back in all
        while True:
            step, rank = self._best_step(here, improvising > 0)
            may_back_up = rank == FLIGHT_TO_BURIED_EDGES and patience > 0 and len(stack) > settled
            if step < 0 and not stack:
                return np.array([step ^ 1 for step in finished if step < self.first_flight], int)
            if step < 0:
                finished.append(stack.pop())
                self._count_openers(finished[-1], -1)
                here = self.tails[finished[-1]]
                settled = len(stack)
            elif may_back_up and failures[step] < WALK.retries:
                failures[step] += 1
                improvising = min(len(stack) - settled, self.rng.randint(1, 2 << failures[step]))
                patience -= improvising
                here = self._take_back(stack, improvising)
            else:
                improvising -= 1
                self.used[step >> 1] = True
                stack.append(step)
                self._count_openers(step, 1)
                here = self.tails[step ^ 1]

    def _best_step(self, vertex: int, improvising: bool) -> tuple[int, float]:
        openers, side = self.openers, self.side
        best = -1
        best_rank = NO_STEP
        for step in self.leaving[vertex]:
            if self.used[step >> 1]:
                continue
            if step >= self.first_flight:
                rank = FLIGHT_TO_BURIED_EDGES if self._is_buried(self.tails[step ^ 1]) else FLIGHT
            else:
                rank = _RANK_BY_OPEN_SIDES[(openers[side[step]] > 0) + (openers[side[step ^ 1]] > 0)]
            if improvising and rank < FLIGHT_TO_BURIED_EDGES:
                rank = rank / 4 + self.rng.random()
            if rank < best_rank:
                best = step
                best_rank = rank
        return best, best_rank

    def _is_buried(self, vertex: int) -> bool:
        """It has edges left, and none of them borders an open face."""
        has_edges = False
        for step in self.leaving[vertex]:
            if step < self.first_flight and not self.used[step >> 1]:
                if self.openers[self.side[step]] or self.openers[self.side[step ^ 1]]:
                    return False
                has_edges = True
        return has_edges

    def _count_openers(self, step: int, change: int) -> None:
        if step < self.first_flight:
            self.openers[self.side[step]] += change
            self.openers[self.side[step ^ 1]] += change

    def _take_back(self, stack: list[int], count: int) -> int:
        """Returns the vertex that the walk is then at."""
        for _ in range(count):
            step = stack.pop()
            self.used[step >> 1] = False
            self._count_openers(step, -1)
        return int(self.tails[step])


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
