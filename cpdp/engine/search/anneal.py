"""Shortening the air moves, in the free order."""

from concurrent.futures import Executor
from dataclasses import replace

import numpy as np

from cpdp.engine.jit import random_states
from cpdp.engine.problem import AirProblem
from cpdp.engine.search.rejoin import ROOM, empty_classes, rejoin
from cpdp.engine.search.window import Space
from cpdp.engine.space.neighbours import Neighbours
from cpdp.engine.start.first_moves import spanning_choice
from cpdp.engine.tuning import MOVES, SEARCH
from cpdp.support.arrays import by_owner, components


def space_of(problem: AirProblem, near: np.ndarray, links: np.ndarray) -> Space:
    """The problem as `rejoin` reads it."""
    ends = problem.graph.ends
    starts, adjacent = by_owner(ends.ravel(), ends[:, ::-1].ravel(), len(problem.points))
    pierce = float(problem.pierce)
    return Space(problem.points, problem.chebyshev, pierce, problem.component, near, starts, adjacent, links)


def anneal_moves(
    space: Space, frozen: np.ndarray, own: np.ndarray, temperatures: np.ndarray, stay: int, state: np.ndarray
) -> np.ndarray:
    """The `own` moves after `stay` iterations in a window at each temperature. `frozen` ones only connect."""
    rows = np.r_[frozen, own, np.zeros((len(own) + 2 * ROOM, 2), np.int64)]
    count = rejoin(
        space, empty_classes(space), rows, len(frozen), len(frozen) + len(own), temperatures, stay, state
    )
    return rows[len(frozen) : count]


class Annealer:
    """Runs `rejoin` on two threads."""

    def __init__(self, neighbours: Neighbours) -> None:
        self.problem = problem = neighbours.problem
        home = [[problem.nearest_to_origin, problem.origin]]
        links = neighbours.shortest_between_shapes(np.r_[neighbours.links, home])
        self.space = space_of(problem, neighbours.near, links)

    def advance(
        self,
        moves: np.ndarray,
        temperature: float,
        iterations: int,
        rng: np.random.Generator,
        pool: Executor,
        extra_pierce: float = 0.0,
    ) -> np.ndarray:
        """About that many iterations on two threads, with `temperature` a share of the mean move."""
        problem = replace(self.problem, pierce=self.problem.pierce + extra_pierce)
        space = self.space._replace(pierce=float(problem.pierce))
        # Opening a window reads every move, so a large sheet stays longer in each.
        stay = min(MOVES.iterations_a_window + len(moves) // 50, max(1, iterations // 2))
        temperatures = np.full(max(1, iterations // (2 * stay)), temperature)

        def run(frozen: np.ndarray, own: np.ndarray, state: np.ndarray) -> np.ndarray:
            return anneal_moves(space, frozen, own, temperatures, stay, state)

        states = random_states(rng)
        if len(moves) < SEARCH.shared_from:
            return min(pool.map(run, (moves[:0],) * 2, (moves,) * 2, states), key=problem.cost)
        across = (problem.points[moves].sum(axis=1) * np.exp(2j * np.pi * rng.random())).real
        left, right = np.array_split(moves[np.argsort(across, kind="stable")], 2)
        new_left, new_right = pool.map(run, (right, left), (left, right), states)
        both = np.r_[new_left, new_right]
        piece = components(problem.shapes + 1, problem.component[both])
        if not piece.any():
            return both
        # Each half has counted on a connection that the other gave up.
        mended = np.r_[both, np.repeat(spanning_choice(space.links, piece[problem.component]), 2, axis=0)]
        return min(mended, np.r_[new_left, right], np.r_[left, new_right], key=problem.cost)
