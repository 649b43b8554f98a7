"""The two stopping rules. Under `Counted` the clock decides nothing but to stop, so that a seed repeats."""

import copy
import math
from abc import ABC, abstractmethod

import numpy as np

from cpdp.engine.problem import AirProblem
from cpdp.engine.tuning import BOUND, PATIENCE
from cpdp.job.settings import Settings
from cpdp.support.clock import Clock


class Stopping(ABC):
    """How much the engine may still do."""

    repeatable: bool  # if so, nothing may race with the search or be cut short by the clock

    def __init__(self, clock: Clock) -> None:
        self.clock = clock

    def part(self, fraction: float, reserve: float = 0.0) -> "Stopping":
        """The same rule, for a step that may take that fraction of what is left beyond a reserve."""
        part = copy.copy(self)
        part.clock = self.clock if fraction == 1 and not reserve else self.share(fraction, reserve)
        return part

    @abstractmethod
    def affords(self, seconds: float) -> bool:
        """Whether a step that takes about this long should be started."""

    @abstractmethod
    def share(self, fraction: float, reserve: float = 0.0) -> Clock:
        """The clock for a step that may take that fraction of what is left beyond a reserve."""

    @abstractmethod
    def iterations_left(self, done: int) -> float:
        """Of the search."""

    @abstractmethod
    def bound_steps(self) -> int:
        """The steps that the Lagrangian bound gets."""

    @abstractmethod
    def reason(self) -> str:
        """Why the search has stopped, if this rule stopped it."""


class Timed(Stopping):
    """Fit the work to the time limit."""

    repeatable = False

    def affords(self, seconds: float) -> bool:
        return self.clock.left >= seconds

    def share(self, fraction: float, reserve: float = 0.0) -> Clock:
        return Clock((self.clock.left - reserve) * fraction, self.clock)

    def iterations_left(self, done: int) -> float:
        return math.inf

    def bound_steps(self) -> int:
        return BOUND.steps

    def reason(self) -> str:
        return "time limit"


class Counted(Stopping):
    """Do a fixed amount of work, unless the time limit comes first."""

    repeatable = True

    def __init__(self, clock: Clock, iterations: int) -> None:
        super().__init__(clock)
        self.iterations = iterations

    def affords(self, seconds: float) -> bool:
        return True

    def share(self, fraction: float, reserve: float = 0.0) -> Clock:
        return self.clock

    def iterations_left(self, done: int) -> float:
        return self.iterations - done

    def bound_steps(self) -> int:
        return min(BOUND.steps, max(BOUND.fewest_steps, self.iterations // BOUND.iterations_a_step))

    def reason(self) -> str:
        return "time limit" if self.clock.expired and self.iterations else "iteration limit"


def stopping_rule(settings: Settings, clock: Clock) -> Stopping:
    """The rule that these settings ask for."""
    return Timed(clock) if settings.iterations is None else Counted(clock, settings.iterations)


def worthwhile_seconds(problem: AirProblem) -> float:
    """The time after which more search is unlikely to save a noticeable part of the whole job.

    The search needs more time for more air moves, and matters in proportion to their share of the job.
    """
    graph, machine = problem.graph, problem.machine
    moves = graph.fewest_pierces()
    left, bottom, right, top = graph.pieces.bounds()
    air = PATIENCE.tour_constant * math.sqrt(moves * (right - left) * (top - bottom)) / machine.air_speed
    share = air / (air + problem.cut_time + moves * machine.pierce_time)
    return float(np.interp(moves * share, PATIENCE.weighted_moves, PATIENCE.seconds))
