import pytest

from cpdp import InputError
from cpdp.study.params import Params, load_params, load_set, named_sets
from cpdp.study.running.experiment import changed_params
from tests.samples import ROOT

TEXT = (ROOT / "params.yaml").read_text()


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_the_shipped_file_holds_the_defaults_however_it_is_saved(tmp_path, encoding):
    (tmp_path / "params.yaml").write_bytes(TEXT.replace("\n", "\r\n").replace("tsp", "TSP").encode(encoding))
    assert load_params(tmp_path / "params.yaml") == Params(schedule={"cron": "0 2 * * *"})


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
        ("format: 2", "newer"),
    ],
)
def test_bad_parameters_get_one_message_and_exit_2(cli, tmp_path, monkeypatch, text, cause):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "params.yaml").write_text(text)
    code, _, errors = cli("repro")
    assert (code, errors.count("\n")) == (2, 1) and cause in errors


def test_every_named_set_is_usable_and_changes_something(monkeypatch):
    monkeypatch.chdir(ROOT)
    assert named_sets() == ["heads", "held", "paper", "quick", "thick-plate"]
    for name in named_sets():
        assert Params.model_validate(changed_params(load_set(name))) != load_params()
    with pytest.raises(InputError, match="did you mean 'quick'"):
        load_set("quik")


def test_some_files_can_be_read_with_their_own_options():
    ingest = Params(ingest={"units": "cm", "files": {"*.svg": {"layers": "items"}}}).ingest
    assert [(o["units"], o["layers"]) for o in map(ingest.options_for, ("A.SVG", "a.dxf"))] == [
        ("cm", ["items"]),
        ("cm", []),
    ]
