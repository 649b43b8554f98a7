"""Shortening a held path while it stays held."""

from concurrent.futures import Executor

import numpy as np

from cpdp.engine.jit import random_states
from cpdp.engine.problem import AirProblem
from cpdp.engine.search.insertion_gaps import empty_gaps
from cpdp.engine.search.linked_path import Sheet, empty_path
from cpdp.engine.search.reorder import Stretch, empty_units, reorder
from cpdp.engine.space.neighbours import Neighbours
from cpdp.engine.start.holding import last_cuts
from cpdp.engine.tuning import MOVES, SEARCH
from cpdp.support.arrays import by_owner


class Polisher:
    """Runs `reorder` on two threads."""

    def __init__(self, neighbours: Neighbours) -> None:
        self.problem = neighbours.problem
        self.sheet = _sheet_of(neighbours)

    def advance(
        self,
        steps: np.ndarray,
        relative_temperature: float,
        iterations: int,
        rng: np.random.Generator,
        pool: Executor,
    ) -> np.ndarray:
        """About that many iterations on two threads, with the temperature relative to the median air move."""
        problem, graph, sheet = self.problem, self.problem.graph, self.sheet
        moves = problem.moves_of(steps)
        shared = len(moves) >= SEARCH.shared_from
        temperature = relative_temperature * float(np.median(problem.lengths(moves)))
        last_edge = np.r_[-1, steps[last_cuts(sheet.faces, steps)] // 2]
        pierces = np.r_[True, graph.tails(steps[1:]) != graph.heads(steps[:-1])]

        def run(first: int, stop: int, state: np.ndarray) -> np.ndarray:
            stretch = Stretch(
                steps=steps[first:stop].copy(),
                start=int(graph.heads(steps[first - 1])) if first else problem.origin,
                end=int(graph.tails(steps[stop])) if stop < len(steps) else problem.origin,
                last_edge=last_edge,
                seeds=steps[first:stop][pierces[first:stop]] // 2,
            )
            share = iterations * len(stretch.seeds) // len(moves) if shared else iterations // 2
            reorder(
                sheet, stretch, empty_path(sheet), empty_units(sheet), empty_gaps(), temperature, share, state
            )
            return stretch.steps

        states = random_states(rng)
        if not shared:
            return min(pool.map(run, (0, 0), (len(steps),) * 2, states), key=problem.path_cost)
        middle = int(np.flatnonzero(pierces)[int(rng.uniform(0.4, 0.6) * pierces.sum())])
        return np.concatenate(list(pool.map(run, (0, middle), (middle, len(steps)), states)))


def _sheet_of(neighbours: Neighbours) -> Sheet:
    problem = neighbours.problem
    tails = problem.graph.ends.ravel().copy()
    faces = problem.graph.faces.copy()
    edges = np.arange(len(tails)) // 2
    ring_starts, ring_steps = _rings(problem, tails)
    ring_vertices = tails[ring_steps]
    place_on_ring = np.zeros(len(problem.points), np.int64)
    place_on_ring[ring_vertices] = np.arange(len(ring_steps)) - ring_starts[problem.component[ring_vertices]]
    links = _shortest_links(neighbours)
    partners = np.column_stack([place_on_ring[links[:, 0]], links[:, 1]])
    return Sheet(
        problem.points,
        problem.chebyshev,
        float(problem.pierce),
        tails,
        problem.component,
        neighbours.near,
        faces,
        *by_owner(faces.ravel(), edges, 1),
        *by_owner(tails, edges, len(problem.points)),
        ring_starts,
        ring_steps,
        *by_owner(problem.component[links[:, 0]], partners, problem.shapes + 1),
    )


def _shortest_links(neighbours: Neighbours) -> np.ndarray:
    """The few shortest that lead away from each shape."""
    problem = neighbours.problem
    links = np.r_[neighbours.links, neighbours.links[:, ::-1]]
    links = links[np.argsort(problem.lengths(links), kind="stable")]
    starts, links = by_owner(problem.component[links[:, 0]], links, problem.shapes + 1)
    rank = np.arange(len(links)) - starts[problem.component[links[:, 0]]]
    return links[rank < MOVES.most_partners]


def _rings(problem: AirProblem, tails: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The steps once round each shape whose vertices all have two edges, and where each shape's start."""
    shape = problem.component
    is_plain = np.bincount(tails) == 2
    if problem.graph.holds is not None:  # the kernel takes all of a ring's edges to have the same two faces
        is_plain &= problem.graph.holds_alike()
    is_ring = np.bincount(shape[:-1], ~is_plain) == 0
    on_rings = np.flatnonzero(is_ring[shape[tails]])
    twins = on_rings[np.argsort(tails[on_rings], kind="stable")].reshape(-1, 2)
    onward = np.zeros(len(tails), np.int64)
    onward[twins ^ 1] = twins[:, ::-1]
    following = onward.tolist()
    steps = []
    for first in on_rings[np.unique(shape[tails[on_rings]], return_index=True)[1]].tolist():
        steps.append(first)
        while following[steps[-1]] != first:
            steps.append(following[steps[-1]])
    around = np.array(steps, np.int64)
    return by_owner(shape[tails[around]], around, problem.shapes + 1)
