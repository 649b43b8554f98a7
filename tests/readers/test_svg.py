from math import pi

import pytest

import cpdp
from tests.samples import cut_length

SQUARE = '<rect width="10" height="10"/>'


@pytest.mark.parametrize(
    ("page", "prologue", "options", "mm_a_unit"),
    [
        ('width="200mm" height="100mm" viewBox="0 0 100 50"', "", {}, 2),
        ('width="2in" height="2in" viewBox="0 0 20 20"', "", {}, 2.54),
        ('width="72pt" height="72pt" viewBox="0 0 10 10"', "", {}, 2.54),
        ('width="96px" height="96px"', "", {}, 25.4 / 96),
        ('width="90" height="90" inkscape:version="0.91 r13725"', "", {}, 25.4 / 90),
        ('viewBox="0 0 72 72"', "<!-- Generator: Adobe Illustrator 24 -->", {}, 25.4 / 72),
        ('width="90" height="90" inkscape:version="0.91"', "", {"dpi": 254}, 0.1),
        ('viewBox="0 0 72 72"', "", {"units": "cm"}, 10),
    ],
)
def test_units(read_svg, page, prologue, options, mm_a_unit):
    assert cut_length(read_svg(SQUARE, page, prologue, **options)) == pytest.approx(40 * mm_a_unit)


def test_transforms_and_the_flip_about_the_page(read_svg):
    layout = read_svg(
        f'<g transform="translate(50 20)"><g transform="rotate(90) scale(2,1)">{SQUARE}</g></g>'
    )
    assert layout.segments.bounds() == pytest.approx((40, 60, 50, 80))


def test_use_before_its_defs(read_svg):
    layout = read_svg(
        f'<use xlink:href="#a" x="20"/><use href="#a" y="30"/><defs><g id="a">{SQUARE}</g></defs>'
    )
    assert (cut_length(layout), layout.segments.bounds()) == (
        pytest.approx(80),
        pytest.approx((0, 60, 30, 100)),
    )


@pytest.mark.parametrize(
    ("body", "length"),
    [
        ('<circle cx="20" cy="20" r="5"/>', 10 * pi),
        ('<rect width="20" height="10" rx="2"/>', 44 + 4 * pi),
        ('<path d="M0 0h10a5 5 0 010 10H0z"/>', 30 + 5 * pi),
        ('<path d="M0 0C0 10 10 10 10 0" stroke="red"/>', 20),
        (
            '<ellipse rx="50" ry="30" transform="translate(50 50) rotate(33)"/>',
            pi * (240 - (180 * 140) ** 0.5),
        ),
        ('<polygon points="0,0 3,0 3,4"/><line x2="3" stroke="red"/>', 12),
        ('<g stroke="red"><polyline points="0,0 6,0"/><polyline points="4,0 9,0"/></g>', 9),
    ],
)
def test_shapes(read_svg, body, length):
    assert cut_length(read_svg(body)) == pytest.approx(length, abs=0.02)


def test_hidden_things_text_and_images_are_counted(read_svg):
    hidden = '<circle r="1" class="off"/><g display="none"><circle r="2"/></g>'
    hidden += '<circle r="3" style="visibility:hidden"/>'
    layout = read_svg(
        f'<style>.off{{display:none}}</style>{SQUARE}{hidden}<text>a</text><image href="a.png"/>'
    )
    assert (cut_length(layout), layout.skipped) == (
        pytest.approx(40),
        {"hidden elements": 3, "text": 1, "images": 1},
    )


@pytest.mark.parametrize(("name", "length"), [("cut here", 40), ("layer1", 40), ("red", 7), ("#FF0000", 7)])
def test_layers_by_label_id_or_colour(read_svg, name, length):
    body = f'<style>.r{{stroke:#f00}}</style><g id="layer1" inkscape:label="Cut Here">{SQUARE}</g>'
    body += '<path class="r" d="M20 0v7"/>'
    assert cut_length(read_svg(body, layers=[name])) == pytest.approx(length)


def test_a_link_to_another_file_is_not_followed(read_svg, tmp_path):
    (tmp_path / "other.svg").write_text(
        '<svg xmlns="http://www.w3.org/2000/svg"><circle id="a" r="5"/></svg>'
    )
    layout = read_svg(f'{SQUARE}<use href="other.svg#a"/>')
    assert (cut_length(layout), list(layout.skipped)) == (
        pytest.approx(40),
        ["links to missing or external shapes"],
    )


def test_an_external_entity_is_refused(read_svg, tmp_path):
    (tmp_path / "shape.txt").write_text(SQUARE)
    with pytest.raises(cpdp.InputError, match="entities"):
        read_svg("&a;", prologue='<!DOCTYPE svg [<!ENTITY a SYSTEM "shape.txt">]>')


def test_a_cycle_and_a_huge_expansion_are_refused(read_svg):
    with pytest.raises(cpdp.InputError, match="uses itself"):
        read_svg('<g id="a"><use href="#a"/></g>')
    levels = "".join(f'<g id="g{n + 1}">' + f'<use href="#g{n}"/>' * 10 + "</g>" for n in range(9))
    with pytest.raises(cpdp.InputError, match="limit"):
        read_svg(f'<g id="g0">{SQUARE}</g>{levels}')
