import importlib.util
import math
from dataclasses import replace
from unittest.mock import patch

import numpy as np
import pyomo.environ as pyo
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import cpdp
from benchmarks.sheets import as_layout, generate
from cpdp import InputError, Machine, Settings
from cpdp.core.effort import Effort, Moment
from cpdp.models import gtsp, gtsp_rounds, tsp, tsp_integer
from cpdp.models.backends import Backend
from cpdp.models.relaxing import with_lp_bound
from cpdp.planning import solve_graph
from cpdp.support.clock import Clock
from tests.oracles import Material, brute_force
from tests.samples import LAYOUTS, RCO1, RCO1_OPTIMUM, box, graph_of, graphs, machines

solvers, starts = st.sampled_from(["highs", "scip"]), st.sampled_from(["none", "greedy"])


@pytest.mark.parametrize("model", ["tsp", "tsp-integer", "tsp-cuts", "gtsp", "gtsp-rounds", "ecvrp"])
@settings(max_examples=15)
@given(graphs(6), machines, solvers, starts)
def test_each_model_equals_brute_force_and_the_engine(model, graph, machine, solver, start):
    plan = solve_graph(graph, machine, Settings(model, "free", 120, solver=solver, start=start))
    assert (plan.status, plan.objective) == ("optimal", pytest.approx(brute_force(graph, machine)))
    assert plan.objective == pytest.approx(solve_graph(graph, machine, Settings(order="free")).objective)


@pytest.mark.parametrize("model", ["tsp", "tsp-cuts", "gtsp", "gtsp-rounds"])
@settings(max_examples=15)
@given(graphs(6), machines, solvers, starts)
def test_the_held_models_equal_brute_force(model, graph, machine, solver, start):
    plan = solve_graph(graph, machine, Settings(model, "held", 120, solver=solver, start=start))
    assert (plan.status, plan.objective) == ("optimal", pytest.approx(brute_force(graph, machine, held=True)))


@pytest.mark.parametrize("model", ["tsp", "tsp-cuts", "gtsp"])
def test_a_hole_and_a_shared_line_make_the_held_optimum_longer_than_the_free(model):
    parts, hole = [[(0, 0), (12, 0), (12, 12)], [(0, 0), (12, 12), (0, 12)]], [(9, 2), (5, 3), (9, 7)]
    graph, machine = graph_of([*parts, hole], [[(2, 9), (7, 11)]]), Machine(pierce_time=5, origin=9j)
    plan = solve_graph(graph, machine, Settings(model, "held", 300, solver="scip"))
    assert (plan.status, plan.objective) == ("optimal", pytest.approx(brute_force(graph, machine, held=True)))
    assert plan.objective > brute_force(graph, machine) + 0.01


@pytest.mark.parametrize("order", ["free", "held"])
@settings(max_examples=40)
@given(graphs(9), machines)
def test_tsp_cuts_equals_brute_force_on_larger_graphs(order, graph, machine):
    plan = solve_graph(graph, machine, Settings("tsp-cuts", order, 120, start="none"))
    optimum = brute_force(graph, machine, held=order == "held")
    assert (plan.status, plan.objective) == ("optimal", pytest.approx(optimum))


@pytest.mark.parametrize("kind", [tsp.Tsp, gtsp.Gtsp])
@settings(max_examples=5)
@given(graphs(8), machines, st.sampled_from(["free", "held"]))
def test_the_relaxation_without_its_largest_rows_equals_that_of_the_whole_model(kind, graph, machine, order):
    asked = Settings(kind.__name__.lower(), order, 100)
    whole = kind(graph, machine, asked).model
    for variable in whole.component_data_objects(pyo.Var):
        variable.domain, variable.bounds = pyo.Reals, variable.bounds
    plan = with_lp_bound(cpdp.Plan(graph, machine, asked, effort=Effort(variables=1)))
    assert plan.effort.lp_bound == pytest.approx(
        Backend("scip", whole, 0).solve(Clock(100), False).bound, rel=1e-5
    )


@pytest.mark.parametrize(
    ("model", "solver"), [("tsp-cuts", "highs"), ("tsp-cuts", "scip"), ("auto", "highs")]
)
def test_a_trace_runs_from_the_first_bound_to_the_result(model, solver):
    layout = as_layout(generate("spaced", 40))
    plan = cpdp.solve(layout, model=model, solver=solver, order="free", start="none", time_limit=120)
    seconds, paths, bounds = (list(column) for column in zip(*plan.trace, strict=True))
    paths = list(filter(None, paths))
    assert seconds == sorted(seconds) and paths == sorted(paths, reverse=True)
    assert bounds[0] < max(bounds) or model == "auto"  # whose first bound is the proof here
    assert max(bounds) == pytest.approx(plan.bound) and paths[-1] == plan.objective


def test_a_finished_solve_does_not_report_into_the_next_call():
    plan = cpdp.solve(
        cpdp.read(LAYOUTS / "blaz2.geojson"), model="tsp", solver="scip", order="free", time_limit=8
    )
    assert with_lp_bound(replace(plan, settings=replace(plan.settings, time_limit=200))).effort.lp_bound > 0


def test_the_two_forms_of_tsp_differ_only_in_the_domain_of_u():
    asked = graph_of([box(1, 1, 2, 2)]), Machine(), Settings("tsp", "free")
    plain, printed = tsp.Tsp(*asked).model, tsp_integer.TspInteger(*asked).model
    assert all(u.is_continuous() for u in plain.u.values()) and all(
        u.is_integer() for u in printed.u.values()
    )
    rows, printed_rows = (
        [str(row.expr) for row in model.component_data_objects(pyo.Constraint)] for model in (plain, printed)
    )
    assert rows == printed_rows and plain.u[1].bounds == printed.u[1].bounds


@pytest.mark.parametrize("limit", [0.01, 3600])
def test_the_time_limit_does_not_choose_how_rows_7_go_in(limit):
    asked = graph_of([box(1, 1, 2, 2), box(5, 5, 6, 7)]), Machine(), Settings("gtsp", "free", limit)
    assert len(gtsp.Gtsp(*asked).model.eq7_no_triangle) == 8 * 7 * 6
    assert len(gtsp_rounds.GtspRounds(*asked).model.eq7_no_triangle) == 0


@pytest.mark.parametrize(("start", "status"), [("none", "no_solution"), ("greedy", "feasible")])
def test_a_whole_model_that_cannot_fit_the_memory_is_a_result(start, status):
    graph = cpdp.solve(cpdp.read(RCO1)).graph
    plan = solve_graph(graph, Machine(), Settings("gtsp", "free", 3600, start=start, memory_gb=0.1))
    assert (plan.status, plan.stop, plan.start_only) == (status, "too large", start == "greedy")
    assert "59,280 rows (7)" in plan.reason and "gtsp-rounds" in plan.reason


def test_a_bound_is_never_below_the_models_lp_bound():
    graph = graph_of([box(3, 4, 5, 6), box(9, 9, 12, 11)])
    solved = solve_graph(graph, Machine(), Settings("tsp-cuts", "free", 60))
    stopped = replace(solved, routes=(), bound=solved.cut_length, stop="time limit")
    plan = with_lp_bound(replace(stopped, trace=(Moment(1.0, None, stopped.bound),)))
    assert solved.cut_length < plan.effort.lp_bound == plan.bound == plan.trace[-1].bound
    assert with_lp_bound(solved).bound == solved.objective


@pytest.mark.parametrize("model", ["tsp", "gtsp-rounds"])
def test_running_out_of_time_is_a_result(model):
    layout = cpdp.read(LAYOUTS / "blaz5.geojson")
    plan = cpdp.solve(layout, model=model, order="free", time_limit=0.5)
    assert (plan.status, plan.stop, plan.summary()["start"]) == ("feasible", "time limit", "greedy")
    assert plan.cut_length <= plan.bound < plan.objective <= plan.start_objective
    assert plan.start_only and plan.trivial_bound
    bare = cpdp.solve(layout, model=model, order="free", time_limit=0.5, start="none")
    assert (bare.status, bare.objective) == ("no_solution", None)


@pytest.mark.parametrize(("solver", "package"), [("cplex", "cplex"), ("gurobi", "gurobipy")])
def test_a_commercial_solver_works_by_name_or_says_that_it_is_missing(solver, package):
    graph, asked = graph_of([box(3, 4, 5, 6)]), Settings("tsp", "free", solver=solver)
    if importlib.util.find_spec(package):
        assert solve_graph(graph, Machine(), asked).objective == pytest.approx(18)
    else:
        with pytest.raises(InputError, match=f"pip install {package}"):
            solve_graph(graph, Machine(), asked)


@pytest.mark.parametrize(("solver", "package"), [("cplex", "cplex"), ("gurobi", "gurobipy")])
def test_a_free_licence_that_refuses_a_model_says_so_in_one_line(cli, solver, package):
    pytest.importorskip(package)
    code, _, errors = cli("solve", RCO1, "--model", "tsp", "--order", "free", "--solver", solver)
    if code == 0:
        pytest.skip(f"{solver} has a full licence here")
    assert code == 2 and errors.splitlines()[-1].startswith(
        f"cpdp: the free licence of {solver} takes at most"
    )


def test_cplex_out_of_time_before_a_first_solution_is_no_error():
    pytest.importorskip("cplex")
    model = tsp.Tsp(graph_of([box(1, 1, 2, 2), box(5, 5, 6, 7)]), Machine(), Settings("tsp", "free")).model
    backend = Backend("cplex", model, 0)
    with patch("cpdp.models.backends.LEAST_SECONDS", 0):
        answer = backend.solve(Clock(0), warm=False)
    assert (answer.state, answer.loaded) == ("stopped", False)
    assert backend.solver._solver_model.solution.get_status() == 108


@settings(max_examples=30)
@given(graphs(6), machines, st.sampled_from([(2, 0.55), (2, 0.75), (3, 0.45)]))
def test_capacities_against_brute_force(graph, machine, fleet):
    heads, capacity = fleet[0], fleet[1] * float(graph.lengths().sum())
    optimum = brute_force(graph, machine, heads=heads, capacity=capacity)
    exact, engine = (
        solve_graph(graph, machine, Settings(model, "free", 120, heads=heads, capacity=capacity))
        for model in ("ecvrp", "auto")
    )
    if math.isinf(optimum):
        assert exact.status == engine.status == "infeasible" and exact.reason
    else:
        assert (exact.status, exact.objective) == ("optimal", pytest.approx(optimum))
        assert engine.bound <= optimum * (1 + 1e-6) and optimum <= engine.objective * (1 + 1e-9)


@pytest.mark.parametrize("model", ["ecvrp", "auto"])
def test_held_routes_hold_one_after_another_or_the_message_names_the_free_order(model):
    at_risk = 0
    for seed in range(8):
        inside = np.random.default_rng(seed).uniform(1, 4, (2, 2, 2)).tolist()
        graph = graph_of([[(0, 0), (10, 0), (0, 10)]], inside)
        capacity = max(0.6 * graph.lengths().sum(), graph.lengths().max())
        plan = solve_graph(
            graph, Machine(), Settings(model, "held", 60, iterations=2000, capacity=float(capacity))
        )
        if not plan.routes:
            assert "--order free" in plan.reason
            continue
        edges = [step // 2 for route in plan.routes for step in route.tolist()]
        assert Material(graph).holds(edges)
        at_risk += not Material(graph).holds(edges[::-1])
    assert at_risk >= 2  # plans were made, and their order mattered


def test_a_capacity_too_tight_for_any_split_still_gives_a_good_held_plan():
    layout = as_layout(generate("holes", 3000))
    single = cpdp.solve(layout, iterations=0)
    plan = cpdp.solve(layout, iterations=0, capacity=single.cut_length / 8 + 2)
    assert len(plan.routes) == 8 and plan.objective < 1.25 * single.objective


def test_without_heads_the_fewest_that_fit_are_used():
    plan = cpdp.solve(cpdp.read(RCO1), capacity=35)
    assert len(plan.routes) == 3 and max(plan.summary()["loads"]) <= 35
    assert RCO1_OPTIMUM - 1e-6 <= plan.bound <= plan.objective


@pytest.mark.parametrize(
    ("fleet", "reason"), [({"capacity": 1}, "longest edge"), ({"capacity": 40, "heads": 2}, "takes 3")]
)
def test_an_impossible_capacity_says_why(fleet, reason):
    plan = cpdp.solve(cpdp.read(RCO1), model="ecvrp", **fleet)
    assert plan.status == "infeasible" and reason in plan.reason
