"""The list of instances that each stage hands to the next."""

import json
from dataclasses import dataclass, field, fields
from pathlib import Path
from typing import Any

from cpdp.core.notes import Note, note_details, notes_in
from cpdp.study import folders
from cpdp.support.files import read_text, write_file


@dataclass(frozen=True)
class Entry:
    """An instance in a stage's index. `failure` says why it has no file there."""

    instance: str
    file: str
    failure: str = ""
    changes: str = ""
    warnings: tuple[Note, ...] = ()
    drawing: str = ""  # a fingerprint of what is drawn
    mark_layers: tuple[str, ...] = ()  # those that the sheet has
    meaning: str = ""  # the roles and the place that it was read with, which the next stage acts on
    bounds: tuple[float, ...] = ()  # of the drawing
    shaped_for: str = ""  # a fingerprint of the machine's settings that its graph was made with
    program: dict[str, Any] = field(default_factory=dict)  # its files, seconds, pierces and kerf
    nested: bool = False  # whether the nest stage made it
    settings: dict[str, Any] = field(default_factory=dict)  # those of its order, which go before the study's


def write_index(folder: Path, entries: list[Entry]) -> None:
    """List the instances in their stage's folder."""
    write_file(folder / folders.INDEX, index_text(entries))


def read_index(folder: Path) -> list[Entry]:
    """The instances in a stage's folder."""
    return entries_in(read_text(folder / folders.INDEX))


def index_text(entries: list[Entry]) -> str:
    """The instances as JSON."""
    return json.dumps([vars(entry) | note_details(entry.warnings) for entry in entries], indent=1) + "\n"


def entries_in(text: str) -> list[Entry]:
    """The instances in an `index_text`."""
    items = json.loads(text)
    for item in items:
        item |= {key: tuple(value) for key, value in item.items() if isinstance(value, list)}
        item["warnings"] = notes_in(item)
    return [
        Entry(**{own.name: item[own.name] for own in fields(Entry) if own.name in item}) for item in items
    ]


def write_notes(folder: Path, notes: list[str]) -> None:
    """What the user should know of the files as a whole."""
    write_file(folder / folders.NOTES, json.dumps(notes, indent=1) + "\n")


def read_notes(folder: Path) -> list[str]:
    """None where an earlier release wrote the folder."""
    path = folder / folders.NOTES
    return list(json.loads(read_text(path))) if path.is_file() else []
