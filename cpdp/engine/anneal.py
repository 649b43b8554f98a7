"""Shortening the air moves, in the free order."""

from concurrent.futures import Executor
from dataclasses import replace

import numpy as np

from cpdp.engine.first_moves import spanning_choice
from cpdp.engine.kernels.rejoin import ROOM, rejoin
from cpdp.engine.neighbours import Neighbours
from cpdp.graph import by_owner, components

# From this many air moves on, the two threads each take half the sheet.
SHARED_FROM = 400
ITERATIONS_A_WINDOW = 100


class Annealer:
    def __init__(self, neighbours: Neighbours) -> None:
        self.problem = problem = neighbours.problem
        self.near, ends = neighbours.near, problem.graph.ends
        self.adjacent = by_owner(ends.ravel(), ends[:, ::-1].ravel(), len(problem.points))
        self.links = neighbours.shortest_between_shapes(
            np.r_[neighbours.links, [[problem.nearest_to_origin, problem.origin]]]
        )

    def advance(
        self,
        moves: np.ndarray,
        heat: float,
        iterations: int,
        rng: np.random.Generator,
        pool: Executor,
        extra_pierce: float = 0.0,
    ) -> np.ndarray:
        """About that many iterations on two threads, at a temperature of `heat` times the mean move."""
        problem = replace(self.problem, pierce=self.problem.pierce + extra_pierce)
        # Opening a window reads every move, so a large sheet stays longer in each.
        stay = min(ITERATIONS_A_WINDOW + len(moves) // 50, max(1, iterations // 2))
        heats = np.full(max(1, iterations // (2 * stay)), heat)

        def run(frozen: np.ndarray, own: np.ndarray, state: np.ndarray) -> np.ndarray:
            work = np.r_[frozen, own, np.zeros((len(own) + 2 * ROOM, 2), np.int64)]
            count = rejoin(
                *(problem.points, problem.chebyshev, float(problem.pierce), problem.component, self.near),
                *(*self.adjacent, self.links, work, len(frozen), len(moves), heats, stay, state),
            )
            return work[len(frozen) : count]

        states = rng.integers(2**63, size=(2, 1), dtype=np.uint64)
        if len(moves) < SHARED_FROM:
            return min(pool.map(run, (moves[:0],) * 2, (moves,) * 2, states), key=problem.cost)
        across = (problem.points[moves].sum(axis=1) * np.exp(2j * np.pi * rng.random())).real
        left, right = np.array_split(moves[np.argsort(across, kind="stable")], 2)
        new_left, new_right = pool.map(run, (right, left), (left, right), states)
        both = np.r_[new_left, new_right]
        piece = components(problem.shapes + 1, problem.component[both])
        if not piece.any():
            return both
        # Each half has counted on a connection that the other gave up.
        mended = np.r_[both, np.repeat(spanning_choice(self.links, piece[problem.component]), 2, axis=0)]
        return min(mended, np.r_[new_left, right], np.r_[left, new_right], key=problem.cost)
