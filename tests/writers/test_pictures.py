import math
from dataclasses import replace
from xml.etree import ElementTree

import numpy as np
import pytest
from PIL import Image

import cpdp
from cpdp.core.layout import LayoutBuilder
from cpdp.writers import write_paths, write_preview
from cpdp.writers.scene import HEAD_COLOURS
from tests.samples import RCO1


@pytest.mark.parametrize("ending", [".dxf", ".svg"])
def test_ordered_paths_read_back_as_the_same_job(tmp_path, ending):
    builder = LayoutBuilder()
    builder.add([5 + 5j, 30 + 5j, 30 + 25j, 5 + 25j, 5 + 5j], [0, 1, 0, 0])
    builder.add([10 + 15j, 20 + 15j, 10 + 15j], [-1, -1])
    plan = cpdp.solve(builder.build(units="mm"), pierce_time=1)
    write_paths(plan, tmp_path / f"paths{ending}")
    again = cpdp.solve(cpdp.read(tmp_path / f"paths{ending}"), pierce_time=1).summary()
    assert again["as_drawn"]["objective"] == pytest.approx(plan.objective, abs=0.01)
    assert (again["cut_length"], again["bounds"]) == (
        pytest.approx(70 + 20 * math.pi, abs=0.01),
        pytest.approx([5, 5, 40, 25], abs=1e-3),
    )


def test_still_previews_show_cuts_air_order_and_heads(tmp_path):
    plan = cpdp.solve(cpdp.read(RCO1), capacity=50)
    write_preview(plan, tmp_path / "a.svg")
    root = ElementTree.parse(tmp_path / "a.svg").getroot()
    cuts = root.findall("{*}svg/{*}polyline[@class='cut']")
    assert (len(cuts), len(root.findall("{*}svg/{*}polyline[@class='air']"))) == (
        plan.pierces,
        plan.pierces + 2,
    )
    assert {cut.get("stroke") for cut in cuts} == set(HEAD_COLOURS[:2])
    assert [text.text for text in root.findall("{*}svg/{*}text")][:2] == ["1", "2"]
    write_preview(plan, tmp_path / "a.png")
    assert 0.005 < (np.array(Image.open(tmp_path / "a.png")).min(axis=2) < 128).mean() < 0.2


def test_the_slider_plays_the_path_and_a_name_stays_text(page, tmp_path):
    name = "</title><b>bold</b>"
    plan = cpdp.solve(replace(cpdp.read(RCO1), name=name))
    write_preview(plan, tmp_path / "a.html")
    page.goto((tmp_path / "a.html").as_uri())
    assert (page.inner_text("h1"), page.inner_text("output")) == (
        name,
        f"pierce {plan.pierces} of {plan.pierces}",
    )
    whole = page.locator("canvas").screenshot()
    page.fill(".slider", "0")
    assert page.inner_text("output").startswith("pierce 0") and page.locator("canvas").screenshot() != whole
    page.click(".play")
    page.get_by_text("pierce 1 of").wait_for()
