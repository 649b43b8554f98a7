import json
import subprocess

import pytest

import cpdp
from benchmarks import data, tables


def test_the_pages_tables_are_what_the_kept_parquet_gives():
    assert tables.PAGE.read_text(encoding="utf-8") == tables.page_text(), "run python -m benchmarks.tables"


def test_a_ccplib_nest_is_fetched_and_converted_with_its_arcs_and_entries(tmp_path):
    def box(left, right):
        return [[left, left, 0], [right, left, 0], [right, right, 0], [left, right, 0], [left, left, 0]]

    hole = {"Points": [{"X": 25, "Y": 30}]}
    files = {
        "a.dbs.json": [
            {"paths": [box(0, 99)]},
            {"paths": [box(10, 50), [[25, 30, 1], [35, 30, 1], [25, 30, 1]]]},
        ],
        "a.task.json": {"Contours": [{"Points": [{"X": 50, "Y": 30}], "NestedContours": [hole]}]},
    }
    source = tmp_path / "source"
    (source / "json").mkdir(parents=True)
    for name, content in files.items():
        (source / "json" / name).write_text(json.dumps(content))
    git = ["git", "-C", source, "-c", "user.name=a", "-c", "user.email=a@localhost"]
    for command in (["init"], ["add", "."], ["commit", "--message=Data"]):
        subprocess.run([*git, *command], check=True, capture_output=True)
    commit = subprocess.check_output([*git, "rev-parse", "HEAD"], text=True).strip()

    data.ccplib_as_dxf(data.fetch(str(source), commit, tmp_path / "copy"), "a", tmp_path / "a.dxf")
    plan = cpdp.solve(tmp_path / "a.dxf", visits="one", entry_layer="entries")
    assert plan.cut_length == pytest.approx(160 + 31.41593)
    assert plan.air_length == pytest.approx(abs(25 + 30j) + 25 + abs(50 + 30j))
    with pytest.raises(SystemExit, match="--from FOLDER"):
        data.fetch(str(tmp_path / "nowhere"), commit, tmp_path / "other")
