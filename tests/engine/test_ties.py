import numpy as np
import pytest

import cpdp
from benchmarks.sheets import as_layout, generate
from cpdp import Job, Machine, Settings
from cpdp.engine.contours.annealing import Sequence
from cpdp.engine.contours.cutting_units import Options
from cpdp.engine.contours.ordering import Ordering
from cpdp.engine.contours.ties import quickest_of_equals
from cpdp.engine.problem import AirProblem
from cpdp.engine.stopping import Counted
from cpdp.engine.tuning import CONTOURS
from cpdp.planning import solve_graph
from cpdp.support.clock import Clock
from tests.samples import box, graph_of

# The cutting takes 400 s, and the air 200 s more, so 0.3 mm of air is noticeable.
PROBLEM = AirProblem.of(graph_of([box(100, 0, 200, 100)]), Machine(cut_speed=1, air_speed=1))


def trips_to(*entries):
    """The options of a single contour, and the tour through each."""
    options = Options(np.array([0, len(entries)]), np.array(entries, complex), np.array(entries, complex))
    choices = np.arange(len(entries))[:, None]
    return options, [Sequence(options.cost(PROBLEM.machine, own), np.array([0]), own) for own in choices]


def at(distance, degrees):
    return distance * np.exp(1j * np.radians(degrees))


@pytest.mark.parametrize(
    ("rivals", "winner"),
    [
        pytest.param([at(100.1, 45)], 1, id="both axes share the move"),
        pytest.param([at(100.1, 20), at(100.1, 45), at(100.1, 80)], 2, id="the quickest of several"),
        pytest.param([at(100.2, 45)], 0, id="noticeably longer"),
        pytest.param([at(100.01, 2)], 0, id="not noticeably quicker"),
        pytest.param([], 0, id="no rival"),
    ],
)
def test_a_rival_wins_if_it_is_almost_as_short_and_noticeably_quicker(rivals, winner):
    options, tours = trips_to(100, *rivals)
    assert quickest_of_equals(PROBLEM, options, tours[0], tours[1:]) is tours[winner]


def test_a_proven_tour_is_kept():
    options, (shortest, diagonal) = trips_to(100, at(100.1, 45))
    ordering = Ordering(PROBLEM, options, np.empty((0, 2), int), None, Counted(Clock(60), 0), 0, print)
    ordering.rivals.append(diagonal)
    assert ordering.chosen(break_ties=True) is diagonal
    assert ordering.chosen(break_ties=False) is ordering.best
    ordering.offer_bound(shortest.cost)
    assert ordering.chosen(break_ties=True) is ordering.best


def test_ties_are_broken_only_with_no_limit_on_a_machine_whose_axes_are_timed():
    assert Job.of(profile="grbl").search.break_ties
    assert not Job.of().search.break_ties
    assert not Job.of(profile="grbl", time_limit=10).search.break_ties
    assert not Job.of(profile="grbl", iterations=1000).search.break_ties


@pytest.mark.parametrize("entry", ["vertices", "anywhere"])
def test_the_rival_that_is_taken_becomes_a_verified_plan(monkeypatch, entry):
    taken = []

    def longest(problem, options, best, rivals):
        rival = max(rivals, key=lambda tour: tour.cost)
        assert options.cost(problem.machine, rival.choice) == pytest.approx(rival.cost)
        taken.append(problem.objective(rival.cost))
        return rival

    graph = cpdp.solve(as_layout(generate("holes", 1000)), iterations=0).graph
    monkeypatch.setattr("cpdp.engine.contours.ordering.quickest_of_equals", longest)
    # The search numbers its options differently when it gets only some of them.
    monkeypatch.setattr("cpdp.engine.contours.ordering.CONTOURS", CONTOURS._replace(most_options=3))
    settings = Settings(visits="one", entry=entry, iterations=90_000, time_limit=300, break_ties=True)
    plan = solve_graph(graph, Machine(), settings)
    if entry == "vertices":
        assert [plan.objective] == pytest.approx(taken)
    else:
        assert plan.objective <= taken[0]  # its entries then slide
