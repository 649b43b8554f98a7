import numpy as np
import pytest
from hypothesis import given

from cpdp import Machine
from cpdp.engine.problem import AirProblem
from cpdp.engine.search.crossover import crossed
from cpdp.engine.start.first_moves import completed
from cpdp.support.arrays import components
from tests.samples import box, graph_of, graphs, machines, seeds


@given(graphs(40), machines, seeds)
def test_crossed_moves_are_even_connected_and_no_dearer_than_either(graph, machine, seed):
    problem, rng = AirProblem.of(graph, machine), np.random.default_rng(seed)
    count = len(problem.points)
    parents = [completed(problem, rng.permutation(count)[: count // 6 * 2].reshape(-1, 2)) for _ in range(2)]
    moves = crossed(problem, *parents)
    assert np.array_equal(np.bincount(moves.ravel(), minlength=count) % 2, problem.odd)
    assert not components(problem.shapes + 1, problem.component[moves]).any()
    assert problem.cost(moves) <= min(map(problem.cost, parents)) * (1 + 1e-12)


def there_and_back(problem, *flights):
    ends = np.abs(np.array(flights)[:, :, None] - problem.points).argmin(axis=2)
    return np.repeat(ends, 2, axis=0)


@pytest.fixture
def three_squares():
    return AirProblem.of(graph_of([box(1, 0, 2, 1), box(3, 0, 4, 1), box(6, 0, 7, 1)]), Machine())


def test_each_parent_gives_the_patch_where_it_is_better(three_squares):
    left = there_and_back(three_squares, (0, 1), (2, 3), (4 + 1j, 7))
    right = there_and_back(three_squares, (0, 2 + 1j), (2, 3), (4, 6))
    assert three_squares.cost(crossed(three_squares, left, right)) == pytest.approx(2 * (1 + 1 + 2))


def test_a_patch_that_would_cut_a_shape_off_is_left(three_squares):
    chain = there_and_back(three_squares, (0, 1), (2, 3), (4, 6))
    fork = there_and_back(three_squares, (0, 1), (2, 3), (1 + 1j, 7))
    assert three_squares.cost(crossed(three_squares, chain, fork)) == pytest.approx(2 * (1 + 1 + 2))
