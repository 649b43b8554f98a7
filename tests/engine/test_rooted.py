import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import cpdp
from benchmarks.sheets import as_layout, generate
from cpdp.engine.problem import AirProblem
from cpdp.engine.proofs.exact import fits_rooted, prove
from cpdp.engine.proofs.flow_cuts import one_way_sets, starved_sets
from cpdp.support.clock import Clock
from tests.oracles import brute_force
from tests.samples import machines, seeds, separate_rings


def optimum(problem, compiled, known=np.inf):
    proof = prove(problem, Clock(120), lambda: known, lambda _: None, compiled=compiled)
    assert proof.bound == pytest.approx(proof.cost, rel=1e-6)
    return proof.bound


@given(seeds, st.integers(2, 3), machines)
def test_it_equals_brute_force(seed, count, machine):
    problem = AirProblem.of(separate_rings(seed, count), machine)
    assert fits_rooted(problem)
    assert problem.objective(optimum(problem, True)) == pytest.approx(brute_force(problem.graph, machine))


@settings(max_examples=25)
@given(seeds, machines)
def test_it_equals_the_relaxation_that_knows_no_roots(seed, machine):
    problem = AirProblem.of(separate_rings(seed, 7), machine)
    expected = optimum(problem, False)
    # A known path lets it rule moves out.
    for known in (np.inf, expected * 1.02):
        assert optimum(problem, True, known) == pytest.approx(expected)


def test_a_set_is_starved_when_too_little_enters_it():
    arcs = np.array([[3, 0], [0, 2], [2, 1], [1, 0]])
    assert not list(starved_sets(arcs, np.array([2.0, 2, 2, 0]), range(1, 3), 2))
    starved = starved_sets(arcs, np.array([1.0, 2, 2, 5]), range(1, 3), 2)
    assert [np.flatnonzero(side).tolist() for side in starved] == [[0, 1, 2]] * 2


def test_half_a_loop_may_not_go_and_come_between_the_same_shapes():
    square, half = np.array([[0, 1], [1, 2], [2, 3], [3, 0]]), np.full(4, 0.5)
    assert not list(one_way_sets(square, half, half, np.arange(4)))
    found = one_way_sets(square, half, half, np.array([0, 1, 2, 1]))
    assert [(np.flatnonzero(side).tolist(), a, b) for side, a, b in found] == [([0], 0, 1), ([0, 1, 3], 1, 2)]


def test_a_sheet_with_holes_is_proven():
    layout = as_layout(generate("holes", 100, seed=2))
    assert cpdp.solve(layout, model="parity", order="free", time_limit=120).status == "optimal"
