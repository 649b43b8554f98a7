"""The local search: rounds of annealing, each longer than the last, from the best so far."""

from collections.abc import Callable
from concurrent.futures import Executor

import numpy as np

from cpdp.clock import Clock
from cpdp.engine.anneal import Annealer
from cpdp.engine.crossover import crossed
from cpdp.engine.first_moves import completed
from cpdp.engine.incumbent import Incumbent
from cpdp.engine.neighbours import Neighbours
from cpdp.engine.polish import Polisher

FIRST_ROUND, GROWTH = 12, 3  # iterations for each air move, and their factor from round to round
COOLING = (0.0, 0.8, 1.0), np.log([0.4, 0.02, 0.0005])  # the heat by the share of a round that is done
MENDING_HEAT = 0.001
CROSSING = 0.003  # the seconds that crossing a round's result with the best needs at least
# Without pierces the moves settle as short flights there and back, from which no small change leads to
# a tour. So each round is repeated with a feigned pierce, in mean moves, that is gone by this share of it.
FEIGNED_PIERCE, FADED_BY = 1.2, 0.4
# A round that gains less than this share of the air cost has stalled.
STALL, STALLED_ROUNDS, LEAST_ITERATIONS = 2e-4, 2, 60_000
LEAST_ITERATIONS_A_CALL, MOST_ITERATIONS_A_CALL = 60, 20_000


def _heat(done: float) -> float:
    return float(np.exp(np.interp(done, *COOLING)))


class Search:
    def __init__(self, best: Incumbent, neighbours: Neighbours, pool: Executor) -> None:
        self.best, self.neighbours, self.pool, self.problem = best, neighbours, pool, best.problem
        self.rng, self.done = np.random.default_rng(best.settings.seed), 0
        self.annealer = Annealer(neighbours)
        self.polisher: Polisher | None = None
        self.pace = 0.0  # iterations a second

    def run(self) -> str:
        """Search until there is a reason to stop, and return it."""
        best, limit = self.best, self.best.settings.iterations
        length, stalled = FIRST_ROUND * max(len(best.moves), 50), 0
        while self._can_go_on():
            if limit is None and stalled >= STALLED_ROUNDS and self.done >= LEAST_ITERATIONS:
                return "no improvement"
            before = best.cost
            self._round(length)
            if (feigned := self._feigned_pierce()) > 0 and self._can_go_on():
                self._round(length, feigned)
            stalled = stalled + 1 if best.cost > before * (1 - STALL) else 0
            length *= GROWTH
        return "time limit" if limit is None or best.clock.expired else "iteration limit"

    def _can_go_on(self) -> bool:
        best, limit = self.best, self.best.settings.iterations
        room = best.clock.left >= 2 * best.walk_seconds if limit is None else self.done < limit
        return room and not best.proven and not best.clock.expired

    def _feigned_pierce(self) -> float:
        """What the machine's pierce lacks of a feigned one."""
        problem = self.problem
        if problem.shapes == 1:
            return 0.0
        return FEIGNED_PIERCE * float(problem.lengths(self.best.moves).mean()) - problem.pierce

    def follow(self, hint: np.ndarray) -> None:
        """Complete these moves, and mend them at a heat that keeps most. It may run beside `run`."""
        best, cost = self.best, self.problem.cost
        if best.free_proven or best.clock.left < 4 * best.walk_seconds:
            return
        moves, rng = completed(self.problem, hint), np.random.default_rng(best.settings.seed)
        mended = self.annealer.advance(moves, MENDING_HEAT, FIRST_ROUND * len(moves), rng, self.pool)
        moves = crossed(self.problem, best.moves, min(moves, mended, key=cost))
        if cost(moves) < best.free_cost * (1 - 1e-12):
            best.offer_moves(moves)

    def _round(self, iterations: int, feigned: float = 0.0) -> None:
        best, problem = self.best, self.problem
        if best.settings.iterations is not None:
            iterations = min(iterations, best.settings.iterations - self.done)

        def anneal(moves: np.ndarray, done: float, count: int) -> np.ndarray:
            extra_pierce = feigned * max(0, 1 - done / FADED_BY)
            return self.annealer.advance(moves, _heat(done), count, self.rng, self.pool, extra_pierce)

        # Holding has a price where shapes lie inside others, and then polishing needs its share.
        polishing = best.cost > best.free_cost * (1 + 5 * STALL)
        steps = best.steps
        if not (best.free_proven and best.settings.iterations is None):
            clock = Clock(
                (best.clock.left - 1.5 * best.walk_seconds) * (0.4 if polishing else 0.95), best.clock
            )
            moves, last = self._cool(anneal, best.moves, problem.cost, iterations, clock)
            if best.settings.iterations is not None or best.clock.left > CROSSING + best.walk_seconds:
                moves = crossed(problem, crossed(problem, moves, last), best.moves)
            steps = best.offer_moves(moves)
            if problem.meets(problem.path_cost(steps), problem.cost(moves)):
                return
        steps, _ = self._cool(self._polish, steps, problem.path_cost, iterations, best.clock.share(0.98))
        best.offer_path(steps)

    def _polish(self, steps: np.ndarray, done: float, count: int) -> np.ndarray:
        self.polisher = self.polisher or Polisher(self.neighbours)
        return self.polisher.advance(steps, _heat(done), count, self.rng, self.pool)

    def _cool(
        self,
        advance: Callable[[np.ndarray, float, int], np.ndarray],
        state: np.ndarray,
        cost: Callable[[np.ndarray], float],
        iterations: int,
        clock: Clock,
    ) -> tuple[np.ndarray, np.ndarray]:
        """The best state met while cooling, and the last. It cools faster if time is short."""
        timed = self.best.settings.iterations is None
        chunk = int(
            np.clip(iterations // 20, min(iterations, LEAST_ITERATIONS_A_CALL), MOST_ITERATIONS_A_CALL)
        )
        if timed and self.pace:  # so that no call runs far past the limit
            chunk = int(np.clip(clock.left / 4 * self.pace, 1, chunk))
        clock, kept, kept_cost, done = clock if timed else self.best.clock, state, cost(state), 0.0
        while done < 1 and not clock.expired and not self.best.proven:
            before = clock.elapsed
            state = advance(state, done, chunk)
            self.pace = chunk / (clock.elapsed - before)
            if (new_cost := cost(state)) < kept_cost:
                kept, kept_cost = state, new_cost
            self.done, done = self.done + chunk, done + chunk / iterations
            if timed and clock.limit > 0:
                done = max(done, (2 * clock.elapsed - before) / clock.limit)
            self.best.report()
        return kept, state
