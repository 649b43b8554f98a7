"""A spoiled run goes on from one of its cuts."""

import re

import pytest

import cpdp
from cpdp.writers.gcode import programs
from cpdp.writers.picture import as_svg
from tests.samples import DATA

SIGN = DATA / "asked" / "bend-over-hole.svg"


@pytest.fixture(autouse=True)
def here(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("platformdirs.user_cache_path", lambda *_, **__: tmp_path / "cache")


def from_cut(program, number):
    return program[re.search(rf"cpdp: cut {number},", program).start() :]


@pytest.mark.parametrize("machine", ["grbl", "marlin", "smoothie", "linuxcnc", "plasma", "grbl-plasma"])
def test_the_rest_has_the_same_lines_and_the_same_opening(machine):
    settings = {"profile": machine, "iterations": 3}
    (whole,), (rest,) = (
        programs(cpdp.solve(DATA / "meant" / "plate.dxf", **settings, from_cut=own)) for own in (None, 2)
    )
    assert rest.endswith(from_cut(whole, 2)) and "cut 1," not in rest
    assert rest.startswith(whole[: whole.index("cpdp: cut 1,")])


def test_what_earlier_cuts_switched_on_stays_on():
    settings = {"air_assist": "cutting", "passes": 2, "pass_order": "sheet", "pass_step": 1, "pass_pause": 9}
    (rest,) = programs(cpdp.solve(SIGN, profile="grbl", iterations=3, from_cut=5, **settings))
    before = rest[: rest.index("cpdp: cut 5,")].splitlines()
    assert "M8" in before and "G0 Z-1" in before and "G4 P9" not in rest and rest.count("cpdp: cut ") == 1


def test_the_numbers_are_those_of_the_preview():
    plan = cpdp.solve(SIGN, profile="grbl", iterations=3)
    shown = re.findall(r">(\d+)</text>", as_svg(plan))
    assert shown == ["2", "3"] == re.findall(r"cut (\d+), part 1", programs(plan)[0])[1:]


def test_the_command_resumes_the_program_that_it_wrote(cli, tmp_path):
    flags = "solve", DATA / "meant" / "plate.dxf", "--machine", "grbl"
    cli(*flags, "--gcode", "whole.nc")
    (memory,) = (tmp_path / "cache").rglob("*.json")
    memory.write_text(memory.read_text().replace("F600", "F601"))  # as if the search had ended otherwise
    assert "the rest of the earlier program" in cli(*flags, "--from-cut", 2, "--gcode", "rest.nc")[2]
    assert "F601" in (tmp_path / "rest.nc").read_text()
    memory.unlink()
    assert "may have had another order" in cli(*flags, "--from-cut", 2, "--gcode", "rest.nc")[2]


def test_a_programs_file_is_resumed(cli, tmp_path):
    cpdp.solve(SIGN, profile="grbl").write_gcode("whole.nc")
    assert cli("solve", "whole.nc", "--from-cut", 3, "--gcode", "rest.nc")[0] == 0
    rest = (tmp_path / "rest.nc").read_text()
    assert rest.endswith(from_cut((tmp_path / "whole.nc").read_text(), 3)) and rest.count("cpdp: cut ") == 1
    code, _, errors = cli("solve", "whole.nc", "--from-cut", 4, "--gcode", "rest.nc")
    assert code == 2 and "from 1 to 3" in errors
