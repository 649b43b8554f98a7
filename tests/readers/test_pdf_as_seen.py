"""What shows on a PDF's page: on small files of each kind, and against PDFium's picture of seeded pages."""

import numpy as np
import pypdfium2
import pytest
from pytest import approx
from scipy.spatial import cKDTree

import cpdp
from cpdp.core.segments import as_xy
from tests.readers.test_against_renderers import MOST_ASTRAY, NEAR, PIXELS_A_MM, points_along
from tests.readers.test_pdf import FORM, MM, pdf, stream
from tests.samples import DATA

OUTLINE = 225.8


@pytest.mark.parametrize(
    ("name", "cut", "note"),
    [
        ("cairo-group", OUTLINE + 33.2, None),
        ("group-zero", OUTLINE, None),
        ("smask", OUTLINE + 28.2, None),
        ("indexed-bg", OUTLINE, None),
        ("lab", OUTLINE, None),
        ("crop-larger", OUTLINE, "off the page"),
        ("annot", OUTLINE, "annotations are left out"),
        ("tiling", OUTLINE, "patterns are left out"),
    ],
)
def test_only_what_shows_is_cut(name, cut, note):
    plan = cpdp.solve(DATA / "asked" / f"pdf-{name}.pdf", profile="grbl", iterations=10)
    assert plan.cut_length == approx(cut, abs=0.1)
    assert [note in own for own in plan.notes] == [True] * bool(note)


SPACES = (
    "/I [/Indexed /DeviceRGB 2 <FFFFFF C00000 0000C0>] /L [/Lab << /WhitePoint [.9642 1 .8249] >>] "
    "/S [/Separation /Teal /DeviceRGB << /FunctionType 2 /Domain [0 1] /N 1 /C0 [1 1 1] /C1 [0 .5 .5] >>]"
)
STATES = (
    "/Clear << /ca 0 /CA 0 >> /Half << /ca .5 /CA .5 >> /Full << /ca 1 /CA 1 >> "
    "/Multiply << /BM /Multiply >> "
    "/Lit << /SMask << /S /Luminosity /G 5 0 R >> >> /Solid << /SMask << /S /Alpha /G 5 0 R >> >>"
)
LAYERS = (
    "/On 3 0 R /Off 4 0 R /Both << /Type /OCMD /VE [/And 3 0 R 4 0 R] >> "
    "/NotOff << /Type /OCMD /VE [/Or 4 0 R [/Not 4 0 R]] >>"
)


def random_page(seed):
    """A shape in each cell. A white square lies over some, and hides them unless it is see-through."""
    rng, cells = np.random.default_rng(seed), []
    group = f"{FORM} /Group << /S /Transparency /CS /DeviceRGB >>"
    objects = [
        "<< /Type /OCG /Name (on) >>",
        "<< /Type /OCG /Name (off) >>",
        stream("1 g 2 2 26 46 re f 0 g 12 4 5 42 re f", group),
        stream("/Full gs 1 g 5 5 40 40 re f", group),
    ]
    for number in range(8):
        corners = [
            f"{x + rng.uniform(-2, 2):.2f} {y + rng.uniform(-2, 2):.2f}"
            for x, y in ((9, 9), (41, 9), (41, 41), (9, 41))
        ]
        path = rng.choice(["{} m {} l {} l {} l h", "{} m {} {} {} c h"]).format(*corners)
        colour = rng.choice(["0 0 1 RG", "/I CS 1 SC", "/L CS 40 50 30 SC", "/S CS 1 SCN", "0 1 1 0 K"])
        shape = f"{colour} .3 w {path} S"
        if rng.random() < 0.4:
            objects.append(stream(f"/Full gs {shape}", group))
            shape = f"/X{len(objects) + 2} Do"
        state = rng.choice(["", "", "/Clear gs", "/Half gs", "/Lit gs", "/Solid gs"])
        layer = rng.choice(["/On", "/On", "/NotOff", "/Both", "/Off"])
        white = rng.choice(["1 g", "/I cs 0 sc", "/L cs 100 0 0 sc", "/S cs 0 scn"]) + " 5 5 40 40 re f"
        cover = rng.choice(["", "", white, f"/Multiply gs {white}", "/Half gs /X6 Do", "/Multiply gs /X6 Do"])
        place = f"1 0 0 1 {50 * (number % 4)} {50 * (number // 4)} cm"
        cells.append(f"q {place} q /OC {layer} BDC {state} {shape} EMC Q {cover} Q")
    forms = " ".join(f"/X{number} {number} 0 R" for number in range(6, len(objects) + 3))
    resources = f"/ColorSpace << {SPACES} >> /ExtGState << {STATES} >> "
    resources += f"/Properties << {LAYERS} >> /XObject << {forms} >>"
    catalog = "/OCProperties << /OCGs [3 0 R 4 0 R] /D << /OFF [4 0 R] >> >>"
    return pdf([" ".join([".3 w 1 1 198 98 re S", *cells])], resources, catalog=catalog, objects=objects)


@pytest.mark.parametrize("seed", range(20))
def test_random_pages_read_as_pdfium_draws_them(tmp_path, seed):
    (tmp_path / "page.pdf").write_bytes(random_page(seed))
    document = pypdfium2.PdfDocument(random_page(seed))
    picture = document[0].render(scale=PIXELS_A_MM / MM).to_numpy()[:, :, :3].copy()
    document.close()
    seen = np.argwhere(picture.min(axis=2) < 240)[:, ::-1] + 0.5
    layout = cpdp.read(tmp_path / "page.pdf")
    inked = layout.subset(~layout.tags_named(["white"])[layout.tag])
    ours = as_xy(points_along(inked, 0.1).conj() + 100j) * PIXELS_A_MM
    astray = [(cKDTree(one).query(other)[0] > NEAR).sum() for one, other in ((seen, ours), (ours, seen))]
    assert max(astray) <= MOST_ASTRAY
