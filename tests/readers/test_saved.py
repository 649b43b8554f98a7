"""Small drawings of the kinds that people really save, through the command line."""

import json

import pytest

from tests.samples import DATA, judged

SAVED = DATA / "saved"
PLATE = 314.142


@pytest.fixture
def solve(cli):
    def summary(name, *flags):
        code, output, errors = cli("solve", SAVED / name, "--machine", "grbl", "--json", *flags)
        assert code == 0, errors
        return json.loads(output)

    return summary


@pytest.mark.parametrize(
    ("name", "flags", "cut", "warning"),
    [
        ("svg-dashed-fold.svg", [], 346.142, "perforations"),
        ("svg-dashed-fold.svg", ["--dashed", "solid"], PLATE + 60, None),
        ("svg-dashed-fold.svg", ["--dashed", "skip"], PLATE, None),
        ("dxf-dashed-centreline.dxf", [], PLATE, "--dashed"),
        ("dxf-dashed-centreline.dxf", ["--dashed", "dashes"], PLATE + 40, None),
        ("dxf-nonplotting-layers.dxf", [], PLATE, None),
        ("dxf-nonplotting-layers.dxf", ["--skip-layer", "guides"], PLATE, None),
        ("dxf-nonplotting-layers.dxf", ["--layer", "guides"], 60, None),
        ("svg-off-page.svg", [], PLATE, "off the page"),
        ("svg-off-page.svg", ["--page", "all"], PLATE + 125.664, "negative"),
        ("svg-clip.svg", [], 40, None),
        ("svg-overlapping-glyph.svg", [], 220, None),
        ("dxf-hatch-only.dxf", [], PLATE, "hatches"),
        ("svg-cut-and-engrave.svg", ["--no-guess"], PLATE + 125.664, "3 colours will all be cut"),
        ("svg-cut-and-engrave.svg", [], PLATE + 62.832, "2 colours will all be cut"),
        ("svg-illustrator-export-as.svg", ["--layer", "cut lines"], 300, "--dpi"),
        ("svg-affinity-percent.svg", [], 937.498, "is a guess"),
        ("dxf-measurement-inch.dxf", [], 304.8, "taken as inches"),
        ("dxf-measurement-inch.dxf", ["--no-guess"], 12, "$MEASUREMENT says inches"),
        ("dxf-xz-plane.dxf", [], 345.558, "XZ plane"),
        ("dxf-centred-on-origin.dxf", [], 282.743, "negative coordinates"),
        ("dxf-far-from-origin.dxf", [], PLATE, "--place"),
        ("svg-two-sheets.svg", [], 1125.664, "--skip-outline"),
        ("svg-two-sheets.svg", ["--skip-outline"], 125.664, None),
        ("svg-tabs-as-gaps.svg", [], 351.016, "as a tab"),
        ("svg-compressed.svgz", [], PLATE, None),
        ("svg-transform-origin.svg", [], 120, None),
        ("dxf-lwpolyline-no-subclass.dxf", [], 100, None),
    ],
)
def test_what_is_cut_and_said(solve, name, flags, cut, warning):
    summary = solve(name, *flags)
    assert summary["cut_length"] == pytest.approx(cut, abs=0.002)
    assert warning is None or any(warning in own for own in (*summary["warnings"], *summary["guesses"]))


@pytest.mark.parametrize(
    ("name", "flags", "size"),
    [
        ("svg-illustrator-export-as.svg", [], (100, 50)),
        ("svg-affinity-percent.svg", ["--dpi", 300], (100, 50)),
        ("svg-specks-in-size.svg", [], (20, 20)),
        ("dxf-xz-plane.dxf", [], (100, 60)),
        ("svg-transform-origin.svg", [], (20, 40)),
    ],
)
def test_sizes(solve, name, flags, size):
    summary = solve(name, *flags)
    assert (summary["width"], summary["height"]) == pytest.approx(size, abs=0.002)


@pytest.mark.parametrize("colour", ["blue", "5", "#0000FF"])
def test_a_dxf_colour_marks(solve, colour):
    summary = solve("dxf-colours-one-layer.dxf", "--mark-layer", colour)
    assert (summary["cut_length"], summary["marks"]["cut_length"]) == pytest.approx(
        (PLATE, 125.664), abs=0.002
    )


def test_placing_brings_a_drawing_onto_the_bed(solve, cli):
    summary = solve("dxf-centred-on-origin.dxf", "--place", "0,0", "--bed", "400x300")
    assert (summary["bounds"], summary["warnings"]) == (pytest.approx([0, 0, 80, 80]), [])
    flags = "--machine", "grbl", "--bed", "400x300", "--place", "350,0"
    code, _, errors = cli("solve", SAVED / "dxf-centred-on-origin.dxf", *flags)
    assert code == 2 and "--place" in errors


@pytest.mark.parametrize(("name", "pieces"), [("svg-dashed-fold.svg", 1), ("dxf-closed-fit-spline.dxf", 1)])
def test_what_comes_free(cli, name, pieces):
    assert json.loads(cli("inspect", SAVED / name, "--json")[1])["pieces"] == pieces


def test_a_closed_spline_through_points_is_round(solve):
    assert solve("dxf-closed-fit-spline.dxf")["cut_length"] == pytest.approx(123.9, abs=0.05)


def test_a_gap_narrower_than_a_beam_holds_nothing(solve, shared, tmp_path):
    solve("dxf-hairline-gap-order.dxf", "--gcode", tmp_path / "job.nc")
    assert judged(shared, "judge", tmp_path / "job.nc", "--tolerance", 0.05)["cut_loose"] == 0


def test_a_border_that_parts_overhang_is_found(cli, shared):
    path = shared / "layouts" / "shop" / "deepnestsharp_ReadMeExampleSmallColoured.dxf"
    assert json.loads(cli("inspect", path, "--skip-outline", "--json")[1])["skipped"] == {"sheet outlines": 1}


@pytest.mark.parametrize("ending", [None, ".dxf", ".svg"])
@pytest.mark.parametrize(("name", "format_"), [("wrong.dwg", "DWG"), ("wrong.lbrn2", "LightBurn")])
def test_another_programs_file_is_known_by_its_content(cli, tmp_path, name, format_, ending):
    path = tmp_path / f"sheet{ending or (SAVED / name).suffix}"
    path.write_bytes((SAVED / name).read_bytes())
    code, _, errors = cli("solve", path)
    assert code == 2 and format_ in errors and "DXF" in errors


def test_a_drawing_under_the_wrong_ending_is_read(cli, tmp_path):
    (tmp_path / "sheet.dxf").write_bytes((SAVED / "svg-compressed.svgz").read_bytes())
    assert json.loads(cli("inspect", tmp_path / "sheet.dxf", "--json")[1])["cut_length"] == pytest.approx(
        PLATE, abs=0.002
    )


def test_inspect_lists_what_was_left_out_and_why(cli):
    assert (
        "left out  entities on layers that are not plotted: 2"
        in cli("inspect", SAVED / "dxf-nonplotting-layers.dxf")[1]
    )
