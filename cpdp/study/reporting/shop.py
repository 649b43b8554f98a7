"""A shop's report: a row for each sheet, with all that the morning needs."""

from collections.abc import Sequence
from typing import Any
from urllib.parse import quote

from cpdp.core.notes import summarised
from cpdp.job.settings import ENGINE_MODELS
from cpdp.job.units import duration_text
from cpdp.storage.results import Row
from cpdp.study import folders
from cpdp.study.failures import programs_of_study
from cpdp.study.index import Entry
from cpdp.study.reporting.markup import Table, as_markdown, failed_section, list_section
from cpdp.writers.player import PAGES


def is_shops(rows: list[Row]) -> bool:
    """Whether the study in this folder has no models to compare: it writes programs, or has no sheet."""
    return not rows or (
        programs_of_study() is not None and all(row["model"] in ENGINE_MODELS for row in rows)
    )


def _written() -> list[Entry]:
    return [entry for entry in programs_of_study() or () if entry.program]


def _headline(entries: list[Entry]) -> str:
    if not entries:
        return "No program was written."
    seconds = sum(entry.program["seconds"] for entry in entries)
    warned = sum(bool(entry.warnings) for entry in entries)
    return f"{len(entries)} sheet(s) with a program, {duration_text(seconds)} in all; {warned} with warnings."


def _figures(entry: Entry) -> list[str]:
    program = entry.program
    kerf = f"{program['kerf']:g} mm" if program["kerf"] else "not set"
    return [duration_text(program["seconds"]), str(program["pierces"]), kerf]


def shop_markdown(failures: Sequence[str], notes: Sequence[str]) -> str:
    """The content of `tables.md`."""
    entries = _written()
    columns = [("", name) for name in ("Sheet", "Program time", "Pierces", "Kerf", "Warnings")]
    lines = [
        [entry.instance, *_figures(entry), " ".join(f"{line}." for line in summarised(entry.warnings))]
        for entry in entries
    ]
    sections = [
        "# Sheets\n",
        *failed_section(failures),
        f"{_headline(entries)}\n",
        *([as_markdown(Table("Programs", columns, lines))] if lines else []),
        *list_section("Files", notes),
    ]
    return "\n".join(sections)


def sheet_rows() -> list[dict[str, Any]]:
    """What pages/parts.html shows of each sheet. Its links lead from the report to the programs' folder."""

    def link(file: str) -> str:
        return quote(f"{folders.PROGRAMS.name}/{file}")

    return [
        {
            "name": entry.instance,
            "figures": _figures(entry),
            "warnings": summarised(entry.warnings),
            "programs": [(file, link(file)) for file in entry.program["files"]],
            "preview": link(f"{folders.PREVIEWS}/{entry.instance}.html"),
            "picture": link(f"{folders.PREVIEWS}/{entry.instance}.png"),
        }
        for entry in _written()
    ]


def shop_page(failures: Sequence[str], notes: Sequence[str], tables: Sequence[Table] = ()) -> str:
    """The report."""
    return PAGES.get_template("shop.html").render(
        failures=failures, headline=_headline(_written()), sheets=sheet_rows(), notes=notes, tables=tables
    )
