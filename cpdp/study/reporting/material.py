"""The nest stage's figures as tables: material against the cut."""

import json
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from cpdp.study import folders
from cpdp.study.reporting.markup import Table
from cpdp.support.files import read_text

Nests = dict[str, dict[str, Any]]
_COLUMNS = {
    "sheets": ("", "sheets", "{:d}"),
    "length": ("", "length", "{:.1f}"),
    "density": ("", "density %", "{:.1f}"),
    "cut_length": ("", "cut", "{:.1f}"),
    "saved": ("", "saved %", "{:.1f}"),
    "time": ("", "time", "{:.1f}"),
    "shorter": ("Against material alone:", "cut shorter %", "{:.1f}"),
    "more_material": ("Against material alone:", "material more %", "{:.1f}"),
}
_NOTE = (
    "Length is that of the material used. Saved is the share of the parts' outlines that common lines spare. "
    "Time is that of the programs in seconds, or without a machine the paths' objective. "
    "A nest is the best that a search found, and has no proof."
)


def read_nests(results: Path = folders.RESULTS) -> Nests:
    """By job; none where the study has no such stage."""
    path = results / folders.NESTS.name
    return dict(json.loads(read_text(path))) if path.is_file() else {}


def nests_tables(by_setting: Sequence[tuple[Mapping[str, Any], Nests]]) -> list[Table]:
    """One, with a row for each job and setting; or none, if there are no jobs."""
    rows = [
        [job, *map(str, setting.values())]
        + [form.format(own[name]) if name in own else "" for name, (_, _, form) in _COLUMNS.items()]
        for setting, nests in by_setting
        for job, own in nests.items()
    ]
    if not rows:
        return []
    columns = [("", name) for name in ("job", *by_setting[0][0])] + [own[:2] for own in _COLUMNS.values()]
    return [Table("Material against the cut", columns, sorted(rows, key=lambda row: row[0]), _NOTE)]
