import cmath
import csv
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from hypothesis import given, settings

import cpdp
from benchmarks.sheets import as_layout, generate
from cpdp import Layout, Settings
from cpdp.engine.bounds.lagrange import raise_bound
from cpdp.engine.incumbent import Incumbent
from cpdp.engine.problem import AirProblem
from cpdp.engine.proofs.exact import prove
from cpdp.engine.search.rounds import Search
from cpdp.engine.space.neighbours import Neighbours
from cpdp.engine.start.first_moves import first_moves
from cpdp.geometry.clean import clean
from cpdp.geometry.cutgraph import build_graph
from cpdp.planning import solve_graph
from cpdp.support.clock import Clock
from tests.oracles import brute_force
from tests.samples import DATA, LAYOUTS, graph_of, graphs, machines, random_shapes, scattered_shapes, seeds


def rows(path):
    return list(csv.DictReader(path.read_text().splitlines()))


@pytest.mark.parametrize("row", rows(DATA / "paper_optima.csv"), ids=lambda row: row["instance"])
@pytest.mark.parametrize("order", ["free", "held"])
def test_the_paper_nests_are_proven(row, order):
    plan = cpdp.solve(cpdp.read(LAYOUTS / f"{row['instance']}.geojson"), model="parity", order=order)
    assert (plan.status, len(plan.graph)) == ("optimal", int(row["edges"]))
    assert plan.objective == pytest.approx(float(row["optimum"]), rel=1e-7)


def test_the_esicup_nests_are_proven(shared):
    folder = shared / "layouts" / "esicup"
    for row in rows(folder / "reference.csv"):
        layout = cpdp.read(folder / row["file"], solution=int(row["solution"]))
        plan = cpdp.solve(layout, model="parity", order="free", split_crossings=False, time_limit=60)
        assert (plan.status, plan.objective) == ("optimal", pytest.approx(float(row["optimum"]), rel=1e-6)), (
            row
        )


@settings(max_examples=120)
@given(graphs(9), machines)
def test_the_engine_equals_brute_force(graph, machine):
    plan = solve_graph(graph, machine, Settings("parity", "free"))
    assert (plan.status, plan.objective) == ("optimal", pytest.approx(brute_force(graph, machine)))


@given(seeds)
def test_moving_turning_and_reordering_leave_the_optimum_alone(seed):
    rng, shapes = np.random.default_rng(seed), random_shapes(seed, 25)
    turn, shift = cmath.exp(1j * rng.uniform(0, 7)), complex(*rng.uniform(-50, 50, 2))

    def moved(shape):
        points = [complex(*point) * turn + shift for point in shape][:: rng.choice([1, -1])]
        return [(point.real, point.imag) for point in points]

    other = [[moved(group[index]) for index in rng.permutation(len(group))] for group in shapes]
    options = {"model": "parity", "order": "free", "pierce_time": 0.5, "tolerance": 1e-6}
    before = cpdp.solve(Layout.from_shapes(lines=closed(*shapes)), **options)
    after = cpdp.solve(Layout.from_shapes(lines=closed(*other)), origin=shift, **options)
    assert (after.status, after.objective) == ("optimal", pytest.approx(before.objective))


def closed(polygons, lines):
    return [[*polygon, polygon[0]] for polygon in polygons] + lines


def all_bounds(problem, steps=400):
    bounds = [first_moves(problem, neighbours)[1] for neighbours in (0, 2, 12)]
    raise_bound(Neighbours(problem), Clock(60), steps, False, bounds.append)
    return [problem.objective(bound) for bound in bounds]


@settings(max_examples=120)
@given(graphs(9), machines)
def test_no_bound_exceeds_the_brute_force_optimum(graph, machine):
    assert max(all_bounds(AirProblem.of(graph, machine))) <= brute_force(graph, machine) * (1 + 1e-9)


@pytest.mark.parametrize(
    ("kind", "edges"), [("touching", 150), ("spaced", 40), ("holes", 35), ("nested", 35)]
)
@settings(max_examples=6)
@given(seeds, machines)
def test_no_bound_exceeds_a_verified_path_on_sheets(kind, edges, seed, machine):
    graph = build_graph(clean(as_layout(generate(kind, edges, seed))))
    problem, reported = AirProblem.of(graph, machine), []
    prove(problem, Clock(0.3), lambda: np.inf, reported.append)
    path = solve_graph(graph, machine, Settings(order="free", time_limit=1)).objective
    assert max(*all_bounds(problem), *map(problem.objective, reported)) <= path * (1 + 1e-8)


@settings(max_examples=40)
@given(seeds, machines)
def test_no_bound_exceeds_a_path_that_was_found_without_it(seed, machine):
    problem = AirProblem.of(graph_of(*scattered_shapes(seed)), machine)
    best = Incumbent(problem, Settings(order="free", iterations=15_000), Clock(60), lambda _: None)
    best.offer_moves(first_moves(problem, 12)[0])
    with ThreadPoolExecutor(1) as pool:
        Search(best, Neighbours(problem), pool).run()
    assert max(all_bounds(problem, 1200)) <= problem.objective(best.cost) * (1 + 1e-9)


def test_the_bound_knows_that_the_head_must_leave_a_cluster_again():
    plan = cpdp.solve(as_layout(generate("nested", 300)), order="free", iterations=30_000, time_limit=300)
    assert plan.gap < 0.5


def test_the_bound_proves_a_spaced_nest_and_leads_the_search_to_its_optimum():
    assert cpdp.solve(as_layout(generate("spaced", 300)), time_limit=120).status == "optimal"


def test_a_large_touching_nest_is_proven():
    assert cpdp.solve(as_layout(generate("touching", 3000)), order="free", time_limit=120).status == "optimal"
