"""The code that a stage uses makes it run again, and no other code does."""

import re
import tomllib
from pathlib import Path

import grimp
import pytest
from ruamel.yaml import YAML

from cpdp.job.settings import MODELS
from cpdp.readers import READERS
from cpdp.study.solving import solver_files
from tests.samples import ROOT

STAGES = YAML(typ="safe").load(ROOT / "dvc.yaml")["stages"]


# These carry a stage's work or its messages, and decide nothing of what it writes.
PLUMBING = (
    *("flows.stage", "flows.artifacts", "flows.subflows", "cpdp.support", "cpdp.errors", "cpdp.version"),
    *("cpdp.study.folders", "cpdp.study.index", "cpdp.study.failures"),
)
# Imports that a stage never makes, as they stand in a function that only another stage calls.
NOT_IMPORTED = {
    "nest": ["cpdp.study.preparing"],
    "ingest": ["cpdp.beam", "cpdp.study.shaping"],
    "clean": ["cpdp.beam", "cpdp.readers", "cpdp.study.sheets"],
    "graph": ["cpdp.readers", "cpdp.study.sheets"],
    "solve": [],
    "evaluate": ["cpdp.study.tasks", "cpdp.study.shaping", "cpdp.models.own"],
}
BY_NAME = {
    "nest": [MODELS["auto"]],
    "ingest": [f"cpdp.readers.{name}" for name in READERS.values()],
    "solve": list(MODELS.values()),
}


def files_reached_from(modules, without):
    graph = grimp.build_graph("cpdp", "flows", cache_dir=None)
    for module in graph.modules.copy():
        if module.startswith((*PLUMBING, *without)):
            graph.remove_module(module)
    reached = {*modules, *(other for module in modules for other in graph.find_upstream_modules(module))}
    paths = (ROOT / module.replace(".", "/") for module in reached)
    return {path / "__init__.py" if path.is_dir() else path.with_suffix(".py") for path in paths}


def is_covered(path, deps):
    return bool(set(map(Path, deps)) & {path, *path.parents})


@pytest.mark.parametrize("stage", NOT_IMPORTED)
def test_a_stage_depends_on_the_source_that_it_uses(stage):
    files = files_reached_from([f"flows.{stage}", *BY_NAME.get(stage, ())], NOT_IMPORTED[stage])
    assert ROOT / "cpdp/job/settings.py" in files
    assert not [path for path in files if not is_covered(path.relative_to(ROOT), STAGES[stage]["deps"])]


@pytest.mark.parametrize(
    ("file", "stale"),
    [
        ("cpdp/cli/solve.py", []),
        ("cpdp/toolpath/leads.py", ["nest", "solve", "evaluate"]),
        ("cpdp/readers/svg/page.py", ["nest", "ingest"]),
        ("cpdp/models/tsp.py", ["solve"]),
        ("cpdp/study/reporting/tables.py", ["evaluate"]),
        ("solver-versions.txt", ["solve"]),
    ],
)
def test_and_on_no_other(file, stale):
    assert [name for name, stage in STAGES.items() if is_covered(Path(file), stage.get("deps", ()))] == stale


def test_the_cache_key_covers_what_finds_a_path_and_not_what_writes_its_program():
    solving = files_reached_from(["cpdp.models.relaxing", *MODELS.values()], [])
    assert {ROOT / "cpdp/job/settings.py", ROOT / "cpdp/engine/tuning.py"} <= solving <= set(solver_files())
    assert ROOT / "cpdp/planning.py" in solver_files()
    assert ROOT / "cpdp/toolpath/leads.py" not in solver_files()


def test_the_stated_floors_are_the_versions_that_these_tests_run_on():
    pins = set(re.findall(r"(?m)^([\w-]+)==([\d.]+)", (ROOT / "constraints.txt").read_text()))
    for requirement in tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["dependencies"]:
        name, floor = re.match(r"([\w.-]+)>=([\d.]+)", requirement).groups()
        assert (name.replace(".", "-"), floor) in pins
