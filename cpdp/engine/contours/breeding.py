"""A population of tours. Holding makes deep valleys, which one long cooling seldom leaves."""

from concurrent.futures import Executor

import numpy as np

from cpdp.engine.contours.annealing import Annealer, Sequence
from cpdp.engine.contours.assembly import assemble, neighbours_in
from cpdp.engine.tuning import BREEDING

SAME = 1e-9


class Population:
    """Tours are made in batches, so that a seed repeats whichever thread is quicker."""

    def __init__(self, annealer: Annealer, size: int, founder: Sequence) -> None:
        self.annealer = annealer
        self.size = size
        self.founder = founder
        self.members: list[Sequence] = []
        self.followers = np.empty((size, len(founder.order) + 1), np.int64)  # in each member
        self.patchwork: Sequence | None = None  # kept apart, or all members would soon be like it
        self.rng = annealer.rng

    @property
    def best(self) -> Sequence:
        """With the better patches of all the tours so far."""
        return self.patchwork or self.founder

    def advance(self, done: float, count: int, pool: Executor) -> int:
        """Make up to that many tours, once that share of the time is gone. Returns the iterations."""
        founding = len(self.members) < self.size
        count = min(count, self.size - len(self.members)) if founding else count
        seeds = self.rng.integers(2**63, size=count)
        made = list(pool.map(self._found if founding else self._breed, seeds))
        for tour, _ in made:
            self.admit(tour, BREEDING.niche * (1 - done))
        self.founder = made[-1][0]
        return sum(iterations for _, iterations in made)

    def _found(self, seed: int) -> tuple[Sequence, int]:
        """A tour that is molten enough to be unlike the last, and its iterations."""
        order = self.annealer.holding(self.founder.order[::-1] if seed % 2 else self.founder.order)
        iterations = BREEDING.founding_iterations * len(order)
        state = np.array([seed], np.uint64)
        return self.annealer.quench(order, order, BREEDING.founding_heat, iterations, state), iterations

    def _breed(self, seed: int) -> tuple[Sequence, int]:
        """A child, cooled where it differs from its host, and its iterations."""
        rng, state = np.random.default_rng(seed), np.array([seed], np.uint64)
        options, machine = self.annealer.options, self.annealer.machine
        host, donor = (self.members[own] for own in rng.permutation(len(self.members))[:2])
        points = np.full(len(options) + 1, machine.origin, complex)
        points[host.order] = (options.enter[host.choice] + options.leave[host.choice]) / 2
        old = neighbours_in(host.order)
        order = assemble(old, neighbours_in(donor.order), points, machine.metric == "chebyshev", state)
        order = self.annealer.holding(order)
        changed = np.flatnonzero((neighbours_in(order) != old)[:-1].any(axis=1))
        if not len(changed):
            changed = rng.integers(len(order), size=BREEDING.shortest_cycle)
        iterations = min(
            BREEDING.iterations_a_change * (len(changed) + BREEDING.shortest_cycle),
            BREEDING.child_iterations * len(order),
        )
        heat = float(np.exp(rng.uniform(*np.log(BREEDING.child_heats))))
        return self.annealer.quench(order, changed, heat, iterations, state), iterations

    def admit(self, tour: Sequence, niche: float) -> None:
        """It competes with the member most like it, if under that share of hops differ; else the worst."""
        best = self.patchwork or tour
        either = self.annealer.patched(best, tour), self.annealer.patched(tour, best)
        self.patchwork = min(either, key=lambda own: own.cost)
        follower = neighbours_in(tour.order)[:, 1]
        if len(self.members) < self.size:
            self.followers[len(self.members)] = follower
            self.members.append(tour)
            return
        costs = np.array([member.cost for member in self.members])
        unlike = (self.followers != follower).sum(axis=1)
        rival = unlike.argmin() if unlike.min() <= niche * len(follower) else costs.argmax()
        if tour.cost < costs[rival] and np.abs(costs - tour.cost).min() > SAME * tour.cost:
            self.followers[rival] = follower
            self.members[rival] = tour
