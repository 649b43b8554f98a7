"""PDF files that are written here, operator by operator."""

import io

import pytest
from pytest import approx

import cpdp
from tests.samples import cut_length

MM = 72 / 25.4
IN_MM = f"{MM} 0 0 {MM} 0 0 cm "
FORM = "/Type /XObject /Subtype /Form /BBox [0 0 999 999]"


def stream(text, entries=""):
    return f"<< {entries} /Length {len(text)} >>\nstream\n{text}\nendstream"


def pdf(pages, resources="", page="", catalog="", objects=()):
    """The further objects have the numbers from 3 on."""
    first = 3 + len(objects)
    kids = " ".join(f"{first + 2 * index} 0 R" for index in range(len(pages)))
    bodies = [
        f"<< /Type /Catalog /Pages 2 0 R {catalog} >>",
        f"<< /Type /Pages /Kids [{kids}] /Count {len(pages)} >>",
        *objects,
    ]
    for content in pages:
        box = f"/MediaBox [0 0 {200 * MM} {100 * MM}]"
        entries = f"{box} /Resources << {resources} >> /Contents {len(bodies) + 2} 0 R {page}"
        bodies += [f"<< /Type /Page /Parent 2 0 R {entries} >>", stream(IN_MM + content)]
    text, table = "%PDF-1.6\n", "0000000000 65535 f \n"
    for number, body in enumerate(bodies, 1):
        table += f"{len(text):010} 00000 n \n"
        text += f"{number} 0 obj\n{body}\nendobj\n"
    trailer = f"trailer\n<< /Size {len(bodies) + 1} /Root 1 0 R >>\nstartxref\n{len(text)}\n%%EOF\n"
    return f"{text}xref\n0 {len(bodies) + 1}\n{table}{trailer}".encode()


@pytest.fixture
def read(tmp_path):
    def save_and_read(data, name="sheet.pdf", **options):
        (tmp_path / name).write_bytes(data)
        return cpdp.read(tmp_path / name, **options)

    return save_and_read


@pytest.mark.parametrize("name", ["sheet.pdf", "SHEET.PDF", "sheet.ai"])
def test_true_size(read, name):
    assert read(pdf(["10 20 50 30 re S"]), name).segments.bounds() == approx((10, 20, 60, 50))


def test_a_turned_page_and_a_user_unit(read):
    assert read(pdf(["10 20 50 30 re S"], page="/Rotate 90")).segments.bounds() == approx((20, 140, 50, 190))
    assert read(pdf(["10 20 50 30 re S"], page="/UserUnit 2")).segments.bounds() == approx((20, 40, 120, 100))


def test_curves_with_shared_control_points(read):
    full = read(pdf(["10 10 m 10 10 30 40 50 10 c 60 0 90 10 90 10 c S"]))
    assert cut_length(read(pdf(["10 10 m 30 40 50 10 v 60 0 90 10 y S"]))) == approx(cut_length(full))


def test_a_form_is_placed_by_both_matrices(read):
    form = stream("0 0 10 10 re S", f"{FORM} /Matrix [2 0 0 1 0 0]")
    data = pdf(["q 1 0 0 1 5 5 cm /A Do Q 1 0 0 1 50 60 cm /A Do"], "/XObject << /A 3 0 R >>", objects=[form])
    assert cut_length(read(data)) == approx(120) and read(data).segments.bounds() == approx((5, 5, 70, 70))


def test_a_clip_trims_until_it_is_restored(read):
    layout = read(pdf(["q 20 0 30 90 re W n 10 10 m 90 10 l S Q 10 20 m 90 20 l S"]))
    assert cut_length(layout) == approx(110, abs=0.3)


@pytest.mark.parametrize("red", ["1 0 0 RG", "0 1 1 0 K", "/DeviceRGB CS 1 0 0 SC"])
def test_colours_select(read, red):
    assert cut_length(read(pdf([f"5 5 90 90 re S {red} 10 10 10 10 re S"]), layers=["red"])) == approx(40)


def test_layers_have_their_names_and_a_hidden_one_is_left_out(read):
    data = pdf(
        ["/OC /A BDC 5 5 90 90 re S EMC /OC /B BDC 10 10 10 10 re S EMC /OC /C BDC 50 50 5 5 re S EMC"],
        "/Properties << /A 3 0 R /B 4 0 R /C 5 0 R >>",
        catalog="/OCProperties << /OCGs [3 0 R 4 0 R 5 0 R] /D << /OFF [5 0 R] >> >>",
        objects=[f"<< /Type /OCG /Name ({name}) >>" for name in ("Cut", "Gravur", "Old")],
    )
    summary = cpdp.solve(read(data), profile="grbl").summary()
    assert (summary["cut_length"], summary["marks"]["cut_length"]) == approx((360, 40))


def test_a_line_under_an_opaque_fill_is_not_cut(read):
    layout = read(pdf(["10 50 m 90 50 l S 1 g 30 30 20 40 re B"]))
    assert cut_length(layout) == approx(60 + 120, abs=0.1)


def test_pages(read):
    data = pdf(["10 10 10 10 re S", "10 10 20 20 re S"])
    assert "first of 2 pages" in read(data).warnings[0] and cut_length(read(data, page=2)) == approx(80)
    with pytest.raises(cpdp.InputError, match="from 1 to 2"):
        read(data, page=3)


def test_text_is_not_lost_in_silence(read):
    font = "/Font << /F << /Type /Font /Subtype /Type1 /BaseFont /Helvetica >> >>"
    plan = cpdp.solve(read(pdf(["5 5 90 90 re S BT /F 9 Tf 20 20 Td (Hello) Tj ET"], font)), profile="grbl")
    assert "text is left out" in plan.summary()["warnings"][0]


def test_forms_that_multiply_or_hold_themselves(read):
    forms = [
        stream("/A Do " * 10, f"{FORM} /Resources << /XObject << /A {number + 1} 0 R >> >>")
        for number in range(3, 13)
    ]
    with pytest.raises(cpdp.InputError, match="limit"):
        read(pdf(["/A Do"], "/XObject << /A 3 0 R >>", objects=[*forms, stream("0 0 9 9 re S", FORM)]))
    own = stream("/A Do", f"{FORM} /Resources << /XObject << /A 3 0 R >> >>")
    with pytest.raises(cpdp.InputError, match=r"limit|itself"):
        read(pdf(["/A Do"], "/XObject << /A 3 0 R >>", objects=[own]))


@pytest.mark.parametrize("data", [b"", b"%PDF-1.4\n", pdf(["10 10 10 10 re S"])[:300]])
def test_a_damaged_file(read, data):
    with pytest.raises(cpdp.InputError, match=r"damaged|empty"):
        read(data)


def test_what_a_browser_prints(page, read):
    shapes = '<rect x="10" y="10" width="50" height="30"/><circle cx="30" cy="25" r="5"/>'
    root = 'width="100mm" height="100mm" viewBox="0 0 100 100" fill="none" stroke="red" stroke-width="0.1"'
    page.set_content(f"<svg {root}>{shapes}</svg>")
    assert cut_length(read(page.pdf())) == approx(191.42, abs=0.1)


def test_a_password_is_named(read):
    import pypdf

    writer, data = pypdf.PdfWriter(clone_from=io.BytesIO(pdf(["10 10 10 10 re S"]))), io.BytesIO()
    writer.encrypt("secret", algorithm="RC4-128")
    writer.write(data)
    with pytest.raises(cpdp.InputError, match="password"):
        read(data.getvalue())
