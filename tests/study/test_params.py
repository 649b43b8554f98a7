import math
import re

import pytest

from cpdp import InputError
from cpdp.cli import main
from cpdp.job.options import OPTIONS
from cpdp.study import folders
from cpdp.study.params import Params, flatten, load_params, load_set, matches, named_sets, parse_yaml
from cpdp.study.running.experiment import changed_params
from cpdp.study.running.starting import create_study
from flows.form import by_section, changes_in, current_values, form_schema
from tests.samples import DATA, ROOT

TEXT = (ROOT / "params.yaml").read_text()


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_the_shipped_file_reads_the_same_however_it_is_saved(tmp_path, encoding):
    (tmp_path / "params.yaml").write_bytes(TEXT.replace("\n", "\r\n").replace("tsp", "TSP").encode(encoding))
    assert load_params(tmp_path / "params.yaml") == load_params(ROOT / "params.yaml")


def test_a_key_that_is_left_out_means_what_it_did_in_the_first_release():
    first = load_params(DATA / "format1" / "params.yaml")
    assert all(
        getattr(first, name) == getattr(Params(), name) for name in ("ingest", "clean", "graph", "solve")
    )
    assert first.machine.machine((0, 0, 1, 1)) == Params().machine.machine((0, 0, 1, 1))


def test_every_flag_of_solve_is_a_parameter_by_file_and_a_field_of_the_form(capsys, monkeypatch):
    monkeypatch.chdir(ROOT)
    with pytest.raises(SystemExit):
        main(["solve", "--help"])
    flags = set(re.findall(r"(?m)^  (--[a-z-]+)", capsys.readouterr().out))
    assert flags - {option.flag for option in OPTIONS} == {
        "--json",
        "--preview",
        "--gcode",
        "--paths",
        "--model",
        "--write-model",
        "--solver-log",
    }
    shipped, form = flatten(parse_yaml(TEXT, "")), form_schema(load_params())["properties"]
    for option in OPTIONS:
        described = form[option.section]["properties"][option.name]["description"]
        assert "If left empty, it is unset" not in described or shipped[option.key] is None
        Params.model_validate({option.section: {"files": {"*": {option.name: option.default}}}})


def test_the_form_changes_only_what_differs_from_the_values_that_it_shows(monkeypatch):
    monkeypatch.chdir(ROOT)
    params = Params(machine={"profile": "grbl", "bed": [400, 300]})
    fields = form_schema(params)["properties"]["machine"]["properties"]
    assert fields["pierce_time"]["description"].endswith(
        ". If left empty, it is 0. With the set thick-plate, it is 5."
    )
    used = by_section(current_values(params))
    assert (used["machine"]["cut_speed"], used["machine"]["bed"], changes_in(used, params)) == (
        10,
        "0,0,400,300",
        {},
    )
    for form in ({"machine": {"power": 5}}, {**used, "power": 5}):
        assert changes_in(form, params) == {"machine.power": 5}


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("solve: {time_limt: 3}", "solve: unknown key 'time_limt': did you mean 'time_limit'"),
        ("machin: {}", "did you mean 'machine'"),
        ("solve: {models: [tps]}", "did you mean 'tsp'"),
        ("solve: {time_limit: .inf}", "finite"),
        ("solve: {time_limit: true}", "number"),
        ("solve: {heads: 2}", "ecvrp"),
        ("machine: {pierce_time: -1}", "zero or more"),
        ("machine: {cut_speed: 20mm}", "machine.cut_speed"),
        ("solve: {seed: 1}\nsolve: {seed: 2}", "line 2"),
        ("solve: [1", "line"),
        ("solve: 3", "section"),
        ("", "empty"),
        ("machine: {power: 5}", "needs machine.profile"),
        ("machine: {profile: grbl, cut_speed: 1, air_speed: 1}", "to null"),
        ("machine: {profile: ../mine.toml}", "a file in machines/"),
        ("solve: {files: {a: {time_limit: -1}}}", "solve.files: a: the time limit"),
        ("format: 2", "newer"),
        ("solve: {solver: hihgs}", "did you mean 'highs'"),
        ("solve: {write_model: txt}", "'lp' or 'mps'"),
        ("solve: {models: [engine, parity]}", "names engine twice"),
        ("solve: {most_model_edges: {gstp: 50}}", "did you mean 'gtsp'"),
        ("solve: {most_model_edges: {gtsp: 0}}", "solve.most_model_edges: Input should be greater than 0"),
    ],
)
def test_bad_parameters_get_one_message_and_exit_2(cli, tmp_path, monkeypatch, text, cause):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "params.yaml").write_text(text)
    code, _, errors = cli("repro")
    assert (code, errors.count("\n")) == (2, 1) and cause in errors


def test_every_named_set_is_usable_and_changes_something(monkeypatch):
    monkeypatch.chdir(ROOT)
    assert named_sets() == [
        "heads",
        "held",
        "long-run",
        "nesting",
        "paper",
        "quick",
        "scip-120",
        "seeds",
        "thick-plate",
    ]
    for name in named_sets():
        assert Params.model_validate(changed_params(load_set(name))) != load_params()
    with pytest.raises(InputError, match="did you mean 'quick'"):
        load_set("quik")


def test_every_named_set_fits_a_layout_of_a_new_study(tmp_path, monkeypatch):
    create_study(tmp_path / "new")
    monkeypatch.chdir(tmp_path / "new")
    for name in named_sets():
        params = Params.model_validate(changed_params(load_set(name)))
        patterns = params.nest.jobs if params.nest.strip else []
        nested = [f"{job.stem}-1" for pattern in patterns for job in folders.JOBS.glob(pattern)]
        sheets = [*(file.stem for file in folders.LAYOUTS.iterdir()), *nested]
        assert any(matches(sheet, params.solve.instances) for sheet in sheets), name


def test_one_edge_limit_spares_the_engine_and_each_model_may_have_its_own():
    one, each = (Params(solve={"most_model_edges": limit}).solve for limit in (50, {"GTSP": 9, "parity": 70}))
    models = ("tsp", "gtsp", "engine")
    assert list(map(one.most_edges, models)) == [50, 50, math.inf]
    assert list(map(each.most_edges, models)) == [math.inf, 9, 70]


def test_some_files_can_be_read_with_their_own_options():
    ingest = Params(ingest={"units": "cm", "files": {"*.svg": {"layers": "items"}}}).ingest
    assert [(o["units"], o["layers"]) for o in map(ingest.options_for, ("A.SVG", "a.dxf"))] == [
        ("cm", ["items"]),
        ("cm", []),
    ]
