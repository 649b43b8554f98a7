"""A population of tours. Holding makes deep valleys, which one long cooling seldom leaves."""

from concurrent.futures import Executor
from itertools import repeat

import numpy as np

from cpdp.engine.contours.annealing import Annealer, Sequence
from cpdp.engine.tuning import BREEDING


class Population:
    """Children are made in batches, so that a seed repeats whichever thread is quicker."""

    def __init__(self, annealer: Annealer, size: int, founder: Sequence) -> None:
        self.annealer = annealer
        self.size = size
        self.founder = founder
        self.members: list[Sequence] = []
        self.rng = annealer.rng
        self.patchwork: Sequence | None = None  # kept apart, or all members would soon be like it

    @property
    def best(self) -> Sequence:
        """With the better patches of all the tours so far."""
        return self.patchwork or self.founder

    def advance(self, done: float, count: int, pool: Executor) -> int:
        """Make about that many tours, once that share of the time is gone. Returns the iterations."""
        units = len(self.founder.order)
        if len(self.members) < self.size:
            count = min(count, self.size - len(self.members))
            orders = [self._either_way(self.founder.order, 0.5) for _ in range(count)]
            iterations = BREEDING.founding_iterations * units
            for member in self._cooled(orders, [BREEDING.founding_heat] * count, iterations, pool):
                self.members.append(member)
                self._patch(member)
            self.founder = self.members[-1]
            return count * iterations
        orders = [self._crossed() for _ in range(count)]
        coolest, hottest = np.log(BREEDING.child_heats)
        heats = np.exp(self.rng.uniform(coolest, hottest, count)).tolist()
        iterations = BREEDING.child_iterations * units
        for child in self._cooled(orders, heats, iterations, pool):
            self.admit(child, BREEDING.niche * (1 - done))
        return count * iterations

    def _cooled(
        self, orders: list[np.ndarray], heats: list[float], iterations: int, pool: Executor
    ) -> list[Sequence]:
        states = self.rng.integers(2**63, size=(len(orders), 1), dtype=np.uint64)
        return list(pool.map(self.annealer.quench, orders, heats, repeat(iterations), states))

    def _either_way(self, order: np.ndarray, chance_of_reversing: float) -> np.ndarray:
        return order[::-1] if self.rng.random() < chance_of_reversing else order

    def _crossed(self) -> np.ndarray:
        first, second = self.rng.choice(len(self.members), 2, replace=False)
        host = self.members[first].order
        donor = self._either_way(self.members[second].order, BREEDING.reversed_donors)
        length = max(1, int(len(host) * self.rng.uniform(*BREEDING.stretch_shares)))
        start = int(self.rng.integers(-length // 2, len(host) - length // 2))
        window = slice(max(start, 0), max(start + length, 1))
        if self.rng.random() < BREEDING.transplants:
            return transplanted(host, donor[window], at_its_start=self.rng.random() < 0.5)
        return reordered(host, window, donor)

    def _patch(self, tour: Sequence) -> None:
        best = self.patchwork or tour
        either = self.annealer.patched(best, tour), self.annealer.patched(tour, best)
        self.patchwork = min(either, key=lambda own: own.cost)

    def admit(self, child: Sequence, niche: float) -> None:
        """It competes with the member most like it, if under that share of moves differ; else the worst."""
        self._patch(child)
        costs = np.array([member.cost for member in self.members])
        if np.isclose(costs, child.cost, rtol=1e-9).any():
            return
        follower = np.full(len(child.order), -1)
        follower[child.order[:-1]] = child.order[1:]
        orders = np.array([member.order for member in self.members])
        unlike = (follower[orders[:, :-1]] != orders[:, 1:]).sum(axis=1)
        rival = unlike.argmin() if unlike.min() <= niche * len(follower) else costs.argmax()
        if child.cost < costs[rival]:
            self.members[rival] = child


def transplanted(host: np.ndarray, stretch: np.ndarray, at_its_start: bool) -> np.ndarray:
    """The host with that stretch whole, where the host had its first or its last unit."""
    place = int(np.flatnonzero(host == stretch[0 if at_its_start else -1])[0])
    stays = ~np.isin(host, stretch)
    return np.r_[host[:place][stays[:place]], stretch, host[place:][stays[place:]]]


def reordered(host: np.ndarray, window: slice, donor: np.ndarray) -> np.ndarray:
    """The host with the units of that window in the donor's order."""
    child = host.copy()
    child[window] = donor[np.isin(donor, host[window])]
    return child
