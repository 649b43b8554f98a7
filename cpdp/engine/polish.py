"""Shortening a held path while it stays held."""

from concurrent.futures import Executor

import numpy as np

from cpdp.engine.holding import last_cuts
from cpdp.engine.kernels.reorder import Sheet, reorder
from cpdp.engine.neighbours import Neighbours
from cpdp.graph import by_owner

MOST_PARTNERS = 8
# From this many air moves on, the two threads each take a part of the path.
SHARED_FROM = 400


class Polisher:
    def __init__(self, neighbours: Neighbours) -> None:
        self.problem = problem = neighbours.problem
        graph, count = problem.graph, len(problem.points)
        tails, faces, edges = graph.ends.ravel().copy(), graph.faces.copy(), np.arange(2 * len(graph)) // 2
        ring_starts, ring_steps = self._rings(tails)
        place = np.zeros(count, np.int64)
        place[tails[ring_steps]] = (
            np.arange(len(ring_steps)) - ring_starts[problem.component[tails[ring_steps]]]
        )
        links = np.r_[neighbours.links, neighbours.links[:, ::-1]]
        links = links[np.argsort(problem.lengths(links), kind="stable")]
        starts, links = by_owner(problem.component[links[:, 0]], links, problem.shapes + 1)
        links = links[np.arange(len(links)) - starts[problem.component[links[:, 0]]] < MOST_PARTNERS]
        partners = np.column_stack([place[links[:, 0]], links[:, 1]])
        self.sheet = Sheet(
            *(
                problem.points,
                problem.chebyshev,
                float(problem.pierce),
                tails,
                problem.component,
                neighbours.near,
            ),
            *(
                faces,
                *by_owner(faces.ravel(), edges, 1),
                *by_owner(tails, edges, count),
                ring_starts,
                ring_steps,
            ),
            *by_owner(problem.component[links[:, 0]], partners, problem.shapes + 1),
        )

    def _rings(self, tails: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The steps once round each shape whose vertices all have two edges."""
        shape = self.problem.component
        is_ring = np.bincount(shape[:-1], np.bincount(tails) != 2) == 0
        on_rings = np.flatnonzero(is_ring[shape[tails]])
        twins = on_rings[np.argsort(tails[on_rings], kind="stable")].reshape(-1, 2)
        onward = np.zeros(len(tails), np.int64)
        onward[twins ^ 1] = twins[:, ::-1]
        following, steps = onward.tolist(), []
        for first in on_rings[np.unique(shape[tails[on_rings]], return_index=True)[1]].tolist():
            steps.append(first)
            while following[steps[-1]] != first:
                steps.append(following[steps[-1]])
        around = np.array(steps, np.int64)
        return by_owner(shape[tails[around]], around, self.problem.shapes + 1)

    def advance(
        self, steps: np.ndarray, heat: float, iterations: int, rng: np.random.Generator, pool: Executor
    ) -> np.ndarray:
        """About that many iterations on two threads, at a temperature of `heat` times the median air move."""
        problem, graph = self.problem, self.problem.graph
        moves = problem.moves_of(steps)
        temperature = heat * float(np.median(problem.lengths(moves)))
        closer = np.r_[-1, steps[last_cuts(self.sheet.faces, steps)] // 2]
        pierces = np.r_[True, graph.tails(steps[1:]) != graph.heads(steps[:-1])]

        def run(first: int, stop: int, state: np.ndarray) -> np.ndarray:
            stretch, seeds = steps[first:stop].copy(), steps[first:stop][pierces[first:stop]] // 2
            start = int(graph.heads(steps[first - 1 : first])[0]) if first else problem.origin
            end = problem.origin if stop == len(steps) else int(graph.tails(steps[stop : stop + 1])[0])
            share = iterations // 2 if len(moves) < SHARED_FROM else iterations * len(seeds) // len(moves)
            reorder(self.sheet, stretch, start, end, closer, seeds, temperature, share, state)
            return stretch

        states = rng.integers(2**63, size=(2, 1), dtype=np.uint64)
        if len(moves) < SHARED_FROM:
            return min(pool.map(run, (0, 0), (len(steps),) * 2, states), key=problem.path_cost)
        middle = int(np.flatnonzero(pierces)[int(rng.uniform(0.4, 0.6) * pierces.sum())])
        return np.concatenate(list(pool.map(run, (0, middle), (middle, len(steps)), states)))
