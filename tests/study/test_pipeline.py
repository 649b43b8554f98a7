import csv
import json
import re
import shutil
from pathlib import Path

import httpx
import pytest

from cpdp.storage.results import decode_rows, decode_traces
from tests.samples import DATA, LIFTED, RCO1, RCO1_OPTIMUM
from tests.study.conftest import eventually

pytestmark = pytest.mark.xdist_group("study")
ODD_NAME = "=1+1 <b>x|_y_ & \\z{$%}"


def test_a_second_run_changes_nothing(study, server):
    row = study.rows["rco1", "parity"]
    assert (row["status"], row["objective"]) == ("optimal", pytest.approx(RCO1_OPTIMUM))
    assert json.loads(row["parameters"])["solve"]["time_limit"] == row["time_limit"] == 15
    assert "flows." not in study.run("cpdp", "repro")
    assert study.run("git", "status", "--porcelain") == ""
    assert json.loads(study.run("dvc", "status", "--json")) == {}
    assert not re.search(r"\.parquet|\.geojson", study.run("git", "log", "--all", "--name-only"))
    named = {"task_runs": {"name": {"any_": ["rco1 parity"]}}}
    eventually(lambda: httpx.post(f"{server}/task_runs/filter", json=named, trust_env=False).json())


def test_new_layouts_are_solved_alone_and_a_bad_one_is_a_loud_row(study, page):
    shutil.copy(DATA / "nest.xml", study.layouts / f"{ODD_NAME}.xml")
    (study.layouts / "broken.geojson").write_text(RCO1.read_text()[:200])
    output = study.run("cpdp", "repro")
    assert "1 to solve, 3 from the cache" in output and output.count("FAILED: broken") == 1
    assert (study.rows[ODD_NAME, "parity"]["status"], study.rows["broken", "parity"]["status"]) == (
        "optimal",
        "error",
    )
    assert "cut off" in study.rows["broken", "parity"]["reason"]

    text = {
        ending: (study.folder / "results" / f"tables.{ending}").read_text() for ending in ("md", "tex", "csv")
    }
    assert r"=1+1 \<b\>x\|\_y\_ \& \\z\{\$%\}" in text["md"] and "FAILED" in text["md"]
    assert r"=1+1 \textless{}b\textgreater{}x\textbar{}\_y\_ \& \textbackslash{}z\{\$\%\}" in text["tex"]
    assert f"'{ODD_NAME}" in [record["instance"] for record in csv.DictReader(text["csv"].splitlines())]
    assert all(
        "comparable with its figures, not equal" in table and "99.7" in table for table in text.values()
    )

    requested = []
    page.on("request", lambda request: requested.append(request.url))
    page.goto((study.folder / "results" / "report.html").as_uri())
    assert page.get_by_role("cell", name=ODD_NAME, exact=True).count() and page.locator("b").count() == 0
    figures = {path.name for path in (study.folder / "results" / "figures").glob("[!.]*")}
    assert (2 * page.locator(".charts svg, .nests svg").count(), len(requested)) == (len(figures), 1)
    assert {"time-to-proof.svg", "progress.pdf", "nests.svg"} <= figures
    assert page.locator("h1 + *").inner_text().startswith("FAILED")
    page.locator("summary", has_text="rco2").click()
    page.locator("details", has_text="rco2").get_by_text(
        f"of {study.rows['rco2', 'parity']['pierces']}"
    ).wait_for()

    changes = json.loads(study.run("cpdp", "diff", "HEAD", "workspace", "--json"))
    assert sorted(change["verdict"] for change in changes) == ["only in B"] * 2 + ["same"] * 3
    study.run("cpdp", "diff", "HEAD", "workspace", "--fail-on-regression", code=1)


def test_an_experiment_reruns_only_what_it_affects_and_can_be_compared(study):
    output = study.run("dvc", "exp", "run", "-S", "machine.pierce_time=2", "--name", "thick")
    assert "flows.solve" in output and "flows.graph" not in output
    assert "machine.pierce_time" in study.run("dvc", "params", "diff")
    assert "total_seconds" in study.run("dvc", "metrics", "diff")
    assert json.loads((study.folder / "results" / "metrics.json").read_text())["parity"]["objective"] > 0
    assert "thick" in study.run("dvc", "exp", "show", "--csv")
    changes = json.loads(study.run("cpdp", "diff", "HEAD", "thick", "--json"))
    assert [(c["instance"], c["verdict"]) for c in changes] == [
        (name, "incomparable") for name in ("blaz1", "rco1", "rco2")
    ]
    assert changes[1]["objective_a"] == pytest.approx(RCO1_OPTIMUM) and changes[1]["parameters"] == {
        "machine.pierce_time": [0, 2]
    }
    assert "What planning anew gained" in study.run("cpdp", "diff", "HEAD", "thick", "--fail-on-regression")
    assert "| all 3 | parity |" in study.run(
        "cpdp", "diff", "workspace", "HEAD", "--fail-on-regression", "--markdown"
    )
    assert study.run("cpdp", "diff", "HEAD", "thin", code=2).count("\n") == 1


def test_a_named_set_runs_beside_the_working_tree(study):
    study.run(
        "cpdp",
        "experiment",
        "heads",
        "-S",
        "solve.instances=[rco1]",
        "-S",
        "solve.time_limit=2",
        "--name",
        "two",
    )
    assert study.run("git", "status", "--porcelain") == ""
    study.run("dvc", "exp", "apply", "two")
    (chart,) = json.loads(study.run("dvc", "plots", "show", "results/times.json", "--json", stderr=None))[
        "data"
    ]["dvc.yaml::results/times.json"]
    points = [point for point in chart["content"]["data"]["values"] if point["field"] == "ecvrp"]
    assert [point.get("ecvrp timed out") for point in points] == [True]
    assert chart["content"]["spec"]["encoding"]["shape"]["field"] == "ending"
    assert [(row["model"], row["heads"]) for row in study.rows.values()] == [("ecvrp", 2), ("auto", 2)]
    assert (study.folder / "results" / "report.html").read_text().count("ECVRP") > 1


def test_repeats_give_a_row_and_a_trace_for_each_seed_with_the_models_figures(study):
    study.add("blaz1-2parts")
    study.set(solve={"models": ["tsp-cuts", "parity"], "instances": ["*parts"], "seed": 5, "repeats": 2})
    study.run("dvc", "repro")
    rows = decode_rows((study.folder / "results" / "results.parquet").read_bytes())
    solves = [("tsp-cuts", 5), ("tsp-cuts", 6), ("parity", 5), ("parity", 6)]
    assert [(row["model"], row["seed"]) for row in rows] == solves
    assert (rows[0]["variables"], rows[0]["nodes"] >= 0) == (21 * 20 // 2, True)
    assert rows[0]["cut_length"] <= rows[0]["lp_bound"] <= rows[0]["objective"] * (1 + 1e-6)
    assert all(row["processor"] and row["cores"] and "pyomo" in row["versions"] for row in rows)
    traces = decode_traces((study.folder / "results" / "traces.parquet").read_bytes())
    assert {(moment["model"], moment["seed"]) for moment in traces} == set(solves)


def test_an_own_model_is_solved_reported_and_solved_again_when_it_changes(study):
    study.add("rco1-2parts")
    model = Path(shutil.copy(LIFTED, study.folder / "models"))
    keeping = {"write_model": "lp", "solver_log": True, "solver_options": {"presolve": "off"}}
    study.set(solve={"models": ["tsp", "lifted"], "instances": ["*parts"], **keeping})
    study.run("dvc", "repro")
    own = study.rows["rco1-2parts", "lifted"]
    assert (own["status"], own["solver_options"]) == ("optimal", "presolve=off")
    tables = (study.folder / "results" / "tables.md").read_text()
    assert "Best lifted" in tables and "models/lifted.py" in tables and "lifted is ahead on" in tables
    assert ">lifted<" in (study.folder / "results" / "figures" / "profile-time.svg").read_text()
    kept = study.folder / "data" / "plans"
    assert "+24 x(2_1)" in (kept / "rco1-2parts.lifted.lp").read_text()

    model.write_text(model.read_text().replace("x[j, i]", "y[j, i]"))
    output = study.run("dvc", "repro")
    assert "1 to solve, 1 from the cache" in output and "models/lifted.py, line 9: NameError" in output
    assert sorted(file.name for file in kept.glob("*.l*")) == ["rco1-2parts.tsp.log", "rco1-2parts.tsp.lp"]


def test_a_sweep_over_solvers_gives_one_table_and_one_profile(study):
    study.add("rco1-2parts")
    study.set(solve={"models": ["tsp-cuts"], "instances": ["*parts"]})
    table = study.run("cpdp", "sweep", "-S", "solve.solver=highs,scip", "--name", "solvers")
    assert re.search(r"rco1-2parts +tsp-cuts +highs +34.1.*\nrco1-2parts +tsp-cuts +scip +34.1", table)
    profile = (study.folder / "runs" / "solvers" / "profile-time.svg").read_text()
    assert ">TSP-cuts, highs<" in profile and ">TSP-cuts, scip<" in profile


def test_the_switch_solves_afresh_and_an_unknown_key_stops_a_stage(study):
    study.env["CPDP_FRESH"] = "1"
    assert "3 to solve, 0 from the cache" in study.run("flows.solve")
    study.set(solve={"time_limt": 1})
    assert (
        study.run("flows.solve", code=2)
        == "cpdp: params.yaml: solve: unknown key 'time_limt': did you mean 'time_limit'?\n"
    )


def test_layouts_and_results_travel_through_a_remote_and_pulled_solves_count(study, tmp_path):
    study.run("dvc", "remote", "add", "--default", "store", tmp_path / "store")
    study.commit()
    study.run("dvc", "push")
    study.run("git", "clone", ".", tmp_path / "clone")
    pushed, study.folder = study.rows, tmp_path / "clone"
    study.run("dvc", "pull")
    assert json.loads(study.run("dvc", "status", "--json")) == {}
    assert (study.folder / "data/layouts/rco1.geojson").read_bytes() == RCO1.read_bytes()
    shutil.copy(DATA / "nest.xml", study.folder / "data/layouts/new.xml")
    assert "1 to solve, 3 from the cache" in study.run("cpdp", "experiment")
    shutil.rmtree(study.folder / ".cpdp")
    assert "1 to solve, 3 from the cache" in study.run("dvc", "repro")
    assert {key: study.rows[key] for key in pushed} == pushed
