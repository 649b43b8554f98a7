import csv
import json
import re
import shutil
import subprocess

import pytest

from cpdp.storage.results import decode_rows, decode_traces
from cpdp.study import folders
from cpdp.study.reporting import gaps, markup, tables
from cpdp.study.reporting.charts import draw_charts
from cpdp.study.reporting.diff import Run, compare
from cpdp.study.reporting.findings import findings
from cpdp.study.reporting.paper import PAPER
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
    assert "is supported here, but not settled" in said(race("tsp", "gtsp", nests=3))
    assert "is contradicted here, but not settled" in said(race("gtsp", "tsp", nests=3))


def test_small_nests_do_not_outvote_the_papers():
    nests = [own | {"instance": nest} for nest in PAPER for own in race("tsp", "gtsp", nests=1)]
    verdict, *others = findings(gaps.with_true_gaps([*race("gtsp", "tsp", nests=12), *nests], 1e-5))
    assert "holds here: TSP is ahead on 10 of 10 nests and GTSP on 0" in verdict
    assert "Apart from the paper's nests, TSP is ahead on 0 of 12 nests and GTSP on 12" in " ".join(others)


def test_runs_with_different_limits_give_no_verdict():
    rows = [row(100, 100, time_limit=600.0), row(None, 85, "time limit", "gtsp")]
    assert "cannot test the paper's conclusion, that TSP beats GTSP, since their time limits" in said(rows)


def test_tables_1_and_2_have_the_papers_columns_and_say_what_was_not_built_or_run():
    rows = [
        row(101, 101, instance="rco1", seconds=9.0),
        row(None, 80, "too large", "gtsp", instance="rco1"),
        *(
            row(None, None, None, model, "skipped", instance="rco2", seconds=None)
            for model in ("tsp", "gtsp")
        ),
    ]
    (table,) = tables.leading_tables(gaps.with_true_gaps(rows, 1e-5))
    assert table.header == [
        *("Instance", "Best TSP", "Best GTSP", "Gap % TSP", "Gap % GTSP", "Time s TSP", "Time s GTSP")
    ]
    assert table.rows[:3] == [
        ["rco1", "101.0", "too large", "0.00", "", "9.0", ""],
        ["paper", "99.7", "99.7", "0.0", "2.6", "3.0", "TL"],
        ["rco2", "not run", "not run", "", "", "", ""],
    ]
    assert "cpdp experiment long-run" in table.note and "run.memory_gb" in table.note
    assert "cannot test the paper's conclusion, that TSP beats GTSP, since the whole GTSP" in said(rows)


def test_a_model_that_was_not_built_has_not_lost():
    unbuilt = [
        own | {"instance": f"large{n}"}
        for n in range(6)
        for own in (row(100, 100), row(None, 80, "too large", "gtsp"))
    ]
    text = said([*race("tsp", "gtsp", nests=4), *unbuilt])
    assert (
        "not settled: TSP is ahead on 4 of 4 nests" in text
        and "p = 0.12). On 6 more, GTSP is too large" in text
    )
    assert "2 of 4 by GTSP" in text


def test_bounds_are_compared_where_tsp_has_no_proof():
    rows = [
        row(110, 90, "time limit"),
        row(None, 100, "time limit", "gtsp-rounds"),
        row(100, 100, model="engine"),
    ]
    assert "GTSP-rounds has the tighter bound on 1 and TSP on 0; on 1 that of GTSP-rounds equals" in said(
        rows
    )


def test_no_ceiling_is_named_where_nothing_larger_was_tried():
    assert "TSP first fails at 11 edges and proves nothing." in said([row(110, 90, "time limit", edges=11)])


def test_each_table_gives_its_own_limits_and_marks_what_the_long_run_lends():
    def nest(name, limit, *result, **others):
        others |= {"instance": name, "time_limit": limit, "solver_version": "highspy 1", "start": "none"}
        return [row(*result, model=model, **others) for model in ("tsp", "gtsp")]

    skipped = [
        own for name in ("rco2", "rco3") for own in nest(name, 15.0, None, None, None, status="skipped")
    ]
    rows = [*nest("rco1", 20.0, 101, 101), *nest("blaz1", 40.0, 106, 106), *skipped]
    kept = [
        *nest("rco1", 900.0, 1, 1),
        *nest("rco2", 900.0, 197, 197),
        *nest("rco3", 900.0, 9, 9, pierce_time=2.0),
    ]
    rco, blaz = tables.leading_tables(rows, kept)
    assert [line[:2] for line in rco.rows[::2]] == [
        ["rco1", "101.0"],
        ["rco2‡", "197.0"],
        ["rco3", "not run"],
    ]
    assert rco.method.endswith(
        "20 s. ‡ Not run now, but from the kept long run: highspy 1, start none, 900 s."
    )
    assert blaz.method == "Ours: highspy 1, start none, 40 s."


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="LaTeX is not installed")
def test_the_latex_tables_have_labels_and_compile(tmp_path):
    kept = decode_rows((ROOT / folders.LONG_RUN / "results.parquet").read_bytes())
    many = [row(100, 100, instance=f"é_{number} & \\x{{$%}}") for number in range(70)]
    body = map(markup.as_latex, tables.all_tables(gaps.with_true_gaps([*kept, *many], 1e-5)))
    opening = r"\documentclass{article}\usepackage{booktabs,graphicx}\begin{document}"
    (tmp_path / "paper.tex").write_text("\n".join([opening, *body, r"\end{document}"]), encoding="utf-8")
    subprocess.run(["pdflatex", "-halt-on-error", "paper"], cwd=tmp_path, check=True, capture_output=True)
    labels = re.findall(r"newlabel\{(.*?)\}", (tmp_path / "paper.aux").read_text())
    assert {"tab:table-1-rco", "tab:other-layouts-3"} <= set(labels) and len(set(labels)) == len(labels)
    assert "Float too large" not in (tmp_path / "paper.log").read_text(errors="replace")


def test_a_model_has_one_name_in_tables_metrics_and_diffs():
    old, new = (gaps.with_true_gaps([row(100, 100, model=name)], 1e-5) for name in ("parity", "engine"))
    for name, rows in (("parity", old), ("engine", new)):
        assert f"Best {name}" in tables_markdown(rows) and name in gaps.metrics(rows)
    (change,) = compare(Run("a", {}, old), Run("b", {}, new))
    assert (change["model"], change["verdict"]) == ("engine", "same")


def test_rows_of_an_earlier_release_are_described_as_they_were_solved():
    rows = [row(100, 100, model=model, cpdp_version="0.2.0") for model in ("tsp", "gtsp")]
    tsp, gtsp = (line[1] for line in tables.models_table(rows).rows)
    assert "u integer" in tsp and "whole or in rounds" in gtsp


def test_a_variant_is_compared_within_the_shorter_limit():
    rows = [row(100, 100, seconds=60.0, time_limit=600.0), row(None, 85, "time limit", "tsp-integer")]
    assert "Within the same 15 s, TSP proves 0 of 1 nest and TSP-integer 0" in said(rows)
    rows[0]["seconds"] = 10.0
    assert "Within the same 15 s, TSP proves 1 of 1 nest and TSP-integer 0" in said(rows)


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


@pytest.mark.parametrize("folder", ["results", "results/kept/long-run"])
def test_every_committed_table_is_what_its_parquet_gives(folder):
    rows = gaps.with_true_gaps(decode_rows((ROOT / folder / "results.parquet").read_bytes()), 1e-5)
    kept = decode_rows((ROOT / folders.LONG_RUN / "results.parquet").read_bytes())
    written = (ROOT / folder / "tables.md").read_text(encoding="utf-8")
    assert all(section in written for section in tables_markdown(rows, kept=kept).split("\n## "))


def committed(folder):
    """Its rows by model and instance, once every proof is checked against the engine's and its own trace."""
    rows = decode_rows((ROOT / folder / "results.parquet").read_bytes())
    proofs = [row for row in rows if row["status"] == "optimal"]
    optima = {row["instance"]: row["objective"] for row in proofs if row["model"] == "engine"}
    assert all(row["objective"] == pytest.approx(optima[row["instance"]], rel=1e-6) for row in proofs)
    assert all(row["bound"] >= row["lp_bound"] * (1 - 1e-6) for row in rows if row["lp_bound"])
    assert all(row["start"] == "none" for row in rows if row["model"] != "engine")
    traces = decode_traces((ROOT / folder / "traces.parquet").read_bytes())
    last = {(moment["instance"], moment["model"]): moment["objective"] for moment in traces}
    assert all(last[row["instance"], row["model"]] == row["objective"] for row in proofs)
    return {(row["model"], row["instance"]): row for row in rows}


def test_the_committed_study_proves_four_nests_and_names_the_command_for_the_rest():
    rows = committed("results")
    assert {rows["tsp", nest]["status"] for nest in ("rco1", "rco2", "blaz1", "blaz2")} == {"optimal"}
    assert all(row["status"] != "no_solution" for (model, _), row in rows.items() if model == "tsp")
    assert "cpdp experiment" in rows["tsp", "rco5"]["reason"]


def test_the_long_run_gives_both_models_the_same_time_on_all_ten_nests():
    rows = committed("results/kept/long-run")
    assert {row["time_limit"] for row in rows.values()} == {900}
    assert all(rows["tsp", nest]["status"] != "no_solution" for nest in PAPER)
    assert sum(rows["tsp", nest]["status"] == "optimal" for nest in PAPER) == 7
    assert sum(rows["gtsp", nest]["stop"] != "too large" for nest in PAPER) == 8


def test_the_reports_first_screen_has_the_verdict_and_both_tables(cli, page, tmp_path):
    cli("report", ROOT / "results" / "kept" / "long-run", "--html", tmp_path / "report.html")
    page.set_viewport_size({"width": 1280, "height": 660})
    page.goto((tmp_path / "report.html").as_uri())
    assert "The paper's conclusion" in page.locator("h1 + p").inner_text()
    assert "u continuous" in page.locator("h1 + p + p").inner_text()
    boxes = [table.bounding_box() for table in page.locator("#tables table").all()]
    assert len(boxes) == 2 and all(box["y"] + box["height"] <= 660 for box in boxes)
    assert page.evaluate("document.documentElement.scrollWidth") <= 1280
    links = [link.get_attribute("href") for link in page.locator("nav a").all()]
    assert len(links) > 4 and all(page.locator(link).count() == 1 for link in links)
