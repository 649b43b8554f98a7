import math
from dataclasses import replace

import geopandas
import numpy as np
import pyarrow as pa
import pytest

import cpdp
from cpdp.core.layout import LayoutBuilder
from cpdp.core.verify import verify
from cpdp.geometry.clean import clean
from cpdp.geometry.cutgraph import build_graph
from cpdp.job.profile import load_profile
from cpdp.nesting.gathering import orders_of
from cpdp.storage import geofiles, parquet, plans, results
from cpdp.storage.sheets import decode_departures, decode_sheet
from cpdp.study import folders
from cpdp.study.params import load_params
from cpdp.toolpath import toolpath_of
from cpdp.toolpath.heights import seconds_in_z
from cpdp.writers.gcode import programs
from tests.samples import DATA, RCO1_OPTIMUM, cut_length

STORED = DATA / "format1"


def test_each_stage_file_reads_back_exactly_and_opens_in_geopandas(tmp_path):
    builder = LayoutBuilder()
    builder.add(
        [0, 10, 10 + 10j, 10j, 0], [0, 1, 0, 0], [True, False, True, True, True], layers=("cut", "red")
    )
    builder.add([0, 10j, -5], ring=True)
    layout = builder.build(units="mm")
    cleaned = clean(layout)
    graph = build_graph(cleaned)
    for kind, value in (("layout", layout), ("clean", cleaned), ("graph", graph)):
        encode, decode = (getattr(geofiles, f"{way}_{kind}") for way in ("encode", "decode"))
        assert encode(decode(encode(value))) == encode(value)
        (tmp_path / f"{kind}.parquet").write_bytes(encode(value))
        frame = geopandas.read_parquet(tmp_path / f"{kind}.parquet")
        drawn = 35 + 5 * math.pi + 125**0.5 + (10 if kind == "layout" else 0)
        assert (frame.crs, frame.length.sum()) == (None, pytest.approx(drawn, abs=0.02))
    again = geofiles.decode_graph(geofiles.encode_graph(graph))
    assert np.array_equal(again.points, graph.points) and np.array_equal(again.owners, graph.owners)
    assert cut_length(cpdp.read(tmp_path / "layout.parquet", layers=["red"])) == pytest.approx(
        30 + 5 * math.pi
    )


def test_files_of_format_1_open_whole():
    assert load_params(STORED / "params.yaml").solve.models == ["tsp", "gtsp", "parity"]
    cleaned = geofiles.decode_clean((STORED / "clean.parquet").read_bytes())
    graph = geofiles.decode_graph((STORED / "graph.parquet").read_bytes())
    assert cut_length(cpdp.read(STORED / "layout.parquet")) == pytest.approx(88.29751)
    assert cleaned.segments.lengths().sum() == pytest.approx(88.29751)
    (row,) = results.decode_rows((STORED / "results.parquet").read_bytes())
    plan = plans.decode_plan((STORED / "plan.parquet").read_bytes(), graph, row)
    verify(plan)
    assert set(row) >= set(results.SCHEMA.names)
    assert (plan.status, plan.objective, row["objective"]) == ("optimal", *[pytest.approx(RCO1_OPTIMUM)] * 2)


def test_files_of_release_0_2_open_whole():
    """From a shop's study with a plasma profile of format 2, and so with a kerf and leads."""
    stored = DATA / "release-0.2"
    data = {path.stem: path.read_bytes() for path in stored.glob("*.parquet")}
    profile = load_profile(stored / "machine.toml")
    assert (profile.process.kerf, profile.direction) == (0.5, "cw")
    assert load_params(stored / "params.yaml").preparation().process.lead_in == 4
    drawn = cut_length(geofiles.decode_layout(data["layout"]))
    assert geofiles.decode_clean(data["clean"]).segments.lengths().sum() == pytest.approx(drawn)
    row = results.decode_rows(data["results"])[0]
    plan = plans.decode_plan(data["plan"], geofiles.decode_graph(data["graph"]), row)
    toolpath = toolpath_of(plan, profile)
    in_z = seconds_in_z(toolpath, toolpath.job.profile).sum()  # which that release left out
    assert toolpath.figures["job_seconds"] - in_z == pytest.approx(row["job_seconds"], rel=0.01)
    assert plan.objective == pytest.approx(row["objective"]) and plan.cut_length != drawn
    assert results.decode_traces(data["traces"])[0]["instance"] == row["instance"]


def test_files_of_release_0_3_open_whole():
    """Of a 50 x 30 plate with a hole on plasma, with a kerf of 1.5 and a tab."""
    stored = DATA / "release-0.3"
    data = {path.stem: path.read_bytes() for path in stored.glob("*.parquet")}
    job = cpdp.Job.of(profile=stored / "machine.toml", kerf=1.5, tabs=1, tab_width=3)
    assert load_params(stored / "params.yaml").solve.models and orders_of(stored / "parts.csv")[0].copies == 3
    drawn = cut_length(geofiles.decode_layout(data["layout"]))
    assert geofiles.decode_clean(data["clean"]).segments.lengths().sum() == pytest.approx(drawn)
    clean_sheet, graph_sheet = (
        decode_sheet(data[f"{stage}-sheet"], job.process) for stage in ("clean", "graph")
    )
    for sheet in (clean_sheet, graph_sheet):
        assert sheet.parts.areas.sum() == pytest.approx(50 * 30 - 25 * math.pi)
    graph = geofiles.decode_graph(data["graph"])
    plan = plans.with_stored_routes(cpdp.Plan(graph, job.machine, job.search, job=job), data["plan"], None)
    plan = replace(plan, sheet=graph_sheet, departures=decode_departures(data["graph-sheet"]))
    assert programs(plan) and len(plan.departures.tabs) == 1
    in_z = seconds_in_z(toolpath_of(plan), job.profile).sum()  # which that release left out
    assert toolpath_of(plan).figures["job_seconds"] - in_z == pytest.approx(
        plans.outcome_of(data["plan"])["job_seconds"], rel=0.001
    )


def test_a_newer_format_is_refused(monkeypatch):
    with monkeypatch.context() as later:
        later.setattr(parquet, "FORMAT", 2)
        data = parquet.encode(pa.table({"a": [1]}), "results")
    with pytest.raises(cpdp.InputError, match="format 2"):
        results.decode_rows(data)


def test_file_names_are_safe_and_distinct():
    names = [folders.file_name(name).lower() for name in ("a", "A", "a/b", "a_2Fb", "é" * 200, "é" * 201)]
    assert len(set(names)) == len(names) and all(len(name) < 120 and "/" not in name for name in names)
