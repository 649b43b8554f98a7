"""Drawings that must come out as they were meant with no flag: size, frames, CAD layers, paint and place."""

import re
from dataclasses import replace

import ezdxf
import numpy as np
import pytest
import shapely
from pytest import approx

import cpdp
from cpdp.check.replay import check_toolpath
from cpdp.errors import VerificationError
from cpdp.job.roles import named_purpose
from cpdp.toolpath import toolpath_of
from cpdp.toolpath.moves import Kind
from cpdp.writers.gcode import programs
from tests.samples import DATA, box

ASKED = DATA / "asked"
LASER = {"profile": "grbl", "kerf": 0.2, "iterations": 50}
PLASMA = {"profile": "plasma", "kerf": 1.5, "iterations": 50}


def solved(drawing, machine=LASER, **settings):
    """Its program has passed the checker."""
    plan = cpdp.solve(drawing, **machine | settings)
    programs(plan)
    return plan


def size(plan):
    return approx((plan.drawing["width"], plan.drawing["height"]), abs=0.1)


def outlines_and_holes(plan):
    return int((plan.sheet.parts.areas > 0).sum()), int((plan.sheet.parts.areas < 0).sum())


def roles(plan, key="colour"):
    return {row[key]: row["role"] for row in plan.drawing["roles"]}


def kinds(notes):
    return [note.kind for note in notes]


def scans_of(plan):
    toolpath = toolpath_of(plan)
    return toolpath.moves[toolpath.kind == Kind.SCAN]


@pytest.fixture
def dxf(tmp_path):
    def save(draw, units=4, measurement=1):
        drawing = ezdxf.new(units=units, setup=["linetypes"])
        drawing.header["$MEASUREMENT"] = measurement
        draw(drawing.modelspace())
        drawing.saveas(tmp_path / "sheet.dxf")
        return tmp_path / "sheet.dxf"

    return save


@pytest.fixture
def svg(tmp_path):
    def save(body, head='width="100mm" height="100mm"'):
        (tmp_path / "sheet.svg").write_text(
            f'<svg xmlns="http://www.w3.org/2000/svg" {head} viewBox="0 0 100 100">{body}</svg>'
        )
        return tmp_path / "sheet.svg"

    return save


def plate(length, hole):
    def draw(space):
        space.add_lwpolyline(box(0, 0, length, length / 2), close=True)
        for place in (0.25, 0.5, 0.75):
            space.add_circle((place * length, length / 4), hole / 2)

    return draw


@pytest.mark.parametrize(
    ("units", "measurement", "length", "hole", "in_mm", "note"),
    [
        (0, 0, 7.5, 0.2, 190.5, "unit"),
        (0, 1, 8, 0.375, 203.2, "unit"),  # only the sizes say inches
        (0, 1, 7.3, 0.21, 7.3, "size"),
        (0, 0, 60, 5, 60, "size"),  # either would do
        (0, 0, 600, 5, 600, None),  # 15 m would not
        (1, 0, 150, 3, 150, "unit"),
        (1, 0, 150, 0.25, 3810, "size"),  # in mm its holes would vanish
        (6, 1, 200, 0.5, 200, "unit"),
        (4, 1, 4, 0.125, 4, "size"),
        (4, 1, 5000, 10, 5000, "size"),
    ],
)
def test_a_unit_is_taken_where_the_evidence_agrees_and_doubted_where_not(
    dxf, units, measurement, length, hole, in_mm, note
):
    path = dxf(plate(length, hole), units, measurement)
    plan = solved(path)
    assert plan.drawing["width"] == approx(in_mm)
    assert ("unit" in kinds(plan.drawing["guesses"]), kinds(plan.notes)[:1] == ["size"]) == (
        note == "unit",
        note == "size",
    )
    if note == "unit":
        as_stated = length * {0: 1, 1: 25.4, 6: 1000}[units]
        assert cpdp.read(path, guess=False).segments.extent() == approx(as_stated)


def test_what_does_not_fit_names_a_size_in_doubt(dxf):
    path = dxf(plate(150, 0.25), units=1)
    with pytest.raises(cpdp.InputError, match="--units mm"):
        cpdp.nest(path, sheet="400x300", **LASER)
    assert "size" in kinds(cpdp.nest(dxf(plate(4, 1)), sheet="400x300", **LASER).summary()["warnings"])


def test_a_flat_pattern_has_its_bends_marked_and_its_tangents_left_out():
    plan = solved(ASKED / "flat-bend-layers.dxf", PLASMA)
    assert (size(plan), outlines_and_holes(plan), plan.pierces) == ((160, 60), (1, 2), 3)
    laser = solved(ASKED / "flat-bend-layers.dxf")
    assert [roles(laser, "layer")[name] for name in ("IV_BEND", "IV_TANGENT")] == ["mark", "skip"]
    assert not laser.notes


@pytest.mark.parametrize(
    ("purpose", "names"),
    [
        ("engrave", "IV_BEND_DOWN BEND SHEETMETAL_BEND_LINES_UP IV_ROLL Biegelinien"),
        (
            "note",
            "BEND_EXTENT SHEETMETAL_BEND_TANGENT_LI IV_ROLL_TANGENT IV_ARC_CENTERS CenterMarks TITLE_BLOCK",
        ),
        ("cut", "SHEETMETAL_CUT_LINES bend-cuts"),
    ],
)
def test_the_layers_of_cad_programs(purpose, names):
    assert {named_purpose([name])[0] for name in names.split()} == {purpose}


def test_a_dashed_bend_line_is_marked_solid_and_never_cut(dxf):
    def draw(space):
        plate(100, 5)(space)
        space.add_line((10, 0), (10, 50), {"layer": "BEND", "linetype": "CENTER"})

    assert solved(dxf(draw)).marks.cut_length == approx(50)
    assert cpdp.solve(dxf(draw)).cut_length == approx(300 + 15 * np.pi)


def test_points_are_marked_as_spots_before_the_outline():
    toolpath = toolpath_of(solved(ASKED / "spot-points.dxf", PLASMA, roles=["MARK=mark"]))
    spots = np.flatnonzero(toolpath.lit & toolpath.marking)
    assert set(np.round(toolpath.moves.start[spots])) == {30 + 30j, 110 + 30j, 110 + 70j, 30 + 70j}
    assert spots.max() < np.flatnonzero(toolpath.lit & ~toolpath.marking).min()


def test_a_title_block_on_named_layers_is_left_out():
    plan = solved(ASKED / "title-block.dxf", PLASMA)
    assert (size(plan), outlines_and_holes(plan), plan.pierces) == ((100, 60), (1, 1), 2)


def drawing_sheet(views):
    """All on one layer: a frame, a title block, a table, and plates with a centre mark and a leader."""

    def grid(space, left, bottom, words):
        for step in range(3):
            space.add_line((left, bottom + 10 * step), (left + 80, bottom + 10 * step))
            space.add_line((left + 40 * step, bottom), (left + 40 * step, bottom + 20))
        for x, y in ((2, 2), (42, 2), (2, 12), (42, 12)):
            space.add_text(words).set_placement((left + x, bottom + y))

    def draw(space):
        space.add_lwpolyline(box(10, 10, 287, 200), close=True)
        grid(space, 207, 10, "STEEL")
        grid(space, 30, 20, "A1")
        for left in range(30, 30 + 120 * views, 120):
            space.add_lwpolyline(box(left, 100, left + 100, 160), close=True)
            space.add_circle((left + 30, 130), 8)
            space.add_line((left + 19, 130), (left + 41, 130))
            space.add_line((left + 30, 119), (left + 30, 141))
            space.add_line((left, 90), (left + 100, 90))

    return draw


def test_a_drawing_sheet_is_known_by_its_lines(dxf):
    plan = solved(dxf(drawing_sheet(1)))
    assert (size(plan), outlines_and_holes(plan), plan.notes) == ((100, 60), (1, 1), [])
    assert size(solved(dxf(drawing_sheet(1)), guess=False)) == (277, 190)


def test_of_several_views_one_can_be_chosen(dxf):
    (asked,) = solved(dxf(drawing_sheet(2))).notes
    assert asked.kind == "views" and len(asked.remedies) == 2
    for remedy in asked.remedies:
        plan = solved(dxf(drawing_sheet(2)), **remedy.settings)
        assert (size(plan), outlines_and_holes(plan), plan.notes) == ((100, 60), (1, 1), [])


def test_a_plate_with_labelled_strips_along_it_is_no_drawing_sheet(dxf):
    def draw(space):
        plate(200, 10)(space)
        for left in range(0, 200, 50):
            space.add_lwpolyline(box(left, -15, left + 50, 0), close=True)
            space.add_text("strip").set_placement((left + 5, -10))

    assert size(solved(dxf(draw))) == (200, 115)


def test_a_fill_with_a_stroke_of_its_own_colour_is_a_fill(svg):
    plan = solved(ASKED / "fill-and-stroke.svg")
    assert outlines_and_holes(plan) == (1, 0) and plan.drawing["fill_length"] == approx(8000, rel=0.01)
    solid = 'fill="#000" stroke="#000" stroke-width="0.2" fill-rule="evenodd"'
    ring = f'<path d="M20 20h20v20h-20zM25 25h10v10h-10z" {solid}/>'
    framed = solved(svg(f'<rect x="5" y="5" width="90" height="90" fill="none" stroke="red"/>{ring}'))
    assert framed.drawing["fill_length"] == approx(3000, rel=0.01)
    assert outlines_and_holes(solved(svg(ring))) == (1, 1)  # with no other lines, it is the part


def test_a_white_stroke_erases():
    plan = solved(ASKED / "white-halo.svg")
    assert outlines_and_holes(plan) == (1, 0)
    assert plan.drawing["fill_length"] == approx(10 * (70 * 30 - 32 * 14 + 28 * 10), rel=0.01)


def test_a_wide_stroke_is_engraved_at_its_width():
    scans = scans_of(solved(ASKED / "thick-stroke.svg"))
    assert scans.lengths().sum() == approx(4800, rel=0.01)
    assert not shapely.contains_xy(shapely.box(22, 22, 68, 48), scans.at(0.5).real, scans.at(0.5).imag).any()
    assert solved(ASKED / "thick-stroke.svg", PLASMA).marks.cut_length == approx(160)


def test_a_lighter_shade_gets_a_smaller_dose_and_the_checker_knows():
    plan = solved(ASKED / "grey-shades.svg", mark_power=500)
    assert set(re.findall(r"S(\d+)", programs(plan)[0])) == {"0", "100", "500", "1000"}
    toolpath = toolpath_of(plan)
    assert toolpath.moves[(toolpath.kind == Kind.SCAN) & (toolpath.dose == 1)].lengths().sum() == approx(4000)
    with pytest.raises(VerificationError, match="another power"):
        check_toolpath(replace(toolpath, dose=None))


@pytest.mark.parametrize("seed", range(6))
def test_shades_in_any_order_show_as_they_are_painted(svg, seed):
    rng = np.random.default_rng(seed)
    coats = [
        (*rng.integers(10, 50, 2), *rng.integers(5, 40, 2), int(grey))
        for grey in [*rng.choice([0, 128, 204, 255], 9), 0]
    ]
    dose = np.zeros((100, 100))
    for x, y, width, height, grey in coats:
        dose[x : x + width, y : y + height] = round(1 - grey / 255, 2)
    body = "".join(
        f'<rect x="{x}" y="{y}" width="{w}" height="{h}" fill="rgb({g},{g},{g})"/>' for x, y, w, h, g in coats
    )
    toolpath = toolpath_of(
        solved(
            svg(f'{body}<rect x="1" y="1" width="98" height="98" fill="none" stroke="red"/>'),
            fill_interval=0.5,
        )
    )
    assert 0.5 * (toolpath.moves.lengths() * toolpath.dose)[toolpath.kind == Kind.SCAN].sum() == approx(
        dose.sum()
    )


def test_scans_can_all_run_one_way():
    scans = scans_of(solved(ASKED / "scan-one-way.svg", fill_direction="one"))
    assert len(scans) == 100 and (scans.chord.real > 0).all()


def test_a_stroke_of_width_0_from_cad_is_a_hairline(svg):
    part = '<path d="M5 5h80v40h-80z" fill="none" stroke="#000" stroke-width="0"/>'
    assert size(solved(svg(f"<!-- Generated by QCAD -->{part}", 'width="100" height="100"'))) == (80, 40)


def test_lettering_and_counterbores_in_their_own_colour_are_marked_and_holes_are_not(dxf):
    def lettered(space):
        plate(100, 5)(space)
        for number in range(6):
            left, height = 10 + 8 * number, 4 + number / 2
            corners = [(0, 0), (1, 0), (1, height - 3), (4, height - 3), (4, height), (0, height)]
            space.add_lwpolyline([(left + x, 5 + y) for x, y in corners], close=True, dxfattribs={"color": 1})
        space.add_lwpolyline(box(11, 7, 13, 8), close=True, dxfattribs={"color": 1})

    def counterbored(space):
        plate(100, 5)(space)
        space.add_circle((25, 25), 5, {"color": 1})

    def drilled(space):
        plate(100, 5)(space)
        space.add_circle((10, 10), 3, {"color": 1})

    assert [roles(solved(dxf(draw)))["red"] for draw in (lettered, counterbored, drilled)] == [
        "mark",
        "mark",
        "cut",
    ]
    assert not solved(dxf(drilled), bed="400x300").notes


def test_a_panel_that_overhangs_two_edges_of_the_page_stays_whole(svg):
    plan = solved(svg('<path d="M-2 20H80V102H-2z M10 30h9v9h-9z" fill="none" stroke="red"/>'), bed="300x300")
    assert (size(plan), outlines_and_holes(plan), plan.notes) == ((82, 82), (1, 1), [])


@pytest.mark.parametrize(
    ("beside", "warns"),
    [
        ("M110 10h6m-3 0v8M119 10v8h5M127 18l3-8 3 8", False),
        ("M110 10h8v8h-8z", True),
        ("M110 10h30v30h-30v-28", True),
        ("M96 10h8v8", True),
    ],
    ids=["a watermark", "a small part", "a part with a tab", "a line that is cut short"],
)
def test_only_a_caption_may_lie_off_the_page_with_no_warning(svg, beside, warns):
    summary = solved(svg(f'<path d="M20 20h50v50h-50z{beside}" fill="none" stroke="red"/>')).summary()
    assert any("off the page" in line for line in summary["warnings" if warns else "guesses"])


@pytest.mark.parametrize(
    ("inside", "warns"),
    [("M30 30h30l-15 35q-4 -20 -15 -35z", False), ("M30 30h30v6h-24v24h-6z", True)],
    ids=["a window with a hollow side", "a letter"],
)
def test_a_hole_in_its_own_colour_gets_no_warning(svg, inside, warns):
    body = f'<g fill="none"><path d="M20 20h50v50h-50z" stroke="red"/><path d="{inside}" stroke="blue"/></g>'
    assert ("cut_alike" in kinds(solved(svg(body)).notes)) == warns


def test_ends_far_apart_are_no_tab():
    plan = cpdp.solve(
        shapely.LineString([(100, 0), (0, 0), (0, 900), (219, 900), (219, 0), (200, 0)]), **LASER
    )
    assert kinds(plan.notes) == ["open_end"]


@pytest.mark.parametrize(
    "choice", [{"roles": ["red=skip"]}, {"roles": ["red=mark"]}, {"skip_layers": ["red"]}]
)
@pytest.mark.parametrize("name", ["grey-shades.svg", "fill-and-stroke.svg", "white-halo.svg"])
def test_a_choice_for_one_row_leaves_the_others_and_engraving_alone_is_a_job(tmp_path, name, choice):
    plan = solved(ASKED / name, **choice, tabs=1, lead_in=2, avoid_loose=True)
    assert plan.drawing["fill_length"] == solved(ASKED / name).drawing["fill_length"]
    assert "S1000" not in programs(plan)[0] and (plan.cut_length, plan.status) == (0, "optimal")
    for ending in ("svg", "html"):
        plan.write_preview(tmp_path / f"sheet.{ending}")


def test_a_hatch_stays_an_engraving_when_the_outline_is_skipped(dxf):
    def draw(space):
        plate(100, 5)(space)
        space.add_hatch(1).paths.add_polyline_path(box(5, 5, 15, 15))

    plan = solved(dxf(draw), roles=["black=skip"])
    assert (plan.cut_length, plan.drawing["fill_length"]) == (0, approx(1000))


def test_a_job_is_moved_onto_a_bed_that_it_fits_only_so():
    part = shapely.box(-50, 30, 150, 130)
    plan = solved(part, bed="400x300")
    assert (plan.drawing["bounds"], kinds(plan.drawing["guesses"]), plan.notes) == (
        approx([5, 30, 205, 130]),
        ["moved"],
        [],
    )
    assert solved(part, bed="200.2x300").drawing["bounds"][0] == approx(0.1)
    with pytest.raises(cpdp.InputError, match=r"50.2 mm too long in X\. Turned by 90 degrees it would fit"):
        solved(part, bed="150x300")
    with pytest.raises(cpdp.InputError, match="would not fit either"):
        solved(part, bed="150x150")


@pytest.mark.parametrize(
    ("name", "meant", "parts", "marked"),
    [
        ("beagle-bone-enclosure.dxf", (190.3, 173.7), 8, True),
        ("iris-pe-switch-plate-mx-3mm.dxf", (153.5, 133.7), 1, False),
        ("printrbot-leveling-plate.svg", (226.06, 226.06), 1, False),
        ("motor-plate.dxf", (135, 45), 1, False),
        ("laptop-stand.dxf", (1111.6, 461.2), 16, False),
        ("laptop-stand.pdf", (1111.6, 461.2), 16, False),
        ("nautilus-gear-display.pdf", (152.9, 58.7), 2, True),
        ("kerf-gauge.dxf", (38.1, 256.8), 2, True),
    ],
)
def test_public_drawings(shared, name, meant, parts, marked):
    plan = solved(shared / "layouts" / "wild" / name, bed="1500x1500")
    assert (size(plan), outlines_and_holes(plan)[0], bool(plan.marks)) == (meant, parts, marked)
