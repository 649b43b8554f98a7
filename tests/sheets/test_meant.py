"""Drawings whose meaning is not in their lines alone. Everything is measured on the program."""

import numpy as np
import pytest
import shapely
from pytest import approx

from tests.burning import fallen, size
from tests.samples import DATA


def across(lines):
    """The width of each closed cut, from the least."""
    return sorted(size(line)[0] for line in lines if line.is_closed)


def with_holes(job, kerf=0.2):
    """The size of each piece that has holes, and then of those."""
    pieces = [piece for piece in fallen(job.through, kerf) if piece.interiors]
    return [[side for ring in (own.exterior, *own.interiors) for side in size(ring)] for own in pieces]


@pytest.mark.parametrize("name", ["drawn-gaps.svg", "open-gap.dxf"])
def test_an_outline_with_gaps_gets_its_kerf_and_keeps_them(cut, name):
    job = cut(name)
    assert size(shapely.MultiLineString(job.lines)) == approx((50.2, 30.2), abs=0.01)
    assert across(job.lines) == approx([9.8], abs=0.01)
    assert [piece.area < 80 for piece in fallen(job.lines, 0.2)] == [True]


def test_without_guesses_outlines_are_counted(cut):
    job = cut("drawn-gaps.svg", "--no-guess")
    assert across(job.lines) == approx([10.2], abs=0.01) and not job.guesses


def test_ticks_are_no_gaps(cut):
    assert not [text for text in cut("ticks.svg").warnings if "gap" in text]


@pytest.mark.parametrize("name", ["sheet-border.dxf", "remnant-border.dxf"])
def test_a_border_is_no_part(cut, name):
    job = cut(name)
    assert with_holes(job) == [approx([50, 30, 10, 10], abs=0.02)] * 2
    assert "border" in job.guesses[0] and "--part-at" in job.guesses[0]


def test_a_caption_outside_the_border_turns_nothing_round(cut):
    assert across(cut("frame-and-note.svg").lines)[0] == approx(5.8, abs=0.01)


@pytest.mark.parametrize("name", ["plate.dxf", "acute-hole.svg"])
def test_a_plain_plate_gets_no_warning(cut, name):
    job = cut(name)
    assert job.warnings == job.guesses == []


@pytest.mark.parametrize("name", ["stroke-to-path.svg", "doubled-near.svg"])
def test_doubled_lines_are_one(cut, name):
    job = cut(name)
    assert len(job.lines) == 2 and sum(line.length for line in job.lines) == approx(191.6, abs=0.6)
    assert with_holes(job) == [approx([50, 30, 10, 10], abs=0.11)]


def test_a_point_says_what_is_the_part(cut):
    assert across(cut("stencil-no-outline.svg", "--part-at 1,1").lines) == approx([2.8, 3.8, 3.8], abs=0.01)
    assert across(cut("part-in-part.svg", "--part-at 35,50").lines)[0] == approx(5.8, abs=0.01)


def test_a_page_in_points_is_doubted(cut):
    assert "--dpi 72" in cut("points-page.svg").warnings[0]


def test_a_layer_is_marked_by_its_name(cut):
    job = cut("engrave-layer.svg")
    (square,) = job.marked
    (row,) = [row for row in job.roles if row["role"] == "mark"]
    assert size(square)[0] == approx(size(square)[1]) and "name" in row["why"]
    assert job.job_pierces == len(job.lines) and job.cuts[0].power == 100


@pytest.mark.parametrize("name", ["fill-same-colour.svg", "engraved-fill.svg"])
def test_a_fill_among_lines_is_engraved_as_an_area(cut, name):
    job = cut(name)
    assert len(job.marked) > 50 and all(size(line)[1] == 0 for line in job.marked)
    assert np.diff(np.unique([line.bounds[1] for line in job.marked])) == approx(0.1, abs=1e-3)
    (part,) = [piece for piece in fallen(job.through, 0.2) if piece.intersects(job.marked[0])]
    assert part.contains(shapely.MultiLineString(job.marked))


def test_a_machine_that_cannot_fill_says_so(cut):
    assert "cannot engrave areas" in " ".join(cut("engraved-fill.svg", "--machine plasma").warnings)


@pytest.mark.parametrize("flags", ["--role blue=mark", "--operation blue:power=100,kerf=0"])
def test_a_scored_line_decides_no_side(cut, flags):
    assert with_holes(cut("scored-ring.svg", flags))[0][2:] == approx([10, 10], abs=0.02)


@pytest.mark.parametrize("flags", [("--operation", "bleu:power=100"), ("--role", "bleu=mark")])
def test_a_misspelt_layer_is_an_error(cli, flags):
    code, _, errors = cli("solve", DATA / "meant" / "scored-ring.svg", "--machine", "grbl", *flags)
    assert code == 2 and "bleu" in errors and "blue" in errors


def test_text_is_left_out_until_it_is_asked_for(cut):
    job = cut("text-sign.svg")
    assert "text is left out" in job.warnings[0] and "--role text=mark" in job.warnings[0]
    marked = cut("text-sign.svg", "--role text=mark")
    assert not job.marked and len(marked.marked) > 2 and len(marked.through) == len(job.through)


@pytest.mark.parametrize(
    ("name", "flags"), [("tiny-letter.svg", ""), ("double-hole.dxf", "--machine plasma --kerf 1.5")]
)
def test_a_speck_is_a_warning_with_its_place(cut, name, flags):
    (warning,) = cut(name, flags).warnings
    assert " at (" in warning


def test_a_smooth_curve_reflects_only_its_own_kind(cut):
    job = cut("smooth-after-other-curve.svg", "--kerf 0")
    assert size(shapely.MultiLineString(job.lines)) == approx((40, 45), abs=0.02)


def test_small_loops_cost_no_pierce(cut):
    assert len(cut("corner-loops.svg", "--kerf 0").lines) == 1


@pytest.mark.parametrize("name", ["disc-tabs.dxf", "smooth-tabs.svg"])
@pytest.mark.parametrize(("tabs", "longest"), [(2, 0.56), (4, 1 / 3)])
def test_tabs_are_spread_and_cost_a_pierce_each(cut, name, tabs, longest):
    job = cut(name, f"--tabs {tabs} --tab-width 1")
    outlines = [line for line in cut(name).lines if line.length > 50]
    for outline in outlines:
        lengths = [line.length for line in job.lines if line.distance(outline) < 0.01]
        assert len(lengths) == tabs and max(lengths) < longest * sum(lengths)
    assert len(outlines) > 1
    assert job.pierces == job.job_pierces == len(job.lines)


def test_a_tab_by_hand(cut):
    left, bottom, right, _ = shapely.MultiLineString(cut("plate.dxf").lines).bounds
    place = shapely.Point(0.3 * left + 0.7 * right, bottom)
    lines = cut("plate.dxf", f"--tab-at {place.x},{place.y - 3} --tab-width 2").lines
    assert shapely.MultiLineString(lines).distance(place) == approx(1.1, abs=0.01)


def test_a_lead_goes_where_the_bed_has_room(cut):
    job = cut("near-bed-edge.dxf", "--machine plasma --kerf 1.5 --bed 1250x2500")
    assert job.lead_length > 0 and shapely.box(0, 0, 1250, 2500).covers(shapely.MultiLineString(job.lines))


@pytest.mark.parametrize("flags", ["", "--lead-in 3 --lead-out 2"])
def test_placing_allows_for_kerf_and_leads(cut, flags):
    job = cut("at-origin.svg", f"--place 0,0 {flags}")
    assert min(shapely.MultiLineString(job.lines).bounds) >= 0 and bool(job.lead_length) == bool(flags)


def test_a_small_hole_is_judged_as_drawn(cut):
    assert cut("hole-sizes.dxf", "--machine plasma --kerf 1.5").text.count("M67 E3 Q60") == 3


def test_a_bed_whose_y_points_down(cut):
    (upright,) = cut("ell.dxf", "--kerf 0").lines
    (turned,) = cut("ell.dxf", "--kerf 0 --bed 300x200 --bed-origin top-left").lines
    assert turned.bounds[1::2] == (160, 190)
    assert shapely.transform(turned, lambda xy: xy * [1, -1] + [0, 200]).equals(upright)


@pytest.mark.parametrize(
    ("name", "flags", "roles"),
    [
        ("mearm-1.1.dxf", "", {"cut", "mark"}),
        ("mearm-3.dxf", "", {"cut"}),
        ("mount-panels.svg", "--role red=mark", {"cut", "mark"}),
        ("coasters.svg", "", {"cut", "fill"}),
        ("orrery.svg", "", {"cut", "fill"}),
        ("kerf-finder.dxf", "", {"cut"}),
        ("front-panel.svg", "--dpi 72 --role text=mark", {"cut", "mark"}),
    ],
)
def test_real_drawings_give_a_program(cut, shared, name, flags, roles):
    job = cut(shared / "layouts" / "real" / name, flags)
    assert {row["role"] for row in job.roles} - {"skip"} == roles and bool(job.marked) == (len(roles) > 1)
