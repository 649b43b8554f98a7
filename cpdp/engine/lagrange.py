"""A lower bound for any size: the rules on air moves become prices, and what is left is a spanning tree.

- `rebate[v]` comes off each move at v. At an odd vertex it prices "exactly one move".
- `toll[v, slot]` goes on the moves from an even vertex to one group of neighbours, and half of it comes
  off all its moves. It prices "a single move in needs a move out to another group".
- `visit[shape]` is what each call at an even vertex costs: the pierce, less the price of "call once at least".

Any prices give a bound, once every pair of vertices has been considered at those prices.
"""

from collections.abc import Callable

import numpy as np

from cpdp.engine.clock import Clock
from cpdp.engine.kernels.ascent import ascend
from cpdp.engine.neighbours import NEAR, Neighbours
from cpdp.geometry.noding import distinct

FIRST_STEP, LAST_STEP = 0.1, 0.002
# The search is cut into calls of about this much work, so that the clock is seen.
MOVES_A_CALL = 5_000_000


class Lagrangian:
    def __init__(self, neighbours: Neighbours) -> None:
        self.neighbours, problem = neighbours, neighbours.problem
        self.problem, count, shape = problem, problem.origin, problem.component[:-1]
        self.ring = np.bincount(shape, problem.odd[:-1]) == 0
        self.home = problem.machine.distance(problem.points[:-1] - problem.points[-1])
        near = np.where(neighbours.near[:-1] < 0, count, neighbours.near[:-1])
        apart = np.sort(problem.machine.distance(problem.points[near] - problem.points[:-1, None]), axis=1)
        self.scale = apart[:, :3].mean(axis=1)
        self.shape_scale = np.bincount(shape, self.scale) / np.bincount(shape)
        self.visit, self.visit_drift = np.where(self.ring, 0.0, problem.pierce), np.zeros(problem.shapes)
        # The last two columns are for the origin and for any other group.
        self.toll, self.drift = np.zeros((count, NEAR + 2)), np.zeros((count, NEAR + 2))
        self.rebate = np.where(problem.odd[:-1], 0.0, -self.visit[shape] / 2)
        self.keys = np.empty(0, np.int64)
        self._list(np.r_[neighbours.pairs(), neighbours.tree])

    def _list(self, pairs: np.ndarray) -> None:
        """Add candidate moves."""
        problem, neighbours, size = self.problem, self.neighbours, len(self.problem.points)
        pairs = pairs[(problem.component[pairs] != neighbours.group[pairs[:, ::-1]]).all(axis=1)]
        self.keys = distinct(np.r_[self.keys, pairs.min(axis=1) * size + pairs.max(axis=1)])
        ends = np.column_stack(np.divmod(self.keys, size))

        def link_of(pairs: np.ndarray) -> np.ndarray:
            a, b = problem.component[pairs].T
            return np.minimum(a, b) * problem.shapes + np.maximum(a, b)

        link = link_of(ends)
        order = np.argsort(link, kind="stable")
        ends, link = ends[order], link[order]
        starts = np.flatnonzero(np.diff(link, prepend=-1))
        doubled = np.full(len(starts), np.inf)
        doubled[np.searchsorted(link[starts], link_of(neighbours.tree))] = 2 * problem.lengths(
            neighbours.tree
        )
        matches = neighbours.near_group[ends] == neighbours.group[ends[:, ::-1]][:, :, None]
        slots = ends * (NEAR + 2) + np.where(matches.any(axis=2), matches.argmax(axis=2), NEAR + 1)
        between = np.column_stack(np.divmod(link[starts], problem.shapes))
        self.moves = (
            *(np.ascontiguousarray(array, np.uint32) for array in (ends, slots)),
            *(problem.lengths(ends), np.r_[starts, len(ends)], between, doubled),
        )

    def step(self, sizes: np.ndarray) -> float:
        problem = self.problem
        return ascend(
            *(*self.moves, self.home, problem.nearest_to_origin, problem.component, problem.odd, self.ring),
            *(float(problem.pierce), self.scale, self.shape_scale, sizes),
            *(self.rebate, self.toll, self.visit, self.drift, self.visit_drift),
        )

    def certify(self) -> float:
        """The bound at today's prices, after listing every pair that could lower it."""
        negative, complete = self.neighbours.negative_pairs(self.rebate, self.toll)
        self._list(np.r_[negative, self.neighbours.spanning_links(self.rebate, self.toll)])
        return self.step(np.zeros(1)) if complete else 0.0


def raise_bound(
    neighbours: Neighbours, clock: Clock, steps: int, timed: bool, report: Callable[[float], None]
) -> None:
    """Report ever better bounds. If `timed`, the steps shrink faster when the clock would run out first."""
    prices, done, checkpoint = Lagrangian(neighbours), 0.0, 0.15
    before = clock.elapsed
    report(prices.certify())
    clock = Clock(clock.left - 1.5 * (clock.elapsed - before), clock)  # leave time for the last certificate
    count = int(np.clip(MOVES_A_CALL // (len(prices.keys) + 1), 5, steps // 20))
    while done < 1 and not clock.expired:
        fractions = done + np.arange(count) / steps
        prices.step(FIRST_STEP * (LAST_STEP / FIRST_STEP) ** fractions)
        done = max(done + count / steps, clock.elapsed / clock.limit if timed else 0)
        if checkpoint <= done < 0.9:
            checkpoint += 0.25
            report(prices.certify())
    if done and clock.parent and not clock.parent.expired:
        report(prices.certify())
