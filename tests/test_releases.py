"""What earlier releases offered still works.

Each line of an `interface.txt` is a module with its names and their arguments, or `$` and a command with its
flags. The engine's modules are listed without their names, which are its kernels and their state.
"""

import importlib
import inspect
import re
import subprocess
import sys
from operator import attrgetter

import pytest

from cpdp.cli import main
from tests.samples import DATA

releases = pytest.mark.parametrize("release", ["format1", "release-0.2", "release-0.3"])


def lines_of(release):
    return [line.split() for line in (DATA / release / "interface.txt").read_text().splitlines()]


def still_takes(function, arguments):
    """By name, and those before the star by position too."""
    by_position, _, by_name = (list(filter(None, part.split(","))) for part in arguments.partition("*"))
    names = list(inspect.signature(function).parameters)
    return names[: len(by_position)] == by_position and set(by_name) <= set(names)


@releases
def test_every_import_path_name_and_argument(release):
    broken = []
    for path, *entries in (line for line in lines_of(release) if line[0] != "$"):
        module = importlib.import_module(path)
        for entry in entries:
            name, _, arguments = entry.rstrip(")").partition("(")
            try:
                thing = attrgetter(name)(module)
            except AttributeError:
                thing = None
            if thing is None or (arguments and not still_takes(getattr(thing, "fn", thing), arguments)):
                broken.append(f"{path}.{name}")
    assert broken == []


@releases
def test_every_command_and_flag(release, capsys):
    commands = [line[1:] for line in lines_of(release) if line[0] == "$"]
    assert len(commands) > 5
    for command, *flags in commands:
        with pytest.raises(SystemExit, match="0"):
            main([command, "--help"])
        assert set(flags) <= set(re.findall(r"-[\w-]+", capsys.readouterr().out)), command


def test_a_moved_module_is_still_an_attribute_of_the_package():
    subprocess.run([sys.executable, "-c", "import cpdp; assert cpdp.plan.Plan is cpdp.Plan"], check=True)


def test_the_first_release_names_a_style_s_colour():
    from cpdp.readers.svg_style import colour_names

    assert colour_names({"stroke": "#F00", "fill": "blue"}) == ("#ff0000", "red")
    assert colour_names({"fill": "none"}) == ()


def test_the_first_release_places_the_points_of_a_chart():
    from cpdp.study.charts import BOTTOM, LEFT, RIGHT, TOP, scatter

    rows = [
        {"instance": "small", "model": "tsp", "edges": 10, "gap": 0.0, "stop": "proof"},
        {"instance": "large", "model": "tsp", "edges": 100, "gap": 5.0, "stop": "time limit"},
    ]
    (series,) = scatter(rows, "gap", "Gap", False)["series"]
    assert series["points"] == [(LEFT, BOTTOM, False, "small: 0"), (RIGHT, TOP, True, "large: 5")]
