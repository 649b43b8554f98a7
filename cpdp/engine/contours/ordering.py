"""The best order of units so far, and the search and the branching that improve on it."""

from concurrent.futures import Executor
from functools import cached_property
from typing import NamedTuple

import numpy as np

from cpdp.core.effort import Moment
from cpdp.core.plan import Progress
from cpdp.engine.contours.annealing import Annealer, Round, Sequence
from cpdp.engine.contours.best_options import best_choice, choices_of
from cpdp.engine.contours.branching import Branching
from cpdp.engine.contours.breeding import SAME, Population
from cpdp.engine.contours.cutting_units import Options
from cpdp.engine.contours.relations import first_order
from cpdp.engine.contours.ties import quickest_of_equals
from cpdp.engine.problem import AirProblem
from cpdp.engine.stopping import Stopping
from cpdp.engine.tuning import BREEDING, CONTOURS, STRATEGY
from cpdp.support.clock import Clock

SECONDS_A_BATCH = 0.1


class Leeway(NamedTuple):
    """For options that are only samples of the entries."""

    allowance: float  # by which other entries may shorten a path
    floor: float  # a bound for all entries


NO_LEEWAY = Leeway(0.0, 0.0)


class Ordering:
    """Costs are in air length, as in `AirProblem`."""

    def __init__(
        self,
        problem: AirProblem,
        options: Options,
        precedence: np.ndarray,
        order: np.ndarray | None,
        rule: Stopping,
        seed: int,
        progress: Progress,
        leeway: Leeway = NO_LEEWAY,
    ) -> None:
        self.problem = problem
        self.options = options
        self.precedence = precedence
        self.rule = rule
        self.seed = seed
        self.progress = progress
        self.leeway = leeway
        # A ring with very many entries would slow every trial, so the search gets only some of them.
        self.searched, self.option_of_searched = options.thinned(CONTOURS.most_options)
        self.best = self._with_best_options(first_order(options, precedence) if order is None else order)
        self.bound = problem.pierce * problem.fewest_moves()
        self.rivals: list[Sequence] = []  # the last members of each population
        self.iterations = 0
        self.found_again = 0  # how often a new population has found the best cost
        self.length = CONTOURS.first_round * len(options)  # of the next round
        self.lifetime = BREEDING.first_iterations * len(options)  # of the next population
        self.pace = 0.0  # iterations a second
        self.moments: list[Moment] = []
        self.quiet = Clock(STRATEGY.seconds_between_reports)
        self._note()

    @property
    def proven(self) -> bool:
        return self.problem.meets(self.best.cost, self.bound)

    @property
    def pierces(self) -> float:
        """What they add to the cost of any path of whole rings."""
        return self.problem.pierce * (len(self.options) + 1)

    @property
    def air_gap(self) -> float:
        """As a share of the best path's air, for these options."""
        air = self.best.cost - self.pierces
        return (self.best.cost - self.bound) / air if air > 0 else 0.0

    @property
    def valid_bound(self) -> float:
        """For the problem asked, where `bound` is for the options."""
        return max(self.leeway.floor, min(self.bound, self.best.cost) - self.leeway.allowance)

    @property
    def settled(self) -> bool:
        """Whether more search is unlikely to gain."""
        return self.found_again >= (
            BREEDING.confirmations if len(self.precedence) else BREEDING.free_confirmations
        )

    def _with_best_options(self, order: np.ndarray) -> Sequence:
        machine, sizes = self.problem.machine, np.diff(self.options.starts)[order]
        if sizes[1:] @ sizes[:-1] <= CONTOURS.most_option_pairs:
            choice = best_choice(choices_of(self.options, machine), order, machine.origin)
        else:
            choice = self.option_of_searched[
                best_choice(choices_of(self.searched, machine), order, machine.origin)
            ]
        return Sequence(self.options.cost(machine, choice), order, choice)

    def offer(self, order: np.ndarray) -> None:
        """Keep the order if, with its best options, it is the best."""
        found = self._with_best_options(order)
        if found.cost < self.best.cost * (1 - SAME):
            self.best = found
            self._note()

    def chosen(self, break_ties: bool) -> Sequence:
        """The tour to cut. A proven one is never given up for a quicker."""
        if self.proven or not break_ties:
            return self.best
        return quickest_of_equals(self.problem, self.options, self.best, self.rivals)

    def offer_bound(self, bound: float) -> None:
        """Keep it if it is the best."""
        if bound > self.bound:
            self.bound = bound
            self._note()

    def _note(self) -> None:
        best, bound = (float(self.problem.objective(cost)) for cost in (self.best.cost, self.valid_bound))
        self.moments.append(Moment(self.rule.clock.elapsed, best, bound))
        if self.quiet.expired:
            self.quiet.restart(STRATEGY.seconds_between_reports)
            self.progress(
                f"{self.rule.clock.elapsed:.0f} s: best {best:.6g}, bound {bound:.6g}, "
                f"gap {1 - bound / best:.2%}"
            )

    def search(self, clock: Clock, pool: Executor, most_rounds: int | None = None) -> None:
        """Rounds of growing length, until the clock or the rule stops them or they keep finding the same."""
        rounds = 0
        while rounds != most_rounds and not (self.proven or self.settled or clock.expired):
            left = self.rule.iterations_left(self.iterations)
            if left < 2:
                return
            if planned := self._lifetime_that_fits(left, clock):
                self._breed(planned, clock, pool)
                # Children cool too quickly to get the last details right.
                self._anneal(BREEDING.polish_temperatures, BREEDING.polish_share * planned, clock, pool)
            else:
                self._anneal(
                    (CONTOURS.first_temperature, CONTOURS.reheat), min(2 * self.length, left), clock, pool
                )
                self.length = min(CONTOURS.growth * self.length, CONTOURS.longest_round * len(self.options))
            rounds += 1

    @cached_property
    def annealer(self) -> Annealer:
        """A first path alone does not need it."""
        return Annealer(self.searched, self.precedence, self.problem.machine, self.seed)

    def _lifetime_that_fits(self, iterations: float, clock: Clock) -> int:
        """The iterations for the next population; 0 if they are too few, or the pace is not known yet."""
        if not self.iterations or len(self.options) > BREEDING.most_units:
            return 0
        if not self.rule.repeatable:
            iterations = min(iterations, self.pace * clock.left)
        iterations /= 1 + BREEDING.polish_share
        if iterations < BREEDING.fewest_members * BREEDING.iterations_a_member * len(self.options):
            return 0
        # What would be left for the next would be too little to beat this one.
        return int(iterations if iterations < 3 * self.lifetime else self.lifetime)

    def _anneal(
        self, temperatures: tuple[float, float], iterations: float, clock: Clock, pool: Executor
    ) -> None:
        """The best tour, from a temperature for each thread."""
        began = clock.elapsed
        rounds = [
            Round(temperature, max(1, int(iterations / 2)), clock, self.rule.repeatable)
            for temperature in temperatures
        ]
        for found in self.annealer.cool(self.annealer.with_best_options(self.best.order), rounds, pool):
            self.offer(found.order)
        self.iterations += int(iterations)
        self.pace = iterations / (clock.elapsed - began)

    def _breed(self, planned: int, clock: Clock, pool: Executor) -> None:
        """A population of its own, which the best so far joins only late, so as not to take it over."""
        champion = self.annealer.with_best_options(self.best.order)
        size = min(planned // (BREEDING.iterations_a_member * len(self.options)), BREEDING.most_members)
        population = Population(self.annealer, size)
        batch_iterations = BREEDING.batch * BREEDING.child_iterations * len(self.options)
        began = clock.elapsed
        seconds = clock.left / (1 + BREEDING.polish_share)
        made = 0
        done = 0.0
        own_best = None
        while done < 1 and not clock.expired:
            quick = self.rule.repeatable or self.pace * clock.left > 4 * batch_iterations
            made += population.advance(done, BREEDING.batch if quick else 2, pool)
            done = max(made / planned, 0 if self.rule.repeatable else (clock.elapsed - began) / seconds)
            if own_best is None and done >= BREEDING.champion_joins:
                own_best = population.best
                population.admit(champion, done)
            if population.best and population.best.cost < self.best.cost:
                self.offer(population.best.order)
        if not population.best:
            return
        self.rivals += [
            own._replace(choice=self.option_of_searched[own.choice]) for own in population.members
        ]
        if population.best.cost < champion.cost * (1 - SAME):
            self.found_again = 0
        elif own_best and own_best.cost <= champion.cost * (1 + SAME) and not self.rule.repeatable:
            self.found_again += 1
        self.iterations += made
        self.pace = made / (clock.elapsed - began)
        self.lifetime *= BREEDING.growth

    def branch(self, branching: Branching, clock: Clock, most_nodes: float, pool: Executor) -> None:
        """Go on branching, for its bound and its orders."""
        batch = 16
        while branching.can_go_on and not clock.expired and most_nodes > 0:
            before = clock.elapsed
            expanded = branching.advance(self.best.cost - self.pierces, int(min(batch, most_nodes)), pool)
            most_nodes -= expanded
            pace = expanded / (clock.elapsed - before)
            batch = 1000 if self.rule.repeatable else max(16, int(pace * min(SECONDS_A_BATCH, clock.left)))
            if branching.best_order is not None:
                self.offer(branching.best_order)
                branching.best_order = None
            self.offer_bound(branching.bound + self.pierces)
