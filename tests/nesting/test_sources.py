"""Lists of parts, and jobs that cannot be done."""

import pytest

import cpdp
from cpdp.job.nesting import RIGHT_ANGLES
from cpdp.nesting.gathering import orders_of
from cpdp.nesting.sources import read_parts
from tests.samples import DATA

SVG = '<svg xmlns="http://www.w3.org/2000/svg" width="200mm" height="99mm" '
SVG += 'viewBox="0 0 200 99" fill="none" stroke="red">'


@pytest.fixture(autouse=True)
def drawings(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    bodies = {
        "plate": '<path d="M5 5h40v30H5z"/>',
        "équerre 2": '<path d="M5 5h40L5 30z"/>',
        "open": '<path d="M5 5h40v30H5"/><circle cx="20" cy="20" r="3"/>',
        "many": '<path d="M5 5h9v9H5z M20 5h9v9h-9z M40 5h20v20H40z"/><circle cx="50" cy="15" r="3"/>',
    }
    for name, body in bodies.items():
        (tmp_path / f"{name}.svg").write_text(f"{SVG}{body}</svg>")


def listed(given):
    parts, _ = read_parts(orders_of(given), cpdp.Job.of(profile="grbl"), RIGHT_ANGLES)
    return [(part.name, part.count, part.rotations) for part in parts]


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ('file,count,rotations\nplate.svg,3,"0,180"\néquerre 2.svg,12,\n', "utf-8"),
        ("plate.svg,3,0,180\néquerre 2.svg,12", "utf-8-sig"),
        (
            "sep=;\r\nQty;File;Rotations;Note\r\n3;plate.svg;0,180;a\r\n;;;\r\n12,00; équerre 2.svg ;;b\r\n",
            "cp1252",
        ),
        ("FILE\tCOUNT\tROTATIONS\r\rplate.svg\t3.0\t0 180\réquerre 2.svg\t12\t\rmany.svg\t0\t", "utf-16"),
    ],
)
def test_a_list_as_spreadsheets_save_it(tmp_path, text, encoding):
    (tmp_path / "list.CSV").write_bytes(text.encode(encoding))
    assert listed("list.CSV") == [("plate", 3, (0, 180)), ("équerre 2", 12, RIGHT_ANGLES)]


def test_a_count_is_for_every_part_of_a_drawing():
    assert sorted(count for _, count, _ in listed(["many.svg:3"])) == [3, 6]


def test_the_pieces_of_an_esicup_file_have_their_own_counts():
    assert sum(count for _, count, _ in listed(DATA / "nest.xml")) >= 2


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("plate.svg:1000000 --sheet 400x300", "limit of 10,000 parts"),
        ("plate.svg:many --sheet 400x300", "must be a whole number"),
        ("plate.svg:0 --sheet 400x300", "no parts"),
        ("plate.svg --sheet 45x35", "plate is 40 x 30, and fits no sheet of 45 x 35"),
        ("plate.svg --sheet 45x55 --rotations 0", "fits no sheet"),
        ("open.svg --sheet 400x300", "open.svg: an outline is open at"),
        ("gone.svg:2 --sheet 400x300", "gone.svg: No such file"),
        ("plate.svg", "--sheet WxH or --strip H"),
        ("plate.svg --sheet 400", "a width and a height"),
        ("plate.svg --strip 90 --rotations left", "rotations are"),
        ("plate.svg --strip 90 --gap 0.1 --kerf 0.2", "less than the kerf"),
        ("plate.svg --strip 90 --role bleu=mark", "bleu"),
        ("plate.svg --sheet 400x300 --machine grbl --bed 300x200", "leaves the bed"),
    ],
)
def test_one_clear_message(cli, tmp_path, arguments, cause):
    code, _, errors = cli("nest", *arguments.split(), "--out", "job")
    assert (code, errors.count("\n")) == (2, 1) and cause in errors and not (tmp_path / "job").exists()


@pytest.mark.parametrize(
    "text", ["file,count\nplate.svg,1.000", "file,count\nplate.svg,", "file,Anzahl\nplate.svg,4"]
)
def test_a_count_is_never_guessed(tmp_path, text):
    (tmp_path / "list.csv").write_text(text)
    with pytest.raises(cpdp.InputError, match="count"):
        listed("list.csv")
