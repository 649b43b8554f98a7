"""Programs on GRBL's own code, and the figures that are promised for them."""

import importlib.util
import json
import re
import shutil
from functools import cache

import pytest
import shapely
from pytest import approx

import cpdp
from cpdp.job.units import duration_text
from cpdp.web.views import view_of_plan
from cpdp.writers.gcode import programs
from tests.burning import cuts_of
from tests.samples import DATA, ROOT

PLATE, SIGN = DATA / "meant" / "plate.dxf", DATA / "meant" / "engraved-fill.svg"
BRACKETS = ROOT / "docs" / "brackets.svg"


@cache
def controller_in(tools):
    spec = importlib.util.spec_from_file_location("controller", tools / "controller.py")
    spec.loader.exec_module(module := importlib.util.module_from_spec(spec))
    return module.controller


@pytest.fixture
def controller(shared):
    if not (shutil.which("gcc") and shutil.which("make")):
        pytest.skip("GRBL's code needs gcc and make")
    return controller_in(shared / "tools")


@pytest.mark.xdist_group("grbl")
@pytest.mark.parametrize(
    ("drawing", "settings"),
    [
        (BRACKETS, {"kerf": 0.2, "mark_layers": ["bend"]}),
        (BRACKETS, {"kerf": 0.2, "lead_in": 1, "lead_style": "arc", "tabs": 2, "pierce_time": 0.33}),
        (PLATE, {"passes": 3, "pass_step": 1, "pass_pause": 2, "air_assist": "cutting"}),
        (PLATE, {"gcode_units": "in", "arcs": False, "bed": "400x300", "bed_origin": "top-right"}),
        (SIGN, {}),
        (SIGN, {"fill_angle": 30, "fill_offset": 0.1, "mark_speed": 45}),
        (SIGN, {"fill_direction": "one", "fill_interval": 0.3}),
        (BRACKETS, {"profile": "grbl-plasma", "kerf": 1.5, "skip_layers": ["bend"]}),
        (PLATE, {"profile": "grbl-plasma", "kerf": 1.0, "tabs": 2, "gcode_units": "in"}),
    ],
)
def test_grbl_takes_every_line_in_the_promised_time(controller, drawing, settings):
    plan = cpdp.solve(drawing, **{"profile": "grbl", "iterations": 5} | settings)
    torch = "profile" in settings
    run = controller(programs(plan)[0], plan.job.air_speed, plan.job.acceleration, torch)
    assert (run["errors"], run["eeprom_writes"], run["power_at_end"]) == (0, 0, 0)
    assert plan.summary()["job_seconds"] == approx(run["seconds"], rel=0.05 if torch else 0.02)


def test_every_figure_that_a_shop_reads_is_the_programs(cli, tmp_path):
    flags = "--machine", "grbl", "--kerf", 0.2, "--lead-in", 1, "--passes", 2, "--iterations", 5
    files = "--gcode", tmp_path / "a.nc", "--preview", tmp_path / "a.html"
    text, summary = cli("solve", SIGN, *flags, *files)[1], json.loads(cli("solve", SIGN, *flags, "--json")[1])
    program = (tmp_path / "a.nc").read_text()
    lit = cuts_of(program)
    cut, scans = (sum(own.line.length for own in lit if own.power == power) for power in (1000, 200))
    everywhere = shapely.length(
        [
            own.line
            for own in cuts_of(
                re.sub(r"M[345]|S\d+", "", program).replace("G0", "G1").replace("G21", "G21 M3 S1")
            )
        ]
    )
    air, pierces = everywhere.sum() - cut - scans, len(re.findall(r"(?m)^M[34] ", program))
    meant = {"job_cut": cut, "fill_length": scans, "job_air": air, "job_pierces": pierces}
    assert {name: summary[name] for name in meant} == approx(meant, rel=1e-3)
    page = view_of_plan(cpdp.solve(SIGN, profile="grbl", kerf=0.2, lead_in=1, passes=2, iterations=5))
    assert [page["figures"][name] for name in ("job_cut", "job_air")] == approx([cut, air], rel=1e-3)
    for shown in (text, (tmp_path / "a.html").read_text(), page["pictures"][0]["heading"]):
        lengths = [float(re.search(rf"{name} ([\d.]+) mm", shown)[1]) for name in ("cut", "air")]
        assert lengths == approx([cut, air], rel=1e-3) and f"{summary['objective']:.6g}" not in shown
        assert f"{duration_text(summary['job_seconds'])}, {pierces} pierces" in shown


def test_smoothie_waits_whole_seconds_in_both_its_modes():
    plans = [
        cpdp.solve(PLATE, profile="smoothie", passes=2, pass_pause=own, iterations=0) for own in (0, 1.5)
    ]
    waits = re.findall(r"G4 \S+", programs(plans[1])[0])
    assert set(waits) == {"G4 S2"}
    assert plans[1].summary()["job_seconds"] - plans[0].summary()["job_seconds"] == approx(
        2 * len(waits), abs=0.1
    )


def test_qtplasmac_gets_a_feed_where_a_percentage_would_run_at_100():
    profile = cpdp.load_profile("plasma", material=2)
    (program,) = programs(cpdp.solve(shapely.box(9, 9, 60, 60), profile=profile, operations=["0:speed=80"]))
    assert "F4800" in program and "M67 E3 Q1" not in program
    assert program.rindex("F#<_hal") > program.index("F4800")


@pytest.mark.parametrize(
    ("settings", "doubt"),
    [
        ({"cut_speed": 900}, "F54000, far above the air speed's F3000: a bare number is in mm a second"),
        ({"operations": ["blue:speed=600"]}, "the speed of blue is F36000"),
        ({"cut_speed": "10mm/min"}, "the cut speed is only F10"),
        ({"power": 80}, "it is no percentage"),
        ({"power": 5000}, "above the controller's 1000"),
        ({"mark_power": 1000, "mark_speed": 5}, "cutting is no stronger than marking"),
        ({"profile": "marlin", "gcode_units": "in"}, "INCH_MODE_SUPPORT"),
        ({"profile": cpdp.load_profile("grbl", before_pierce=["G10 L20 P0 Z0"])}, "EEPROM"),
    ],
)
def test_a_value_that_can_hardly_be_meant_gets_a_note(settings, doubt):
    plan = cpdp.solve(
        DATA / "asked" / "bend-over-hole.svg", **{"profile": "grbl", "iterations": 0} | settings
    )
    assert any(doubt in note and note.kind == "machine" for note in plan.notes)


@pytest.mark.parametrize(
    "name", ["grbl", "marlin", "smoothie", "linuxcnc", "plasma", "grbl-plasma", "mach3-plasma"]
)
def test_the_built_in_profiles_are_in_no_doubt(name):
    assert cpdp.load_profile(name).doubts() == []
