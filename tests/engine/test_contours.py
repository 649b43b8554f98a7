import cmath
import csv
from itertools import permutations

import numpy as np
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st

import cpdp
from benchmarks.sheets import as_layout, generate
from cpdp import Layout, Machine, Settings
from cpdp.core.rings import find_rings
from cpdp.engine.contours.apart import shortest_hops
from cpdp.engine.contours.cutting_units import units_of_rings
from cpdp.engine.contours.ordering import Ordering
from cpdp.engine.contours.subsets import bound_on
from cpdp.engine.problem import AirProblem
from cpdp.engine.stopping import Counted
from cpdp.job.profile import load_profile
from cpdp.planning import solve_graph
from cpdp.support.clock import Clock
from cpdp.writers.gcode import programs
from tests.oracles import Material
from tests.samples import RCO1, box, graph_of, graphs, machines, nested_triangles, seeds

orders = st.sampled_from(["held", "free"])


def best_whole_contours(rings, machine, held):
    shapes = [shapely.Polygon(ring) for ring in rings]
    best = np.inf
    for order in permutations(range(len(rings))):
        if held and any(
            shapes[a].contains(shapes[b]) for place, a in enumerate(order) for b in order[place + 1 :]
        ):
            continue
        reach = {machine.origin: 0.0}
        for points in [*([complex(*xy) for xy in rings[ring]] for ring in order), [machine.origin]]:
            reach = {to: min(cost + machine.distance(to - at) for at, cost in reach.items()) for to in points}
        best = min(best, reach[machine.origin])
    return machine.time(graph_of(rings).lengths(machine.metric).sum(), best, len(rings))


@given(seeds, machines, orders)
def test_whole_contours_equal_brute_force(seed, machine, order):
    rings = nested_triangles(seed)
    plan = solve_graph(graph_of(rings), machine, Settings(order=order, visits="one", time_limit=60))
    optimum = best_whole_contours(rings, machine, order == "held")
    assert (plan.status, plan.objective, plan.pierces) == ("optimal", pytest.approx(optimum), len(rings))


@settings(max_examples=20)
@given(seeds, machines)
def test_the_bound_on_some_of_the_rings_holds_for_all(seed, machine):
    rings = nested_triangles(seed)
    problem = AirProblem.of(graph_of(rings), machine)
    units, rule = units_of_rings(find_rings(problem.graph), held=False), Counted(Clock(60), 1000)
    ordering = Ordering(problem, units.options, units.precedence, None, rule, 0, print)
    subset = np.random.default_rng(seed).permutation(len(rings)) <= seed % len(rings)
    bound = bound_on(ordering, subset, rule.clock)
    assert bound > 0 and problem.objective(bound) <= best_whole_contours(rings, machine, False) * (1 + 1e-9)


@given(seeds, machines)
def test_the_shortest_hops_are_a_bound(seed, machine):
    rings = nested_triangles(seed)
    graph = graph_of(rings)
    air = shortest_hops(units_of_rings(find_rings(graph), held=False).options, machine)
    bound = machine.time(graph.lengths(machine.metric).sum(), air, len(rings))
    assert bound <= best_whole_contours(rings, machine, False) * (1 + 1e-9)


def test_the_shortest_hops_of_specks_round_a_circle_are_nearly_the_path():
    places = [100 * cmath.exp(2j * cmath.pi * turn / 30) - 100 for turn in range(1, 30)]
    graph = graph_of([box(at.real, at.imag, at.real + 0.1, at.imag + 0.1) for at in places])
    air = shortest_hops(units_of_rings(find_rings(graph), held=False).options, Machine())
    assert air == pytest.approx(29 * abs(places[0]), rel=0.01)


@given(graphs(20), machines)
def test_whole_contours_mix_with_common_lines_and_open_paths(graph, machine):
    whole, free = (
        solve_graph(graph, machine, Settings(visits=own, iterations=1500)) for own in ("one", "any")
    )
    ring = find_rings(graph).of_edge[whole.routes[0] // 2]
    visits = ring[np.diff(ring, prepend=-2) != 0]
    assert len(set(visits[visits >= 0])) == (visits >= 0).sum()
    assert Material(graph).holds((whole.routes[0] // 2).tolist()) and free.bound <= whole.objective * (
        1 + 1e-9
    )


def test_the_built_in_profiles_pierce_each_contour_once_and_add_no_dwell():
    parts = generate("nested", 600)
    plan = cpdp.solve(as_layout(parts), profile="grbl", iterations=3000)
    text = programs(plan, load_profile("grbl"))[0]
    assert text.count("M3") == sum(1 + len(part.interiors) for part in parts) and "G4" not in text


def test_given_entries_are_the_only_ones(tmp_path):
    import ezdxf

    drawing = ezdxf.new(units=4)
    drawing.modelspace().add_circle((20, 0), 5)
    drawing.modelspace().add_point((23, 4.02), {"layer": "Starts"})
    drawing.saveas(tmp_path / "disc.dxf")
    plan = cpdp.solve(cpdp.read(tmp_path / "disc.dxf"), entry_layer="starts")
    assert plan.air_length == pytest.approx(2 * abs(23 + 4j), abs=0.05)
    with pytest.raises(cpdp.InputError, match="some on 'Starts'"):
        cpdp.solve(cpdp.read(tmp_path / "disc.dxf"), entry_layer="entries")


@pytest.mark.parametrize("model", ["tsp", "gtsp", "tsp-cuts", "ecvrp"])
def test_a_pyomo_model_refuses_by_name(model):
    with pytest.raises(cpdp.InputError, match=f"{model} cannot solve with --visits one"):
        cpdp.solve(Layout.from_shapes([box(1, 1, 2, 2)]), model=model, visits="one")


def test_the_small_nests_of_ccplib_are_proven(shared):
    folder = shared / "layouts" / "ccplib"
    rows = [
        row
        for row in csv.DictReader((folder / "reference.csv").read_text().splitlines())
        if int(row["contours"]) <= 56
    ]
    assert rows
    for row in rows:
        plan = cpdp.solve(
            cpdp.read(folder / f"{row['instance']}.dxf"), visits="one", entry_layer="entries", time_limit=60
        )
        assert (plan.status, plan.air_length) == (
            "optimal",
            pytest.approx(float(row["optimum_air"]), abs=0.011),
        )


def test_with_a_capacity_the_engine_comes_near_the_proven_optimum():
    assert (
        cpdp.solve(cpdp.read(RCO1), capacity=50, order="free", iterations=100_000).objective < 1.01 * 108.783
    )


def test_a_bound_does_not_count_heads_that_only_a_poor_packing_needs():
    lengths = [51] * 54 + [27] * 54 + [26] * 54 + [23] * 108
    tips = [2000 + length * cmath.exp(2j * cmath.pi * turn / 270) for turn, length in enumerate(lengths)]
    layout = Layout.from_shapes(lines=[[(2000, 0), (tip.real, tip.imag)] for tip in tips])
    plan = cpdp.solve(layout, capacity=100.001, order="free", iterations=0)
    # 51 + 26 + 23 and twice 27 + 23 fill 81 heads, each of which can fly to the hub and to each spoke's end.
    assert plan.bound <= 81 * (2 * 2000 + 2 * 100.001)
