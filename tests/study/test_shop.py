import json
import shutil
from dataclasses import replace

import ezdxf
import pytest

from cpdp.study.params import Run
from cpdp.study.running import runs
from cpdp.study.running.starting import create_study
from cpdp.study.running.tools import output_of
from tests.samples import DATA, RCO1, box
from tests.study.conftest import Study

pytestmark = pytest.mark.xdist_group("study")


def draw_plate(path):
    """With a round hole, a bend line, a short slit and a gap."""
    drawing = ezdxf.new(units=4)
    space = drawing.modelspace()
    space.add_lwpolyline(box(10, 10, 50, 40), close=True)
    space.add_circle((30, 25), 5)
    space.add_line((15, 5), (15, 45), dxfattribs={"layer": "Bend"})
    space.add_line((50, 40), (49.5, 39.5))
    space.add_lwpolyline([(60, 10.2), (60, 20), (70, 20), (70, 10), (60, 10)])
    drawing.saveas(path)


@pytest.fixture
def shop(tmp_path, server):
    create_study(tmp_path / "shop", str(DATA / "format1" / "machine.toml"))
    study = Study(tmp_path / "shop", server)
    draw_plate(study.layouts / "Plate 1.dxf")
    study.add("rco1")
    study.set(solve={"iterations": 500})
    return study


def test_a_run_leaves_the_programs_of_cpdp_solve_and_shows_what_failed(shop, cli, tmp_path):
    shop.set(
        ingest={"files": {"plate*": {"mark_layers": ["bend"]}, "*.svg": {"dpi": 72}}},
        graph={"files": {"Plate 1": {"retrace": 1}}},
        machine={"files": {"*.dxf": {"power": 321}}},
    )
    (shop.layouts / "broken.dxf").write_text("0\nSECTION\n2\nENTI")
    (shop.layouts / "huge.txt").write_text("1\n0 0 9000 1\n")
    (shop.layouts / "desktop.ini").write_text("[x]")
    dirt = shop.run("git", "status", "--porcelain")
    output = shop.run("cpdp", "experiment", "--name", "night")
    assert shop.run("git", "status", "--porcelain") == dirt
    assert "(see clean.tolerance)" in output and "'*.svg' in ingest.files matches no sheet" in output

    run = shop.folder / "runs" / "night"
    assert sorted(path.name for path in run.glob("*.nc")) == ["Plate 1.nc", "rco1.nc"]
    common = [
        "--machine",
        DATA / "format1" / "machine.toml",
        "--iterations",
        500,
        "--gcode",
        tmp_path / "own.nc",
    ]
    for file, flags in (
        ("Plate 1.dxf", ["--mark-layer", "bend", "--retrace", 1, "--power", 321]),
        (RCO1.name, []),
    ):
        cli("solve", shop.layouts / file, *common, *flags)
        assert (run / file).with_suffix(".nc").read_text() == (tmp_path / "own.nc").read_text()
    assert (run / "previews" / "Plate 1.html").is_file()
    report = (run / "report.html").read_text()
    assert report.index("FAILED") < report.index("leaves the bed") < report.index("Program time")
    assert "Findings" not in report
    for command in (output.strip().rpartition("Compare with: ")[2], "cpdp diff HEAD night"):
        assert "only in B" in shop.run(*command.split())
    assert "passed over desktop.ini" in report

    shop.commit()
    (record,) = json.loads(shop.run("cpdp", "runs", "--json"))
    assert (record["name"], record["sheets"], record["programs"], len(record["failures"])) == (
        "night",
        4,
        2,
        2,
    )
    assert "FAILED: broken" in shop.run("cpdp", "repro", "--strict", code=1)
    shop.run("dvc", "repro")
    assert {c["verdict"] for c in json.loads(shop.run("cpdp", "diff", "night", "workspace", "--json"))} == {
        "same"
    }

    stored = [*shop.folder.glob("data/graphs/Plate*"), *shop.folder.glob("data/plans/Plate*")]
    for file in stored:
        cli("solve", file, *common)
        assert (tmp_path / "own.nc").read_text().count(" I") == 4, file
    assert len(stored) == 2

    profile = shop.folder / "machines" / "machine.toml"
    profile.write_text(profile.read_text().replace("power = 800", "power = 700"))
    assert "0 to solve, 2 from the cache" in shop.run("dvc", "repro")
    assert "S700" in (shop.folder / "results" / "programs" / "rco1.nc").read_text()


def test_the_morning_after_a_night_without_sheets_and_one_with_a_kerf(shop, page):
    for sheet in shop.layouts.glob("[!.]*"):
        sheet.unlink()
    shop.run("cpdp", "experiment", "--name", "quiet")
    assert "there are no layouts" in (shop.folder / "runs" / "quiet" / "report.html").read_text()

    shop.add("rco1")
    output = shop.run(
        "cpdp", "experiment", "-S", "machine.kerf=0.2", "-S", "ingest.place=[5,5]", "--name", "busy"
    )
    assert output.index("flows.graph") < output.index("each loses 0.1") < output.index("flows.solve")
    assert output.count("each loses 0.1") == 1 and "No file hash" not in output
    assert output.strip().endswith("cpdp diff quiet busy") and "redid" not in output
    run = shop.folder / "runs" / "busy"
    assert "each loses 0.1" in (run / "tables.md").read_text()
    page.goto((run / "report.html").as_uri())
    row = page.get_by_role("row").filter(has_text="rco1")
    assert "0.2 mm" in row.inner_text() and "each loses 0.1" in row.inner_text()
    assert (
        row.get_by_role("img").evaluate("picture => picture.decode().then(() => picture.naturalWidth)") > 100
    )
    assert row.get_by_role("link", name="rco1.nc").evaluate("link => link.href") == (run / "rco1.nc").as_uri()


def test_a_sweep_prepares_each_sheet_once_and_prices_each_path_on_the_other_machine(shop, tmp_path):
    with (tmp_path / "log").open("w") as log:
        grid = ["-S", "machine.pierce_time=0,2", "--name", "s", "--json"]
        records = json.loads(shop.run("cpdp", "sweep", *grid, stderr=log))
    assert [(r["setting"]["machine.pierce_time"], r["instance"], r["model"]) for r in records] == [
        (seconds, sheet, "auto") for seconds in (0, 2) for sheet in ("Plate 1", "rco1")
    ]
    ran = [
        (tmp_path / "log").read_text().count(f"> python -m flows.{stage}")
        for stage in ("ingest", "clean", "solve")
    ]
    assert ran == [1, 1, 2]
    assert "<svg" in (shop.folder / "runs" / "s" / "report.html").read_text()
    change = json.loads(shop.run("cpdp", "diff", "s-1", "s-2", "--json"))[0]
    assert (change["verdict"], change["objective_change"]) == ("incomparable", None)
    assert change["path_a_on_machine_b"] == pytest.approx(change["objective_a"] + 2 * change["pierces_a"])
    assert "nope" in shop.run("cpdp", "sweep", "-S", "machine.metric=euclidean,nope", code=2)


def test_a_run_with_no_usable_sheet_still_leaves_a_page(shop):
    shutil.rmtree(shop.layouts)
    shop.layouts.mkdir()
    (shop.layouts / "broken.svg").write_text("<svg")
    shop.run("cpdp", "experiment", "--name", "bad", code=1)
    assert "no layout can be used" in (shop.folder / "runs" / "bad" / "report.html").read_text()


def test_pruning_spares_the_young_the_newest_the_pinned_and_what_is_no_run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    output_of("git", "init")
    for day, name in enumerate(("old", "pinned", "newer"), start=1):
        runs.write_record(replace(runs.Record(name, {}), finished=f"2020-01-0{day}T00:00:00+00:00"))
    (tmp_path / "runs" / "pinned" / "KEEP").touch()
    (tmp_path / "runs" / "mine").mkdir()
    assert runs.prune(Run(keep_days=None, keep_runs=1)) == runs.prune(Run(keep_days=1e5, keep_runs=1)) == []
    assert runs.prune(Run(keep_runs=1)) == ["old"]
    assert sorted(path.name for path in (tmp_path / "runs").glob("[!.]*")) == ["mine", "newer", "pinned"]
