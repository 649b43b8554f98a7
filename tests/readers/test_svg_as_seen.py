from math import pi

import pytest

import cpdp
from tests.samples import DATA, cut_length

PLATE = '<rect x="80" y="80" width="10" height="10" fill="none" stroke="red"/>'
LINE = 'd="M10 10H50" fill="none" stroke="red"'


@pytest.mark.parametrize(
    ("body", "length"),
    [
        (f'<path {LINE} stroke-dasharray="6"/>', 22),
        (f'<path {LINE} style="stroke-dasharray: 6, 4; stroke-dashoffset: -6"/>', 24),
        (f'<style>.a{{stroke-dasharray:var(--d)}}</style><g style="--d:1 9"><path class="a" {LINE}/></g>', 4),
        (f'<defs><path id="a" {LINE}/></defs><use href="#a" stroke-dasharray="10%"/>', 20),
        (f'<path {LINE} stroke-dasharray="1 7" pathLength="8"/>', 5),
        (f'<path {LINE} stroke-dasharray="30 20" transform="scale(2 1)"/>', 60),
        (f'<g stroke-dasharray="1"><path {LINE} stroke-dasharray="none"/></g>', 40),
        (f'<path {LINE} stroke-dasharray="3 0"/>', 40),
        (f'<path {LINE} stroke-dasharray="3 -1"/>', 40),
        (f'<path {LINE}/><path {LINE} stroke-dasharray="1"/>', 40),
    ],
)
def test_dashes(read_svg, body, length):
    assert cut_length(read_svg(body)) == pytest.approx(length)


def test_a_dashed_copy_adds_no_vertex_but_stitching_beside_an_outline_is_perforated(read_svg):
    frame = '<rect x="{0}" y="{0}" width="{1}" height="{1}" fill="none" stroke="red" {2}/>'.format
    assert len(read_svg(frame(5, 90, "") + frame(5, 90, 'stroke-dasharray="1"'))) == 8
    assert cut_length(read_svg(frame(5, 90, "") + frame(7, 86, 'stroke-dasharray="1"'))) == pytest.approx(
        360 + 172
    )


@pytest.mark.parametrize(
    "hidden",
    [
        f'<path {LINE} stroke-opacity="0"/>',
        f'<path {LINE} stroke-width="0"/>',
        f'<path {LINE} style="stroke: rgba(255, 0, 0, 0)"/>',
        f'<path {LINE} style="stroke: #ff000000"/>',
        f'<path {LINE} transform="scale(0)"/>',
        f'<path {LINE} systemLanguage="xx"/>',
        f'<g opacity="0%"><path {LINE}/></g>',
        f"<style>@media print {{ path {{ display: none }} }}</style><path {LINE}/>",
        '<circle cx="20" cy="20" r="5" fill-opacity="0"/>',
        '<line x2="30" y2="10"/>',
        f'<clipPath id="c"/><path {LINE} clip-path="url(#c)"/>',
        f'<mask id="m"><rect width="100" height="100"/></mask><path {LINE} mask="url(#m)"/>',
        f'<svg width="5" height="5"><path {LINE}/></svg>',
        f'<path {LINE} transform="translate(200)"/>',
        '<rect width="100%" height="100%" fill="#fff"/>',
    ],
)
def test_what_does_not_show_is_left_out_and_counted(read_svg, hidden):
    layout = read_svg(hidden + PLATE)
    assert (cut_length(layout), sum(layout.skipped.values())) == (pytest.approx(40), 1)


@pytest.mark.parametrize(
    ("body", "length"),
    [
        ('<path d="M10 10h30v40"/>', 120),
        ('<path d="M10 10h40v40h-40zM20 20h10v10h-10z"/>', 160),
        ('<path d="M10 10h40v40h-40zM20 20h10v10h-10z" fill-rule="evenodd"/>', 200),
        ('<path d="M10 10h40v40h-40zM20 20v10h10v-10z"/>', 200),
        ('<circle cx="30" cy="30" r="10"/><circle cx="40" cy="30" r="10"/>', 80 * pi / 3),
        ('<circle cx="30" cy="30" r="10"/><circle cx="40" cy="30" r="10" fill="red"/>', 40 * pi),
        ('<rect width="10" height="10"/><rect x="10" width="10" height="10"/>', 70),
        (
            '<clipPath id="c"><rect width="30" height="90"/></clipPath>'
            '<circle cx="30" cy="30" r="10" clip-path="url(#c)"/>',
            20 + 10 * pi,
        ),
    ],
)
def test_fills(read_svg, body, length):
    layout = read_svg(body)
    assert cut_length(layout) == pytest.approx(length, abs=0.01)
    assert len(layout) <= 12  # arcs stay arcs


def test_a_line_under_a_fill_is_pointed_out(read_svg):
    assert (
        "lines that a fill hides"
        in read_svg(f'<path {LINE}/><rect width="60" height="20" fill="white"/>').warnings[0]
    )


def test_a_part_that_overhangs_the_page_stays_whole_and_a_line_is_trimmed(read_svg):
    layout = read_svg('<g fill="none" stroke="red"><circle cx="95" cy="50" r="10"/><path d="M50 5H300"/></g>')
    assert cut_length(layout) == pytest.approx(20 * pi + 50)
    assert "overhang the page" in layout.warnings[0] and "off the page" in layout.warnings[1]


def test_pages(read_svg):
    body = '<inkscape:page width="100" height="100"/>'
    body += '<inkscape:page x="110" width="50" height="50" inkscape:label="Lid"/>'
    body += PLATE + '<rect x="120" y="10" width="5" height="5" fill="none" stroke="red"/>'
    assert (cut_length(read_svg(body)), cut_length(read_svg(body, page="all"))) == pytest.approx((40, 60))
    assert "first of 2 pages" in read_svg(body).warnings[0]
    for choice in (2, "lid"):
        assert read_svg(body, page=choice).segments.bounds() == pytest.approx((10, 35, 15, 40))
    with pytest.raises(cpdp.InputError, match="from 1 to 2"):
        read_svg(body, page=3)


@pytest.mark.parametrize(
    ("group", "typed"),
    [
        ('id="cut_x5F_me"', "cut_me"),
        ('id="_x31__cut_2_"', "1 cut"),
        ('id="Layer_x0020_1"', "Layer 1"),
        ('id="cut_lines"', "cut lines"),
        ('id="Cut-here" xmlns:serif="http://www.serif.com/" serif:id="Cut here"', "cut here"),
    ],
)
def test_a_layer_is_named_as_it_was_typed(read_svg, group, typed):
    assert cut_length(read_svg(f"<g {group}>{PLATE}</g><path {LINE}/>", layers=[typed])) == pytest.approx(40)


def test_openscad_draws_in_millimetres_and_an_unknown_exporter_is_a_guess(read_svg):
    root = 'width="100" height="100" viewBox="0 0 100 100"'
    openscad = read_svg("<title>OpenSCAD Model</title>" + PLATE, root)
    assert (cut_length(openscad), openscad.warnings) == (pytest.approx(40), ())
    assert "--dpi" in read_svg(PLATE, root).warnings[0] and not read_svg(PLATE, root, dpi=96).warnings


def test_markers_are_named_as_left_out():
    assert "markers" in cpdp.read(DATA / "asked" / "marker.svg").warnings[0]


def test_lengths_in_em_and_ex(read_svg):
    assert cut_length(read_svg('<g font-size="10"><rect width="3em" height="2ex" stroke="red"/></g>')) == 80
