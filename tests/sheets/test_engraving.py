"""Text, hatches and fills."""

import ezdxf
import pytest
import shapely
from pytest import approx

import cpdp
from cpdp.job.roles import named_purpose
from tests.samples import box

PAGE = '<svg xmlns="http://www.w3.org/2000/svg" width="100mm" height="100mm" viewBox="0 0 100 100">{}</svg>'
FRAME = '<rect x="5" y="5" width="90" height="90" fill="none" stroke="red"/>'


@pytest.fixture
def svg(tmp_path):
    def save(body):
        (tmp_path / "sheet.svg").write_text(PAGE.format(body))
        return tmp_path / "sheet.svg"

    return save


@pytest.fixture
def dxf(tmp_path):
    def save(draw):
        drawing = ezdxf.new(units=4)
        drawing.modelspace().add_lwpolyline(box(5, 5, 95, 95), close=True)
        draw(drawing.modelspace())
        drawing.saveas(tmp_path / "sheet.dxf")
        return tmp_path / "sheet.dxf"

    return save


def area_of(scans, interval=0.1):
    return sum(line.length for line in scans) * interval


@pytest.mark.parametrize("name", ["Engrave", "vector_etch", "SCORE 2", "Gravur", "gravé", "grabado", "雕刻"])
def test_names_that_ask_for_engraving(name):
    assert named_purpose([name])[0] == "engrave"


@pytest.mark.parametrize("name", ["sketch", "Layer 1", "market", "underscore", "cut and engrave"])
def test_names_that_do_not(name):
    assert named_purpose([name])[0] != "engrave"


@pytest.mark.parametrize(("rule", "area"), [("evenodd", 300), ("nonzero", 400)])
def test_a_fill_keeps_its_holes(cut, svg, rule, area):
    path = f'<path fill-rule="{rule}" d="M20 20h20v20h-20zM25 25h10v10h-10z"/>'
    job = cut(svg(FRAME + path), "--fill-interval 0.2")
    assert area_of(job.marked, 0.2) == approx(area, rel=0.02) and len(job.through) == 1


def test_a_hatch_keeps_its_holes(cut, dxf):
    def draw(space):
        hatch = space.add_hatch()
        hatch.paths.add_polyline_path(box(20, 20, 40, 40), flags=1)
        hatch.paths.add_polyline_path(box(25, 25, 35, 35), flags=16)

    assert area_of(cut(dxf(draw)).marked) == approx(300, rel=0.02)


def test_a_scan_has_a_run_up_and_counts_in_the_time(cut, svg):
    plain, job = cut(svg(FRAME)), cut(svg(FRAME + '<rect x="40" y="40" width="10" height="10"/>'))
    ends = [
        float(line.split()[1][1:]) for line in job.text.splitlines() if line.endswith(" S0") and "X" in line
    ]
    assert min(ends) < 39.9 and max(ends) > 50.1 and job.job_seconds > plain.job_seconds + 5


def test_strokes_in_a_pictures_colour_belong_to_it(cut, svg):
    job = cut(svg(FRAME + '<rect x="40" y="40" width="9" height="9"/><path d="M20 20h30" stroke="black"/>'))
    assert len(job.through) == 1


def test_counterbores_do_not_make_a_plate_a_border(cut, svg):
    rings = (
        f'<circle cx="{x}" cy="50" r="{r}" fill="none" stroke="red"/>' for x in (30, 70) for r in (4, 12)
    )
    job = cut(svg(FRAME + "".join(rings)))
    assert len(job.through) == 5 and not job.guesses


def test_a_colour_alone_is_only_a_warning(cut, svg):
    job = cut(svg(FRAME + '<path d="M20 20h30" stroke="blue"/>'))
    assert len(job.through) == 2 and "--role blue=mark" in job.warnings[0]


@pytest.mark.parametrize("kind", ["add_text", "add_mtext"])
def test_the_text_of_a_dxf_has_its_height_and_place(cut, dxf, kind):
    attributes = {"insert": (20, 50), "height" if kind == "add_text" else "char_height": 10}
    job = cut(dxf(lambda space: getattr(space, kind)("HE", dxfattribs=attributes)), "--role text=mark")
    left, bottom, _, top = shapely.MultiLineString(job.marked).bounds
    assert 20 <= left < 23 and top - bottom == approx(10, abs=0.5)
    assert (bottom if kind == "add_text" else top) == approx(50, abs=0.5)


def test_a_line_under_an_opaque_fill_is_not_cut(cut, svg):
    hidden = '<path d="M20 50h60" stroke="red"/><rect x="40" y="40" width="20" height="20" fill="white"/>'
    assert cut(svg(FRAME + hidden), "--kerf 0").cut_length == approx(400, abs=0.1)


@pytest.mark.parametrize(("data", "length"), [("M1.e1 10.H30.", 20), ("M10,10l.5.5-.5.5", 2**0.5)])
def test_numbers_in_a_path(svg, data, length):
    assert cpdp.solve(svg(f'<path d="{data}" stroke="red" fill="none"/>')).cut_length == approx(length)


@pytest.mark.parametrize(
    ("body", "settings"),
    [
        ('<rect x="10" y="10" width="80" height="80"/>', {"fill_interval": 1e-6}),
        (f'<text x="9" y="50" font-size="0.001">{"ab " * 400_000}</text>', {"roles": {"text": "mark"}}),
    ],
    ids=["scan lines", "letters"],
)
def test_limits(svg, body, settings):
    with pytest.raises(cpdp.InputError, match="limit"):
        cpdp.solve(svg(FRAME + body), profile="grbl", **settings)


def test_too_many_letters_are_refused_before_any_is_shaped(svg, tmp_path, monkeypatch):
    monkeypatch.setattr("cpdp.readers.common.lettering._letters", lambda *_: pytest.fail("it was shaped"))
    document = ezdxf.new()
    for _ in range(600):
        document.modelspace().add_text("abcdefghij" * 10)
    document.saveas(tmp_path / "text.dxf")
    for drawing in (
        svg(FRAME + f'<text x="9" y="50">{"abcdefghij" * 10}</text>' * 600),
        tmp_path / "text.dxf",
    ):
        with pytest.raises(cpdp.InputError, match="50,000 letters"):
            cpdp.read(drawing, roles={"text": "fill"})


def test_warnings_of_one_kind_share_a_line(cli, svg):
    specks = "".join(f'<circle cx="{x}" cy="50" r="0.4" fill="none" stroke="red"/>' for x in range(10, 90, 2))
    _, output, _ = cli("solve", svg(FRAME + specks), "--machine", "grbl", "--kerf", 1)
    (line,) = [line for line in output.splitlines() if "warning" in line]
    assert "40 " in line
