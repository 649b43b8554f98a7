"""Rounds of `resequence`, on two threads."""

from concurrent.futures import Executor
from typing import NamedTuple

import numpy as np

from cpdp.engine.contours.best_options import best_choice, choices_of
from cpdp.engine.contours.cutting_units import Options
from cpdp.engine.contours.patches import empty_links, take_patches
from cpdp.engine.contours.relations import deferred, relations_of
from cpdp.engine.contours.resequence import Schedule, Stretch, resequence
from cpdp.engine.contours.tour import empty_tour
from cpdp.engine.jit import random_states
from cpdp.engine.tuning import BREEDING, CONTOURS
from cpdp.job.machine import Machine
from cpdp.support.clock import Clock

LEAST_TEMPERATURE = 1e-12
FIRST_CALL = 500  # iterations, by which the pace is first measured
SECONDS_A_CALL = 0.1


class Sequence(NamedTuple):
    """Units in order, the option of each, and what that costs."""

    cost: float
    order: np.ndarray
    choice: np.ndarray


class Round(NamedTuple):
    """One cooling. It goes faster if the clock would run out first, unless it must repeat."""

    temperature: float  # at its start, as a share of the mean hop
    iterations: int  # for each thread
    clock: Clock
    repeatable: bool


class Annealer:
    """On a small sheet each thread cools a tour of its own. On a large one each takes a part of the same."""

    def __init__(self, options: Options, precedence: np.ndarray, machine: Machine, seed: int) -> None:
        self.options = options
        self.machine = machine
        self.choices = choices_of(options, machine)
        self.relations = relations_of(options, precedence)
        self.rng = np.random.default_rng(seed)

    def with_best_options(self, order: np.ndarray) -> Sequence:
        """For that order."""
        choice = best_choice(self.choices, order, self.machine.origin)
        return Sequence(self.options.cost(self.machine, choice), order, choice)

    def patched(self, own: Sequence, other: Sequence) -> Sequence:
        """The first, with every patch that is better in the other."""
        orders, options = np.array([own.order, other.order]), np.array([own.choice, other.choice])
        rooms = empty_links(len(own.order)), empty_links(len(own.order))
        saved = take_patches(
            self.choices, self.relations, orders, options, complex(self.machine.origin), *rooms
        )
        return Sequence(own.cost - saved, orders[0], options[0]) if saved else own

    def cool(self, start: Sequence, rounds: list[Round], pool: Executor) -> list[Sequence]:
        """What becomes of the sequence in each of up to two rounds; on a large sheet only in the last."""
        states = random_states(self.rng)
        if len(self.options) >= CONTOURS.shared_from:
            return [self._cool(start, rounds[-1], states, pool)]
        return list(
            pool.map(lambda round_, state: self._cool(start, round_, state[None], None), rounds, states)
        )

    def holding(self, order: np.ndarray) -> np.ndarray:
        """That order, as far as the precedence allows."""
        return deferred(np.ascontiguousarray(order), self.relations.later_starts, self.relations.later)

    def quench(
        self, order: np.ndarray, seeds: np.ndarray, temperature: float, iterations: int, state: np.ndarray
    ) -> Sequence:
        """One short cooling round those units, in a single call. It changes the order in place."""
        choice = best_choice(self.choices, order, self.machine.origin)
        hop = self._mean_hop(choice)
        first, last = (max(LEAST_TEMPERATURE, hop * own) for own in (temperature, BREEDING.last_temperature))
        origin = complex(self.machine.origin)
        self._run(
            Stretch(order, choice, origin, origin, seeds), Schedule(first, last, iterations, hop), state
        )
        return self.with_best_options(order)

    def _cool(self, start: Sequence, round_: Round, states: np.ndarray, pool: Executor | None) -> Sequence:
        order, choice = start.order.copy(), start.choice.copy()
        clock = round_.clock
        hop = self._mean_hop(choice)
        began = clock.elapsed
        done = 0.0
        count = max(FIRST_CALL, round_.iterations // 50) if round_.repeatable else FIRST_CALL
        hurry = 0.0  # the share of the time that one call takes
        while done < 1 and not clock.expired:
            before = clock.elapsed
            reached = min(1.0, done + max(count / round_.iterations, hurry))
            first, last = (
                max(LEAST_TEMPERATURE, hop * _temperature(round_.temperature, share))
                for share in (done, reached)
            )
            self._advance(
                order, choice, Schedule(first, last, min(count, round_.iterations), hop), states, pool
            )
            done = reached
            if not round_.repeatable:
                left = max(clock.left, 1e-9)
                seconds = min(SECONDS_A_CALL, (clock.elapsed - began + left) / 20, left)
                count = int(np.clip(count * seconds / (clock.elapsed - before), 20, 4 * count))
                hurry = (1 - done) * seconds / left
        return self.with_best_options(order)

    def _mean_hop(self, choice: np.ndarray) -> float:
        hops = self.machine.distance(self.options.enter[choice[1:]] - self.options.leave[choice[:-1]])
        return float(hops[hops > 0].mean()) if hops.any() else 0.0

    def _advance(
        self,
        order: np.ndarray,
        choice: np.ndarray,
        schedule: Schedule,
        states: np.ndarray,
        pool: Executor | None,
    ) -> None:
        origin = complex(self.machine.origin)

        if pool is None:
            return self._run(Stretch(order, choice, origin, origin, order), schedule, states[0])
        # The unit between the two parts stays as it is, since both lead to it.
        middle = int(self.rng.uniform(0.3, 0.7) * len(order))
        early, late = slice(middle), slice(middle + 1, None)
        enter, leave = (
            complex(self.options.enter[choice[middle]]),
            complex(self.options.leave[choice[middle]]),
        )
        stretches = (
            Stretch(order[early], choice[early], origin, enter, order[early]),
            Stretch(order[late], choice[late], leave, origin, order[late]),
        )
        list(pool.map(self._run, stretches, (schedule, schedule), states))

    def _run(self, stretch: Stretch, schedule: Schedule, state: np.ndarray) -> None:
        resequence(self.choices, self.relations, stretch, empty_tour(len(self.options)), schedule, state)


def _temperature(first: float, done: float) -> float:
    temperatures = first, min(first, CONTOURS.late_temperature), CONTOURS.last_temperature
    return float(np.exp(np.interp(done, (0, CONTOURS.late_share, 1), np.log(temperatures))))
