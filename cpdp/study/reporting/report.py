"""The evaluate stage's files: tables, metrics, plots and the HTML report."""

import json
from typing import Any

import pyarrow as pa

from cpdp.files import write_file
from cpdp.settings import MODELS
from cpdp.storage.parquet import encode
from cpdp.storage.results import Row, decode_rows
from cpdp.study import folders
from cpdp.study.preparing import read_index
from cpdp.study.reporting import gaps, markup, tables
from cpdp.study.reporting.charts import scatter
from cpdp.writers.player import PAGES, player_data


def write_evaluation(tolerance: float) -> list[Row]:
    """Nothing is written unless every plan verifies and no model contradicts another."""
    rows = gaps.with_true_gaps(decode_rows(folders.ROWS.read_bytes()), tolerance)
    page, shown, records = _page(rows), tables.paper_tables(rows), tables.table_records(rows)
    files = {
        "report.html": page,
        "tables.md": tables_markdown(rows),
        "tables.tex": "% Needs \\usepackage{booktabs,graphicx}\n" + "\n".join(map(markup.as_latex, shown)),
        "tables.csv": markup.as_csv(records),
        "tables.parquet": encode(pa.Table.from_pylist(records), "tables"),
        "metrics.json": json.dumps(gaps.metrics(rows), indent=2) + "\n",
        "gaps.json": _plot(rows, "gap"),
        "times.json": _plot(rows, "seconds"),
    }
    for name, content in files.items():
        write_file(folders.RESULTS / name, content)  # type: ignore[arg-type]
    return rows


def tables_markdown(rows: list[Row]) -> str:
    parts = ["# Results\n", f"{markup.markdown_text(tables.settings_line(rows))} {tables.LEGEND}\n"]
    if failures := gaps.failures(rows):
        parts.append(
            "## FAILED\n\n" + "".join(f"- Instance {markup.markdown_text(line)}\n" for line in failures)
        )
    return "\n".join([*parts, *map(markup.as_markdown, tables.paper_tables(rows))])


def _plot(rows: list[Row], measure: str) -> str:
    """For `dvc plots`, whose definition names every model."""
    points = [
        {"edges": edges, **{model: own[model][measure] if model in own else None for model in MODELS}}
        for own in gaps.by_instance(rows).values()
        if (edges := next(iter(own.values()))["edges"])
    ]
    return "[\n" + ",\n".join(map(json.dumps, points)) + "\n]\n"


def _page(rows: list[Row]) -> str:
    entries = {entry.instance: entry for entry in read_index(folders.GRAPHS)}
    layouts: list[dict[str, Any]] = [
        {
            "row": row,
            "model": tables.label(row["model"]),
            "path": player_data(plan),
            "entry": entries[row["instance"]],
        }
        for row, plan in gaps.best_plans(rows)
    ]
    charts = [
        scatter(rows, "gap", "The solver's gap, %", False),
        scatter(rows, "above_optimum", "Above the proven optimum, %", False),
        scatter(rows, "seconds", "Time, s", True),
    ]
    return PAGES.get_template("report.html").render(
        settings=tables.settings_line(rows),
        legend=tables.LEGEND,
        failures=gaps.failures(rows),
        tables=tables.paper_tables(rows),
        charts=list(filter(None, charts)),
        layouts=layouts,
    )
