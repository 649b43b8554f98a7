"""Whatever code a stage can reach must be able to make it run again."""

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


def files_reached_from(*modules):
    graph = grimp.build_graph("cpdp", "flows", cache_dir=None)
    # A plan can write itself, but no solve asks it to.
    for writer in graph.find_modules_directly_imported_by("cpdp.core.plan"):
        if writer.startswith("cpdp.writers"):
            graph.remove_import(importer="cpdp.core.plan", imported=writer)
    reached = {*modules, *(other for module in modules for other in graph.find_upstream_modules(module))}
    paths = (ROOT / module.replace(".", "/") for module in reached)
    return {path / "__init__.py" if path.is_dir() else path.with_suffix(".py") for path in paths}


def not_covered(stage, deps):
    by_name = [*MODELS.values(), *(f"cpdp.readers.{name}" for name in READERS.values())]
    files = [path.relative_to(ROOT) for path in files_reached_from(f"flows.{stage}", "cpdp", *by_name)]
    return [path for path in files if not set(map(Path, deps)) & {path, *path.parents}]


@pytest.mark.parametrize("stage", STAGES)
def test_a_stage_depends_on_every_module_that_it_imports(stage):
    assert not not_covered(stage, STAGES[stage]["deps"])
    assert Path("cpdp/job/settings.py") in not_covered(stage, ["flows", "cpdp/study"])


def test_the_cache_key_covers_every_module_that_a_solve_imports():
    solving = files_reached_from(
        "cpdp.planning", "cpdp.storage.plans", "cpdp.models.relaxing", *MODELS.values()
    )
    assert (
        {ROOT / "cpdp" / "planning.py", ROOT / "cpdp" / "job" / "settings.py"}
        <= solving
        <= set(solver_files())
    )


def test_the_stated_floors_are_the_versions_that_these_tests_run_on():
    pins = set(re.findall(r"(?m)^([\w-]+)==([\d.]+)", (ROOT / "constraints.txt").read_text()))
    for requirement in tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["dependencies"]:
        name, floor = re.match(r"([\w.-]+)>=([\d.]+)", requirement).groups()
        assert (name.replace(".", "-"), floor) in pins
