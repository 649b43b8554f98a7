import json
import shlex
from types import SimpleNamespace

import pytest

from tests.burning import cuts_of, lines_of
from tests.samples import DATA


@pytest.fixture
def cut(cli, tmp_path):
    """Solves a drawing as a laser's owner would: the summary's keys, the program and its lines."""

    def run(drawing, flags=""):
        program = tmp_path / "job.nc"
        path = DATA / "meant" / drawing
        usual = "--machine", "grbl", "--kerf", 0.2, "--power", 1000, "--mark-power", 100, "--iterations", 100
        if "--machine" in flags:
            usual = "--iterations", 100
        code, output, errors = cli("solve", path, *usual, *shlex.split(flags), "--gcode", program, "--json")
        assert code == 0, errors
        text = program.read_text()
        lines = {"lines": lines_of(text), "marked": lines_of(text, 100), "through": lines_of(text, 1000)}
        return SimpleNamespace(**json.loads(output), text=text, cuts=cuts_of(text), **lines)

    return run
