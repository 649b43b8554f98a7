"""Every way of writing a program cuts the same parts."""

import re
from xml.etree import ElementTree

import ezdxf
import pytest
import shapely

import cpdp
from cpdp.job.profile import built_in_profiles
from cpdp.writers.gcode import programs
from tests.burning import cuts_of, fallen, lines_of
from tests.samples import DATA

PLATE = shapely.box(10, 10, 90, 60) - shapely.Point(40, 35).buffer(10, quad_segs=64)
FIRE_CONTROL = """
format = 3
dialect = "grbl"
cut_speed = "100in/min"
air_speed = "300in/min"
power = 1
gcode_units = "in"
first_lines = ["(v1.6-af)"]
before_pierce = ["G92 Z0.", "G38.2 Z-{probe_depth} F{probe_feed}", "G92 Z0.0", "G0 Z{pierce_height}"]
beam_on = "M3"
after_pierce = ["G1 Z{cut_height} F100.0", "H1"]
before_beam_off = ["H0"]
after_cut = ["G0 Z{safe_height}"]
end = ["M5 M30"]
last_lines = ["(PS{top_feed})"]
"""


@pytest.fixture
def plate(tmp_path):
    drawing = ezdxf.new(units=4)
    drawing.modelspace().add_lwpolyline(shapely.box(10, 10, 90, 60).exterior.coords, close=True)
    drawing.modelspace().add_circle((40, 35), 10, {"layer": "hole"})
    drawing.modelspace().add_line((70, 20), (70, 50), {"layer": "bend"})
    drawing.saveas(tmp_path / "plate.dxf")
    return tmp_path / "plate.dxf"


@pytest.fixture
def program(plate):
    def write(profile, **settings):
        settings = {"kerf": 1, "roles": {"bend": "skip"}, "iterations": 20} | settings
        return programs(cpdp.solve(plate, profile=profile, **settings))[0]

    return write


def assert_cuts_the_plate(text):
    assert (fallen(lines_of(text), 1)[0] ^ PLATE).area < 0.01 * PLATE.length


@pytest.mark.parametrize("machine", built_in_profiles())
@pytest.mark.parametrize("units", ["mm", "in"])
@pytest.mark.parametrize("arcs", [True, False])
def test_read_back(program, machine, units, arcs):
    text = program(machine, gcode_units=units, arcs=arcs)
    assert_cuts_the_plate(text)
    assert bool(re.search(r"^G[23] ", text, re.M)) <= arcs and ("G20" in text) == (units == "in")


@pytest.mark.parametrize("machine", ["grbl-plasma", "mach3-plasma"])
def test_a_torch_is_set_to_its_heights_for_each_pierce(program, machine):
    assert len(re.findall(r"G(?:38.2|31) Z[^M]*G0 Z3.8[^M]*M3[^M]*G1 Z1.5", program(machine))) == 2


def test_a_controller_in_a_profile_alone(program, tmp_path):
    (tmp_path / "own.toml").write_text(FIRE_CONTROL)
    text = program(tmp_path / "own.toml")
    assert text.startswith("(v1.6-af)\n") and text.endswith("M5 M30\n(PS100)\n") and text.count("H0\nM5") == 2
    assert_cuts_the_plate(text)


@pytest.mark.parametrize(
    "line", ['beam_off = "M9"', 'header = ["M3 S9", "G0 X1 Y1"]', 'footer = ["m03", "g00x5"]']
)
def test_a_profile_cannot_leave_the_beam_on_in_the_air(program, tmp_path, line):
    (tmp_path / "own.toml").write_text(FIRE_CONTROL + line)
    with pytest.raises(cpdp.InputError, match="leaves the beam on"):
        program(tmp_path / "own.toml")


def test_qtplasmac_scribes_with_its_own_tool_and_keeps_the_materials_feed(program):
    text = program(cpdp.load_profile("plasma", material=2), roles={"bend": "mark"})
    before, scribing, cutting = re.split(r"T[01] M6", text)
    assert "M67 E3 Q0" in before or "M68 E3 Q0" in before
    assert "G43 H0" in scribing and "M3 $1" in scribing and "G43 H0" in cutting
    assert "F#<_hal[plasmac.cut-feed-rate]>" in cutting and not re.search(r" F\d", cutting)


def test_a_low_power_is_not_cut_through_in_silence(program):
    with pytest.raises(cpdp.InputError, match="hole would be cut through"):
        program("plasma", operations={"hole": {"power": 0.2}})


def test_air_assist_follows_the_operation(program):
    text = program("grbl", air_assist="cutting", roles={"bend": "mark"}, operations={"hole": {"air": "off"}})
    before, blowing, after = re.split(r"^M[89]$", text, flags=re.M)
    assert [len(cuts_of(own)) for own in (before, blowing, after)] == [2, 1, 0]


def test_passes_step_down_and_pause_sheet_by_sheet(program):
    text = program("grbl", passes=3, pass_order="sheet", pass_step=0.5, pass_pause=2)
    assert [line.length > 100 for line in lines_of(text)] == [False, True] * 3
    assert re.findall(r"G0 Z(\S+)", text) == ["-0.5", "-0.5", "1"] and text.count("G4 P2") == 2


def test_paths_keep_operations_apart_by_colour_in_the_order_to_run(plate, tmp_path):
    plan = cpdp.solve(plate, profile="grbl", roles={"bend": "mark"}, operations={"hole": {"speed": 5}})
    plan.write_paths(tmp_path / "paths.svg")
    groups = list(ElementTree.parse(tmp_path / "paths.svg").getroot())
    assert [group.get("id") for group in groups] == ["MARK", "CUT_hole", "CUT"]
    assert len({group.get("stroke") for group in groups}) == 3


def test_paths_leave_the_scanning_to_the_other_program(tmp_path):
    cpdp.solve(DATA / "meant" / "engraved-fill.svg", profile="grbl").write_paths(tmp_path / "paths.svg")
    fills = ElementTree.parse(tmp_path / "paths.svg").getroot()[0]
    assert fills.get("id") == "FILL" and fills.get("fill") and len(fills) < 5
