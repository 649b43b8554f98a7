from math import pi

import numpy as np
import pytest
from ezdxf.math import Matrix44
from ezdxf.xclip import XClip

import cpdp
from tests.samples import DATA, box, cut_length


@pytest.fixture
def space(drawing):
    drawing.linetypes.add("LONG", [10.0, 6.0, -4.0])
    drawing.layers.add("axes", linetype="LONG", color=1)
    return drawing.modelspace()


@pytest.mark.parametrize(
    ("own", "of_insert"),
    [
        ({"linetype": "long", "color": 1}, {}),
        ({"layer": "axes"}, {}),
        ({}, {"layer": "axes"}),
        ({"linetype": "BYBLOCK", "color": 0}, {"linetype": "LONG", "true_color": 0xFF0000}),
        ({"linetype": "BYBLOCK", "color": 0}, {"layer": "axes"}),
    ],
)
def test_linetype_and_colour_however_inherited(drawing, space, read_dxf, own, of_insert):
    space.add_line((0, 5), (7, 5))
    drawing.blocks.new("axis").add_line((0, 0), (20, 0), own)
    space.add_blockref("axis", (0, 0), of_insert)
    assert cut_length(read_dxf()) == 7 and "--dashed" in read_dxf().warnings[0]
    assert cut_length(read_dxf(dashed="dashes", layers=["red"])) == pytest.approx(12)
    assert cut_length(read_dxf(dashed="solid", skip_layers=["1"])) == 7
    assert cut_length(read_dxf(mark_layers=["red"]).split_marks(["red"])[1]) == 20


def test_a_layer_that_is_named_like_a_colour_means_the_layer(drawing, space, read_dxf):
    drawing.layers.add("Red")
    space.add_line((0, 0), (3, 0), {"layer": "Red", "color": 5})
    space.add_line((0, 1), (4, 1), {"color": 1})
    assert [cut_length(read_dxf(layers=[name])) for name in ("red", "#ff0000")] == [3, 4]


def test_clear_entities_and_clipped_blocks(drawing, space, read_dxf):
    space.add_circle((0, 0), 1).transparency = 1.0
    drawing.blocks.new("long").add_line((0, 5), (100, 5))
    XClip(space.add_blockref("long", (10, 0), {"xscale": 2})).set_block_clipping_path([(20, 0), (30, 10)])
    assert read_dxf().segments.bounds() == pytest.approx((50, 5, 70, 5))


def test_a_hatch_of_edges_with_an_island(space, read_dxf):
    hatch = space.add_hatch()
    edges = hatch.paths.add_edge_path()
    edges.add_line((0, 20), (20, 20))
    edges.add_arc((20, 10), 10, 270, 90, ccw=False)
    edges.add_line((20, 0), (0, 0))
    edges.add_line((0, 0), (0, 20))
    hatch.paths.add_polyline_path(box(5, 5, 10, 10), flags=0)
    assert cut_length(read_dxf()) == pytest.approx(80 + 10 * pi)
    space.add_line((0, 30), (7, 30))
    assert (cut_length(read_dxf()), read_dxf().skipped) == (7, {"hatches": 1})


@pytest.mark.parametrize("axis", [(1, 0, 0), (0, 1, 0), (1, 2, 3)])
@pytest.mark.parametrize("angle", [pi / 2, 0.3])
def test_a_drawing_in_any_plane_has_its_true_size(space, read_dxf, axis, angle):
    for entity in (
        space.add_lwpolyline(box(0, 0, 30, 20), close=True),
        space.add_circle((10, 10), 5),
        space.add_line((40, 0), (43, 4)),
    ):
        entity.transform(Matrix44.axis_rotate(axis, angle) @ Matrix44.translate(5, 6, 7))
    layout = read_dxf()
    assert cut_length(layout) == pytest.approx(105 + 10 * pi) and "laid flat" in layout.warnings[0]


def test_heights_are_pointed_out_and_a_solid_is_refused(space, read_dxf):
    for height in (0, 5):
        space.add_circle((10 + height, 10, height), 2)
    assert "heights from Z 0 to 5" in read_dxf().warnings[0]
    space.add_line((0, 0, 0), (0, 0, 5))
    with pytest.raises(cpdp.InputError, match="not flat"):
        read_dxf()


def test_borders_of_loose_lines_round_several_sheets(space, read_dxf):
    for left in (0, 120):
        corners = box(left, 0, left + 100, 50)
        for index in range(4):
            space.add_line(corners[index - 1], corners[index])
        space.add_lwpolyline(box(left + 90, 10, left + 100.02, 20), close=True)
    assert cut_length(read_dxf(skip_outline=True)) == pytest.approx(80.08)
    space.add_circle((300, 20), 5)
    assert "no sheet outline" in read_dxf(skip_outline=True).warnings[0]


def test_a_point_does_not_bring_in_the_lines_of_its_unplotted_layer(space, read_dxf):
    space.add_point((1, 1), {"layer": "Defpoints"})
    space.add_line((0, 1), (3, 1), {"layer": "Defpoints"})
    space.add_line((0, 0), (7, 0))
    assert cut_length(read_dxf()) == 7


def test_a_hatch_with_an_edge_that_runs_backwards():
    layout = cpdp.read(DATA / "asked" / "hatch-edges.dxf")
    assert (cut_length(layout), abs(layout.segments.swept_areas(0j).sum())) == pytest.approx((140, 1200))


@pytest.mark.parametrize("seed", range(8))
def test_a_hatchs_edges_may_come_in_any_order_and_direction(drawing, read_dxf, seed):
    rng, edges = np.random.default_rng(seed), drawing.modelspace().add_hatch().paths.add_edge_path()
    lines = [[(0, 20), (0, 0)], [(0, 0), (30, 0)], [(30, 20), (0, 20)]]
    for number in rng.permutation(4):
        if number == 3:
            edges.add_arc((30, 10), 10, -90, 90, ccw=bool(rng.integers(2)))
        else:
            edges.add_line(*lines[number][:: rng.choice([1, -1])])
    layout = read_dxf()
    assert len(layout.contour_starts()) == 1 and cut_length(layout) == pytest.approx(80 + 10 * pi)


def test_a_font_is_found_by_the_name_of_its_file():
    assert not cpdp.read(DATA / "asked" / "font.dxf", roles=["text=mark"]).warnings


def test_a_surface_is_named_as_left_out(drawing, read_dxf):
    drawing.modelspace().add_circle((20, 20), 10)
    drawing.modelspace().add_3dface([(0, 0), (9, 0), (9, 9)])
    assert "solids and surfaces are left out" in read_dxf().warnings[0]
