"""What earlier releases offered still works.

Each line of an `interface.txt` is a module with its names and their arguments, or `$` and a command with its
flags. The engine's modules are listed without their names, which are its kernels and their state.
"""

import importlib
import inspect
import re
import subprocess
import sys
from dataclasses import replace
from operator import attrgetter

import numpy as np
import pytest

import cpdp
from cpdp.cli import main
from cpdp.geometry.clean import clean
from cpdp.geometry.cutgraph import build_graph
from cpdp.planning import solve_graph
from cpdp.writers.gcode import programs
from tests.samples import DATA, RCO1, box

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


def test_a_script_that_prepares_and_solves_by_itself_still_gets_its_program():
    from cpdp.preparation import prepare

    from cpdp.planning import solve_prepared

    job = cpdp.Job.of(profile="plasma", kerf=1.5, tabs=1, tab_width=3, iterations=10)
    layout = cpdp.Layout.from_shapes([box(10, 10, 70, 50), box(30, 20, 50, 40), box(20, 20, 20.5, 30)])
    prepared = prepare(layout, job.shaping)
    by_hand = replace(solve_graph(prepared.graph, job.machine, job.search), sheet=prepared.sheet, job=job)
    assert len(prepared.sheet.tabs) == 1 and "narrower than the kerf" in prepared.cleaned.warnings[-1]
    assert prepared.sheet.operation_of_part(prepared.sheet.cuts).sum() == 0
    assert programs(by_hand) and programs(solve_prepared(layout, prepared, job)) == programs(
        cpdp.solve(layout, job=job)
    )


def test_the_old_steps_of_the_kerf_still_fit_together():
    from cpdp.check.clearance import check_clearance
    from cpdp.geometry.kerf import offset_by_kerf
    from cpdp.geometry.sides import material_within
    from cpdp.geometry.webs import least_width, with_links, with_pieces

    from cpdp.geometry.material import find_material
    from cpdp.sheet import Sheet

    layout = cpdp.Layout.from_shapes([box(10, 10, 70, 50), box(30, 20, 50, 40)])
    drawn = build_graph(clean(layout))
    offset = offset_by_kerf(drawn, find_material(drawn, layout), np.ones(len(drawn)), layout)
    check_clearance(offset.lines.segments, offset.outlines, offset.clearance, 0.01)
    graph, width = build_graph(clean(offset.lines)), least_width(1, 0, 0.01)
    graph = with_links(
        with_pieces(graph.with_sides(material=material_within(graph, offset.grown)), width), width
    )
    plan = solve_graph(graph, cpdp.Machine(), cpdp.Settings())
    sheet = Sheet(offset.lines, None, 0.01, outlines=offset.outlines, clearance=offset.clearance)
    assert plan.cut_length == pytest.approx(204 + 76) and programs(replace(plan, sheet=sheet), "grbl")


def test_a_job_of_today_loads_no_retired_code():
    script = (
        "import sys, cpdp; from cpdp.writers.gcode import programs; "
        f"programs(cpdp.solve({str(RCO1)!r}, profile='plasma', kerf=0.1)); "
        "print(*sorted(name for name in sys.modules if name.startswith('cpdp.compat.')))"
    )
    loaded = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    assert loaded == [f"cpdp.compat.{name}" for name in ("attributes", "forwarding", "moved", "plan_sheet")]


def test_a_plans_sheet_still_has_its_tabs():
    layout = cpdp.Layout.from_shapes([box(10, 10, 70, 50)])
    plan = cpdp.solve(layout, profile="grbl", tabs=2, retrace=1, iterations=10)
    assert (len(plan.sheet.tabs), len(plan.sheet.openings), plan.sheet.retrace) == (2, 2, 1)
    assert cpdp.solve(layout, iterations=10).sheet.tabs is None
