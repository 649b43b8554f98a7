import cmath
import json
import math

import ezdxf
import pygcode
import pytest

from tests.samples import DATA, LAYOUTS, RCO1, box, judged


@pytest.fixture
def plate(tmp_path):
    drawing = ezdxf.new(units=4)
    space = drawing.modelspace()
    space.add_lwpolyline(box(10, 10, 50, 40), close=True)
    space.add_circle((30, 25), 5)
    space.add_line((15, 5), (15, 45), dxfattribs={"layer": "Bend"})
    drawing.saveas(tmp_path / "plate (MSG, hi)!?~é.dxf")
    return tmp_path / "plate (MSG, hi)!?~é.dxf"


def replay(text):
    """By pygcode: the length cut at each power, the arcs and the dwells. The beam must suit each move."""
    here, power, cut, arcs, dwells = 0j, 0, {}, 0, []
    for line in text.splitlines():
        words = pygcode.Line(line.replace("M5 I", "M5")).block.words
        codes = {f"{word.letter}{word.value:g}" for word in words if word.letter in "GM"}
        value = {word.letter: word.value for word in words}
        power = value["S"] if codes & {"M3", "M4"} else 0 if "M5" in codes else power
        if "G4" in codes:
            dwells.append((value["P"], power))
        if "X" not in value:
            continue
        to = complex(value["X"], value["Y"])
        length = abs(to - here)
        if codes & {"G2", "G3"}:
            centre, arcs = here + complex(value["I"], value["J"]), arcs + 1
            assert abs(to - centre) == pytest.approx(abs(here - centre), abs=0.001)
            turn = cmath.phase((to - centre) / (here - centre)) * (1 if "G3" in codes else -1)
            length = abs(to - centre) * (turn % math.tau)
        assert ("G0" in codes) == (power == 0)
        cut[power], here = cut.get(power, 0) + length, to
    assert (here, power) == (0, 0)
    return cut, arcs, dwells


@pytest.mark.parametrize(("machine", "dwell"), [("grbl", 0.5), ("linuxcnc", 0.5), ("marlin", 500)])
def test_a_parser_that_we_did_not_write_reads_back_the_plan(cli, plate, tmp_path, machine, dwell):
    flags = [
        "--machine",
        machine,
        "--power",
        200,
        "--pierce-time",
        0.5,
        "--mark-layer",
        "bend",
        "--mark-power",
        20,
    ]
    summary = json.loads(cli("solve", plate, *flags, "--gcode", tmp_path / "out.nc", "--json")[1])
    text = (tmp_path / "out.nc").read_text()
    cut, arcs, dwells = replay(text)
    assert [power for power in cut if power] == [20, 200]
    assert (cut[20], cut[200]) == (40, pytest.approx(140 + 10 * math.pi, abs=1e-3))
    assert (arcs, dwells, summary["pierces"]) == (4, [(dwell, 200)] * 2, 2)
    assert text.isascii() and not set("!?~") & set(text) and "(MSG" not in text
    assert max(map(len, text.splitlines())) < 80


def test_a_profile_of_format_1_with_its_header_footer_and_bed(cli, plate, tmp_path):
    flags = ["--machine", DATA / "format1" / "machine.toml", "--gcode", tmp_path / "out.nc"]
    code, _, errors = cli("solve", plate, *flags, "--units", "in")
    assert code == 2 and "leaves the bed" in errors and not (tmp_path / "out.nc").exists()
    cli("solve", plate, *flags)
    lines = (tmp_path / "out.nc").read_text().splitlines()
    assert (
        lines.index("M8")
        < lines.index("M3 S800")
        < lines.index("M4 S800")
        < lines.index("M9")
        < lines.index("M2")
    )
    assert any(line.endswith("F900") for line in lines)


@pytest.mark.parametrize(
    ("text", "cause"), [("powr = 1", "did you mean 'power'"), ("format = 4", "format 4"), ("", "must set")]
)
def test_a_bad_profile_is_refused(cli, tmp_path, text, cause):
    (tmp_path / "mine.toml").write_text(text)
    code, _, errors = cli("solve", RCO1, "--machine", tmp_path / "mine.toml")
    assert code == 2 and cause in errors


def test_each_head_gets_its_own_program(cli, tmp_path):
    summary = json.loads(
        cli("solve", RCO1, "--capacity", 50, "--machine", "grbl", "--gcode", tmp_path / "a.nc", "--json")[1]
    )
    loads = [replay((tmp_path / f"a-{head}.nc").read_text())[0][1000] for head in (1, 2)]
    assert loads == pytest.approx(summary["loads"], abs=1e-3)


@pytest.mark.parametrize("family", ["paper", "esicup", "shop", "sparrow"])
def test_the_independent_judge_finds_nothing_loose_twice_missed_or_stray(cli, shared, tmp_path, family):
    files = [
        path
        for path in sorted((shared / "layouts" / family).glob("*.*"))
        if path.suffix in (".geojson", ".xml", ".dxf", ".svg")
    ]
    assert files
    for path in files:
        code, _, errors = cli(
            "solve", path, "--machine", "grbl", "--gcode", tmp_path / "out.nc", "--time-limit", 0.3
        )
        if path.name == "poly1a.xml":
            assert code == 2 and "no nest" in errors
            continue
        assert code == 0, errors
        drawing = ["--drawing", LAYOUTS / path.name] if family == "paper" else []
        score = judged(shared, "judge", tmp_path / "out.nc", *drawing)
        faults = {
            name: score[name] for name in ("cut_loose", "cut_twice", "missed", "stray") if score.get(name)
        }
        assert not faults, path.name
