"""The nests of earlier runs, so that a changed job nests only that job again."""

import json
import os
import zipfile
from pathlib import Path
from typing import Any, NamedTuple

from cpdp.study import folders
from cpdp.study.index import Entry, entries_in, index_text
from cpdp.support.files import atomic

MOST_KEPT = 500
_FIGURES = "figures.json"


class MadeNest(NamedTuple):
    """What one job adds to data/nested."""

    entries: list[Entry]
    figures: dict[str, Any]
    files: dict[str, bytes]


def _archive(key: str) -> Path:
    return folders.home() / "nests" / f"{key}.zip"


def kept_nest(key: str) -> MadeNest | None:
    """The nest with that key; None if there is none, if it is damaged, or in a fresh run."""
    if os.environ.get("CPDP_FRESH"):
        return None
    try:
        with zipfile.ZipFile(_archive(key)) as archive:
            files = {name: archive.read(name) for name in archive.namelist()}
        _archive(key).touch()
    except (OSError, zipfile.BadZipFile):
        return None
    return MadeNest(entries_in(files.pop(folders.INDEX).decode()), json.loads(files.pop(_FIGURES)), files)


def keep_nest(key: str, nest: MadeNest) -> None:
    """Keep it for later runs. Those that were not used for longest make room."""
    with atomic(_archive(key)) as scratch, zipfile.ZipFile(scratch, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr(folders.INDEX, index_text(nest.entries))
        archive.writestr(_FIGURES, json.dumps(nest.figures))
        for name, content in nest.files.items():
            archive.writestr(name, content)
    for old in sorted(_archive(key).parent.glob("*.zip"), key=os.path.getmtime)[:-MOST_KEPT]:
        old.unlink(missing_ok=True)
