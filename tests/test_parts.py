"""Kerf, leads, direction, tabs, passes and detours, measured with Shapely from the Toolpath."""

import math

import numpy as np
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st

import cpdp
from benchmarks.sheets import as_layout, generate, plate_grid, save
from cpdp import Layout
from cpdp.check import check_toolpath
from cpdp.core.layout import LayoutBuilder
from cpdp.core.nearness import as_linestrings
from cpdp.core.segments import as_xy
from cpdp.job.profile import load_profile
from cpdp.toolpath import Kind, toolpath_of
from cpdp.writers import write_preview
from cpdp.writers.gcode import write_gcode
from tests.samples import DATA, LAYOUTS, box, judged, seeds

PLATE = [box(10, 10, 70, 50), box(30, 20, 50, 40)]
SLACK = 0.02


def cut(layout, machine="grbl", **process):
    profile = load_profile(machine, **process)
    toolpath = toolpath_of(cpdp.solve(layout, profile=profile, iterations=300), profile)
    check_toolpath(toolpath)
    return toolpath


def lines_of(toolpath, rows):
    return shapely.multilinestrings(as_linestrings(toolpath.moves[rows].flatten(0.001)[0]))


def warnings_of(toolpath):
    return "\n".join(toolpath.facts["warnings"])


def random_parts(seed):
    """Stars with arcs for sides, a hole whose neck may be narrow, and two plates that nearly touch."""
    rng, builder = np.random.default_rng(seed), LayoutBuilder()
    for centre in (40 + 40j, 110 + 40j):
        corners = centre + rng.uniform(18, 28, 7) * np.exp(
            2j * np.pi * (np.arange(7) + rng.uniform(0, 0.5, 7)) / 7
        )
        builder.add([*corners, corners[0]], rng.choice([0, 0.2, -0.1], 7) * rng.uniform(0.5, 1, 7))
    builder.add([44 + 40j, 36 + 40j, 44 + 40j], [1, 1])
    neck = rng.choice([0.1, 0.4, 2])
    half = [103 + 36j, 108 + 36j, 108 + (40 - neck) * 1j, 112 + (40 - neck) * 1j, 112 + 36j, 117 + 36j]
    builder.add([*half, *(point.conjugate() + 80j for point in half[::-1]), half[0]])
    for left in (10, 40 + rng.choice([1.5, 1.505, 1.53, 1.7, 4])):
        builder.add([complex(*xy) for xy in (*box(left, 80, left + 30, 100), (left, 80))])
    return builder.build(units="mm")


def material_of(layout):
    area = shapely.Polygon()
    for start, stop in layout.contour_limits():
        area ^= shapely.Polygon(as_xy(layout.segments[start:stop].flatten(0.001)[0].start))
    return area


@given(seeds, st.sampled_from([0.1, 0.6, 1.5]), st.sampled_from(["line", "arc"]))
def test_parts_have_their_drawn_size(seed, kerf, style):
    layout = random_parts(seed)
    toolpath, parts = (
        cut(layout, kerf=kerf, lead_in=3, lead_out=2, overcut=1, lead_style=style),
        material_of(layout),
    )
    beam = lines_of(toolpath, toolpath.lit)
    assert beam.distance(parts) >= kerf / 2 - SLACK
    reachable = parts.buffer(kerf / 2 + SLACK, 32).buffer(-kerf / 2 - SLACK, 32).boundary
    probes = shapely.line_interpolate_point(reachable, np.arange(0, reachable.length, 0.3))
    shapely.prepare(beam)
    assert (
        shapely.dwithin(beam, probes, kerf / 2 + 2 * SLACK).mean() > 0.99
    )  # mitres miss the mouth of a neck
    assert (toolpath.moves.bulge != 0).any() and len(toolpath) < 130  # arcs stay arcs


@settings(max_examples=15)
@given(seeds, st.sampled_from(["cw", "ccw"]))
def test_direction_leads_and_detours(seed, direction):
    parts = generate("nested", 150, seed)
    toolpath, material = (
        cut(as_layout(parts), "plasma", kerf=0.5, direction=direction),
        shapely.union_all(parts),
    )
    lines = toolpath.moves[(toolpath.kind == Kind.LINE) & (toolpath.moves.lengths() > 3)]
    to_the_part = (-1j if direction == "cw" else 1j) * 0.3 * lines.headings(0)
    assert shapely.contains_xy(material, as_xy(lines.at(0.5) + to_the_part)).all()
    assert [toolpath.kind[run.rows.start] for run in toolpath.runs() if run.lit] == [
        Kind.LEAD_IN
    ] * toolpath.facts["pierces"]
    loose = shapely.Polygon()
    for run in toolpath.runs():
        rows = np.arange(len(toolpath))[run.rows]
        if run.lit:
            loose |= shapely.Polygon(as_xy(toolpath.moves.start[rows[1:]])).buffer(-0.2)
        else:
            assert not loose.intersects(lines_of(toolpath, rows))


@settings(max_examples=15)
@given(seeds, st.sampled_from(["nested", "touching"]), st.sampled_from(["line", "arc"]))
def test_tabs_keep_every_part_joined_to_the_sheet(seed, kind, style):
    parts = generate(kind, 100, seed)
    toolpath = cut(as_layout(parts), kerf=0.4, tabs=2, tab_width=2, lead_in=5, lead_style=style)
    assert toolpath.tabs.lengths() - 0.4 == pytest.approx(np.full(len(toolpath.tabs), 2), abs=0.01)
    # With the beam nearly as wide as a bridge allows, the sheet and the parts must still be one piece.
    left = shapely.box(-99, -99, 999, 999) - lines_of(toolpath, toolpath.lit).buffer(0.5)
    sheet = max(shapely.get_parts(left), key=lambda piece: piece.area)
    assert all(sheet.intersection(part).area > 0.5 * part.area for part in parts)


def test_parts_one_kerf_apart_share_their_cuts():
    toolpath = cut(as_layout(plate_grid(0.5)), kerf=0.5)
    least = 7 * 5 * 40.5 + 6 * 6 * 60.5 + 30 * 4 * 19.5
    assert toolpath.facts["cut_length"] == pytest.approx(least) and not toolpath.facts["warnings"]


def test_parts_drawn_touching_keep_their_line_with_a_warning():
    toolpath = cut(Layout.from_shapes([box(10, 10, 30, 30), box(30, 10, 50, 30)]), kerf=1, direction="cw")
    assert (toolpath.facts["cut_length"], toolpath.facts["shared_length"]) == pytest.approx((124 + 21, 21))
    assert "each loses 0.5" in warnings_of(toolpath)


@pytest.mark.parametrize("nest", ["rco2", "rco4", "blaz3", "blaz5"])
def test_parts_that_touch_even_at_a_point_come_apart(nest):
    layout = cpdp.read(LAYOUTS / f"{nest}.geojson", units="cm")
    toolpath = cut(layout, kerf=0.4)
    left = shapely.box(-9, -9, 999, 999) - lines_of(toolpath, toolpath.lit).buffer(0.01)
    pieces = shapely.STRtree(shapely.get_parts(left))
    for start, stop in layout.contour_limits():
        part = shapely.Polygon(as_xy(layout.segments.start[start:stop]))
        (own,) = pieces.query(part.representative_point(), "within")
        assert pieces.geometries[own].area == pytest.approx(part.area, rel=0.05)


@pytest.mark.parametrize(
    ("shapes", "warning"),
    [
        ([PLATE[0], box(20, 20, 20.5, 30)], "the hole at (20.25, 25) is narrower"),
        (
            [[(10, 10), (30, 10), (30, 30), (20.3, 30), (20.3, 15), (20, 15), (20, 30), (10, 30)]],
            "the slot or corner at (20",
        ),
        ([box(10, 10, 30, 30), box(30.4, 10, 50, 30)], "the gap of 0.4 at (30.2, "),
    ],
)
def test_what_is_narrower_than_the_kerf_is_reported_with_its_place(shapes, warning, tmp_path):
    toolpath = cut(Layout.from_shapes(shapes), kerf=1)
    assert warning in warnings_of(toolpath)
    write_preview(toolpath, tmp_path / "job.svg")
    assert all(f'class="{kind}"' in (tmp_path / "job.svg").read_text() for kind in ("kerf", "warning"))


def test_a_lead_is_shortened_in_a_small_hole():
    toolpath = cut(Layout.from_shapes([PLATE[0], box(20, 20, 24, 24)]), kerf=1, lead_in=5)
    first = toolpath.moves.start[toolpath.lit][0]
    assert abs(first - (22 + 22j)) < 0.3 and "shortened" in warnings_of(toolpath)


def test_an_arc_leads_into_a_round_hole_along_its_tangent():
    builder = LayoutBuilder()
    builder.add([complex(*xy) for xy in PLATE[0]], ring=True)
    builder.add([50 + 30j, 30 + 30j, 50 + 30j], [1, 1])
    moves = (toolpath := cut(builder.build(units="mm"), lead_in=3, lead_style="arc")).moves[toolpath.lit]
    assert moves.bulge[0] and moves.headings(1)[0] == pytest.approx(moves.headings(0)[1])


def test_layers_have_their_own_operations_and_sides_are_decided_over_all():
    builder = LayoutBuilder()
    for corners, layer in zip(PLATE, ("outline", "holes"), strict=True):
        builder.add([complex(*xy) for xy in corners], ring=True, layers=(layer,))
    toolpath = cut(
        builder.build(units="mm"), kerf=0.2, operations=["Holes:kerf=1,passes=3,speed=5,power=300"]
    )
    runs = [
        (run.operation.power, toolpath.feed[run.rows.start], toolpath.moves[run.rows].lengths().sum())
        for run in toolpath.runs()
        if run.lit
    ]
    assert runs == [(300, 5, pytest.approx(3 * 76)), (1000, 10, pytest.approx(200.8))]


def test_a_job_takes_the_time_of_its_trapezoids():
    toolpath = cut(
        Layout.from_shapes(lines=[[(0, 0), (100, 0)]]), cut_speed=50, air_speed=1000, acceleration=100
    )
    assert toolpath.facts["job_seconds"] == pytest.approx(100 / 50 + 50 / 100 + 2 * math.sqrt(100 / 100))


def test_no_move_is_shorter_than_a_motor_step():
    wobble = [(10 + 0.011 * step, 10 + 0.004 * (step % 2)) for step in range(300)]
    layout = Layout.from_shapes(lines=[wobble])
    for machine, shortest in (("grbl", 0.0125), (DATA / "format1" / "machine.toml", 0.011)):
        toolpath = cut(layout, machine)
        assert shortest - 1e-9 <= np.abs(toolpath.moves.chord.real[toolpath.lit]).min() < 2 * shortest


@pytest.mark.parametrize(
    ("process", "cause"),
    [
        ({"kerf": -0.2}, "kerf must be zero or more"),
        ({"passes": 0}, "passes must be"),
        ({"avoid_loose": True, "order": "free"}, "needs --order held"),
        ({"operations": ["red:sped=3"]}, "did you mean 'speed'"),
    ],
)
def test_one_clear_error(process, cause):
    with pytest.raises(cpdp.InputError, match=cause):
        cpdp.solve(Layout.from_shapes(PLATE), **process)


def test_an_unset_kerf_is_pointed_out(cli):
    flags = "solve", DATA / "saved" / "svg-compressed.svgz", "--machine", "grbl"
    assert "test square" in cli(*flags)[1] and "test square" not in cli(*flags, "--kerf", 0.2)[1]


@pytest.mark.parametrize("kind", ["grid", "nested"])
def test_the_independent_caliper_and_stopwatch_agree(shared, tmp_path, kind):
    save(plate_grid(1.5) if kind == "grid" else generate(kind, 200), tmp_path / "parts.geojson")
    profile = load_profile("plasma", kerf=1.5, dialect="grbl")
    plan = cpdp.solve(cpdp.read(tmp_path / "parts.geojson"), profile=profile, iterations=300)
    program = write_gcode(plan, profile, tmp_path / "job.nc")[0]
    score = judged(shared, "caliper", program, "--parts", tmp_path / "parts.geojson", "--kerf", 1.5)
    assert (
        max(score[name] for name in ("gouged", "uncut", "cut_loose", "over_loose", "part_on_left"))
        < 2e-4 * score["cut"]
    )
    timed = judged(shared, "stopwatch", program, "--rapid", 200, "--acceleration", 1500)
    assert plan.summary()["job_seconds"] == pytest.approx(timed["seconds"], rel=0.01)
