"""The list of parts, the report, the programs' comments, and the folder."""

import csv
import os
import re

import pypdfium2
import pytest
import shapely
from pytest import approx

import cpdp
from cpdp.nesting import folder
from tests.burning import lines_of
from tests.nesting.orders import ASKED, FLAGS, LASER, SHOP, cuts_named, shapes_in
from tests.nesting.test_nests import PLATE
from tests.samples import DATA

NAME = "=1+1 <b>(MSG, é)"


@pytest.fixture(autouse=True)
def here(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture(scope="module")
def job(tmp_path_factory):
    place = tmp_path_factory.mktemp("order")
    (place / "shop.toml").write_text(SHOP)
    rows = [
        f'{ASKED}/remnant.dxf,9,"{NAME}"',
        f"{ASKED}/bend-over-hole.svg,3,bent",
        f"{DATA}/meant/engraved-fill.svg,1,sign",
    ]
    (place / "a.csv").write_text("\n".join(["file,count,name", *rows]), "utf-8")
    nest = cpdp.nest(
        place / "a.csv", sheet="250x130", profile=place / "shop.toml", material="plywood", iterations=3
    )
    nest.write(place / "job")
    return nest, place / "job"


def rows_in(place):
    return list(csv.DictReader((place / "parts.csv").read_text("utf-8").splitlines()))


def test_the_shares_add_up_to_the_programs(job):
    nest, place = job
    rows, figures = rows_in(place), nest.figures()
    totals = {name: sum(float(row[name]) for row in rows) for name in ("count", "cut", "pierces", "seconds")}
    assert list(totals.values()) == approx([13, *map(figures.get, ("job_cut", "pierces", "time"))], abs=1e-3)
    programs = [path.read_text() for path in place.glob("*.nc")]
    assert totals["cut"] == approx(
        sum(line.length for own in programs for line in lines_of(own, 800)), rel=1e-3
    )
    assert totals["pierces"] == sum(len(cuts_named(own)) for own in programs)
    assert float(rows[2]["seconds"]) > float(rows[2]["cut"]) / 8 + 10  # the sign has the time of its fill


def test_weight_and_cost_follow_the_profiles_rates(job):
    nest, place = job
    squares = rows_in(place)[0]
    assert [float(squares[name]) for name in ("width", "area", "weight")] == approx([50, 2500, 9 * 0.005])
    assert float(squares["machine_cost"]) == approx(float(squares["seconds"]) / 100, abs=1e-3)
    stock = sum(float(row["material_cost"]) for row in rows_in(place)) / 20 * 1e6
    assert (
        sum(own.shape.area for sheet in nest.sheets for own in sheet.placements)
        < stock
        < len(nest.sheets) * 250 * 130
    )


def test_names_stay_text(job, page):
    _, place = job
    assert rows_in(place)[0]["name"] == f"'{NAME}"
    names = {name for path in place.glob("*.nc") for _, name in cuts_named(path.read_text())}
    assert names == {"_1_1 _b__MSG, __", "bent", "sign"}
    page.goto((place / "report.html").as_uri())
    assert page.locator(".parts tbody th").all_inner_texts() == [NAME, "bent", "sign"]


def test_the_report_names_the_job_and_prints_on_a4(job, page):
    page.goto((job[1] / "report.html").as_uri())
    text = page.inner_text("body")
    assert all(own in text for own in ("Machine: shop", "Plywood", "Kerf: 0.3 mm", "sheet of 250 x 130"))
    assert page.locator(".parts svg").count() == 3
    printed = pypdfium2.PdfDocument(page.pdf(prefer_css_page_size=True))
    assert printed[0].get_size() == approx((595, 842), abs=2)
    page.emulate_media(media="print")
    page.set_viewport_size({"width": 688, "height": 1000})  # A4 less its margins
    assert page.evaluate("document.documentElement.scrollWidth") <= 688


def test_each_cut_is_named_for_its_part_and_numbered_as_in_the_preview(job):
    nest, place = job
    program, sheet = (place / "sheet-1.nc").read_text(), nest.sheets[0]
    assert [int(number) for number, _ in cuts_named(program)] == list(
        range(1, sheet.plan.summary()["job_pierces"] + 1)
    )
    bent = [own.shape for own in sheet.placements if own.part.name == "bent"]
    for block in re.split(r"cpdp: cut \d+, ", program)[1:]:
        if block.startswith("bent"):
            assert min(shapely.distance(lines_of("G0 X0 Y0\n" + block.partition("\n")[2])[0], bent)) < 0.2


@pytest.mark.parametrize("settings", [{}, {"tabs": 2}, {"kerf": 1.5}])
def test_without_common_lines_nothing_is_saved(settings):
    washer = shapely.Point(0, 0).buffer(30) - shapely.MultiPoint([(-12, 0), (12, 0), (0, 15)]).buffer(4)
    assert cpdp.nest(washer, sheet="100x100", **LASER | settings).figures()["saved"] == 0


def test_a_kill_while_writing_leaves_the_old_nest_whole(tmp_path, monkeypatch):
    cpdp.nest([(PLATE, 3)], sheet="55x45", **LASER).write("job")
    before = {path: path.read_bytes() for path in (tmp_path / "job").rglob("*.*")}
    write_file, written = folder.write_file, []

    def killed_at_the_third(*arguments):
        written.append(arguments)
        if len(written) == 3:
            raise KeyboardInterrupt
        write_file(*arguments)

    monkeypatch.setattr(folder, "write_file", killed_at_the_third)
    with pytest.raises(KeyboardInterrupt):
        cpdp.nest([(PLATE, 2)], sheet="100x45", **LASER).write("job")
    assert {path: path.read_bytes() for path in (tmp_path / "job").rglob("*.*")} == before
    assert os.listdir(tmp_path) == ["job"]


@pytest.mark.parametrize("out", ["job", "."])
def test_the_folders_of_an_earlier_nests_materials_go(cli, tmp_path, out):
    (tmp_path / "a.csv").write_text(
        f"file,count,material\n{ASKED}/remnant.dxf,1,../oak\n{ASKED}/remnant.dxf,1,con"
    )
    assert cli("nest", "a.csv", "--sheet", "200x70", *FLAGS, "--out", out)[0] == 0
    assert len(shapes_in(tmp_path / out / "_oak")) == len(shapes_in(tmp_path / out / "_con")) == 1
    assert cli("nest", ASKED / "remnant.dxf", "--sheet", "200x70", *FLAGS, "--out", out)[0] == 0
    assert not any(path.is_dir() for path in (tmp_path / out).iterdir()) and (tmp_path / "a.csv").exists()
    code, _, errors = cli("nest", ASKED / "remnant.dxf", "--sheet", f"{out}/offcut-1.dxf", "--out", out)
    assert code == 2 and "would be replaced" in errors


def test_a_users_own_list_of_parts_is_not_replaced(tmp_path):
    (tmp_path / "parts.csv").write_text("mine")
    with pytest.raises(cpdp.InputError, match=r"parts\.csv is not from an earlier nest"):
        cpdp.nest(PLATE, sheet="55x45", **LASER).write(tmp_path)
