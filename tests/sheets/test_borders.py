"""Nests as nesting programs save them: with the sheet's outline, and with parts that lie against it."""

from itertools import pairwise

import ezdxf
import numpy as np
import pytest
from pytest import approx

import cpdp
from cpdp.geometry.material import regions_at
from cpdp.writers.gcode import programs
from tests.samples import box

LASER = {"profile": "grbl", "kerf": 0.2, "iterations": 20}
SHEET = box(0, 0, 300, 200)


@pytest.fixture
def solve(tmp_path):
    def run(outlines, lines=(), loose=False, sheets=(SHEET,), layer="0", **settings):
        drawing = ezdxf.new(units=4)
        space = drawing.modelspace()
        for sheet in sheets:
            space.add_lwpolyline(sheet, close=True, dxfattribs={"layer": layer})
        for outline in outlines:
            if loose:
                lines = [*lines, *zip(outline, [*outline[1:], outline[0]], strict=True)]
            else:
                space.add_lwpolyline(outline, close=True)
        for line in lines:
            space.add_line(*line)
        drawing.saveas(tmp_path / "nest.dxf")
        plan = cpdp.solve(tmp_path / "nest.dxf", **LASER | settings)
        programs(plan)
        return plan

    return run


def area(plan):
    return approx(plan.sheet.parts.areas.sum(), rel=1e-3)


def on_borders(notes):
    return [note for note in notes if note.kind == "border"]


def plate(left, bottom, width=100, height=60):
    return [
        box(left, bottom, left + width, bottom + height),
        box(left + 9, bottom + 9, left + 19, bottom + 19),
    ]


@pytest.mark.parametrize("seed", range(12))
def test_an_outline_that_parts_lie_against_is_the_sheets(solve, seed):
    rng = np.random.default_rng(seed)
    overhang, gap = rng.choice([0, 0.015]), rng.choice([0, 3])
    widths, heights = rng.uniform(40, 90, (2, 3))
    lefts = np.r_[0, np.cumsum(widths + gap)[:-1]] - overhang
    outlines = [
        own for left, *sides in zip(lefts, widths, heights, strict=True) for own in plate(left, 0, *sides)
    ]
    plan = solve(outlines, loose=seed % 2)
    assert area(plan) == widths @ heights - 300
    assert len(on_borders(plan.sheet.guesses)) == 1 and not on_borders(plan.notes)


def test_each_of_several_sheets_is_left_out(solve):
    outlines = [*plate(0, 0), *plate(110, 0), *plate(350, 0), *plate(460, 30)]
    plan = solve(outlines, sheets=(SHEET, box(350, 0, 650, 200)))
    assert area(plan) == 4 * 5900 and len(on_borders(plan.sheet.guesses)) == 2


def test_the_remedy_and_no_guess_keep_the_outline(solve):
    outlines = [*plate(0, 0), *plate(110, 0)]
    (guess,) = on_borders(solve(outlines).sheet.guesses)
    for settings in (guess.remedies[0].settings, {"guess": False}):
        assert solve(outlines, **settings).drawing["width"] == 300


def test_parts_with_no_holes_need_a_name_or_get_a_doubt(solve):
    outlines = [box(0, 0, 140, 120), box(150, 0, 290, 120)]
    assert area(solve(outlines, layer="Sheet")) == 2 * 140 * 120
    (doubt,) = on_borders(solve(outlines).notes)
    assert area(solve(outlines, **doubt.remedies[0].settings)) == 2 * 140 * 120


def test_an_outline_that_closes_a_grid_is_cut(solve):
    lines = [((x, 0), (x, 200)) for x in range(50, 300, 50)] + [((0, y), (300, y)) for y in (20, 100, 180)]
    holes = [box(x + 9, y + 9, x + 19, y + 19) for x in range(0, 300, 50) for y in (20, 100)]
    plan = solve(holes, lines)
    assert area(plan) == 300 * 200 - 1200 and not on_borders([*plan.notes, *plan.sheet.guesses])


@pytest.mark.parametrize("loose", [False, True])
def test_a_slot_that_is_drawn_up_to_a_plates_edge_is_scrap(solve, loose):
    plan = solve([SHEET, box(100, 0, 106, 80)], loose=loose, sheets=())
    assert area(plan) == 300 * 200 - 6 * 80 and not on_borders([*plan.notes, *plan.sheet.guesses])


def test_a_loop_of_loose_lines_does_not_turn_a_neighbour_that_shares_its_side(solve):
    bricks = [[(40 - r, 40), (40 - r, 40 + r), (40 + r, 40 + r), (40 + r, 40)] for r in (10, 20, 30)]
    lines = [line for brick in bricks for line in pairwise(brick)]
    assert area(solve([box(0, 0, 80, 40)], lines, loose=True, sheets=())) == 80 * 40 + 60 * 30


def test_a_nesters_export(shared):
    path = shared / "layouts" / "shop" / "deepnestsharp_ReadMeExampleSmallColoured.dxf"
    parts = cpdp.solve(path, **LASER).sheet.parts
    in_parts = [(50, 165), (20, 80), (172, 90), (200, 85), (180, 27), (450, 160), (500, 50), (350, 75)]
    in_scrap = [(560, 150), (80, 80), (260, 124), (172, 132), (200, 195)]
    regions = regions_at(parts.graph, [complex(*point) for point in (*in_parts, *in_scrap)])
    assert np.isin(regions, parts.graph.regions[parts.material]).tolist() == [True] * 8 + [False] * 5
