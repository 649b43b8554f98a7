"""A change on the page does what was clicked and nothing else, as the downloaded programs show."""

import re
import shutil
import zipfile

import numpy as np
import pytest
from playwright.sync_api import expect
from pytest import approx

from cpdp.web.drawings import EXAMPLES
from tests.burning import cuts_of, lines_of, size
from tests.nesting.orders import ASKED, SHOP
from tests.samples import DATA
from tests.web.conftest import serving
from tests.web.tabs import AT_REST, Tab

pytestmark = pytest.mark.xdist_group("web")
LASER = {"profile": "grbl", "kerf": "0.2", "iterations": "3"}


def widths(program, power=1000):
    return sorted(size(line)[0] for line in lines_of(program, power))


def sheets_in(download):
    with zipfile.ZipFile(download) as archive:
        return {name: archive.read(name).decode() for name in archive.namelist() if name.endswith(".nc")}


def from_the_saved_order(tab, site, folder, *command):
    shutil.rmtree(folder, ignore_errors=True)
    shutil.unpack_archive(tab.download("#save-order"), folder, "zip")
    site.run(" ".join(["cpdp", *command]), folder)


def test_a_swapped_region_and_a_tab_stay_after_a_change_of_scale_and_of_place(tab):
    tab.drop(ASKED / "points-holes.svg")
    tab.fill(**LASER)
    tab.set_row("blue lines", Role="mark")
    tab.click_at(63.5, 198.5)
    tab.page.get_by_label("adds a tab").check()
    tab.click_at(40, 180.2)
    tab.press("Use 72 dpi")
    for place in ("", "300,10"):
        tab.fill(place=place)
        lines = lines_of(tab.program(), 1000)
        outline = max(lines, key=lambda line: line.length)
        assert widths(tab.program()) == approx([20, 30.2, 100.2], abs=0.02)
        assert outline.coords[0][0] - outline.bounds[0] == approx(43.4, abs=1) and not outline.is_closed


def test_a_row_of_lines_is_not_the_row_of_fills(tab):
    tab.drop(DATA / "meant" / "fill-same-colour.svg")
    tab.fill(**LASER)
    scans = len(lines_of(tab.program(), 200))
    row = tab.page.locator("#roles select[aria-label*=' lines']").get_attribute("aria-label")
    tab.set_row(row.removeprefix("Role of "), speed="5", power="900")
    assert len(lines_of(tab.program(), 200)) == scans > 20 and lines_of(tab.program(), 900)


def test_each_of_four_rows_has_its_own_role_and_power(tab, site, tmp_path):
    tab.drop(ASKED / "two-by-two.svg")
    tab.fill(**LASER)
    rows = [f"{colour} lines on {layer}" for colour in ("red", "blue") for layer in ("Lid", "Base")]
    for row, power in zip(rows, (910, 920, 930, 140), strict=True):
        tab.set_row(row, Role="mark" if power < 200 else "cut", power=str(power))
    cuts = {
        cut.power: (round(cut.line.centroid.x), round(size(cut.line)[0], 1)) for cut in cuts_of(tab.program())
    }
    assert cuts == {
        910: (35, 50.2),
        920: (105, 50.2),
        930: (35, 19.8),
        140: (105, 20),
    }
    site.run(tab.command, shutil.copytree(ASKED, tmp_path / "own"))
    assert (tmp_path / "own" / "two-by-two.nc").read_text() == tab.program()


def test_marking_a_row_leaves_that_colour_on_other_layers(tab, shared):
    tab.drop(shared / "layouts" / "real" / "mearm-1.1.dxf")
    tab.fill(**LASER | {"iterations": "0"})
    tab.set_row("red lines on Vector Etch", Role="cut")
    before = sum(line.length for line in lines_of(tab.program(), 1000))
    tab.set_row("red lines on Vector Etch", Role="mark")
    assert 0.9 * before < sum(line.length for line in lines_of(tab.program(), 1000)) < before


def test_skipping_the_cuts_leaves_the_engraving_and_the_row(tab):
    tab.page.select_option("#example", "sign.svg")
    tab.fill(**LASER)
    whole = tab.program()
    row = (
        tab.page.locator("#roles select[aria-label^='Role of red']")
        .get_attribute("aria-label")
        .removeprefix("Role of ")
    )
    tab.set_row(row, Role="skip")
    assert not lines_of(tab.program(), 1000) and len(lines_of(tab.program(), 200)) == len(
        lines_of(whole, 200)
    )
    tab.page.reload()
    tab.set_row(row, Role="cut")
    assert tab.program() == whole


def test_a_mistyped_value_is_marked_at_its_field(tab):
    tab.drop(ASKED / "blue-hole.svg")
    tab.fill(**LASER)
    tab.set_row("blue lines", speed="2,5")
    expect(tab.page.locator("#roles .fault")).to_contain_text("a point for the comma")
    expect(tab.page.get_by_label("speed of blue lines")).to_have_attribute("aria-invalid", "true")
    expect(tab.page.locator("#download")).to_be_disabled()
    expect(tab.page.locator("figcaption")).to_have_text("as drawn")
    tab.set_row("blue lines", speed="2.5")
    tab.fill(kerf="wide")
    expect(tab.page.locator("[name=kerf]")).to_have_attribute("aria-invalid", "true")
    tab.fill(kerf="0.2")
    assert " F150" in tab.program() and not tab.page.locator(".fault").count()


def test_a_click_adds_a_tab_and_moves_no_other(tab):
    def ends():
        return {point for line in lines_of(tab.program()) for point in (line.coords[0], line.coords[-1])}

    tab.drop(ASKED / "remnant.dxf")
    tab.fill(**LASER, tabs="4", place="10,10")
    four = ends()
    tab.page.get_by_label("adds a tab").check()
    tab.click_at(15, 10.1)
    assert (len(four), len(ends())) == (8, 10) and four < ends()


def test_a_nest_cuts_each_drawing_as_it_was_shown(tab):
    tab.drop(ASKED / "blue-bend.svg")
    tab.fill(**LASER)
    tab.set_row("blue lines", Role="mark")
    tab.page.get_by_label("adds a tab").check()
    tab.click_at(20, 5.1)
    tab.drop(ASKED / "blue-hole.svg")
    tab.page.get_by_label("Nest the parts").check()
    tab.fill(sheet="200x100", gap="2")
    (program,) = sheets_in(tab.download()).values()
    assert len(lines_of(program, 200)) == 1 and widths(program)[0] == approx(13.8, abs=0.02)
    assert sorted(line.is_closed for line in lines_of(program, 1000)) == [False, True, True]
    tab.page.get_by_role("button", name="blue-bend.svg", exact=True).click()
    assert (
        tab.page.inner_text("#doing") == "Done"
        and tab.page.input_value("[aria-label='Role of blue lines']") == "mark"
    )


def test_a_remedy_in_a_nest_is_for_its_drawing_and_no_note_names_a_flag(tab):
    tab.drop(ASKED / "notch.dxf", ASKED / "blue-hole.svg")
    tab.page.get_by_label("Nest the parts").check()
    tab.fill(**LASER, sheet="30x30")
    expect(tab.page.locator("#error")).to_contain_text("see the field Margin")
    tab.fill(sheet="300x100")
    expect(tab.page.locator("#figures")).to_contain_text("3 on 1 sheet")
    assert "--" not in tab.page.inner_text("#warnings")
    tab.press("Make it a part")
    expect(tab.page.locator("#figures")).to_contain_text("4 on 1 sheet")
    tab.page.locator("#changes li", has_text="notch.dxf").get_by_role("button").click()
    expect(tab.page.locator("#figures")).to_contain_text("3 on 1 sheet")


def test_nothing_old_is_shown_and_what_is_wrong_has_its_advice(tab, tmp_path):
    tab.drop(ASKED / "diagonal.dxf")
    tab.fill(**LASER, bed="200x200")
    expect(tab.page.locator("#error")).to_contain_text("too long in X")
    assert not tab.page.get_by_role("button", name="Move it").count()
    (tmp_path / "broken.dxf").write_text("0\nSECTION\n2\nENTI")
    tab.drop(tmp_path / "broken.dxf")
    expect(tab.page.locator("#error")).to_contain_text("save it again")
    assert [tab.page.inner_text(own) for own in ("figcaption", "#figures", ".time")] == [""] * 3


def test_the_first_click_on_download_counts_after_typing(tab):
    with tab.page.expect_file_chooser() as chooser:
        tab.page.click("#choose")
    chooser.value.set_files(ASKED / "remnant.dxf")
    tab.fill(**LASER)
    tab.program()
    tab.page.fill("[name=kerf]", "1")
    with tab.page.expect_download() as started:
        tab.page.click("#download")
    assert widths(started.value.path().read_text()) == [51]


def test_a_stopped_nest_says_so(tab):
    tab.page.select_option("#example", "bracket.svg")
    tab.page.get_by_label("Nest the parts").check()
    tab.fill(profile="grbl", time_limit="900", sheet="300x200")
    expect(tab.page.locator("figcaption")).to_have_text("the best nest so far")
    tab.page.click("#stop")
    assert sheets_in(tab.download()) and tab.page.inner_text("#doing").startswith("Stopped")


def test_an_order_is_saved_and_opens_after_a_restart(page, tmp_path):
    (tmp_path / "settings" / "cpdp" / "machines").mkdir(parents=True)
    (tmp_path / "settings" / "cpdp" / "machines" / "shop.toml").write_text(SHOP)
    with serving(tmp_path) as site:
        tab = Tab(page, site.address)
        tab.drop(ASKED / "mirror.dxf", ASKED / "blue-bend.svg")
        tab.page.get_by_label("Nest the parts").check()
        tab.fill(profile="shop", material="Plywood", iterations="3", sheet="200x120")
        tab.set_row("blue lines", Role="mark", power="150")
        tab.page.set_input_files("#remnants", ASKED / "remnant-stock.dxf")
        tab.page.get_by_label("Material of stock 1").select_option("Plywood")
        tab.press("Drop part 1 of mirror.dxf")
        tab.set_row("part 2 of mirror.dxf", Count="3")
        tab.page.get_by_label("Material of part 1 of blue-bend.svg").select_option("acrylic 3/8")
        programs = sheets_in(tab.download())
        assert list(programs) == ["Plywood/sheet-1.nc", "acrylic 3_8/sheet-1.nc"]
        assert re.search(r"mirror 2, Plywood\s+3\s", tab.page.inner_text("#quote"))
        assert tab.page.inner_text("#title") == "Plywood, remnant remnant-stock.dxf"
        from_the_saved_order(tab, site, tmp_path / "own", "nest order.toml --out job")
        assert {name: (tmp_path / "own" / "job" / name).read_text() for name in programs} == programs
        saved = shutil.copy(tab.download("#save-order"), tmp_path / "order.zip")
        tab.page.get_by_text("Speed, power and bed").click()
        tab.page.fill("#machine-name", "other")
        tab.page.click("#save")
        expect(tab.page.locator("#saved")).to_contain_text("stay with their drawings")
        expect(tab.page.locator("#doing")).to_have_text(AT_REST)
    tab.page.click("#download")
    expect(tab.page.locator("#error")).to_contain_text("start cpdp open again")
    with serving(tmp_path) as site:
        tab = Tab(page, site.address)
        tab.page.set_input_files("#files", saved)
        assert sheets_in(tab.download()) == programs


@pytest.mark.parametrize("named", ["../secret.svg", "{folder}/secret.svg"])
def test_an_order_names_only_files_that_came_with_it(tab, tmp_path, named):
    shutil.copy(EXAMPLES / "sign.svg", tmp_path / "secret.svg")
    with zipfile.ZipFile(tmp_path / "order.zip", "w") as archive:
        archive.writestr("order.toml", f"[[parts]]\nfile = '{named.format(folder=tmp_path)}'")
    tab.page.set_input_files("#files", tmp_path / "order.zip")
    expect(tab.page.locator("#refused")).to_contain_text("did not come with it")


@pytest.mark.parametrize("seed", range(2))
def test_random_edits_match_the_saved_order_and_can_all_be_undone(tab, site, tmp_path, seed):
    rng = np.random.default_rng(seed)
    tab.drop(ASKED / "points-holes.svg")
    tab.fill(**LASER)
    first = tab.program()

    def click(tool):
        tab.page.get_by_label(tool).check()
        outline = max(lines_of(tab.program()), key=lambda line: line.length)
        tab.click_at(
            *(
                outline.centroid if "swaps" in tool else outline.interpolate(rng.random(), normalized=True)
            ).coords[0]
        )

    def press_any(selector):
        buttons = tab.page.locator(selector).all()
        if buttons:
            buttons[rng.integers(len(buttons))].click()

    edits = [
        lambda: tab.set_row("blue lines", Role=str(rng.choice(["mark", "skip"]))),
        lambda: tab.set_row("red lines", power=str(rng.integers(500, 900))),
        lambda: tab.fill(place=f"{rng.integers(5, 50)},20"),
        lambda: click("adds a tab"),
        lambda: click("swaps part"),
        lambda: press_any("#warnings button:not(:text('Show'))"),
        lambda: press_any("#changes li:not(:has-text('iterations')) button"),
        tab.page.reload,
    ]
    for step, edit in enumerate(rng.permutation(len(edits))):
        edits[edit]()
        program = tab.program()
        if step % 4 == 3:
            from_the_saved_order(tab, site, tmp_path / "own", "solve order.toml --gcode own.nc")
            assert (tmp_path / "own" / "own.nc").read_text() == program
    undo = tab.page.locator("#changes li:not(:has-text('iterations')) button")
    while undo.count():
        undo.first.click()
    assert tab.program() == first


def test_it_fits_a_tablet(tab):
    tab.page.set_viewport_size({"width": 768, "height": 1024})
    tab.drop(ASKED / "mirror.dxf")
    tab.page.get_by_label("Nest the parts").check()
    tab.fill(**LASER, sheet="200x120")
    assert sheets_in(tab.download()) and tab.page.evaluate("document.documentElement.scrollWidth") <= 768
