"""The nest stage: each job in data/jobs becomes sheets, which the other stages take as they do any layout."""

import json
from collections.abc import Callable
from pathlib import Path
from typing import Any

from cpdp.core.notes import for_a_study
from cpdp.errors import InputError, VerificationError
from cpdp.job.options import in_study_words
from cpdp.study import folders
from cpdp.study.index import Entry, write_index
from cpdp.study.params import Params
from cpdp.support.files import printable, write_file

ENDINGS = (".csv", ".tsv", ".geojson", ".json", ".xml")
Figures = dict[str, Any]


def find_jobs(params: Params) -> list[str]:
    """The lists of parts that `nest.jobs` selects. Other files there are the parts' drawings."""
    files = sorted(path.relative_to(folders.JOBS) for path in folders.JOBS.rglob("*") if path.is_file())
    return [
        file.as_posix()
        for file in files
        if file.suffix.lower() in ENDINGS
        and not any(part.startswith((".", "~$")) for part in file.parts)
        and any(_fits(file, Path(pattern)) for pattern in params.nest.jobs)
    ]


def _fits(file: Path, pattern: Path) -> bool:
    return len(file.parts) == len(pattern.parts) and (
        file.match(str(pattern)) or file.with_suffix("") == pattern
    )


def nest_job(
    file: str, name: str, params: Params, tell: Callable[[str], None]
) -> tuple[list[Entry], Figures]:
    """An entry for each sheet, and the nest's figures; or one entry that says why there is none."""
    from cpdp.nesting.choosing import nest_parts
    from cpdp.nesting.files import as_dxf
    from cpdp.nesting.sources import orders_of
    from cpdp.storage.geofiles import encode_layout

    try:
        nesting, job = params.for_file(file).nesting_job()
        orders = orders_of([(folders.JOBS / file, 1)])
        for order in orders:
            if folders.JOBS.resolve() not in order.drawing.resolve().parents:
                raise InputError(
                    f"{order.drawing} is outside {folders.JOBS}, where DVC would not see it change"
                )
        nest = nest_parts(orders, nesting, job, tell)
    except (InputError, VerificationError) as error:
        return [Entry(name, f"{folders.JOBS.name}/{file}", in_study_words(printable(str(error))))], {}
    entries = []
    for number, sheet in enumerate(nest.sheets, 1):
        instance = f"{name}-{number}"
        path = folders.NESTED / folders.file_name(instance)
        write_file(path, encode_layout(sheet.layout))
        write_file(path.with_suffix(".dxf"), as_dxf(sheet))
        warnings = for_a_study(nest.warnings if number == 1 else ())
        entries.append(Entry(instance, f"{folders.JOBS.name}/{instance}", warnings=warnings, nested=True))
    return entries, _figures(nest.figures(), {row["nest"]: row for row in nest.trade})


def _figures(own: Figures, trade: dict[str, Figures]) -> Figures:
    if plain := trade.get("material alone"):
        own["shorter"] = 100 * (1 - own["cut_length"] / plain["cut_length"])
        own["more_material"] = 100 * (own["length"] / plain["length"] - 1)
    return {name: round(value, 3) for name, value in own.items()}


def names_of(files: list[str]) -> list[str]:
    """Without their endings, unless two would then be the same."""
    stems = [printable(Path(file).stem) for file in files]
    clashing = [[own.casefold() for own in stems].count(stem.casefold()) > 1 for stem in stems]
    return [
        printable(file) if clashes else stem
        for file, stem, clashes in zip(files, stems, clashing, strict=True)
    ]


def write_nests(entries: list[Entry], figures: dict[str, Figures]) -> None:
    """The list of sheets, and the metrics."""
    write_index(folders.NESTED, entries)
    write_file(folders.NESTS, json.dumps(figures, indent=2) + "\n")
