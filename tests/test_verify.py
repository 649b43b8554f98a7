from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given

from cpdp import Machine, Plan, Settings
from cpdp.core.verify import verify
from cpdp.errors import VerificationError
from cpdp.models.greedy import greedy_path
from tests.oracles import Material
from tests.samples import graphs, machines, seeds

DAMAGE = {
    "an edge left out": lambda plan, steps: replace(plan, routes=(steps[1:],)),
    "an edge cut twice": lambda plan, steps: replace(plan, routes=(np.r_[steps, steps[0] ^ 1],)),
    "one edge for another": lambda plan, steps: replace(plan, routes=(np.r_[steps[1], steps[1:]],)),
    "an edge that is none": lambda plan, steps: replace(plan, routes=(np.r_[-1, steps[1:]],)),
    "a bound above the path": lambda plan, steps: replace(plan, bound=plan.objective * 1.001),
    "a second head": lambda plan, steps: replace(plan, routes=(steps[:1], steps[1:])),
    "too much for a head": lambda plan, steps: replace(
        plan, settings=Settings(capacity=plan.cut_length * 0.9)
    ),
}


@pytest.mark.parametrize("damage", DAMAGE)
@given(graphs(12), machines)
def test_damaged_plans_are_rejected(damage, graph, machine):
    steps = greedy_path(graph, machine, held=True)
    plan = Plan(graph, machine, Settings(), (steps,))
    verify(plan)
    with pytest.raises(VerificationError):
        verify(DAMAGE[damage](plan, steps))


@given(graphs(12), machines)
def test_a_false_cost_is_rejected(graph, machine):
    plan = Plan(graph, machine, Settings(), (greedy_path(graph, machine, held=True),))
    vars(plan)["_totals"] = (plan.cut_length, plan.air_length + 0.01, plan.pierces)
    with pytest.raises(VerificationError, match="air_length"):
        verify(plan)


@given(graphs(14), seeds)
def test_the_holding_rule_agrees_with_the_slow_check(graph, seed):
    material, rng = Material(graph), np.random.default_rng(seed)
    for _ in range(10):
        edges = rng.permutation(len(graph))
        plan = Plan(graph, Machine(), Settings(), (2 * edges,))
        if material.holds(edges.tolist()):
            verify(plan)
        else:
            with pytest.raises(VerificationError, match="loose"):
                verify(plan)
