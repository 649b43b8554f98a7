import json
import shutil
import subprocess
import sys
import sysconfig
import venv

import httpx
import pytest

from cpdp.study.running.tools import git_identity, output_of
from tests.samples import RCO1, ROOT
from tests.study.conftest import Study
from tests.web.conftest import serving

pytestmark = pytest.mark.xdist_group("study")


@pytest.mark.parametrize("source", ["wheel", "git"])
def test_an_install_works_outside_the_checkout(tmp_path, server, source):
    copy, tools = tmp_path / "source", tmp_path / "venv" / "bin"
    shutil.copytree(ROOT, copy, ignore=shutil.ignore_patterns(".*", "__pycache__", "tests", "results"))
    if source == "wheel":
        output_of(sys.executable, "-m", "hatchling", "build", "--target", "wheel", folder=copy)
        (package,) = (copy / "dist").glob("*.whl")
    else:
        for command in ("init", "add --all", "commit --message Source"):
            output_of("git", *command.split(), folder=copy, **git_identity(copy))
        package = f"git+{copy.as_uri()}"
    # The new environment borrows this one's libraries, but not its link to the checkout.
    venv.create(tools.parent)
    (packages,) = tools.parent.glob("lib/*/site-packages")
    (packages / "libraries.pth").write_text(sysconfig.get_path("purelib"))
    flags = ["--no-deps", "--no-index", "--no-build-isolation", "--ignore-installed"]
    output_of(tools / "python", "-m", "pip", "install", *flags, package, folder=tmp_path)
    shutil.rmtree(copy)
    assert str(packages) in output_of(
        tools / "python", "-c", "import flows; print(flows.__file__)", folder=tmp_path
    )

    solve = [
        tools / "cpdp",
        "solve",
        RCO1,
        "--json",
        "--machine",
        "grbl",
        "--gcode",
        "a.nc",
        "--preview",
        "a.html",
    ]
    assert json.loads(subprocess.check_output(solve, cwd=tmp_path))["status"] == "optimal"
    if source == "wheel":
        with serving(tmp_path, RCO1, python=tools / "python") as site:
            for path in ("", "static/main.js", "static/viewer.css", "form"):
                assert httpx.get(site.address + path, trust_env=False).status_code == 200
            assert httpx.post(f"{site.address}drawings?example=sign.svg", trust_env=False).json()["id"]
    output_of(tools / "cpdp", "init", "study", folder=tmp_path)
    study = Study(tmp_path / "study", server, tools / "python")
    study.env["PATH"] = f"{tools}:{study.env['PATH']}"
    assert study.run("git", "status", "--porcelain") == ""
    if source == "wheel":
        solver = packages / "gurobipy-1.0.dist-info"
        solver.mkdir()
        (solver / "METADATA").write_text("Name: gurobipy\nVersion: 1.0\n")
        (solver / "RECORD").write_text(f"{solver.name}/INSTALLER,,\n")
        (solver / "INSTALLER").write_text("pip\n")
        assert "flows.ingest" in study.run("dvc", "repro", "ingest")
        assert "gurobipy 1.0" in (study.folder / "solver-versions.txt").read_text()
        shutil.rmtree(solver)
        with (packages / "cpdp" / "version.py").open("a") as module:
            module.write('VERSION = "99"\n')
        study.set(solve={"models": ["tsp-cuts"]})
        assert "flows.ingest" in study.run("cpdp", "repro")
        assert "gurobipy" not in (study.folder / "solver-versions.txt").read_text()
        assert study.rows["rco1", "tsp-cuts"]["cpdp_version"] == "99"
