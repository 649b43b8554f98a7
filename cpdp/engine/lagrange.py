"""A lower bound for any size: the rules on air moves become prices, and what is left is a spanning tree.

- `rebate[v]` comes off each move at v. At an odd vertex it prices "exactly one move".
- `toll[v, slot]` goes on the moves from an even vertex to one group of neighbours, and half of it comes
  off all its moves. It prices "a single move in needs a move out to another group".
- `visit[shape]` is what a call at an even vertex costs: the pierce, less the price of "call once at least".
  A flight there and back earns that price at only one of its ends.
- `surcharge[move]` goes on a move that serves the tree inside a short loop.
- `link_toll[link]` goes on the moves inside a cluster of shapes, and comes off `visit` there, leaving `fee`.

Any prices give a bound, once every pair of vertices has been considered at those prices.
"""

from collections.abc import Callable

import numpy as np

from cpdp.clock import Clock
from cpdp.engine.kernels.ascent import Tally, ascend
from cpdp.engine.neighbours import NEAR, Neighbours
from cpdp.engine.priced_sets import Clusters, Loops
from cpdp.geometry.noding import distinct

# The step by the share that is done. The last, tiny ones let a tight bound close on the optimum.
SHRINKING = (0.0, 0.88, 1.0), np.log([0.1, 0.003, 1e-5])
STEPS_A_ROUND = 40
SUGGESTIONS = (0.5, 0.7, 0.9)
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
        self.fee, self.rebate = self.visit.copy(), np.where(problem.odd[:-1], 0.0, -self.visit[shape] / 2)
        self.loops, self.clusters = Loops(self.scale), Clusters(self.shape_scale)
        self.keys = np.empty(0, np.int64)
        self._list(np.r_[neighbours.pairs(), neighbours.tree])
        self._charge(self.loops.inside(self.ends))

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
        self.ends, self.between, self.key_order = ends, between, order

    def _charge(self, loop_moves: np.ndarray) -> None:
        """Put the sets' prices on the links and on these rows of (loop, move), and begin a new tally."""
        self.loop_moves, self.cluster_links = loop_moves, self.clusters.inside(self.between)
        self.surcharge = self.loops.charges(loop_moves, len(self.ends))
        self.link_toll = self.clusters.charges(self.cluster_links, len(self.between))
        counted = self.ends, self.ends, self.between, self.home, self.ring
        self.tally, self.tallied = Tally(*(np.zeros(len(rows)) for rows in counted)), 0

    def renew_sets(self) -> None:
        mean, problem = Tally(*(total / self.tallied for total in self.tally)), self.problem
        self.loops.renew(self.ends, mean.in_tree, mean.calls * ~problem.odd[:-1], problem.component)
        self.clusters.renew(self.between, mean.crossings, mean.visits, self.ring)
        self._charge(self.loops.inside(self.ends))

    def step(self, sizes: np.ndarray) -> float:
        problem, self.tallied = self.problem, self.tallied + len(sizes)
        return ascend(
            *(*self.moves, self.home, problem.nearest_to_origin, problem.component, problem.odd, self.ring),
            *(float(problem.pierce), self.scale, self.shape_scale, sizes),
            *(self.rebate, self.toll, self.visit, self.drift, self.visit_drift),
            *(self.loop_moves, self.loops.counted, self.loops.state, self.surcharge),
            *(self.cluster_links, self.clusters.counted, self.clusters.state, self.link_toll, self.fee),
            self.tally,
        )

    def certify(self) -> float:
        """The bound at today's prices, after listing every pair that could lower it."""
        dear, link_tolls = self.surcharge > 0, self.clusters.link_tolls()
        prices = self.neighbours.priced(
            self.rebate, self.toll, self.ends[dear], self.surcharge[dear], link_tolls
        )
        negative, complete = self.neighbours.negative_pairs(prices)
        charged = self.keys[self.key_order]
        self._list(np.r_[negative, self.neighbours.spanning_links(prices)])
        # The new pairs were found at their prices without a surcharge, so they get theirs only afterwards.
        loop_moves = self.loops.inside(self.ends)
        self._charge(loop_moves[np.isin(self.keys[self.key_order], charged)[loop_moves[:, 1]]])
        bound = self.step(np.zeros(1)) if complete else 0.0
        self._charge(loop_moves)
        return bound

    def favourites(self) -> np.ndarray:
        """The single moves that most steps took. Where the bound is tight they are nearly the optimum's."""
        return self.ends[self.tally.flown > self.tallied / 2]


def raise_bound(
    neighbours: Neighbours,
    clock: Clock,
    steps: int,
    timed: bool,
    report: Callable[[float], None],
    suggest: Callable[[np.ndarray], None] | None = None,
) -> None:
    """Report ever better bounds, and once the prices settle, suggest their favourite moves.

    If `timed`, the steps shrink faster when the clock would run out first.
    """
    prices, done, rounds, own = Lagrangian(neighbours), 0.0, 0, clock.share(1)
    allowed, count = own.limit, int(np.clip(MOVES_A_CALL // (len(prices.keys) + 1), 2, STEPS_A_ROUND // 2))

    def certify() -> None:
        before = own.elapsed
        report(prices.certify())
        own.limit = allowed - 2 * (own.elapsed - before)  # leave time for the last one

    suggestions = list(SUGGESTIONS)
    certify()
    while done < 1 and not own.expired:
        prices.step(np.exp(np.interp(done + np.arange(count) / steps, *SHRINKING)))
        done = max(done + count / steps, own.elapsed / own.limit if timed else 0)
        if prices.tallied < STEPS_A_ROUND:
            continue
        if suggest and suggestions and done >= suggestions[0]:
            suggestions.pop(0)
            suggest(prices.favourites())
        if done < 0.85:
            rounds += 1
            if done < 0.75:
                prices.renew_sets()
            if rounds % 2 == 0:
                certify()
    if done and not clock.expired:
        certify()
