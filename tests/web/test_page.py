"""The page in a browser, at a laptop's size."""

import shutil
import zipfile

import psutil
import pytest
from playwright.sync_api import expect

from benchmarks.sheets import as_layout, generate
from cpdp.web.drawings import EXAMPLES
from cpdp.writers.drawing import layout_as_dxf
from tests.burning import lines_of, size
from tests.readers.test_pdf import pdf
from tests.samples import DATA
from tests.study.conftest import eventually
from tests.web.tabs import Tab

pytestmark = pytest.mark.xdist_group("web")


@pytest.fixture
def large(tmp_path):
    layout = as_layout(generate("holes", 3000))
    (tmp_path / "large.dxf").write_text(layout_as_dxf(layout, [False]))
    return tmp_path / "large.dxf"


@pytest.mark.parametrize("name", ["plate.dxf", "sign.svg", "tag.pdf"])
def test_the_five_steps(tab, site, tmp_path, name):
    shutil.copy(DATA / "meant" / "plate.dxf", tmp_path)
    shutil.copy(EXAMPLES / "sign.svg", tmp_path)
    (tmp_path / "tag.pdf").write_bytes(pdf(["10 20 50 30 re 20 30 10 10 re S"]))
    tab.drop(tmp_path / name)
    expect(tab.page.locator("#title")).to_contain_text(" mm")
    expect(tab.page.locator("#download")).to_have_text("Choose a machine for a program")
    tab.fill(profile="grbl", kerf="0.2", bed="400x300", cut_speed="900mm/min", seed="3", iterations="500")
    program = tab.program()
    assert (
        "F900" in program
        and "proven" in tab.page.inner_text("#figures")
        and "Air" in tab.page.inner_text("#figures")
    )
    site.run(tab.command, tmp_path)
    assert (tmp_path / name).with_suffix(".nc").read_text() == program

    whole = tab.page.locator("canvas").screenshot()
    for action in (
        lambda: tab.page.uncheck(".air"),
        lambda: tab.page.press("canvas", "+"),
        lambda: tab.page.fill(".slider", "300"),
    ):
        action()
        before, whole = whole, tab.page.locator("canvas").screenshot()
        assert whole != before


def test_roles_remedies_and_undo(tab):
    tab.drop(DATA / "meant" / "scored-ring.svg")
    tab.fill(profile="grbl", kerf="0.2", mark_power="100")
    assert not lines_of(tab.program(), 100)
    tab.page.get_by_role("button", name="Mark blue").click()
    assert lines_of(tab.program(), 100)
    tab.page.get_by_label("power of blue").fill("55")
    tab.page.keyboard.press("Enter")
    assert lines_of(tab.program(), 55)
    tab.page.get_by_label("Role of blue").select_option("skip")
    assert len(lines_of(tab.program())) == 2
    tab.page.locator("#changes li", has_text="skip").get_by_role("button").click()
    assert len(lines_of(tab.program())) == 3


def test_a_click_swaps_a_side_or_adds_a_tab_and_a_reload_loses_nothing(tab, tmp_path):
    (tmp_path / "square.pdf").write_bytes(pdf(["2 2 50 50 re 17 17 20 20 re S"]))
    tab.drop(tmp_path / "square.pdf")
    tab.fill(profile="grbl", kerf="1")
    for width in (20, 19):
        tab.click_middle()
        assert size(lines_of(tab.program())[0]) == (width, width)
    tab.page.get_by_label("adds a tab").check()
    tab.page.press("canvas", "Enter")
    program = tab.program()
    assert not all(line.is_closed for line in lines_of(program))
    tab.page.reload()
    assert tab.program() == program and tab.page.input_value("[name=kerf]") == "1"


def test_a_warning_zooms_to_its_place(tab):
    tab.drop(DATA / "meant" / "tiny-letter.svg")
    tab.fill(profile="grbl", kerf="0.2")
    tab.program()
    whole = tab.page.locator("canvas").screenshot()
    tab.page.get_by_role("button", name="Show").first.click()
    assert tab.page.locator("canvas").screenshot() != whole


def test_a_saved_machine_serves_the_command_line_too(tab, site, tmp_path):
    tab.drop(DATA / "meant" / "plate.dxf")
    tab.fill(profile="grbl", kerf="0.3", power="640")
    program = tab.program()
    tab.page.fill("#machine-name", "My Laser")
    tab.page.click("#save")
    expect(tab.page.locator("[name=profile]")).to_have_value("my-laser")
    assert tab.program() == program and "--kerf" not in tab.command
    site.run(tab.command, shutil.copytree(DATA / "meant", tmp_path / "own"))
    assert (tmp_path / "own" / "plate.nc").read_text() == program


def test_a_nest(tab, site, tmp_path):
    tab.page.select_option("#example", "bracket.svg")
    tab.page.get_by_label("Nest the parts").check()
    tab.page.get_by_label("Count of bracket.svg").fill("9")
    tab.fill(profile="grbl", kerf="0.2", iterations="10", sheet="130x100")
    with zipfile.ZipFile(tab.download()) as archive:
        files = {name: archive.read(name) for name in archive.namelist() if name.startswith("sheet-")}
    tab.page.click("#next")
    assert tab.page.inner_text("#leaf").startswith("sheet 2 of")
    site.run(tab.command, shutil.copytree(EXAMPLES, tmp_path / "own"))
    assert files == {path.name: path.read_bytes() for path in (tmp_path / "own" / "nest").glob("sheet-*")}

    tab.fill(time_limit="900", iterations="")
    expect(tab.page.locator("figcaption")).to_have_text("the best nest so far")
    tab.page.click("#stop")
    assert zipfile.is_zipfile(tab.download())


def test_stop_keeps_the_best_and_a_killed_solver_is_only_a_message(tab, site, large):
    def solvers():
        return psutil.Process(site.process.pid).children()

    tab.fill(profile="grbl", iterations="1000000000")
    tab.drop(large)
    expect(tab.page.locator("#download")).to_have_text("Download large.nc")
    before = solvers()
    tab.page.click("#stop")
    assert len(lines_of(tab.program())) > 100 and "--iterations 0" in tab.command
    eventually(lambda: not all(map(psutil.Process.is_running, before)))

    tab.fill(seed="1")
    expect(tab.page.locator("#download")).to_have_text("Download large.nc")
    for solver in solvers():
        solver.kill()
    expect(tab.page.locator("#error")).to_contain_text("the solver crashed")
    tab.fill(iterations="0")
    assert tab.program()


def test_two_tabs_at_once(tab, site):
    other = Tab(tab.page.context.browser.new_page(), site.address)
    for own, power in ((tab, "111"), (other, "222")):
        own.drop(DATA / "meant" / "plate.dxf")
        own.fill(profile="grbl", power=power)
    assert " S111" in tab.program() and " S222" in other.program()


def test_a_bad_file_gets_its_message_and_names_stay_text(tab, tmp_path):
    bad, odd = tmp_path / "cut off.svg", tmp_path / "<img src=x onerror=alert(1)> $(id)'.svg"
    bad.write_text("<svg")
    odd.write_text((EXAMPLES / "sign.svg").read_text().replace('id="cut"', 'id="&lt;i&gt;cut"'))
    tab.drop(bad)
    expect(tab.page.locator("#error")).to_contain_text("cut off.svg: ")
    tab.drop(odd)
    tab.fill(profile="grbl")
    assert (
        tab.program()
        and "<i>cut" in tab.page.inner_text("#roles")
        and odd.name in tab.page.inner_text("#title")
    )
    assert not tab.page.locator("img, i").count()
