"""Jobs in a study."""

import json

import pytest

from cpdp.storage.results import decode_rows
from tests.nesting.orders import SHOP
from tests.samples import DATA

pytestmark = pytest.mark.xdist_group("study")


def test_a_job_is_nested_solved_and_swept_and_a_bad_one_stops_nothing(study):
    jobs = study.folder / "data" / "jobs"
    (jobs / "plate.dxf").write_bytes((DATA / "meant" / "plate.dxf").read_bytes())
    (jobs / "order.csv").write_text("file,count\nplate.dxf,5\n")
    (jobs / "outside.csv").write_text("../layouts/rco1.geojson,1\n")
    study.set(
        nest={"sheet": "400x300", "iterations": 5},
        solve={"instances": ["order-*", "outside"]},
    )
    output = study.run("cpdp", "sweep", "-S", "nest.sheet=500x400", "--name", "s")
    assert "where DVC would not see it change" in output and "Material against the cut" in output
    figures = json.loads((study.folder / "runs" / "s-1" / "nests.json").read_text())["order"]
    tables = (study.folder / "runs" / "s-1" / "tables.md").read_text()
    assert figures["parts"] == 5 and figures["saved"] > 5 and "order-1" in tables
    assert f"{figures['length']:.1f}" in tables and f"{figures['length']:.1f}" in output


def test_an_order_keeps_its_materials_and_only_a_changed_job_is_nested_again(study):
    jobs = study.folder / "data" / "jobs"
    for name in ("blue-bend.svg", "remnant.dxf"):
        (jobs / name).write_bytes((DATA / "asked" / name).read_bytes())
    (study.folder / "machines").mkdir(exist_ok=True)
    (study.folder / "machines" / "shop.toml").write_text(SHOP)
    (jobs / "plain.csv").write_text("remnant.dxf,2")
    (jobs / "shop.toml").write_text(
        '[settings]\nmachine = "../../machines/shop.toml"\nsheet = "200x100:1"\n'
        '[[parts]]\nfile = "blue-bend.svg"\nmaterial = "plywood"\nroles = ["blue=mark"]\n'
        'operations = ["blue:power=150"]\ntab_at = ["20,5"]\n'
    )
    study.set(nest={"sheet": "400x300", "time_limit": 1}, solve={"instances": ["shop-*"], "models": ["auto"]})
    study.run("cpdp", "repro")
    (row,) = decode_rows((study.folder / "results" / "results.parquet").read_bytes())
    assert (row["cut_speed"], json.loads(row["process"])["machine.kerf"]) == (8, 0.3)
    assert "blue of blue-bend" in row["process"] and 199 < row["cut_length"] < 200.5  # less its tab
    (jobs / "plain.csv").write_text("remnant.dxf,3")
    output = study.run("cpdp", "repro")
    assert "shop: it has not changed" in output and "plain: it has not changed" not in output
    assert json.loads((study.folder / "results" / "nests.json").read_text())["plain"]["parts"] == 3
