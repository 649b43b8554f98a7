"""A population of tours. Holding makes deep valleys, which one long cooling seldom leaves."""

from concurrent.futures import Executor

import numpy as np

from cpdp.engine.contours.annealing import Annealer, Sequence
from cpdp.engine.contours.assembly import assemble, neighbours_in
from cpdp.engine.tuning import BREEDING

SAME = 1e-9


class Population:
    """Tours are made in batches, so that a seed repeats whichever thread is quicker."""

    def __init__(self, annealer: Annealer, size: int) -> None:
        self.annealer = annealer
        self.size = size
        self.members: list[Sequence] = []
        self.followers = np.empty((size, len(annealer.options) + 1), np.int64)  # in each member
        # With the better patches of all tours so far. It is no member, or all would soon be like it.
        self.best: Sequence | None = None

    def advance(self, done: float, count: int, pool: Executor) -> int:
        """Make up to that many tours, once that share of the time is gone. Returns the iterations."""
        founding = len(self.members) < self.size
        count = min(count, self.size - len(self.members)) if founding else count
        seeds = self.annealer.rng.integers(2**63, size=count)
        made = list(pool.map(self._found if founding else self._breed, seeds))
        for tour, _ in made:
            self.admit(tour, done)
        return sum(iterations for _, iterations in made)

    def _found(self, seed: int) -> tuple[Sequence, int]:
        """A tour from a random order, and its iterations."""
        order = self.annealer.holding(np.random.default_rng(seed).permutation(len(self.annealer.options)))
        iterations = BREEDING.founding_iterations * len(order)
        state = np.array([seed], np.uint64)
        return self.annealer.quench(
            order, order, BREEDING.founding_temperature, iterations, state
        ), iterations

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
        temperature = float(np.exp(rng.uniform(*np.log(BREEDING.child_temperatures))))
        return self.annealer.quench(order, changed, temperature, iterations, state), iterations

    def admit(self, tour: Sequence, done: float) -> None:
        """It competes with the member most like it, if that is in its niche; or else with the worst."""
        best = self.best or tour
        either = self.annealer.patched(best, tour), self.annealer.patched(tour, best)
        self.best = min(either, key=lambda own: own.cost)
        follower = neighbours_in(tour.order)[:, 1]
        if len(self.members) < self.size:
            self.followers[len(self.members)] = follower
            self.members.append(tour)
            return
        costs = np.array([member.cost for member in self.members])
        unlike = (self.followers != follower).sum(axis=1)
        niche = BREEDING.niche * (1 - done)
        rival = unlike.argmin() if unlike.min() <= niche * len(follower) else costs.argmax()
        if tour.cost < costs[rival] and np.abs(costs - tour.cost).min() > SAME * tour.cost:
            self.followers[rival] = follower
            self.members[rival] = tour
