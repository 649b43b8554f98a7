"""The evaluate stage's files: findings, tables, metrics, figures and the HTML report."""

import json
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import pyarrow as pa

from cpdp.core.plan import Plan
from cpdp.job.settings import MODELS
from cpdp.storage.geofiles import decode_layout
from cpdp.storage.parquet import encode
from cpdp.storage.results import Row, decode_rows, decode_traces
from cpdp.study import folders
from cpdp.study.index import read_index, read_notes
from cpdp.study.reporting import gaps, markup, tables
from cpdp.study.reporting.findings import conclusion, findings, further_findings
from cpdp.study.reporting.outcomes import label, own, start_only
from cpdp.study.reporting.paper import PAPER
from cpdp.study.solving import stored_drawing
from cpdp.study.stored import best_plans
from cpdp.support.files import write_file
from cpdp.writers.player import PAGES, player_data


def write_evaluation(tolerance: float) -> list[Row]:
    """Nothing is written unless every plan verifies and no model contradicts another."""
    from cpdp.study.reporting.charts import draw_charts

    rows = gaps.with_true_gaps(decode_rows(folders.ROWS.read_bytes()), tolerance)
    failures, notes = failures_of_study(rows), notes_of_study()
    traces = decode_traces(folders.TRACES.read_bytes()) if folders.TRACES.is_file() else []
    best = list(best_plans(rows))
    nests = _nests_figure(best)
    charts = draw_charts(rows, traces)
    records = tables.table_records(rows)
    latex = map(markup.as_latex, tables.all_tables(rows))
    files: dict[str, str | bytes] = {
        folders.REPORT.name: report_page(rows, charts, failures, notes, _layouts(best), nests),
        "tables.md": tables_markdown(rows, failures, notes),
        "tables.tex": "% Needs \\usepackage{booktabs,graphicx}\n" + "\n".join(latex),
        "tables.csv": markup.as_csv(records),
        "tables.parquet": encode(pa.Table.from_pylist(records), "tables"),
        "metrics.json": json.dumps(gaps.metrics(rows), indent=2) + "\n",
        "gaps.json": _plot(rows, "gap"),
        "times.json": _plot(rows, "seconds"),
    }
    for name, content in files.items():
        write_file(folders.RESULTS / name, content)
    folders.FIGURES.mkdir(exist_ok=True)
    for chart in filter(None, [nests, *charts]):
        write_file(folders.FIGURES / f"{chart.name}.svg", chart.svg)
        write_file(folders.FIGURES / f"{chart.name}.pdf", chart.pdf)
    return rows


def failures_of_study(rows: list[Row]) -> list[str]:
    """The failed rows of the study in this folder, and its sheets that were solved but got no program."""
    programs = read_index(folders.PROGRAMS) if (folders.PROGRAMS / folders.INDEX).is_file() else []
    return [
        *gaps.failures(rows),
        *(f"{entry.instance}: {entry.failure}" for entry in programs if entry.failure),
    ]


def notes_of_study() -> list[str]:
    """The files that were passed over, and the patterns that fit none."""
    return [*read_notes(folders.GRAPHS), *read_notes(folders.PLANS)]


def opening_markdown(rows: list[Row], failures: Sequence[str], notes: Sequence[str]) -> list[str]:
    """The failures, all the findings and the notes, as sections."""
    return [
        *_failed_section(failures),
        *_list_section("Findings", findings(rows)),
        *_list_section("Files", notes),
    ]


def _failed_section(failures: Sequence[str]) -> list[str]:
    return _list_section("FAILED", [f"Instance {line}" for line in failures])


def _list_section(title: str, lines: Sequence[str]) -> list[str]:
    if not lines:
        return []
    return [f"## {title}\n\n" + "".join(f"- {markup.markdown_text(line)}\n" for line in lines)]


def tables_markdown(rows: list[Row], failures: Sequence[str] | None = None, notes: Sequence[str] = ()) -> str:
    """The content of `tables.md`, from rows that `with_true_gaps` has completed."""
    verdict = markup.markdown_text(conclusion(rows))
    method = markup.markdown_text(f"{tables.settings_line(rows)} {tables.LEGEND}")
    sections = [
        "# Results\n",
        *_failed_section(gaps.failures(rows) if failures is None else failures),
        verdict and f"## Verdict\n\n{verdict}\n",
        *map(markup.as_markdown, tables.leading_tables(rows)),
        *_list_section("Findings", further_findings(rows)),
        *map(markup.as_markdown, [*tables.further_tables(rows), tables.sizes_table(rows)]),
        f"## Settings\n\n{method}\n",
        *map(markup.as_markdown, [tables.models_table(rows), tables.host_table(rows)]),
        *_list_section("Files", notes),
    ]
    return "\n".join(filter(None, sections))


def _plot(rows: list[Row], measure: str) -> str:
    """For `dvc plots`, whose definition names every model."""
    points = [
        {"edges": edges, **{model: own(runs[model], measure) if model in runs else None for model in MODELS}}
        for runs in gaps.by_instance(rows).values()
        if (edges := next(iter(runs.values()))["edges"])
    ]
    return "[\n" + ",\n".join(map(json.dumps, points)) + "\n]\n"


def _source(row: Row) -> str:
    return "the start alone" if start_only(row) else label(row["model"])


def _nests_figure(best: list[tuple[Row, Plan]]) -> Any:
    from cpdp.study.reporting.nests import Nest, draw_nests

    entries = {entry.instance: entry for entry in read_index(folders.GRAPHS)}
    return draw_nests(
        [
            Nest(row["instance"], decode_layout(stored_drawing(entries[row["instance"]])), plan, _source(row))
            for row, plan in best
            if row["instance"] in PAPER
        ]
    )


def _layouts(best: list[tuple[Row, Plan]]) -> list[dict[str, Any]]:
    entries = {entry.instance: entry for entry in read_index(folders.GRAPHS)}
    return [
        {
            "row": row,
            "source": _source(row),
            "path": player_data(plan),
            "entry": replace(entries[row["instance"]], warnings=tuple(plan.drawing["warnings"])),
        }
        for row, plan in best
    ]


def report_page(
    rows: list[Row],
    charts: Sequence[Any],
    failures: Sequence[str],
    notes: Sequence[str] = (),
    layouts: Sequence[dict[str, Any]] = (),
    nests: Any = None,
) -> str:
    """The report, as one file that needs nothing else."""
    return PAGES.get_template("report.html").render(
        failures=failures,
        verdict=conclusion(rows),
        leading_tables=tables.leading_tables(rows),
        nests=nests,
        findings=further_findings(rows),
        further_tables=tables.further_tables(rows),
        sizes=tables.sizes_table(rows),
        charts=charts,
        layouts=layouts,
        settings=tables.settings_line(rows),
        legend=tables.LEGEND,
        models=tables.models_table(rows),
        hosts=tables.host_table(rows),
        notes=notes,
    )
