"""A lower bound for any size: the rules on air moves become prices, and what is left is a spanning tree.

Any prices give a bound, once every pair of vertices has been considered at those prices.
"""

from collections.abc import Callable

import numpy as np

from cpdp.engine.bounds.ascent import ascend
from cpdp.engine.bounds.priced_sets import Clusters, Loops
from cpdp.engine.bounds.prices import Candidates, Prices, Sites, Tally
from cpdp.engine.space.neighbours import EXIT_DUAL_COLUMNS, Neighbours
from cpdp.engine.tuning import BOUND
from cpdp.support.arrays import distinct
from cpdp.support.clock import Clock


def _sites_of(neighbours: Neighbours) -> Sites:
    problem = neighbours.problem
    shape = problem.component[:-1]
    near = np.where(neighbours.near[:-1] < 0, problem.origin, neighbours.near[:-1])
    apart = np.sort(problem.machine.distance(problem.points[near] - problem.points[:-1, None]), axis=1)
    scale = apart[:, :3].mean(axis=1)
    return Sites(
        home=problem.machine.distance(problem.points[:-1] - problem.points[-1]),
        nearest=problem.nearest_to_origin,
        component=problem.component,
        odd=problem.odd,
        ring=np.bincount(shape, problem.odd[:-1]) == 0,
        pierce=float(problem.pierce),
        scale=scale,
        shape_scale=np.bincount(shape, scale) / np.bincount(shape),
    )


def _first_prices(sites: Sites) -> Prices:
    visit = np.where(sites.ring, 0.0, sites.pierce)
    return Prices(
        degree_dual=np.where(sites.odd[:-1], 0.0, -visit[sites.component[:-1]] / 2),
        exit_dual=np.zeros((len(sites.home), EXIT_DUAL_COLUMNS)),
        drift=np.zeros((len(sites.home), EXIT_DUAL_COLUMNS)),
        visit=visit,
        visit_drift=np.zeros(len(visit)),
        visit_cost=visit.copy(),
    )


class Lagrangian:
    """The prices, and the moves that are listed for them."""

    def __init__(self, neighbours: Neighbours) -> None:
        self.neighbours = neighbours
        self.problem = neighbours.problem
        self.sites = _sites_of(neighbours)
        self.prices = _first_prices(self.sites)
        self.loops = Loops(self.sites.scale)
        self.clusters = Clusters(self.sites.shape_scale)
        self.keys = np.empty(0, np.int64)  # one for each listed move, sorted
        self._list(np.r_[neighbours.pairs(), neighbours.tree])
        self._renew_charges()

    def _link_of(self, pairs: np.ndarray) -> np.ndarray:
        a, b = self.problem.component[pairs].T
        return np.minimum(a, b) * self.problem.shapes + np.maximum(a, b)

    def _list(self, pairs: np.ndarray) -> None:
        """Add candidate moves."""
        problem, neighbours = self.problem, self.neighbours
        size = len(problem.points)
        pairs = pairs[(problem.component[pairs] != neighbours.group[pairs[:, ::-1]]).all(axis=1)]
        self.keys = distinct(np.r_[self.keys, pairs.min(axis=1) * size + pairs.max(axis=1)])
        ends = np.column_stack(np.divmod(self.keys, size))
        link = self._link_of(ends)
        order = np.argsort(link, kind="stable")
        ends = ends[order]
        starts = np.flatnonzero(np.diff(link[order], prepend=-1))
        links = link[order][starts]
        doubled = np.full(len(links), np.inf)
        doubled[np.searchsorted(links, self._link_of(neighbours.tree))] = 2 * problem.lengths(neighbours.tree)
        matches = neighbours.near_group[ends] == neighbours.group[ends[:, ::-1]][:, :, None]
        column = np.where(matches.any(axis=2), matches.argmax(axis=2), EXIT_DUAL_COLUMNS - 1)
        self.ends = ends
        self.key_of_move = self.keys[order]
        self.moves = Candidates(
            ends=np.ascontiguousarray(ends, np.uint32),
            slots=np.ascontiguousarray(ends * EXIT_DUAL_COLUMNS + column, np.uint32),
            length=problem.lengths(ends),
            link_starts=np.r_[starts, len(ends)],
            between=np.column_stack(np.divmod(links, problem.shapes)),
            doubled=doubled,
        )

    def _renew_charges(self) -> None:
        """Put the sets' prices on the moves and links, and begin a new tally."""
        between = self.moves.between
        self.loop_prices = self.loops.priced(self.loops.inside(self.ends), len(self.ends))
        self.cluster_prices = self.clusters.priced(self.clusters.inside(between), len(between))
        self._clear_tally()

    def _clear_tally(self) -> None:
        counted = self.ends, self.ends, self.moves.between, self.sites.home, self.sites.ring
        self.tally = Tally(*(np.zeros(len(rows)) for rows in counted))
        self.tallied = 0

    def renew_sets(self) -> None:
        """Price the loops and clusters that the recent steps broke, on average."""
        problem = self.problem
        mean = Tally(*(total / self.tallied for total in self.tally))
        self.loops.renew(self.ends, mean.in_tree, mean.calls * ~problem.odd[:-1], problem.component)
        self.clusters.renew(self.moves.between, mean.crossings, mean.visits, self.sites.ring)
        self._renew_charges()

    def step(self, sizes: np.ndarray) -> float:
        """Returns the value over the listed moves, which is no bound until it is certified."""
        self.tallied += len(sizes)
        return ascend(
            self.sites, self.moves, self.prices, self.loop_prices, self.cluster_prices, sizes, self.tally
        )

    def certify(self) -> float:
        """The bound at today's prices, after listing every pair that could lower it."""
        surcharge = self.loop_prices.charge
        dear = surcharge > 0
        pair_prices = self.neighbours.priced(
            self.prices.degree_dual,
            self.prices.exit_dual,
            self.ends[dear],
            surcharge[dear],
            self.clusters.cluster_duals(),
        )
        negative, complete = self.neighbours.negative_pairs(pair_prices)
        charged = self.key_of_move
        self._list(np.r_[negative, self.neighbours.spanning_links(pair_prices)])
        self._renew_charges()
        # The new pairs were found at their prices without a surcharge, so they get theirs only afterwards.
        inside = self.loop_prices.inside
        was_listed = np.isin(self.key_of_move, charged)[inside[:, 1]]
        self.loop_prices = self.loops.priced(inside[was_listed], len(self.ends))
        bound = self.step(np.zeros(1)) if complete else 0.0
        self.loop_prices = self.loops.priced(inside, len(self.ends))
        self._clear_tally()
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
    lagrangian = Lagrangian(neighbours)
    own = clock.share(1)
    allowed = own.limit
    count = int(np.clip(BOUND.moves_a_call // (len(lagrangian.keys) + 1), 2, BOUND.steps_a_round // 2))

    def certify() -> None:
        before = own.elapsed
        report(lagrangian.certify())
        own.limit = allowed - 2 * (own.elapsed - before)  # leave time for the last one

    suggestions = list(BOUND.suggestions)
    done = 0.0
    rounds = 0
    certify()
    while done < 1 and not own.expired:
        shares = done + np.arange(count) / steps
        lagrangian.step(np.exp(np.interp(shares, BOUND.shrinking_shares, np.log(BOUND.shrinking_steps))))
        done = max(done + count / steps, own.elapsed / own.limit if timed else 0)
        if lagrangian.tallied < BOUND.steps_a_round:
            continue
        if suggest and suggestions and done >= suggestions[0]:
            suggestions.pop(0)
            suggest(lagrangian.favourites())
        if done < BOUND.certify_until:
            rounds += 1
            if done < BOUND.renew_until:
                lagrangian.renew_sets()
            if rounds % 2 == 0:
                certify()
    if done and not clock.expired:
        certify()
