"""The best path and the best bound so far, shared by the threads that improve them."""

import threading

import numpy as np

from cpdp.core.effort import Moment
from cpdp.core.plan import PROOF_TOLERANCE, Progress
from cpdp.engine.problem import AirProblem
from cpdp.engine.start.holding import walk
from cpdp.engine.tuning import STRATEGY, WALK
from cpdp.job.settings import Settings
from cpdp.support.clock import Clock

ROUNDING = PROOF_TOLERANCE / 2  # the matching's bound has its lengths rounded down


class Incumbent:
    def __init__(self, problem: AirProblem, settings: Settings, clock: Clock, progress: Progress) -> None:
        self.problem, self.settings, self.clock, self.progress = problem, settings, clock, progress
        self.steps, self.cost = np.empty(0, np.int64), np.inf
        self.moves, self.free_cost = np.empty((0, 2), np.int64), np.inf
        self.bound = problem.pierce * problem.fewest_moves()
        self.walk_seconds = 0.0
        self.moments: list[Moment] = []
        self._lock, self._next_report = threading.Lock(), STRATEGY.seconds_between_reports

    @property
    def proven(self) -> bool:
        return len(self.steps) > 0 and self.problem.meets(self.cost, self.bound, ROUNDING)

    @property
    def free_proven(self) -> bool:
        """The bound is the free optimum, and cannot rise further."""
        return len(self.moves) > 0 and self.problem.meets(self.free_cost, self.bound, ROUNDING)

    def walk(self, moves: np.ndarray, seed: int) -> np.ndarray:
        return walk(
            self.problem.graph, moves, self.settings.held, self.settings.seed * WALK.most_walks + seed
        )

    def offer_moves(self, moves: np.ndarray) -> np.ndarray:
        """Keep what is best of these moves, and return the best path that was found through them."""
        problem, cost = self.problem, self.problem.cost(moves)
        started, steps = self.clock.elapsed, self.walk(moves, 0)
        for seed in range(1, min(WALK.most_walks, WALK.walked_edges // (len(steps) + 20 * problem.shapes))):
            if problem.meets(problem.path_cost(steps), cost) or self.clock.expired:
                break
            steps = min(steps, self.walk(moves, seed), key=problem.path_cost)
        self.walk_seconds = self.clock.elapsed - started
        self._keep_moves(moves)
        self.offer_path(steps)
        return steps

    def offer_path(self, steps: np.ndarray) -> None:
        moves = self.problem.moves_of(steps)
        cost = self.problem.cost(moves)
        with self._lock:
            if cost < self.cost * (1 - 1e-12):
                self.steps, self.cost = steps, cost
                self._note_moment()
        self._keep_moves(moves)

    def _keep_moves(self, moves: np.ndarray) -> None:
        cost = self.problem.cost(moves)
        with self._lock:
            if cost < self.free_cost * (1 - 1e-12):
                self.moves, self.free_cost = moves, cost

    def offer_bound(self, bound: float) -> None:
        with self._lock:
            if bound > self.bound:
                self.bound = bound
                self._note_moment()

    def _note_moment(self) -> None:
        objective = self.problem.objective(self.cost) if len(self.steps) else None
        bound = self.problem.objective(min(self.bound, self.cost))
        self.moments.append(Moment(self.clock.elapsed, objective, float(bound)))

    def report(self) -> None:
        """Tell of progress, unless that was just done. Short runs stay silent."""
        if self.clock.elapsed >= self._next_report:
            self._next_report = self.clock.elapsed + max(
                STRATEGY.seconds_between_reports, self.clock.elapsed / 10
            )
            best, bound = self.problem.objective(self.cost), self.problem.objective(self.bound)
            self.progress(
                f"{self.clock.elapsed:.0f} s: best {best:.6g}, bound {bound:.6g}, gap {1 - bound / best:.2%}"
            )
