"""A researcher's own model, solver and options."""

import json
import shutil

import highspy
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st

import cpdp
from cpdp import InputError, Machine, Settings
from cpdp.errors import VerificationError
from cpdp.job.settings import ModelFile
from cpdp.models import runner
from cpdp.models.relaxing import with_lp_bound
from cpdp.planning import solve_graph
from tests.oracles import brute_force
from tests.samples import LAYOUTS, LIFTED, RCO1, RCO1_OPTIMUM, graph_of, graphs, machines

SMALL, SMALL_OPTIMUM = LAYOUTS / "rco1-2parts.geojson", 34.142136
needs_cbc = pytest.mark.skipif(not shutil.which("cbc"), reason="CBC is not installed")


@settings(max_examples=10)
@given(graphs(6), machines, st.sampled_from(["free", "held"]))
def test_the_tutorials_model_equals_brute_force(graph, machine, order):
    plan = solve_graph(graph, machine, Settings("lifted", order, 120, model_file=ModelFile.read(LIFTED)))
    optimum = brute_force(graph, machine, held=order == "held")
    assert (plan.status, plan.objective) == ("optimal", pytest.approx(optimum))


def test_an_own_models_relaxation_has_its_own_rows(tmp_path):
    """Rows (25) cannot tighten the relaxation, so ours is measured without them. A subtour row can."""
    graph = graph_of([], [[(x, 0), (x, 1)] for x in (20, 21, 40, 41)])
    far_subtour = "sum(x[a, b] for a, b in x if min(a, b) > 4) <= 3 if (i, j) == (1, 3) else u[i] -"
    (tmp_path / "tight.py").write_text(LIFTED.read_text().replace("u[i] -", far_subtour))
    own = {"tsp": None, "tight": ModelFile.read(tmp_path / "tight.py")}
    plain, tight = (
        with_lp_bound(
            solve_graph(graph, Machine(), Settings(name, "free", 60, model_file=file))
        ).effort.lp_bound
        for name, file in own.items()
    )
    assert tight > plain + 0.01


@pytest.mark.parametrize(
    ("right", "wrong", "message"),
    [
        ("(self, i, j):", "(self, i, j)", "mine.py, line 7: SyntaxError: expected ':'"),
        ("import Tsp", "import TSP", "mine.py, line 1: ImportError: cannot import name 'TSP'"),
        ("x[j, i]", "x[j, j]", "mine.py, line 9: KeyError"),
        ("FORMULATION = Lifted", "FORMULATION = 3", "mine.py must set FORMULATION to a class"),
        (
            "tsp import Tsp",
            "formulation import Formulation as Tsp",
            "mine.py: Lifted lacks assign and routes",
        ),
    ],
)
def test_a_mistake_gets_one_error_with_its_line(cli, tmp_path, right, wrong, message):
    (tmp_path / "mine.py").write_text(LIFTED.read_text().replace(right, wrong))
    code, _, errors = cli("solve", SMALL, "--model", tmp_path / "mine.py", "--order", "free")
    assert (code, errors.count("\n")) == (2, 1) and message in errors


def test_a_model_that_allows_subtours_is_caught(tmp_path):
    (tmp_path / "loose.py").write_text(LIFTED.read_text().replace("<= n - 1", "<= 9 * n"))
    apart = [shapely.box(1, 1, 2, 2), shapely.box(50, 50, 51, 51)]
    with pytest.raises(VerificationError, match="never cut"):
        cpdp.solve(apart, model=tmp_path / "loose.py", order="free", start="none")


def test_an_own_model_cannot_take_the_name_of_ours(tmp_path):
    with pytest.raises(InputError, match="rename it"):
        cpdp.solve(SMALL, model=shutil.copy(LIFTED, tmp_path / "TSP.py"))


@pytest.mark.parametrize("ending", ["lp", "mps"])
def test_the_written_model_has_readable_names_and_the_same_optimum(cli, tmp_path, ending):
    model, log = tmp_path / f"model.{ending}", tmp_path / "solver.log"
    flags = ["--write-model", model, "--solver-log", log, "--solver-option", "threads=2", "--json"]
    summary = json.loads(cli("solve", SMALL, "--model", "gtsp", "--order", "free", *flags)[1])
    assert (summary["files"], summary["solver_options"]) == ([str(model), str(log)], {"threads": "2"})
    assert "eq5_next_is_later(2_3)" in model.read_text() and "Solving report" in log.read_text()
    highs = highspy.Highs()
    highs.silent()
    highs.readModel(str(model))
    highs.run()
    assert highs.getObjectiveValue() == pytest.approx(SMALL_OPTIMUM, rel=1e-4)
    assert cpdp.solve(SMALL, model="tsp", order="free").status == "optimal"  # on one thread again


@pytest.mark.parametrize(
    ("solver", "option"),
    [
        ("highs", "mip_rel_gap=0.3"),
        ("scip", "limits/gap=0.4"),
        pytest.param("cbc", "ratio=0.3", marks=needs_cbc),
    ],
)
def test_a_gap_that_an_option_allows_is_no_proof(solver, option):
    plan = cpdp.solve(RCO1, model="tsp", order="free", solver=solver, solver_options=[option], time_limit=200)
    assert (plan.status, plan.stop) == ("feasible", "solver option")
    assert plan.bound <= RCO1_OPTIMUM + 1e-6 < plan.objective


@pytest.mark.parametrize("solver", ["highs", "scip", pytest.param("cbc", marks=needs_cbc)])
def test_a_misspelt_option_is_refused(solver):
    with pytest.raises(InputError, match=f"{solver} has no option thraeds"):
        cpdp.solve(SMALL, model="tsp", solver=solver, solver_options={"thraeds": 2})


@pytest.mark.parametrize(
    ("asked", "cause"),
    [
        ({"solver_log": "a.log"}, "the engine is none"),
        ({"model": "tsp", "write_model": "a.txt"}, "ends in .lp or .mps"),
        ({"model": "tsp", "solver_options": ["threads"]}, "KEY=VALUE"),
        ({"model": "tsp", "solver": "ls"}, "unknown solver 'ls'"),
    ],
)
def test_what_cannot_be_done_is_refused(asked, cause):
    with pytest.raises(InputError, match=cause):
        cpdp.solve(SMALL, **asked)


@needs_cbc
@pytest.mark.parametrize("model", ["tsp", "tsp-cuts", "gtsp-rounds", "ecvrp"])
@settings(max_examples=5)
@given(graphs(5), machines, st.sampled_from(["none", "greedy"]))
def test_cbc_equals_brute_force(model, graph, machine, start):
    plan = solve_graph(graph, machine, Settings(model, "free", 120, solver="cbc", start=start))
    assert (plan.status, plan.objective) == ("optimal", pytest.approx(brute_force(graph, machine)))
    assert plan.solver_version.startswith("cbc 2.")


@needs_cbc
def test_cbc_out_of_time_has_proved_nothing_infeasible():
    plan = cpdp.solve(RCO1, model="tsp", order="free", solver="cbc", start="none", time_limit=2)
    assert plan.stop == "time limit" and plan.bound <= RCO1_OPTIMUM + 1e-6


def test_the_solver_is_given_the_whole_limit(monkeypatch):
    limits = []
    monkeypatch.setattr(
        runner, "_solve_in_rounds", lambda best, _, clock, warm: limits.append(clock.limit) or best.plan
    )
    plan = cpdp.Plan(graph_of([], [[(1, 1), (2, 2)]]), Machine(), Settings("tsp", "free", 600))
    runner._rounds(cpdp.models.tsp.Tsp, plan, lambda _: None)
    assert limits == [600]
