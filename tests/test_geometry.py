import math

import numpy as np
import pytest
import shapely
from hypothesis import given

import cpdp
from cpdp.core.layout import Layout, LayoutBuilder
from cpdp.core.nearness import Lines
from cpdp.core.segments import Segments
from cpdp.geometry.clean import clean
from cpdp.geometry.cutgraph import build_graph
from tests.samples import box, cut_length, graph_of, random_shapes, seeds


def test_a_shared_side_is_one_edge_that_both_parts_own():
    graph = graph_of([box(0, 0, 2, 2), box(2, 0, 4, 2)])
    assert (len(graph), graph.lengths().sum()) == (7, 14)
    (edge,) = np.flatnonzero(np.bincount(graph.owners[:, 0]) == 2)
    assert set(graph.points[graph.ends[edge]]) == {2, 2 + 2j}


def test_a_partly_shared_side_is_split_and_kept_once():
    cleaned = clean(Layout.from_shapes([box(0, 0, 2, 2), box(2, 1, 4, 3)]))
    assert (len(cleaned.segments), cleaned.segments.lengths().sum()) == (9, 15)
    assert (cleaned.changes["T-junctions"], cleaned.changes["shared or doubled stretches"]) == (2, 1)


def test_near_vertices_are_welded_and_zero_lengths_dropped():
    lines = [[(0, 0), (4, 0), (4, 0)], [(4, 1e-6), (4, 3)], [(4, 3), (0, 0)]]
    cleaned = clean(Layout.from_shapes(lines=lines))
    assert (cleaned.changes["welded vertices"], cleaned.changes["zero-length edges"]) == (1, 1)
    assert build_graph(cleaned).faces.max() == 1


def test_a_bow_tie_is_repaired():
    cleaned = clean(Layout.from_shapes([[(0, 0), (2, 2), (2, 0), (0, 2)]]))
    assert cleaned.changes["repaired rings"] == 1
    assert (len(cleaned.segments), build_graph(cleaned).faces.max()) == (6, 2)


def test_overlapping_parts_are_located():
    assert clean(Layout.from_shapes([box(0, 0, 2, 2), box(1, 1, 3, 3)])).warnings == (
        "parts 0 and 1 overlap near (1.5, 1.5), by an area of 1",
    )


def test_a_gap_too_wide_to_weld_is_located_and_a_wider_tolerance_closes_it():
    layout = Layout.from_shapes(lines=[[(5.2, 0), (10, 0), (10, 10), (0, 10), (0, 0), (5, 0)]])
    assert "a gap of 0.2 at (5.1, 0)" in clean(layout).warnings[0]
    assert build_graph(clean(layout, 0.3)).faces.max() == 1


def test_a_speck_is_dropped_and_reported():
    cleaned = clean(Layout.from_shapes([box(0, 0, 100, 100)], [[(50, 50), (50.003, 50)]]))
    assert (len(cleaned.segments), cleaned.changes["specks"]) == (4, 1)


def test_partly_doubled_arcs_are_kept_once():
    builder = LayoutBuilder()
    builder.add([10, -10], [1.0])
    builder.add([10j, -10j], [1.0])
    assert cut_length(builder.build(units="mm")) == pytest.approx(15 * math.pi)


def test_a_line_through_a_circle_makes_two_pieces():
    builder = LayoutBuilder()
    builder.add([10, -10, 10], [1.0, 1.0])
    builder.add([-20 + 3j, 20 + 3j])
    assert build_graph(clean(builder.build(units="mm"))).faces.max() == 2


def test_a_circle_that_rests_on_a_line_shares_the_stretch_within_the_tolerance():
    builder = LayoutBuilder()
    builder.add([-40, 40])
    builder.add([0, 125j, 0], [1.0, 1.0])
    # They are 0.008 apart at x = 1 and x = -1, since x^2 = 2 * 62.5 * 0.008.
    assert cut_length(builder.build(units="mm")) == pytest.approx(80 + 125 * math.pi - 2, abs=0.05)


def test_more_entry_points_shorten_the_path():
    layout = Layout.from_shapes([box(-5, 1, 5, 2)])
    assert cpdp.solve(layout, entry_spacing=1).air_length == pytest.approx(2)


@given(seeds)
def test_length_and_faces_agree_with_shapely(seed):
    lines = [*random_shapes(seed, 40)[1], [*box(0, 0, 4, 4), (0, 0)]]
    graph = graph_of(lines=lines)
    noded = shapely.union_all([shapely.LineString(line) for line in lines], grid_size=1e-7)
    assert graph.lengths().sum() == pytest.approx(noded.length, rel=1e-6)
    assert graph.faces.max() == (shapely.area(shapely.get_parts(shapely.polygonize([noded]))) > 1e-5).sum()


@pytest.mark.parametrize("reach", [0.02, 0.5, 3])
def test_the_nearest_of_many_short_lines(reach):
    rng = np.random.default_rng(0)
    walk = np.cumsum(rng.exponential(0.2, 300) * np.exp(2j * np.pi * rng.random(300)))
    lines, points = (
        Segments(walk[:-1], walk[1:], rng.uniform(-1, 1, 299)),
        rng.normal(0, 3, (200, 2)) @ [1, 1j],
    )
    least = np.array([lines.distances(np.full(len(lines), point)).min() for point in points])
    found, nearest = Lines(lines, reach).nearest(points)
    assert found.tolist() == np.flatnonzero(least <= reach).tolist()
    assert lines[nearest].distances(points[found]) == pytest.approx(least[found])
