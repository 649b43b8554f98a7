"""The evaluate stage's files: findings, tables, metrics, figures and the HTML report."""

import json
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import pyarrow as pa

from cpdp.core.notes import as_note, summarised
from cpdp.core.plan import Plan
from cpdp.storage.geofiles import decode_layout
from cpdp.storage.parquet import encode
from cpdp.storage.results import Row, decode_rows, decode_traces
from cpdp.study import folders
from cpdp.study.failures import failures as failures_in
from cpdp.study.failures import failures_of_study
from cpdp.study.index import Entry, read_index, read_notes
from cpdp.study.reporting import gaps, markup, plots, shop, tables
from cpdp.study.reporting.findings import conclusion, domain_of_u, findings, further_findings
from cpdp.study.reporting.material import nests_tables, read_nests
from cpdp.study.reporting.outcomes import label, start_only
from cpdp.study.reporting.paper import PAPER
from cpdp.study.solving import stored_drawing
from cpdp.study.stored import best_plans
from cpdp.support.files import write_file
from cpdp.support.spreadsheets import as_csv
from cpdp.writers.player import PAGES, player_data


def write_evaluation(tolerance: float) -> list[Row]:
    """Nothing is written unless every plan verifies and no model contradicts another."""
    rows = gaps.with_true_gaps(decode_rows(folders.ROWS.read_bytes()), tolerance)
    failures, notes = failures_of_study(rows), notes_of_study()
    best = list(best_plans(rows))
    records = tables.table_records(rows)
    kept = kept_rows()
    latex = map(markup.as_latex, tables.all_tables(rows, kept) if rows else ())
    files: dict[str, str | bytes] = {
        "tables.tex": "% Needs \\usepackage{booktabs,graphicx}\n" + "\n".join(latex),
        "tables.csv": as_csv(records),
        "tables.parquet": encode(pa.Table.from_pylist(records), "tables"),
        "summary.json": json.dumps(gaps.summary(rows), indent=2) + "\n",
        "metrics.json": json.dumps(gaps.metrics(rows), indent=2) + "\n",
        "gaps.json": plots.plot_points(rows, "gap"),
        "times.json": plots.plot_points(rows, "seconds"),
        "plot-template.json": json.dumps(plots.TEMPLATE) + "\n",
    }
    material = nests_tables([({}, read_nests())])
    if shop.is_shops(rows):
        files |= {
            folders.REPORT.name: shop.shop_page(failures, notes, material),
            "tables.md": shop.shop_markdown(failures, notes),
        }
    else:
        files |= _researchers_files(rows, best, failures, notes, material, kept)
    files["tables.md"] = "\n".join([str(files["tables.md"]), *map(markup.as_markdown, material)])
    write_file(folders.FIGURES / ".gitkeep", "")  # DVC warns of an empty folder
    for name, content in files.items():
        write_file(folders.RESULTS / name, content)
    return rows


def _researchers_files(
    rows: list[Row],
    best: list[tuple[Row, Plan]],
    failures: list[str],
    notes: list[str],
    material: list[markup.Table],
    kept: list[Row],
) -> dict[str, str | bytes]:
    from cpdp.study.reporting.charts import draw_charts

    entries = {entry.instance: entry for entry in read_index(folders.GRAPHS)}
    nests = _nests_figure(best, entries)
    charts = draw_charts(rows, decode_traces(folders.TRACES.read_bytes()) if folders.TRACES.is_file() else [])
    files: dict[str, str | bytes] = {
        folders.REPORT.name: report_page(
            rows, charts, failures, notes, _layouts(best, entries), nests, shop.sheet_rows(), material, kept
        ),
        "tables.md": tables_markdown(rows, failures, notes, kept),
    }
    for chart in filter(None, [nests, *charts]):
        files[f"{folders.FIGURES.name}/{chart.name}.svg"] = chart.svg
        files[f"{folders.FIGURES.name}/{chart.name}.pdf"] = chart.pdf
    return files


def kept_rows() -> list[Row]:
    """Those of the study's long run, if it has kept one."""
    file = folders.LONG_RUN / folders.ROWS.name
    return decode_rows(file.read_bytes()) if file.is_file() else []


def notes_of_study() -> list[str]:
    """The files that were passed over, and the patterns that fit none."""
    return [*read_notes(folders.GRAPHS), *read_notes(folders.PLANS)]


def opening_markdown(rows: list[Row], failures: Sequence[str], notes: Sequence[str]) -> list[str]:
    """The failures, all the findings and the notes, as sections."""
    return [
        *markup.failed_section(failures),
        *markup.list_section("Findings", findings(rows)),
        *markup.list_section("Files", notes),
    ]


def tables_markdown(
    rows: list[Row],
    failures: Sequence[str] | None = None,
    notes: Sequence[str] = (),
    kept: Sequence[Row] = (),
) -> str:
    """The content of `tables.md`, from rows that `with_true_gaps` has completed."""
    if not rows:
        return "# Results\n\nThe run had no layouts.\n"
    verdict = markup.markdown_text(f"{conclusion(rows)} {domain_of_u(rows, kept)}".strip())
    method = markup.markdown_text(f"{tables.settings_line(rows)} {tables.LEGEND}")
    sections = [
        "# Results\n",
        *markup.failed_section(failures_in(rows) if failures is None else failures),
        verdict and f"## Verdict\n\n{verdict}\n",
        *map(markup.as_markdown, tables.leading_tables(rows, kept)),
        *markup.list_section("Findings", further_findings(rows)),
        *map(markup.as_markdown, [*tables.further_tables(rows), tables.sizes_table(rows)]),
        f"## Settings\n\n{method}\n",
        *map(markup.as_markdown, [tables.models_table(rows), tables.host_table(rows)]),
        *markup.list_section("Files", notes),
    ]
    return "\n".join(filter(None, sections))


def _source(row: Row) -> str:
    return "the start alone" if start_only(row) else label(row["model"])


def _nests_figure(best: list[tuple[Row, Plan]], entries: dict[str, Entry]) -> Any:
    from cpdp.study.reporting.nests import Nest, draw_nests

    return draw_nests(
        [
            Nest(row["instance"], decode_layout(stored_drawing(entries[row["instance"]])), plan, _source(row))
            for row, plan in best
            if row["instance"] in PAPER
        ]
    )


def _layouts(best: list[tuple[Row, Plan]], entries: dict[str, Entry]) -> list[dict[str, Any]]:
    return [
        {
            "row": row,
            "source": _source(row),
            "path": player_data(plan),
            "entry": replace(entries[row["instance"]], warnings=tuple(map(as_note, summarised(plan.notes)))),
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
    sheets: Sequence[dict[str, Any]] = (),
    material: Sequence[markup.Table] = (),
    kept: Sequence[Row] = (),
) -> str:
    """The report, as one file that needs nothing else."""
    return PAGES.get_template("report.html").render(
        failures=failures,
        verdict=conclusion(rows),
        domain_of_u=domain_of_u(rows, kept),
        leading_tables=tables.leading_tables(rows, kept),
        nests=nests,
        findings=further_findings(rows),
        further_tables=[*material, *tables.further_tables(rows)],
        sizes=tables.sizes_table(rows),
        charts=charts,
        layouts=layouts,
        settings=tables.settings_line(rows),
        legend=tables.LEGEND,
        models=tables.models_table(rows),
        hosts=tables.host_table(rows),
        notes=notes,
        sheets=sheets,
    )
