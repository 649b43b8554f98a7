"""The stages before solving. Each turns an instance's file into the next, and carries failures along."""

import json
import re
from collections import Counter
from collections.abc import Callable
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

from cpdp.clock import Clock
from cpdp.errors import InputError, SolverError
from cpdp.files import printable, read_text, write_file
from cpdp.geometry.clean import clean, with_entries
from cpdp.geometry.cutgraph import build_graph
from cpdp.layout import counts_text
from cpdp.readers import read
from cpdp.storage import geofiles
from cpdp.study import folders
from cpdp.study.params import Params
from cpdp.worker import run_isolated

# Notes, and the companions of a Shapefile or of `dvc add`.
_NO_LAYOUT = re.compile(
    r"(?i)((readme|licen[cs]e|sources)(\.\w+)?|thumbs\.db|.*\.(md|dvc|dbf|shx|prj|cpg|qix|gfs|xsd))"
)
SECONDS_A_FILE = 1800.0


@dataclass(frozen=True)
class Entry:
    """An instance in a stage's index. `failure` says why it has no file there."""

    instance: str
    file: str
    failure: str = ""
    changes: str = ""
    warnings: tuple[str, ...] = ()


Step = Callable[[Entry, Params, Any], Entry]


def find_layouts() -> list[Entry]:
    """Every file under data/layouts, named without its ending unless another would share that name."""
    found = (path.relative_to(folders.LAYOUTS) for path in folders.LAYOUTS.rglob("*") if not path.is_dir())
    files = [
        f for f in found if not _NO_LAYOUT.fullmatch(f.name) and not any(p.startswith(".") for p in f.parts)
    ]
    if not files:
        raise InputError(f"there are no layouts in {folders.LAYOUTS}")
    taken: Counter[str] = Counter()
    for file in files:
        taken.update({printable(file.with_suffix("").as_posix()), printable(file.as_posix())})
    entries, seen = [], Counter[str]()
    for file in sorted(files, key=lambda file: _natural(file.as_posix())):
        stem = printable(file.with_suffix("").as_posix())
        name = stem if taken[stem] == 1 else printable(file.as_posix())
        seen[name] += 1
        entries.append(Entry(name if seen[name] == 1 else f"{name} ({seen[name]})", file.as_posix()))
    return entries


def _natural(name: str) -> tuple[str, str]:
    return re.sub(r"\d+", lambda number: number[0].zfill(12), name.lower()), name


def ingest_one(entry: Entry, params: Params, _report: Any) -> Entry:
    layout = read(folders.LAYOUTS / entry.file, **params.ingest.options_for(entry.file))
    write_file(folders.INGESTED / folders.file_name(entry.instance), geofiles.encode_layout(layout))
    skipped = [f"skipped {counts_text(layout.skipped)}"] if counts_text(layout.skipped) else []
    return Entry(entry.instance, entry.file, warnings=(*layout.warnings, *skipped))


def clean_one(entry: Entry, params: Params, _report: Any) -> Entry:
    name = folders.file_name(entry.instance)
    layout = geofiles.decode_layout((folders.INGESTED / name).read_bytes())
    cleaned = clean(layout, params.clean.tolerance, split_crossings=params.clean.split_crossings)
    write_file(folders.CLEAN / name, geofiles.encode_clean(cleaned))
    return Entry(
        entry.instance, entry.file, "", counts_text(cleaned.changes), (*entry.warnings, *cleaned.warnings)
    )


def graph_one(entry: Entry, params: Params, _report: Any) -> Entry:
    name = folders.file_name(entry.instance)
    cleaned = with_entries(
        geofiles.decode_clean((folders.CLEAN / name).read_bytes()), params.graph.entry_spacing
    )
    write_file(folders.GRAPHS / name, geofiles.encode_graph(build_graph(cleaned)))
    return entry


def attempt(step: Step, entry: Entry, params: Params) -> Entry:
    """A step in a worker process, so that no file can stop the others."""
    if entry.failure:
        return entry
    try:
        return run_isolated(
            step, (entry, params), Clock(SECONDS_A_FILE), memory_bytes=params.run.memory_gb * 2**30
        )
    except (InputError, SolverError) as error:
        return Entry(entry.instance, entry.file, printable(str(error)).replace("the solver", "reading it"))


def write_index(folder: Path, entries: list[Entry]) -> None:
    write_file(folder / folders.INDEX, json.dumps([asdict(entry) for entry in entries], indent=1) + "\n")
    if all(entry.failure for entry in entries):
        raise InputError(f"no layout can be used: {entries[0].failure}")


def read_index(folder: Path) -> list[Entry]:
    items = json.loads(read_text(folder / folders.INDEX))
    return [Entry(**{**item, "warnings": tuple(item["warnings"])}) for item in items]
