"""The best order of units so far, and the search and the branching that improve on it."""

from concurrent.futures import Executor

import numpy as np

from cpdp.clock import Clock
from cpdp.effort import Moment
from cpdp.engine.contours.annealing import Annealer, Round, Sequence
from cpdp.engine.contours.branching import Branching
from cpdp.engine.contours.entries import best_choice, choices_of
from cpdp.engine.contours.relations import first_order
from cpdp.engine.contours.units import Options
from cpdp.engine.problem import AirProblem
from cpdp.engine.stopping import Stopping
from cpdp.engine.tuning import CONTOURS, COURSE
from cpdp.plan import Progress

SAME = 1e-9
SECONDS_A_BATCH = 0.1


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
    ) -> None:
        self.problem = problem
        self.options = options
        self.precedence = precedence
        self.rule = rule
        self.seed = seed
        self.progress = progress
        # A ring with very many entries would slow every trial, so the search gets only some of them.
        self.searched, self.option_of_searched = options.thinned(CONTOURS.most_options)
        self.annealer: Annealer | None = None
        self.searched_best: Sequence | None = None
        self.best = self._with_best_options(first_order(options, precedence) if order is None else order)
        self.bound = problem.pierce * problem.fewest_moves()
        self.iterations = 0
        self.found_again = 0  # how often a fresh cooling has ended at the best cost
        self.length = CONTOURS.first_round * len(options)  # of the next round
        self.pace = 0.0  # iterations a second, on each thread
        self.moments: list[Moment] = []
        self.quiet = Clock(COURSE.seconds_between_reports)
        self._note()

    @property
    def proven(self) -> bool:
        return self.problem.meets(self.best.cost, self.bound)

    @property
    def settled(self) -> bool:
        """Whether more search is unlikely to gain."""
        return self.found_again >= CONTOURS.confirmations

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

    def offer_bound(self, bound: float) -> None:
        """Keep it if it is the best."""
        if bound > self.bound:
            self.bound = bound
            self._note()

    def _note(self) -> None:
        best, bound = (
            float(self.problem.objective(cost)) for cost in (self.best.cost, min(self.bound, self.best.cost))
        )
        self.moments.append(Moment(self.rule.clock.elapsed, best, bound))
        if self.quiet.expired:
            self.quiet.restart(COURSE.seconds_between_reports)
            self.progress(
                f"{self.rule.clock.elapsed:.0f} s: best {best:.6g}, bound {bound:.6g}, gap {1 - bound / best:.2%}"
            )

    def search(self, clock: Clock, pool: Executor, most_rounds: int | None = None) -> None:
        """Rounds of growing length, until the clock or the rule stops them or they keep finding the same."""
        rounds = 0
        while rounds != most_rounds and not (self.proven or self.settled or clock.expired):
            iterations = int(min(self.length, self.rule.iterations_left(self.iterations) / 2))
            if not iterations:
                return
            self._round(iterations, clock, pool)
            rounds += 1

    def _round(self, iterations: int, clock: Clock, pool: Executor) -> None:
        """One thread starts hot, and so afresh. The other reheats the best."""
        if self.annealer is None or self.searched_best is None:
            self.annealer = Annealer(self.searched, self.precedence, self.problem.machine, self.seed)
            self.searched_best = self.annealer.with_best_options(self.best.order)
        began = clock.elapsed
        heats = CONTOURS.first_heat, CONTOURS.reheat
        rounds = [Round(heat, iterations, clock, self.rule.repeatable) for heat in heats]
        before = self.searched_best.cost
        found = self.annealer.cool(self.searched_best, rounds, pool)
        self.searched_best = min(self.searched_best, *found, key=lambda sequence: sequence.cost)
        if self.searched_best.cost < before * (1 - SAME):
            self.found_again = 0
            self.offer(self.searched_best.order)
        elif found[0].cost <= before * (1 + SAME) and not self.rule.repeatable:
            self.found_again += 1
        self.iterations += 2 * iterations
        self.pace = iterations / (clock.elapsed - began)
        self.length = min(CONTOURS.growth * self.length, CONTOURS.longest_round * len(self.options))

    def branch(
        self, branching: Branching, valid: bool, clock: Clock, most_nodes: float, pool: Executor
    ) -> None:
        """Go on branching. Its orders are always of use, and its bound if it is `valid` for the problem asked."""
        pierces = self.problem.pierce * (len(self.options) + 1)
        batch = 16
        while branching.can_go_on and not clock.expired and most_nodes > 0:
            before = clock.elapsed
            expanded = branching.advance(self.best.cost - pierces, int(min(batch, most_nodes)), pool)
            most_nodes -= expanded
            pace = expanded / (clock.elapsed - before)
            batch = 1000 if self.rule.repeatable else max(16, int(pace * min(SECONDS_A_BATCH, clock.left)))
            if branching.best_order is not None:
                self.offer(branching.best_order)
                branching.best_order = None
            if valid:
                self.offer_bound(branching.bound + pierces)
