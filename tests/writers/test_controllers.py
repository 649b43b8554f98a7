"""What each controller needs, and LinuxCNC's own interpreter on our programs."""

import os
import shutil
import subprocess

import ezdxf
import pytest

from tests.samples import DATA, ROOT, box

SHAPING = "--kerf", 0.3, "--lead-in", 2, "--lead-out", 1, "--lead-style", "arc", "--overcut", 1


@pytest.fixture
def program(cli, tmp_path):
    drawing = ezdxf.new(units=4)
    drawing.modelspace().add_lwpolyline(box(10, 10, 150, 90), close=True)
    drawing.modelspace().add_circle((40, 50), 10)
    drawing.modelspace().add_circle((100, 50), 25)
    drawing.modelspace().add_line((60, 20), (60, 80), {"layer": "bend"})
    drawing.saveas(tmp_path / "plate.dxf")

    def write(*flags, layout=tmp_path / "plate.dxf"):
        code, output, errors = cli(
            "solve", layout, "--gcode", tmp_path / "job.nc", "--iterations", 50, *flags
        )
        return (tmp_path / "job.nc").read_text() + output if code == 0 else errors

    return write


@pytest.fixture
def rs274(tmp_path):
    """Its exit code and output for a program."""
    root = ROOT / ".venv" / "rs274"
    command = shutil.which("rs274") or shutil.which("rs274", path=root / "usr" / "bin")
    if not command:
        pytest.skip("LinuxCNC's rs274 is missing: run .ci/fetch-rs274")
    libraries = os.pathsep.join(map(str, [root / "usr" / "lib", *root.glob("usr/lib/*-linux-gnu")]))

    def run(path):
        done = subprocess.run(
            [command, "-t", os.devnull, "-g", path],
            env={"HOME": str(tmp_path), "LD_LIBRARY_PATH": libraries},
            stdin=subprocess.DEVNULL,
            capture_output=True,
            text=True,
        )
        return done.returncode, done.stdout + done.stderr

    return run


def test_plasma_marks_with_the_scribe_and_slows_in_small_holes(program):
    text = program("--machine", "plasma", "--mark-layer", "bend", "--overcut", 4)
    switches = [line for line in text.splitlines() if line.startswith(("M3", "M67", "G4 "))]
    assert switches[0] == "M3 $1 S1" and switches.count("M3 $0 S1") == 3
    assert [line for line in switches if not line.startswith("M3")] == ["M67 E3 Q60", "M67 E3 Q0"]
    assert text.count("M62 P3") == text.count("M63 P3") == 3 and " Z" not in text


def test_marks_are_refused_where_they_would_cut_through(program, tmp_path):
    text = (DATA / "format1" / "machine.toml").read_text()
    (tmp_path / "torch.toml").write_text(text.replace("M4 S{power}", "M3 $0 S1"))
    assert "would be cut through" in program("--machine", tmp_path / "torch.toml", "--mark-layer", "bend")


def test_marlin_leaves_inline_mode_and_has_its_limits_checked(program):
    assert next(line for line in program("--machine", "marlin").splitlines() if line[0] != ";") == "M5 I"
    assert "255" in program("--machine", "marlin", "--power", 1000)
    assert "safety timeout" in program("--machine", "marlin", "--pierce-time", 2)


@pytest.mark.parametrize("machine", ["linuxcnc", "plasma"])
@pytest.mark.parametrize("units", ["mm", "in"])
def test_rs274_accepts_our_program_and_not_a_damaged_one(program, rs274, tmp_path, machine, units):
    marks = (
        "--mark-layer" if machine == "linuxcnc" else "--skip-layer"
    )  # rs274 has no second spindle, the scribe
    program(
        "--machine",
        machine,
        marks,
        "bend",
        "--tabs",
        2,
        "--passes",
        2,
        "--pierce-time",
        0.2,
        *SHAPING,
        f"--gcode-units={units}",
    )
    code, output = rs274(tmp_path / "job.nc")
    assert code == 0 and "ARC_FEED" in output and ("DWELL" in output or machine == "plasma")
    (tmp_path / "job.nc").write_text((tmp_path / "job.nc").read_text().replace(" I", " I1"))
    assert rs274(tmp_path / "job.nc")[0] == 1


def test_rs274_accepts_the_programs_for_shops_drawings(program, rs274, shared, tmp_path):
    paths = [path for path in (shared / "layouts" / "shop").iterdir() if path.suffix in (".dxf", ".svg")]
    assert paths
    for path in sorted(paths, key=lambda own: own.stat().st_size)[:10]:
        assert "(cpdp: " in program("--machine", "linuxcnc", *SHAPING, layout=path), path.name
        assert rs274(tmp_path / "job.nc")[0] == 0, path.name
