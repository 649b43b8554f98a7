"""The order of a fill's spans, measured on the G-code."""

import itertools
import re

import numpy as np
import pytest
import shapely
from pytest import approx

import cpdp
from cpdp.engine.scans import routing
from cpdp.engine.scans.links import Ends, Motion, seconds_of_links
from cpdp.toolpath import Kind, toolpath_of
from cpdp.writers.gcode import programs
from tests.burning import lines_of
from tests.samples import judged

LASER = {"profile": "grbl", "air_speed": 100, "iterations": 0}
SPEED, ACCELERATION = 30, 500


def drawing(path, shapes, more=""):
    fills = "".join(
        f'<polygon points="{" ".join(f"{x},{100 - y}" for x, y in own.exterior.coords)}"/>' for own in shapes
    )
    path.write_text(
        f'<svg xmlns="http://www.w3.org/2000/svg" width="150mm" height="100mm" viewBox="0 0 150 100">'
        f"{fills}{more}</svg>"
    )
    return path


def blots(seed):
    """Discs and thin strokes, some of which overlap, and one at the edge of the bed."""
    rng = np.random.default_rng(seed)
    places = rng.uniform(10, [120, 40], (5, 2))
    strokes = [
        shapely.LineString([own, own + rng.uniform(-8, 8, 2)]).buffer(rng.uniform(0.2, 3), quad_segs=3)
        for own in places
    ]
    return [*strokes, shapely.box(0.2, 0.2, 3, 2)]


def solved(tmp_path, shapes, **settings):
    return cpdp.solve(drawing(tmp_path / "fill.svg", shapes), roles=["fills=fill"], **LASER | settings)


def slowest_scan(toolpath):
    """The least speed at the ends of the scans that have room for a run-up, as GRBL would plan it."""
    moves = toolpath.moves[toolpath.moves.lengths() > 0]
    kind, feed = (own[toolpath.moves.lengths() > 0] for own in (toolpath.kind, toolpath.feed))
    heading = moves.chord / abs(moves.chord)
    cosine = abs(heading[1:] + heading[:-1]) / 2
    corners = ACCELERATION * 0.01 * cosine / np.maximum(1 - cosine, 1e-12)
    is_switched = np.diff(kind == Kind.AIR)
    squares = np.r_[0, np.minimum(corners, np.minimum(feed[1:], feed[:-1]) ** 2) * ~is_switched, 0]
    gains = 2 * ACCELERATION * moves.lengths()
    for row, gain in enumerate(gains):
        squares[row + 1] = min(squares[row + 1], squares[row] + gain)
    for row in reversed(range(len(gains))):
        squares[row] = min(squares[row], squares[row + 1] + gains[row])
    scans = np.flatnonzero((kind == Kind.SCAN) & (np.minimum(moves.start.real, moves.end.real) > 6))
    return np.sqrt(squares[np.r_[scans, scans + 1]].min())


@pytest.mark.parametrize("seed", range(8))
def test_seeded_fills_are_whole_at_speed_on_the_bed_and_above_their_bound(seed, tmp_path):
    settings = {"fill_angle": [0, 90, 30, -135][seed % 4], "fill_direction": ["both", "one"][seed // 4]}
    plan = solved(tmp_path, shapes := blots(seed), **settings, bed="150x100")
    scans, summary = lines_of(programs(plan)[0]), plan.summary()
    painted = shapely.union_all(shapes)
    assert painted.buffer(0.01).covers(shapely.MultiLineString(scans))
    assert sum(line.length for line in scans) * 0.1 == approx(painted.area, rel=0.02)
    ways = {
        round(np.degrees(np.angle(np.subtract(*line.coords[::-1]) @ [1, 1j]))) % 360
        for line in scans
        if line.length > 0.2
    }
    assert ways == {(settings["fill_angle"] + half) % 360 for half in (0, 180)[: 2 - seed // 4]}
    assert slowest_scan(toolpath_of(plan)) == approx(SPEED, rel=0.01)
    assert summary["fill_length"] / SPEED < summary["fill_bound"] <= summary["fill_seconds"]


def test_a_region_is_finished_before_a_far_one_and_a_near_one_is_swept_with_it(tmp_path):
    bars = [shapely.box(x, 10, x + 2, 20) for x in (10, 14, 120)]
    scans = lines_of(programs(solved(tmp_path, bars))[0])
    bar = np.digitize([line.centroid.x for line in scans], [13, 100])
    assert np.count_nonzero(np.diff(bar == 2)) <= 2 and np.count_nonzero(np.diff(bar)) >= 100


def test_a_blank_is_crossed_at_the_air_speed_with_the_beam_dark(tmp_path):
    (program,) = programs(solved(tmp_path, [shapely.box(x, 10, x + 2, 12) for x in (10, 15)]))
    assert re.search(r"S0 F6000\nG1 \S+ \S+ S200 F1800", program) and not re.search(r"S200 F6000", program)


@pytest.mark.parametrize("seed", range(5))
def test_the_route_through_a_few_spans_is_near_the_best_of_all(seed):
    rng = np.random.default_rng(seed)
    left = np.sort(rng.integers(0, 3, 5) * 1000 + rng.permutation(5) * 6.0)
    places = np.c_[left % 1000, left % 1000 + rng.uniform(1, 5, 5)] + 0.1j * (left // 1000)[:, None]
    tips, motion = places + np.array([-0.9, 0.9]), Motion(30.0, 100.0, 500.0, 0.01, 20.0, 0.45 + 0.13j)
    ends = Ends(np.r_[places.ravel(), 0, 0], np.r_[tips.ravel(), 0, 0])

    def seconds(entries):
        return seconds_of_links(ends, motion, np.r_[10, entries ^ 1], np.r_[entries, 11]).sum()

    orders = itertools.product(itertools.permutations(range(5)), itertools.product((0, 1), repeat=5))
    best = min(seconds(2 * np.array(order) + ways) for order, ways in orders)
    assert best - 1e-9 <= seconds(routing.route_through(places, tips, motion, 0j, 0j)) <= 1.03 * best


def test_very_many_spans_are_routed_area_by_area(tmp_path, monkeypatch):
    whole = solved(tmp_path, blots(0)).summary()["fill_seconds"]
    monkeypatch.setattr(routing, "MOST_SPANS", 100)
    plan = solved(tmp_path, blots(0))
    assert programs(plan) and whole != plan.summary()["fill_seconds"] < 1.1 * whole


def test_an_offset_moves_the_two_directions_against_their_lag(tmp_path):
    scans = lines_of(programs(solved(tmp_path, [shapely.box(10, 10, 20, 11)], fill_offset=0.2))[0])
    assert {(line.coords[0][0], line.coords[1][0]) for line in scans} == {(9.9, 19.9), (20.1, 10.1)}


def test_each_operation_has_its_interval(tmp_path):
    blue = '<rect x="30" y="80" width="5" height="10" fill="blue"/>'
    file = drawing(tmp_path / "two.svg", [shapely.box(10, 10, 15, 20)], blue)
    plan = cpdp.solve(file, roles=["fills=fill"], operations=["blue:interval=0.5,power=300"], **LASER)
    assert [len(lines_of(programs(plan)[0], power)) for power in (200, 300)] == [100, 20]


def test_the_marks_run_from_the_end_of_the_fills_to_the_first_cut(tmp_path):
    marks = "".join(f'<path d="M{x} 50v5" stroke="blue" fill="none"/>' for x in range(20, 140, 10))
    cut = '<path d="M5 10h4v4h-4z" stroke="red" fill="none"/>'
    file = drawing(tmp_path / "all.svg", [shapely.box(140, 45, 143, 47)], marks + cut)
    plan = cpdp.solve(file, roles=["fills=fill", "blue=mark", "red=cut"], **LASER | {"iterations": 200})
    marked = [line.centroid.x for line in lines_of(programs(plan)[0], 200) if line.length == approx(5)]
    assert marked[0] > 100 and marked[-1] < 50


@pytest.mark.parametrize(
    ("name", "most"),
    [("real/coasters.svg", 818), ("real/orrery.svg", 1345), ("wild/raspberry-pi-enclosure.pdf", 571)],
)
def test_real_fills_beat_a_greedy_order_by_the_independent_stopwatch(shared, tmp_path, name, most):
    plan = cpdp.solve(shared / "layouts" / name, **LASER)
    plan.write_gcode(tmp_path / "a.nc")
    timed = judged(shared, "stopwatch", tmp_path / "a.nc", "--rapid", 100, "--acceleration", 500)
    assert (
        timed["seconds"] == approx(plan.summary()["job_seconds"], rel=1e-3)
        and plan.summary()["fill_seconds"] <= most
    )
