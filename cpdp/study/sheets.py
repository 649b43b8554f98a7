"""Which files in data/layouts are sheets, and what each is called."""

import json
import os
import re
from collections import Counter
from contextlib import suppress
from pathlib import Path

from cpdp.errors import InputError
from cpdp.readers import READERS
from cpdp.storage.results import decode_rows
from cpdp.study import folders
from cpdp.study.index import Entry, read_index
from cpdp.support.files import decode, printable, read_text, write_file

_OTHER_ENDINGS = {
    "it belongs to another file": ".dvc .dbf .shx .prj .cpg .qix .gfs .xsd",
    "it is a backup or a temporary file": ".bak .old .orig .tmp .swp .sv$ .part .crdownload",
    "cpdp cannot read this kind of drawing: export it as DXF or SVG": ".dwg .cdr .eps .lbrn .lbrn2",
}
_OF_GIT = (".gitkeep", ".gitignore")
_SYSTEM_FOLDERS = ("__macosx", "@eadir", "$recycle.bin")


def find_layouts() -> list[Entry]:
    """Every sheet under data/layouts."""
    return sort_files()[0]


def sort_files() -> tuple[list[Entry], list[str]]:
    """The sheets, and a line for each other file that says why it is passed over."""
    sheets, notes = [], []
    for file in sorted(_all_files(), key=_natural):
        if reason := _why_no_sheet(Path(file)):
            notes.append(printable(f"passed over {file}: {reason}"))
        else:
            sheets.append(file)
    if not sheets:
        return [], [f"there are no layouts in {folders.LAYOUTS}", *notes]
    names = _stable_names(sheets)
    return [Entry(names[file], file) for file in sheets], notes


def with_nested_sheets(layouts: list[Entry], notes: list[str]) -> tuple[list[Entry], list[str]]:
    """One that has the name of a layout fails, as their results could not be told apart."""
    nested = read_index(folders.NESTED) if (folders.NESTED / folders.INDEX).is_file() else []
    taken = {entry.instance.casefold() for entry in layouts}
    clash = "a layout has the same name: rename the one or the other"
    nested = [Entry(own.file, own.file, clash) if own.instance.casefold() in taken else own for own in nested]
    return [*layouts, *nested], notes[1:] if nested and not layouts else notes


def _all_files() -> list[str]:
    """Links to folders are not entered, and so are listed as files."""
    paths = [path for path in folders.LAYOUTS.rglob("*") if path.is_symlink() or not path.is_dir()]
    paths = [path for path in paths if path.name not in _OF_GIT]
    return [path.relative_to(folders.LAYOUTS).as_posix() for path in paths]


def _natural(name: str) -> tuple[str, str]:
    stem = name.lower().removesuffix(Path(name).suffix.lower())
    return re.sub(r"\d+", lambda number: number[0].zfill(12), stem), name


def _why_no_sheet(file: Path) -> str:
    ending = file.suffix.lower()
    if any(part.startswith((".", "~$")) or part.lower() in _SYSTEM_FOLDERS for part in file.parts):
        return "it is a hidden or system file"
    if (folders.LAYOUTS / file).is_dir():
        return "it is a link to a folder"
    if ending == ".txt" and _begins_with_words(folders.LAYOUTS / file):
        return "it is prose, not an edge list"
    if ending in READERS:
        return ""
    reasons = (reason for reason, endings in _OTHER_ENDINGS.items() if ending in endings.split())
    return next(reasons, "its ending is not that of a drawing")


def _begins_with_words(path: Path) -> bool:
    """Whether none of its first lines holds only numbers."""
    with suppress(OSError), path.open("rb") as file:
        lines = [line.partition("#")[0].strip() for line in decode(file.read(65536)).split("\n")]
        numbers = re.compile(r'(?=.*\d)[-+\N{MINUS SIGN}\d.,;eE"\s]+')
        return any(lines) and not any(map(numbers.fullmatch, list(filter(None, lines))[:5]))
    return False


def _stable_names(files: list[str]) -> dict[str, str]:
    """A file keeps the name that it had. A new one is named without its ending, unless that would clash."""
    memory = folders.home() / "names.json"
    remembered = _names_in_results(files)
    with suppress(InputError, ValueError):
        remembered = json.loads(read_text(memory)) | remembered
    names: dict[str, str] = {}
    # Programs are files, and some file systems ignore letter case.
    taken: set[str] = set()

    def give(file: str, name: str) -> None:
        if file not in names and name.casefold() not in taken:
            names[file] = name
            taken.add(name.casefold())

    for file in filter(remembered.__contains__, files):
        give(file, remembered[file])
    new = {file: printable(os.path.splitext(file)[0]) for file in files if file not in names}
    claims = Counter(name.casefold() for name in [*new.values(), *map(printable, files)])
    for file, stem in new.items():
        give(file, stem if claims[stem.casefold()] == 1 else printable(file))
        give(file, printable(file))
        copy = 1
        while file not in names:
            copy += 1
            give(file, f"{printable(file)} ({copy})")
    absent = {file: name for file, name in remembered.items() if name.casefold() not in taken}
    write_file(memory, json.dumps(absent | names, indent=1) + "\n")
    return names


def _names_in_results(files: list[str]) -> dict[str, str]:
    """The committed results carry the names to every clone. Those of release 0.1 do not name the file."""
    try:
        rows = decode_rows(folders.ROWS.read_bytes())
    except (OSError, InputError):
        return {}
    by_file = {row["file"] or row["instance"]: row["instance"] for row in rows}
    return {file: by_file[printable(file)] for file in files if printable(file) in by_file}
