import json
import re
import shutil

import pytest

from cpdp.study.params import load_params
from cpdp.study.running.tools import DVC, output_of
from tests.samples import DATA
from tests.study.conftest import Study

pytestmark = pytest.mark.xdist_group("failures")


def old_study(release, folder, server):
    """The files in its folder `study` are what that release's `cpdp init` wrote."""
    shutil.copytree(DATA / release / "study", folder)
    (folder / "gitignore").rename(folder / ".gitignore")
    (folder / "stages.yaml").rename(folder / "dvc.yaml")
    output_of("git", "init", folder=folder)
    output_of(*DVC, "init", folder=folder)
    study = Study(folder, server)
    study.layouts.mkdir(parents=True)
    study.add("rco1")
    return study


def test_a_shops_study_of_release_0_2_follows_its_kerf_before_and_after_an_upgrade(tmp_path, server):
    study = old_study("release-0.2", tmp_path / "old", server)
    study.set(solve={"iterations": 100})
    study.run("dvc", "repro")
    plain = study.rows["rco1", "auto"]["cut_length"]
    study.set(machine={"kerf": 0.2})
    assert "run cpdp upgrade" in study.run("dvc", "repro")
    study.commit()
    program = (study.folder / "results/programs/rco1.nc").read_text()
    assert study.rows["rco1", "auto"]["cut_length"] > plain + 0.5

    assert "cpdp upgrade --move-to-dvc" in study.run("cpdp", "upgrade")
    study.run("cpdp", "upgrade", "--move-to-dvc")
    assert "run cpdp upgrade" not in study.run("dvc", "repro")
    assert (study.folder / "results/programs/rco1.nc").read_text() == program
    study.commit()
    assert not re.search(r"\.parquet|\.geojson", study.run("git", "ls-files"))
    assert json.loads(study.run("dvc", "status", "--json")) == {}
    assert [c["verdict"] for c in json.loads(study.run("cpdp", "diff", "HEAD~", "HEAD", "--json"))] == [
        "same"
    ]
    assert study.run("cpdp", "upgrade") == "The study is up to date.\n"


def test_a_study_of_release_0_3_runs_unchanged_and_after_an_upgrade(tmp_path, server):
    study = old_study("release-0.3", tmp_path / "old", server)
    (study.folder / "data" / "jobs").mkdir()
    study.set(solve={"models": ["tsp-cuts"]})
    study.run("dvc", "repro")
    assert json.loads(study.run("dvc", "status", "--json")) == {}
    study.commit()
    assert "added to prefect.yaml" in study.run("cpdp", "upgrade")
    assert ".cpdp/installed" not in (study.folder / "dvc.yaml").read_text()
    assert "0 to solve, 1 from the cache" in study.run("dvc", "repro")
    assert study.run("cpdp", "upgrade").startswith("The study is up to date.\n")


def test_a_study_of_the_first_release_runs_unchanged_and_upgrades_with_its_edits(tmp_path, server):
    folder = tmp_path / "old"
    study = old_study("format1", folder, server)
    shutil.copy(DATA / "format1" / "params.yaml", folder)
    (folder / "results").mkdir()
    shutil.copy(DATA / "format1" / "results.parquet", folder / "results")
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
