import json
import signal
import subprocess
import sys

import numpy as np
import pytest
import shapely
from hypothesis import given
from shapely import affinity

import cpdp
from benchmarks.sheets import as_layout, generate, save
from cpdp import Layout, Machine, Settings
from cpdp.engine.problem import AirProblem
from cpdp.engine.stopping import worthwhile_seconds
from cpdp.engine.tuning import SearchParams
from cpdp.planning import solve_graph
from tests.oracles import Material, brute_force
from tests.samples import LAYOUTS, box, graphs, machines


@given(graphs(40), machines)
def test_held_paths_pass_the_slow_check(graph, machine):
    plan = solve_graph(graph, machine, Settings(iterations=2000))
    assert Material(graph).holds((plan.routes[0] // 2).tolist())


@given(graphs(8), machines)
def test_optimal_is_said_of_a_held_path_only_when_it_is(graph, machine):
    plan, optimum = (
        solve_graph(graph, machine, Settings(iterations=2000)),
        brute_force(graph, machine, held=True),
    )
    assert plan.bound <= optimum * (1 + 1e-6) and optimum <= plan.objective * (1 + 1e-9)
    assert plan.status == "feasible" or plan.objective == pytest.approx(optimum)


def test_a_part_in_a_hole_comes_before_the_hole_and_the_hole_before_its_outline():
    plan = cpdp.solve(
        Layout.from_shapes([box(1, 1, 19, 19), box(8, 8, 12, 12), box(5, 5, 15, 15)]), pierce_time=100
    )
    assert [trail.lengths().sum() for trail in plan.trails()] == [16, 40, 72]


@pytest.mark.parametrize("edges", [200, 3000])
def test_a_seed_and_an_iteration_limit_repeat_exactly(edges):
    layout = as_layout(generate("holes", edges))
    first, again, other = (
        cpdp.solve(layout, seed=seed, iterations=6000, time_limit=300) for seed in (1, 1, 2)
    )
    assert np.array_equal(first.routes, again.routes) and not np.array_equal(first.routes, other.routes)
    assert (first.bound, first.stop) == (again.bound, "iteration limit")


def test_with_no_limit_a_sheet_gets_more_time_the_more_its_air_matters():
    graph = cpdp.solve(as_layout(generate("spaced", 1000)), iterations=0).graph
    slow_air, fast_air = (worthwhile_seconds(AirProblem.of(graph, Machine(1, speed))) for speed in (1, 100))
    assert 0 < fast_air < slow_air <= 10


def test_stopping_early_is_said_and_a_given_limit_is_never_shortened(monkeypatch):
    monkeypatch.setattr("cpdp.engine.anytime.worthwhile_seconds", lambda problem: 1e-6)
    layout = as_layout(generate("holes", 1000))
    assert cpdp.solve(layout).stop == "little to gain"
    assert cpdp.solve(layout, time_limit=1e-3).stop == "time limit"
    assert cpdp.solve(layout, iterations=100).stop == "iteration limit"


def test_search_shortens_the_first_path_and_pierce_time_decides_the_visits():
    parts = generate("spaced", 400)
    first, free, dear = (
        cpdp.solve(as_layout(parts), iterations=iterations, pierce_time=pierce, time_limit=300)
        for iterations, pierce in ((0, 0), (20_000, 0), (20_000, 1000))
    )
    assert free.air_length < 0.95 * first.air_length and free.gap < 1.5
    assert dear.pierces == len(parts) < free.pierces


def test_an_artificial_pierce_shortens_the_path_among_scattered_parts(monkeypatch):
    rng, parts = np.random.default_rng(0), []
    while len(parts) < 100:
        (x, y), (width, height) = rng.random(2) * 220, rng.uniform(4, 18, 2)
        part = affinity.rotate(shapely.box(x, y, x + width, y + height), rng.random() * 180)
        if all(part.distance(other) > 1 for other in parts):
            parts.append(part)

    def air():
        return cpdp.solve(as_layout(parts), order="free", iterations=100_000, time_limit=300).air_length

    artificial = air()
    monkeypatch.setattr("cpdp.engine.search.rounds.SEARCH", SearchParams(artificial_pierce=0))
    assert artificial < air()


def test_it_stops_when_it_stops_improving():
    assert cpdp.solve(as_layout(generate("nested", 150)), time_limit=600).stop == "no improvement"


def test_ctrl_c_gives_the_best_path_so_far(tmp_path):
    save(generate("holes", 8000), tmp_path / "sheet.geojson")
    command = [
        sys.executable,
        "-m",
        "cpdp",
        "solve",
        tmp_path / "sheet.geojson",
        "--json",
        "--time-limit",
        "600",
    ]
    with subprocess.Popen(
        command,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
    ) as run:
        assert any("gap" in line for line in run.stderr)
        run.send_signal(signal.SIGINT)
        summary = json.loads(run.communicate(timeout=120)[0])
    assert (run.returncode, summary["status"], summary["stop"]) == (0, "feasible", "interrupted")


def test_a_touching_nest_needs_no_compiler_and_no_pipeline():
    code = "import sys, cpdp.cli; cpdp.cli.main(['solve', sys.argv[1]]); print(*sys.modules)"
    printed = subprocess.check_output([sys.executable, "-c", code, LAYOUTS / "blaz5.geojson"], text=True)
    assert "optimal" in printed and not {"numba", "prefect", "dvc", "pyomo"} & set(printed.split())


def test_a_command_starts_without_scipy():
    code = "import sys, cpdp.cli; print(*sys.modules)"
    assert "scipy" not in subprocess.check_output([sys.executable, "-c", code], text=True).split()
