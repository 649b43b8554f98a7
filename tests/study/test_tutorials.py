"""The tutorials' commands, run as they are printed."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from tests.samples import ROOT
from tests.study.conftest import Study

DOCS = ROOT / "docs"


def blocks_of(page, language):
    return re.findall(rf"(?s)```{language}\n(.*?)```", (DOCS / page).read_text())


def follow(page, folder, env):
    env = {**env, "PATH": f"{Path(sys.executable).parent}{os.pathsep}{env['PATH']}"}
    script = "".join(blocks_of(page, "sh"))
    run = subprocess.run(["bash", "-ec", script], cwd=folder, env=env, capture_output=True, text=True)
    assert run.returncode == 0, run.stdout + run.stderr
    return run.stdout


def test_from_a_drawing_to_a_program(tmp_path):
    shutil.copy(DOCS / "brackets.svg", tmp_path)
    output = follow("first-program.md", tmp_path, os.environ)
    assert "150.2 x 70 mm" in output and "wrote     brackets.nc" in output
    assert (tmp_path / "first.png").is_file() and (tmp_path / "brackets.png").is_file()
    (script,) = blocks_of("first-program.md", "python")
    subprocess.run([sys.executable, "-c", script], cwd=tmp_path, check=True)
    for program in ("brackets.nc", "from-python.nc"):
        text = (tmp_path / program).read_text()
        assert "F900" in text and "S800" in text and "X125.1 " in text


@pytest.mark.xdist_group("failures")
def test_from_a_new_study_to_a_diff(tmp_path, server):
    output = follow("first-study.md", tmp_path, Study(tmp_path, server).env)
    assert output.count("> python -m flows.ingest") == 1 and output.count("> python -m flows.solve") == 2
    assert re.search(r"What planning anew gained\n.*\nrco1 +engine ", output)
    assert (tmp_path / "my-study" / "runs" / "thick" / "report.html").is_file()
