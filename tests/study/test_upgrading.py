import json
import shutil

import pytest

from cpdp.study.params import load_params
from cpdp.study.running.tools import DVC, output_of
from tests.samples import DATA
from tests.study.conftest import Study

pytestmark = pytest.mark.xdist_group("failures")


def test_a_study_of_the_first_release_runs_unchanged_and_upgrades_with_its_edits(tmp_path, server):
    """The files in format1/study are what that release's `cpdp init` wrote."""
    folder = shutil.copytree(DATA / "format1" / "study", tmp_path / "old")
    (folder / "gitignore").rename(folder / ".gitignore")
    (folder / "stages.yaml").rename(folder / "dvc.yaml")
    shutil.copy(DATA / "format1" / "params.yaml", folder)
    (folder / "results").mkdir()
    shutil.copy(DATA / "format1" / "results.parquet", folder / "results")
    output_of("git", "init", folder=folder)
    output_of(*DVC, "init", folder=folder)
    study = Study(folder, server)
    study.layouts.mkdir(parents=True)
    study.add("rco1")
    params, stages = folder / "params.yaml", folder / "dvc.yaml"
    params.write_text(params.read_text().replace("[tsp, gtsp, parity]", "[parity]  # our choice"))
    stages.write_text(stages.read_text().replace("plots:", "  mine:  # ours\n    cmd: echo hello\nplots:"))
    study.commit()

    study.run("dvc", "repro")
    assert [c["verdict"] for c in json.loads(study.run("cpdp", "diff", "HEAD", "workspace", "--json"))] == [
        "same"
    ]
    study.commit()

    before = load_params(params)
    assert "added to dvc.yaml: solve.outs: results/traces.parquet" in study.run("cpdp", "upgrade")
    assert load_params(params) == before and "retrace: null" in params.read_text()
    assert "# our choice" in params.read_text() and "mine:  # ours" in stages.read_text()
    assert "up to date" in study.run("cpdp", "upgrade")

    study.set(machine={"profile": "grbl", "cut_speed": None, "air_speed": None})
    assert "the stage program" in study.run("cpdp", "upgrade")
    study.run("dvc", "repro")
    assert "F600" in (folder / "results" / "programs" / "rco1.nc").read_text()
