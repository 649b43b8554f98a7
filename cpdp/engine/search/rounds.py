"""The local search: rounds of annealing, each longer than the last, from the best so far."""

from collections.abc import Callable
from concurrent.futures import Executor
from functools import cached_property

import numpy as np

from cpdp.engine.incumbent import Incumbent
from cpdp.engine.search.anneal import Annealer
from cpdp.engine.search.crossover import crossed
from cpdp.engine.search.polish import Polisher
from cpdp.engine.space.neighbours import Neighbours
from cpdp.engine.start.first_moves import completed
from cpdp.engine.stopping import Stopping, stopping_rule
from cpdp.engine.tuning import SEARCH, SearchParams
from cpdp.support.clock import Clock

# A state, the share of the round that is done and a number of iterations, to the next state.
Advance = Callable[[np.ndarray, float, int], np.ndarray]


class Search:
    """It offers what it finds to `best`."""

    def __init__(
        self,
        best: Incumbent,
        neighbours: Neighbours,
        pool: Executor,
        rule: Stopping | None = None,
        params: SearchParams | None = None,
    ) -> None:
        self.best = best
        self.problem = best.problem
        self.neighbours = neighbours
        self.pool = pool
        self.rule = rule or stopping_rule(best.settings, best.clock)
        self.params = params or SEARCH
        self.rng = np.random.default_rng(best.settings.seed)
        self.annealer = Annealer(neighbours)
        self.done = 0  # iterations
        self.pace = 0.0  # iterations a second

    def run(self) -> str:
        """Search until there is a reason to stop, and return it."""
        best, params = self.best, self.params
        length = params.first_round * max(len(best.moves), 50)
        stalled = 0
        while self._can_go_on():
            given_up = stalled >= params.stalled_rounds and self.done >= params.least_iterations
            if given_up and not self.rule.repeatable:
                return "no improvement"
            before = best.cost
            self._round(length)
            if (artificial := self._artificial_pierce()) > 0 and self._can_go_on():
                self._round(length, artificial)
            stalled = stalled + 1 if best.cost > before * (1 - params.stall) else 0
            length *= params.growth
        return self.rule.reason()

    def _can_go_on(self) -> bool:
        room = self.rule.affords(2 * self.best.walk_seconds) and self.rule.iterations_left(self.done) > 0
        return room and not self.best.proven and not self.rule.clock.expired

    def _temperature(self, done: float) -> float:
        return float(
            np.exp(np.interp(done, self.params.cooling_shares, np.log(self.params.cooling_temperatures)))
        )

    def _artificial_pierce(self) -> float:
        """What must be added to the machine's pierce cost to reach the artificial one."""
        problem = self.problem
        if problem.shapes == 1:
            return 0.0
        return self.params.artificial_pierce * float(problem.lengths(self.best.moves).mean()) - problem.pierce

    def follow(self, hint: np.ndarray) -> None:
        """Complete these moves, and mend them at a temperature that keeps most. It may run beside `run`."""
        best, cost, params = self.best, self.problem.cost, self.params
        if best.free_proven or not self.rule.affords(4 * best.walk_seconds):
            return
        moves = completed(self.problem, hint)
        rng = np.random.default_rng(best.settings.seed)
        mended = self.annealer.advance(
            moves, params.mending_temperature, params.first_round * len(moves), rng, self.pool
        )
        moves = crossed(self.problem, best.moves, min(moves, mended, key=cost))
        if cost(moves) < best.free_cost * (1 - 1e-12):
            best.offer_moves(moves)

    def _round(self, length: int, artificial: float = 0.0) -> None:
        """Anneal the air moves, and if holding makes their path longer, polish that."""
        best, problem = self.best, self.problem
        iterations = int(min(length, self.rule.iterations_left(self.done)))
        steps = best.steps
        # The bound comes from another thread, so a repeatable run must not act on it.
        if self.rule.repeatable or not best.free_proven:
            moves = self._anneal(iterations, artificial)
            steps = best.offer_moves(moves)
            if problem.meets(problem.path_cost(steps), problem.cost(moves)):
                return
        steps, _ = self._cool(self._polish, steps, problem.path_cost, iterations, self.rule.share(0.98))
        best.offer_path(steps)

    def _anneal(self, iterations: int, artificial: float) -> np.ndarray:
        best, problem = self.best, self.problem

        def advance(moves: np.ndarray, done: float, count: int) -> np.ndarray:
            extra_pierce = artificial * max(0, 1 - done / self.params.faded_by)
            return self.annealer.advance(
                moves, self._temperature(done), count, self.rng, self.pool, extra_pierce
            )

        # Holding has a price where shapes lie inside others, and then polishing needs its share.
        polishing = best.cost > best.free_cost * (1 + 5 * self.params.stall)
        clock = self.rule.share(0.4 if polishing else 0.95, reserve=1.5 * best.walk_seconds)
        moves, last = self._cool(advance, best.moves, problem.cost, iterations, clock)
        if self.rule.affords(self.params.crossing_seconds + best.walk_seconds):
            return crossed(problem, crossed(problem, moves, last), best.moves)
        return moves

    @cached_property
    def polisher(self) -> Polisher:
        """Most free paths never need it."""
        return Polisher(self.neighbours)

    def _polish(self, steps: np.ndarray, done: float, count: int) -> np.ndarray:
        return self.polisher.advance(steps, self._temperature(done), count, self.rng, self.pool)

    def _iterations_a_call(self, iterations: int, clock: Clock) -> int:
        least = min(iterations, self.params.least_iterations_a_call)
        count = int(np.clip(iterations // 20, least, self.params.most_iterations_a_call))
        if self.rule.repeatable or not self.pace:
            return count
        return int(np.clip(clock.left / 4 * self.pace, 1, count))  # so that none runs far past the limit

    def _cool(
        self,
        advance: Advance,
        state: np.ndarray,
        cost: Callable[[np.ndarray], float],
        iterations: int,
        clock: Clock,
    ) -> tuple[np.ndarray, np.ndarray]:
        """The best state met while cooling, and the last. It cools faster if time is short."""
        count = self._iterations_a_call(iterations, clock)
        kept = state
        kept_cost = cost(state)
        done = 0.0
        while done < 1 and not clock.expired and not self.best.proven:
            before = clock.elapsed
            state = advance(state, done, count)
            self.pace = count / (clock.elapsed - before)
            if (new_cost := cost(state)) < kept_cost:
                kept = state
                kept_cost = new_cost
            self.done += count
            done += count / iterations
            if not self.rule.repeatable and clock.limit > 0:
                done = max(done, (2 * clock.elapsed - before) / clock.limit)
            self.best.report()
        return kept, state
