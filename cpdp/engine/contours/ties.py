"""Choosing among tours that are almost equally short, for a machine that limits each axis on its own.

Its rapid move lasts as long as the longer axis takes, so tours of one length can differ noticeably in time.
"""

from collections.abc import Iterable
from dataclasses import replace

from cpdp.engine.contours.annealing import Sequence
from cpdp.engine.contours.cutting_units import Options
from cpdp.engine.problem import AirProblem
from cpdp.engine.tuning import PATIENCE


def quickest_of_equals(
    problem: AirProblem, options: Options, best: Sequence, rivals: Iterable[Sequence]
) -> Sequence:
    """The best tour, unless a rival is not noticeably longer, and noticeably quicker."""
    noticeable = PATIENCE.noticeable * problem.objective(best.cost) * problem.machine.air_speed
    by_longer_axis = replace(problem.machine, metric="chebyshev")

    def travel(tour: Sequence) -> float:
        return options.cost(by_longer_axis, tour.choice)

    equals = (tour for tour in rivals if tour.cost <= best.cost + noticeable)
    quickest = min(equals, key=travel, default=best)
    return quickest if travel(quickest) < travel(best) - noticeable else best
