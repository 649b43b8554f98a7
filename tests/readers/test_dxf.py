from dataclasses import replace
from math import pi

import ezdxf
import pytest

import cpdp
from cpdp.geometry.clean import clean
from cpdp.geometry.cutgraph import build_graph
from cpdp.readers.dxf.lines import lift_lines
from cpdp.storage.geofiles import encode_layout
from tests.samples import box, cut_length

BARE = "0\nSECTION\n2\nENTITIES\n0\nLINE\n8\n0\n10\n0\n20\n0\n11\n3\n21\n4\n0\nENDSEC\n0\nEOF\n"
MIRRORED = {"extrusion": (0, 0, -1)}


@pytest.mark.parametrize("version", ["R12", "R2000", "R2007", "R2018"])
@pytest.mark.parametrize("form", ["asc", "bin"])
def test_every_version_with_an_old_polyline_and_a_bulge(tmp_path, version, form):
    drawing = ezdxf.new(version, units=4 if version != "R12" else 0)
    drawing.modelspace().add_polyline2d(
        [(0, 0, 0), (10, 0, 1), (10, 10, 0), (0, 10, 0)], format="xyb", close=True
    )
    drawing.saveas(tmp_path / "SHEET.DXF", fmt=form)
    layout = cpdp.read(tmp_path / "SHEET.DXF")
    assert (cut_length(layout), layout.segments.bounds()) == (
        pytest.approx(30 + 5 * pi),
        pytest.approx((0, 0, 15, 10)),
    )


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_no_header_trailing_spaces_and_windows_line_ends(tmp_path, encoding):
    (tmp_path / "bare.dxf").write_bytes(BARE.replace("\n", " \r\n").encode(encoding))
    layout = cpdp.read(tmp_path / "bare.dxf")
    assert (cut_length(layout), layout.units) == (5, None)


def test_a_legacy_code_page(tmp_path):
    header = "0\nSECTION\n2\nHEADER\n9\n$DWGCODEPAGE\n3\nANSI_1251\n0\nENDSEC\n"
    (tmp_path / "old.dxf").write_bytes((header + BARE.replace("8\n0", "8\nРезка")).encode("cp1251"))  # noqa: RUF001
    assert cut_length(cpdp.read(tmp_path / "old.dxf", layers=["резка"])) == 5


def test_loose_lines_and_arcs_in_any_order_make_one_contour(drawing, read_dxf):
    space = drawing.modelspace()
    space.add_arc((20, 5), 5, 270, 90)
    space.add_line((20, 0), (0, 0.004))
    space.add_arc((0, 5), 5, 90, 270)
    space.add_line((0, 10), (20, 10))
    space.add_line((5, 10), (15, 10))
    plan = cpdp.solve(read_dxf())
    assert (plan.cut_length, plan.pierces) == (pytest.approx(40 + 10 * pi, abs=0.01), 1)


def test_a_new_polyline_with_a_bulge_and_a_doubled_circle(drawing, read_dxf):
    drawing.modelspace().add_lwpolyline([(0, 0, -1), (4, 0, 0)], "xyb", close=True)
    for _ in range(2):
        drawing.modelspace().add_circle((20, 0), 3)
    assert cut_length(read_dxf()) == pytest.approx(4 + 2 * pi + 6 * pi)


def test_an_ellipse_is_a_few_edges(drawing, read_dxf):
    drawing.modelspace().add_ellipse((0, 0), (30, 40), 0.6)
    graph = build_graph(clean(read_dxf()))
    # Ramanujan's formula for the half axes 50 and 30.
    assert graph.lengths().sum() == pytest.approx(pi * (240 - (180 * 140) ** 0.5), abs=0.02)
    assert len(graph) <= 8


def test_a_spline(drawing, read_dxf):
    drawing.modelspace().add_open_spline([(0, 0), (0, 10), (10, 10), (10, 0)])
    # Its speed is 30 (2t^2 - 2t + 1), which integrates to 20.
    assert cut_length(read_dxf()) == pytest.approx(20, abs=0.01)


@pytest.mark.parametrize("knots", [[0, 0, 0, 0, 1, 0.5, 1, 1], [0, 0, 0, 1, 1, 1, 1, 1]])
def test_a_spline_whose_knots_do_not_rise_is_named(drawing, read_dxf, knots):
    drawing.modelspace().add_open_spline([(0, 0), (0, 10), (10, 10), (10, 0)]).knots = knots
    with pytest.raises(cpdp.InputError, match="knots do not rise"):
        read_dxf()


def test_nested_scaled_mirrored_and_arrayed_blocks(drawing, read_dxf):
    drawing.blocks.new("arc").add_arc((0, 0), 1, 0, 90)
    drawing.blocks.new("outer").add_blockref("arc", (0, 0), {"xscale": -2, "yscale": 2})
    drawing.modelspace().add_blockref("outer", (10, 0), {"xscale": 3, "yscale": 3}).grid((2, 3), (20, 30))
    layout = read_dxf()
    assert (cut_length(layout), layout.segments.bounds()) == (
        pytest.approx(6 * 3 * pi),
        pytest.approx((4, 0, 70, 26)),
    )


def test_extrusion_downwards_mirrors(drawing, read_dxf):
    drawing.modelspace().add_arc((10, 0), 2, 0, 90, dxfattribs=MIRRORED)
    drawing.modelspace().add_lwpolyline([(20, 0, 1), (20, 4, 0)], "xyb", dxfattribs=MIRRORED)
    layout = read_dxf()
    assert (cut_length(layout), layout.segments.bounds()) == (
        pytest.approx(3 * pi),
        pytest.approx((-22, 0, -10, 4)),
    )


@pytest.mark.parametrize(
    ("code", "units", "length", "note"),
    [(1, None, 127, "inches"), (5, None, 50, "cm"), (0, None, 5, "no unit"), (1, "mm", 5, "you said")],
)
def test_units(drawing, read_dxf, code, units, length, note):
    drawing.units = code
    drawing.modelspace().add_line((0, 0), (3, 4))
    layout = read_dxf(units=units)
    assert cut_length(layout) == pytest.approx(length) and note in layout.units_note


def test_what_is_hidden_or_no_outline_is_counted(drawing, read_dxf):
    drawing.layers.add("frozen").freeze()
    drawing.layers.add("off").off()
    space = drawing.modelspace()
    for place, layer in enumerate(["0", "Frozen", "off"]):
        space.add_line((0, place), (7, place), dxfattribs={"layer": layer})
    space.add_text("part 1")
    space.add_hatch().paths.add_polyline_path(box(0, 0, 1, 1))
    space.add_linear_dim((0, 5), (0, 0), (7, 0)).render()
    space.add_image(drawing.add_image_def("photo.png", (1, 1)), (0, 0), (1, 1))
    layout = read_dxf()
    assert cut_length(layout) == 7
    assert layout.skipped == {"hidden entities": 2, "text": 1, "hatches": 1, "dimensions": 1, "images": 1}


def test_the_sheet_outline_is_pointed_out_and_can_be_left_out(drawing, read_dxf):
    for corners in (box(0, 0, 100, 50), box(5, 5, 45, 45), box(50, 5, 90, 45)):
        drawing.modelspace().add_lwpolyline(corners, close=True)
    assert "--skip-outline" in cpdp.solve(read_dxf()).summary()["warnings"][0]
    assert cut_length(read_dxf(skip_outline=True)) == 320


@pytest.mark.parametrize("version", ["R12", "R2018"])
def test_long_runs_of_lines_read_as_ezdxf_reads_them_from_a_binary_file(tmp_path, version):
    drawing = ezdxf.new(version, units=0)
    drawing.layers.add("off").off()
    for index in range(500):
        attributes = {
            "layer": ["a", "off", "b", "a"][index // 125],
            "invisible": version != "R12" and index == 300,
        }
        drawing.modelspace().add_line((index, 0.1), (index, 2), {k: v for k, v in attributes.items() if v})
        if index == 60:
            drawing.modelspace().add_circle((0, 0), 1)
    drawing.saveas(tmp_path / "text.dxf")
    drawing.saveas(tmp_path / "binary.dxf", fmt="bin")
    assert len(lift_lines((tmp_path / "text.dxf").read_text())[1]) >= 5
    text, binary = (cpdp.read(tmp_path / f"{name}.dxf", units="in") for name in ("text", "binary"))
    assert encode_layout(replace(text, name="binary")) == encode_layout(binary)


def test_a_block_that_contains_itself_is_refused(drawing, read_dxf):
    drawing.blocks.new("loop").add_blockref("loop", (1, 1))
    drawing.modelspace().add_blockref("loop", (0, 0))
    with pytest.raises(cpdp.InputError, match="contains itself"):
        read_dxf()


def test_a_huge_expansion_is_refused(drawing, read_dxf):
    drawing.blocks.new("line").add_line((0, 0), (1, 1))
    drawing.modelspace().add_blockref("line", (0, 0)).grid((30_000, 30_000), (1, 1))
    with pytest.raises(cpdp.InputError, match="limit of 2,000,000"):
        read_dxf()
