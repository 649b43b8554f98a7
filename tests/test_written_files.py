"""Written files repeat byte for byte, and go where the user meant."""

import os
import subprocess
import sys

import pytest

import cpdp
from tests.samples import RCO1, ROOT

WRITE = """
import sys, time
from pathlib import Path
import cpdp
pace, counter = float(sys.argv[2]), time.perf_counter
time.perf_counter = lambda: pace * counter()
settings = dict(profile="grbl", kerf=0.2, iterations=20, roles={"bend": "mark"})
folder = Path(sys.argv[1])
plan = cpdp.solve("docs/brackets.svg", **settings)
plan.write_gcode(folder / "a.nc")
for ending in ("svg", "png", "html"):
    plan.write_preview(folder / f"preview.{ending}")
for ending in ("svg", "dxf"):
    plan.write_paths(folder / f"paths.{ending}")
cpdp.nest({"docs/brackets.svg": 2}, sheet="400x300", **settings).write(folder)
"""


@pytest.mark.slow
def test_every_file_repeats_whatever_the_hash_seed_and_the_time_taken(tmp_path):
    for seed, pace in [("1", "1"), ("4", "0.01")]:
        environment = os.environ | {"PYTHONHASHSEED": seed}
        command = [sys.executable, "-c", WRITE, tmp_path / seed, pace]
        subprocess.run(command, env=environment, cwd=ROOT, check=True)
    files = sorted((tmp_path / "1").iterdir())
    assert len(files) == 13
    assert [
        file.name for file in files if file.read_bytes() != (tmp_path / "4" / file.name).read_bytes()
    ] == []


@pytest.mark.parametrize("exists", [True, False])
def test_a_program_is_written_through_a_link(tmp_path, exists):
    target, link = tmp_path / "machine" / "current.nc", tmp_path / "job.nc"
    target.parent.mkdir()
    if exists:
        target.write_text("the old program")
    link.symlink_to(target)
    cpdp.solve(RCO1, profile="grbl").write_gcode(link)
    assert link.is_symlink() and "G1" in target.read_text()
