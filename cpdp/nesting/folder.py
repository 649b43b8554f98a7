"""Replacing a nest's folder, so that it never has sheets of two nests, and nothing else in it is lost."""

import html
import json
import os
import re
import shutil
import uuid
from collections.abc import Iterable, Mapping
from contextlib import suppress
from pathlib import Path

from cpdp.errors import InputError
from cpdp.nesting.order_toml import INPUTS, ORDER
from cpdp.support.files import write_file

REPORT, PARTS = "report.html", "parts.csv"
_MARK = '<meta name="generator" content="cpdp nest">'
_LISTED = re.compile(r'<meta name="files" content="([^"]*)">')
_SHEET_FILE = re.compile(r"sheet-\d+(\.dxf|\.geojson|(-\d+)?\.nc)")


def replaced_in(folder: Path, names: Iterable[str] = ()) -> list[Path]:
    """The files of an earlier nest. Raises if a file that a nest writes, or one of these, is another's."""
    if folder.exists() and not folder.is_dir():
        raise InputError(f"cannot write {folder}: it is no folder")
    sheets = [path for path in sorted(folder.glob("*")) if _SHEET_FILE.fullmatch(path.name)]
    report = (folder / REPORT).read_text("utf-8", "replace") if (folder / REPORT).is_file() else ""
    found = [folder / REPORT, *sheets] if _MARK in report else []
    if found and (listed := _LISTED.search(report)):
        inside = (folder / name for name in json.loads(html.unescape(listed[1])))
        found += [path for path in inside if folder.resolve() in path.parent.resolve().joinpath("x").parents]
    for path in (*sheets, *(folder / name for name in (REPORT, PARTS, ORDER, *names))):
        if path.exists() and path not in found:
            raise InputError(f"{path} is not from an earlier nest, and would be lost: choose another folder")
    return [path for path in dict.fromkeys(found) if path.is_file()]


def replace_folder(folder: Path, contents: Mapping[str, str | bytes]) -> None:
    """Put these files, by their names in the folder, in the place of an earlier nest's."""
    old = replaced_in(folder, (name for name in contents if not name.startswith(f"{INPUTS}/")))
    target = Path(os.path.realpath(folder))
    has_others = any(not path.is_dir() and path not in old for path in folder.rglob("*"))
    stays = has_others or Path.cwd().is_relative_to(target) or os.path.ismount(target)
    stays |= target.exists() and not os.access(target.parent, os.W_OK)
    scratch = (target if stays else target.parent) / f".cpdp-{uuid.uuid4().hex}"
    try:
        for name, content in contents.items():
            write_file(scratch / name, content)
        if stays or not _swapped(scratch, target):
            _replace_files(target, scratch, old, contents)
    except OSError as error:
        raise InputError(f"cannot write {folder}: {error.strerror or error}") from None
    finally:
        shutil.rmtree(scratch, ignore_errors=True)


def _swapped(new: Path, folder: Path) -> bool:
    """Whether the new folder has taken the place of the old. Windows refuses while a file there is open."""
    aside = new.with_name(f"{new.name}-old")
    if folder.exists():
        try:
            shutil.copymode(folder, new)
            folder.rename(aside)
        except OSError:
            return False
    new.rename(folder)
    shutil.rmtree(aside, ignore_errors=True)
    return True


def _replace_files(folder: Path, new: Path, old: list[Path], names: Iterable[str]) -> None:
    """All the old ones go before a new one comes. The report changes between, as it lists the others."""
    for path in old[1:]:
        path.unlink()
        if path.parent.resolve() != folder:
            with suppress(OSError):  # a material's folder stays if there is more in it
                path.parent.rmdir()
    for name in sorted(names, key=lambda own: own != REPORT):
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        os.replace(new / name, folder / name)
