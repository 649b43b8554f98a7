"""Nests, measured on the files that they leave."""

import json
import signal
import subprocess
import sys

import ezdxf
import numpy as np
import pytest
import shapely
from pytest import approx
from shapely import affinity

import cpdp
from cpdp.check.nests import check_nest
from cpdp.errors import VerificationError
from tests.burning import fall_early, gouged, lines_of, size, uncut
from tests.samples import DATA, ROOT, judged

ELL = shapely.Polygon([(0, 0), (60, 0), (60, 12), (12, 12), (12, 45), (0, 45)])
PLATE = shapely.box(0, 0, 40, 30)
QUICK = {"profile": "grbl", "kerf": 0.2, "iterations": 20, "margin": 1}


def shapes_of(nest):
    return [[own.shape for own in sheet.placements] for sheet in nest.sheets]


def gaps_in(parts):
    return shapely.distance(*np.array(parts)[np.array(np.triu_indices(len(parts), 1))])


def test_rectangles_share_their_lines_and_leave_the_largest_offcut(tmp_path):
    nest = cpdp.nest([(PLATE, 60)], sheet="300x200", **QUICK)
    files = {path.name for path in nest.write(tmp_path) if path.parent == tmp_path}
    sheets = (f"sheet-{n}.{own}" for n in (1, 2) for own in ("dxf", "geojson", "nc"))
    assert files == {"report.html", "parts.csv", "order.toml", "offcut-2.dxf", *sheets}
    assert nest.figures()["length"] <= 422 and nest.figures()["saved"] > 38
    parts = list(shapely.from_geojson((tmp_path / "sheet-2.geojson").read_text()).geoms)
    lines = lines_of((tmp_path / "sheet-2.nc").read_text())
    assert min(gaps_in(parts)) == approx(0.2) and min(part.bounds[0] for part in parts) == approx(1, abs=0.4)
    assert (gouged(lines, 0.2, parts), fall_early(lines, 0.2, parts, 1)) == (0, [])
    assert uncut(lines, 0.2, parts) < 0.1


def awkward_part(rng):
    """A star, a sliver, a ring or a comb, at any angle and far from (0, 0)."""
    turns = np.sort(rng.uniform(0, 2 * np.pi, 7)) / 2 + np.linspace(0, np.pi, 7)
    star = shapely.Polygon(rng.uniform(6, 22, (7, 1)) * np.c_[np.cos(turns), np.sin(turns)]).buffer(0)
    comb = shapely.box(0, 0, 35, 20) - shapely.box(5, 8, 12, 20) - shapely.box(20, 8, 20.1, 20)
    ring = shapely.Point(0, 0).buffer(20, quad_segs=8) - shapely.Point(1, 0).buffer(15, quad_segs=8)
    part = [star, shapely.Polygon([(0, 0), (50, 0), (45, 4)]), ring, comb, shapely.box(0, 0, 9, 6)][
        rng.integers(5)
    ]
    return affinity.translate(
        affinity.rotate(part, rng.choice([0, 0, rng.uniform(0, 360)])), *rng.uniform(-900, 900, 2)
    )


@pytest.mark.parametrize("seed", range(6))
def test_seeded_jobs_are_whole_and_cut_right(seed, tmp_path):
    rng = np.random.default_rng(seed)
    parts = [(awkward_part(rng), int(rng.integers(1, 5))) for _ in range(3)]
    material = [{"sheet": (90, 70)}, {"strip": 70}][seed % 2]
    kerf, rotations = [0.2, 1.0, 0.5][seed % 3], ["any", "0,180", None][seed // 2]
    nest = cpdp.nest(
        parts, **material, **QUICK | {"kerf": kerf, "iterations": 6}, rotations=rotations, seed=seed
    )
    nest.write(tmp_path)
    placed = [shape for sheet in shapes_of(nest) for shape in sheet]
    assert sorted(shapely.area(placed)) == approx(
        sorted(own.area for own, count in parts for _ in range(count))
    )
    for number, sheet in enumerate(shapes_of(nest), 1):
        assert shapely.box(0.99, 0.99, 89.01 if "sheet" in material else 999, 69.01).covers(
            shapely.MultiPolygon(sheet)
        )
        assert min(gaps_in(sheet), default=kerf) > kerf - 0.01
        assert gouged(lines_of((tmp_path / f"sheet-{number}.nc").read_text()), kerf, sheet) < 1e-6


def test_a_part_is_never_mirrored_and_keeps_to_its_own_turns():
    nest = cpdp.nest([(ELL, 6, [0, 180]), (PLATE, 4, "90")], strip=130, **QUICK)
    for own in nest.sheets[0].placements:
        source = ELL if own.shape.area == approx(ELL.area) else PLATE
        assert own.angle in ((0, 180) if source is ELL else (90,))
        turned = affinity.translate(
            affinity.rotate(source, own.angle, (0, 0)), own.shift.real, own.shift.imag
        )
        assert (turned ^ own.shape).area < 1e-6


def test_small_parts_go_into_holes():
    frame = shapely.box(0, 0, 100, 80) - shapely.box(8, 8, 92, 72)
    (sheet,) = shapes_of(cpdp.nest([(frame, 2), (PLATE, 8)], sheet=(203, 83), **QUICK))
    assert len(sheet) == 10


@pytest.mark.parametrize(("settings", "least"), [({"common_lines": False}, 1.4), ({"gap": 3}, 3)])
def test_parts_can_be_kept_apart(settings, least):
    nest = cpdp.nest([(ELL, 8)], strip=120, **QUICK, **settings)
    assert min(gaps_in(shapes_of(nest)[0])) == approx(least, abs=0.05) and nest.figures()["saved"] == 0


def test_with_a_lead_in_every_pierce_is_in_scrap(tmp_path):
    nest = cpdp.nest([(PLATE, 9)], sheet="200x150", profile="plasma", kerf=1.5, iterations=10, margin=8)
    nest.write(tmp_path)
    parts = shapely.MultiPolygon(shapes_of(nest)[0])
    lines = lines_of((tmp_path / "sheet-1.nc").read_text())
    for number, line in enumerate(lines):
        pierce = shapely.Point(line.coords[0])
        is_in_a_kerf = number and pierce.distance(shapely.MultiLineString(lines[:number])) < 0.01
        assert is_in_a_kerf or parts.distance(pierce) > 3
    assert nest.figures()["saved"] > 3


def test_neighbours_that_share_no_line_get_a_web():
    discs = cpdp.nest([(shapely.Point(0, 0).buffer(10), 5), (PLATE, 1)], strip=80, spare=5, **QUICK)
    gaps = gaps_in(shapes_of(discs)[0])
    assert not ((gaps > 0.21) & (gaps < 0.4)).any()


def test_more_to_spare_never_means_a_slower_cut_than_the_densest():
    nest = cpdp.nest([(ELL, 14)], strip=150, spare=15, **QUICK)
    trade = {row["nest"]: row for row in nest.trade}
    assert trade["chosen"]["time"] <= trade["densest"]["time"]
    assert trade["chosen"]["length"] <= 1.15 * trade["densest"]["length"] + 1e-6
    assert trade["chosen"]["cut_length"] < 0.85 * trade["material alone"]["cut_length"]


def test_a_seed_and_a_counted_budget_repeat_exactly(tmp_path):
    def files(folder, seed):
        nest = cpdp.nest(
            [(ELL, 7), (shapely.Point(0, 0).buffer(9, quad_segs=3), 5)], sheet="130x90", seed=seed, **QUICK
        )
        return [path.read_bytes() for path in nest.write(tmp_path / folder)[1:]]

    assert files("a", 1) == files("b", 1) != files("c", 2)


def test_a_part_keeps_its_arcs_marks_and_layers(cli, tmp_path):
    drawing = ezdxf.new(units=4)
    space = drawing.modelspace()
    for start, end in (((0, 0), (40, 0)), ((40, 20), (0, 20)), ((0, 20), (0, 0))):
        space.add_line(start, end, {"layer": "outline"})
    space.add_arc((40, 10), 10, -90, 90, dxfattribs={"layer": "outline"})
    space.add_circle((40, 10), 3, {"layer": "holes"})
    space.add_line((10, 2), (10, 18), {"layer": "score", "color": 5})
    drawing.saveas(tmp_path / "link.dxf")
    flags = "--machine", "grbl", "--kerf", 0.2, "--mark-power", 100, "--iterations", 5
    code, output, _ = cli(
        "nest", f"{tmp_path}/link.dxf:5", "--sheet", "150x90", *flags, "--out", tmp_path / "job"
    )
    assert code == 0 and "only the best that was found" in output
    program = (tmp_path / "job" / "sheet-1.nc").read_text()
    assert [max(size(line)) for line in lines_of(program, 100)] == approx([16] * 5) and " I" in program
    again = cpdp.read(tmp_path / "job" / "sheet-1.dxf")
    assert {"outline", "holes", "score", "blue"} <= again.layer_counts().keys()
    assert again.segments.lengths()[again.segments.bulge != 0].sum() == approx(5 * 16 * np.pi)


def test_fills_go_with_their_part(tmp_path):
    nest = cpdp.nest({DATA / "meant" / "engraved-fill.svg": 2}, strip=200, **QUICK)
    nest.write(tmp_path)
    once = cpdp.solve(DATA / "meant" / "engraved-fill.svg", profile="grbl").summary()["fill_length"]
    again = cpdp.solve(tmp_path / "sheet-1.dxf", profile="grbl", iterations=0)
    assert [plan.summary()["fill_length"] for plan in (nest.sheets[0].plan, again)] == approx(
        [2 * once] * 2, rel=0.05
    )


def test_ctrl_c_gives_the_best_so_far(tmp_path):
    job = ROOT / "data" / "jobs" / "paper" / "blaz-pieces.geojson"
    flags = ["--strip", "15", "--margin", "0", "--time-limit", "900", "--out", tmp_path, "--json"]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen([sys.executable, "-m", "cpdp", "nest", job, *flags], **pipes) as process:
        for _ in range(2):
            assert process.stderr.readline()
        process.send_signal(signal.SIGINT)
        summary = json.loads(process.communicate()[0])
    assert (summary["interrupted"], summary["parts"], process.returncode) == (True, 28, 0)


def test_a_new_nest_replaces_the_old_one_and_nothing_else(tmp_path):
    cpdp.nest([(PLATE, 3)], sheet="45x35", **QUICK).write(tmp_path)
    (tmp_path / "notes.txt").write_text("mine")
    small = cpdp.nest([(PLATE, 1)], sheet="45x35", iterations=0, margin=1)
    small.write(tmp_path)
    assert sorted(path.name for path in tmp_path.iterdir()) == [
        "inputs",
        "notes.txt",
        "order.toml",
        "parts.csv",
        "report.html",
        "sheet-1.dxf",
        "sheet-1.geojson",
    ]
    (tmp_path / "report.html").unlink()
    with pytest.raises(cpdp.InputError, match="would be lost"):
        small.write(tmp_path)


def test_the_report_shows_each_sheet_and_the_trade(page, tmp_path):
    cpdp.nest([(ELL, 9)], sheet="130x90", **QUICK).write(tmp_path)
    page.goto((tmp_path / "report.html").as_uri())
    assert page.locator(
        "section > svg"
    ).count() >= 2 and "Only each sheet's path has a proof" in page.inner_text("body")
    assert {"chosen", "densest", "quickest"} <= set(page.locator("tr > th:first-child").all_inner_texts())


@pytest.mark.parametrize(
    ("corners", "fault"),
    [
        ([(5, 5)], "not the 2 wanted"),
        ([(5, 5), (45.1, 5)], "less than 0.2"),
        ([(5, 5), (60, 5)], "margin"),
        ([(5, 5), (5, 5)], "less than"),
    ],
)
def test_the_check_can_fail(corners, fault):
    sheet = [("plate", affinity.translate(PLATE, *corner)) for corner in corners]
    with pytest.raises(VerificationError, match=fault):
        check_nest([sheet], {"plate": 2}, shapely.box(1, 1, 99, 99), 0.2, 0.01)


def test_the_independent_tally_agrees(cli, shared, tmp_path):
    job, flags = (
        shared / "layouts" / "jobs" / "bracket-mixed.geojson",
        ("--sheet", "400x300", "--kerf", 1.5, "--margin", 1),
    )
    own = json.loads(
        cli("nest", job, *flags, "--machine", "grbl", "--iterations", 30, "--out", tmp_path, "--json")[1]
    )
    tally = judged(shared, "tally", tmp_path, "--job", job, *flags)
    assert not any(
        tally[name] for name in ("missing", "strangers", "too_close", "off_sheet", "gouged", "cut_fallen")
    )
    assert (tally["saved"], tally["used_length"]) == approx((own["saved"], own["length"]), abs=0.1)
