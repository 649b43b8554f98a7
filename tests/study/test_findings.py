import csv
import json

import pytest

from cpdp.storage.results import decode_rows, decode_traces
from cpdp.study.reporting import gaps, markup, tables
from cpdp.study.reporting.charts import draw_charts
from cpdp.study.reporting.findings import findings
from cpdp.study.reporting.report import tables_markdown
from tests.samples import DATA, ROOT
from tests.study.rows import row


def race(winner, loser, nests=8):
    """The winner proves every nest, on fewer rows and a tighter relaxation; the loser only the first two."""
    rows = []
    for size in range(1, nests + 1):
        nest = {"instance": f"nest{size}", "edges": 10 * size}
        rows.append(row(100, 100, model=winner, lp_bound=95, constraints=50, **nest))
        result = (100, 100) if size <= 2 else (None, 85, "time limit")
        rows.append(row(*result, model=loser, seconds=4.0, lp_bound=90, constraints=150, **nest))
    return rows


def said(rows):
    return " ".join(findings(gaps.with_true_gaps(rows, 1e-5)))


def test_the_opposite_outcome_gives_the_opposite_sentences():
    paper, opposite = said(race("tsp", "gtsp")), said(race("gtsp", "tsp"))
    assert "GTSP, holds here: TSP is ahead on 8 of 8 nests and GTSP on 0" in paper
    assert "GTSP, does not hold here: TSP is ahead on 0 of 8 nests and GTSP on 8" in opposite
    assert "prove, TSP is 4.0 times as fast" in paper and "prove, GTSP is 4.0 times as fast" in opposite
    assert "tighter linear relaxation on 8 and GTSP on 0" in paper
    assert "tighter linear relaxation on 0 and GTSP on 8" in opposite
    assert ". GTSP first fails at 30 edges" in paper and ". TSP first fails at 30 edges" in opposite


def test_a_few_nests_settle_nothing():
    assert "is not settled here, and the run leans for it" in said(race("tsp", "gtsp", nests=3))


def test_rows_25_are_blamed_only_if_the_cuts_do_better_in_the_same_time():
    stalled = row(None, 85, "time limit")
    assert "it is rows (25) that stall" in said([stalled, row(100, 100, model="tsp-cuts", seconds=2.0)])
    assert "does not show that rows (25)" in said([stalled, row(100, 100, model="tsp-cuts", seconds=60.0)])


def test_a_start_handed_back_and_a_trivial_bound_are_marked_and_never_counted():
    rows = [row(114, 80, "time limit", model, start_objective=114.0) for model in ("tsp", "gtsp")]
    rows = gaps.with_true_gaps([*rows, row(100, 100, model="parity")], 1e-5)
    assert "cannot test" in said(rows) and "too short to rank" in said(rows)
    assert "2 paths no better than the start and 2 bounds" in said(rows)
    assert tables.paper_tables(rows)[0].rows[0][2:8] == [
        "114.0*",
        "114.0*",
        "100.0",
        *["29.82*†"] * 2,
        "0.00",
    ]
    assert r"114.0{*}" in markup.as_latex(tables.paper_tables(rows)[0])
    (record,) = csv.DictReader(markup.as_csv(tables.table_records(rows)).splitlines())
    assert [record[key] for key in ("tsp_start_only", "tsp_trivial_bound", "parity_start_only")] == [
        "True",
        "True",
        "False",
    ]
    assert (gaps.metrics(rows)["tsp"]["paths"], "mean_gap" in gaps.metrics(rows)["tsp"]) == (0, False)


def test_a_start_that_the_model_proves_is_its_result():
    (table,) = tables.paper_tables(gaps.with_true_gaps([row(100, 100, start_objective=100.0)], 1e-5))
    assert table.rows[0][2] == "100.0"


def test_several_seeds_give_the_median_and_the_range():
    rows = [row(100, 100, seconds=seconds, seed=seed, repeat=seed) for seed, seconds in enumerate((5.0, 2.0))]
    rows = gaps.with_true_gaps([*rows, row(104, 90, "time limit", seed=2, repeat=2, seconds=15.0)], 1e-5)
    cells = tables.paper_tables(rows)[0].rows[0]
    assert (cells[2], cells[-1]) == ("100.0 (100.0 to 104.0)", "5.0 (2.0 to TL)")
    assert tables.table_records(rows)[0]["tsp_seconds_most"] == 15


def test_charts_repeat_exactly_and_keep_a_name_as_text():
    name = "$<b>_&$"
    rows = gaps.with_true_gaps([*race("tsp", "gtsp"), row(100, 100, instance=name)], 1e-5)
    traces = [
        {"instance": name, "model": "tsp", "seed": 0, "seconds": 1.0, "objective": 100.0, "bound": 100.0}
    ]
    charts = {chart.name: chart for chart in draw_charts(rows, traces)}
    assert charts.keys() >= {"time-to-proof", "profile-time", "profile-path", "relaxation", "progress"}
    assert "$&lt;b&gt;_&amp;$" in charts["progress"].svg and charts["progress"].pdf.startswith(b"%PDF")
    assert list(charts.values()) == draw_charts(rows, traces)


def test_results_of_the_first_release_report_and_diff_with_the_new_columns_empty(cli, tmp_path):
    old = DATA / "format1" / "results.parquet"
    (stored,) = decode_rows(old.read_bytes())
    assert [stored[name] for name in ("variables", "constraints", "lp_bound", "nodes")] == [None] * 4
    assert "Proven optimal: 1 of 1" in cli("report", old)[1]
    assert cli("report", old, "--html", tmp_path / "old.html")[0] == 0
    assert "<svg" in (tmp_path / "old.html").read_text()
    assert [change["verdict"] for change in json.loads(cli("diff", old, old, "--json")[1])] == ["same"]


@pytest.mark.parametrize("folder", ["results", "results/kept/scip-120"])
def test_every_committed_table_is_what_its_parquet_gives(folder):
    rows = gaps.with_true_gaps(decode_rows((ROOT / folder / "results.parquet").read_bytes()), 1e-5)
    written = (ROOT / folder / "tables.md").read_text(encoding="utf-8")
    assert all(section in written for section in tables_markdown(rows).split("\n## "))


def test_the_committed_study_separates_the_models():
    rows = decode_rows((ROOT / "results" / "results.parquet").read_bytes())
    proofs = [row for row in rows if row["status"] == "optimal"]
    proven = {
        model: {row["instance"] for row in proofs if (row["model"], row["start"]) == (model, "none")}
        for model in ("tsp", "gtsp", "tsp-cuts")
    }
    assert len(proven["tsp"] & proven["gtsp"]) >= 4 and proven["tsp-cuts"] >= tables.PAPER.keys()
    assert proven["tsp-cuts"] - proven["tsp"] - proven["gtsp"]
    optima = {row["instance"]: row["objective"] for row in proofs if row["model"] == "parity"}
    assert all(row["objective"] == pytest.approx(optima[row["instance"]], rel=1e-6) for row in proofs)
    traces = decode_traces((ROOT / "results" / "traces.parquet").read_bytes())
    last = {(moment["instance"], moment["model"]): moment["objective"] for moment in traces}
    assert all(last[row["instance"], row["model"]] == row["objective"] for row in proofs)
