"""Toolpath to file: G-code, ordered paths and pictures. Each writer also takes a plan, and builds that."""

import importlib
from pathlib import Path

from cpdp.errors import InputError
from cpdp.support.files import FilePath, as_path, write_file
from cpdp.toolpath import Writable

# File ending to the module and function that render a plan.
PREVIEWS = {".svg": "picture.as_svg", ".png": "picture.as_png", ".html": "player.as_html"}
PATHS = {".svg": "paths.as_svg", ".dxf": "paths.as_dxf"}


def check_ending(path: Path, formats: dict[str, str]) -> None:
    if path.suffix.lower() not in formats:
        raise InputError(f"cannot write {path}: the name must end in {' or '.join(formats)}")


def write_preview(plan: Writable, path: FilePath) -> None:
    """Draw the cuts, the air moves and their order."""
    _write(plan, as_path(path), PREVIEWS)


def write_paths(plan: Writable, path: FilePath) -> None:
    """Write the merged cuts in cutting order, for another program to send."""
    _write(plan, as_path(path), PATHS)


def _write(plan: Writable, path: Path, formats: dict[str, str]) -> None:
    check_ending(path, formats)
    module, function = formats[path.suffix.lower()].split(".")
    write_file(path, getattr(importlib.import_module(f"cpdp.writers.{module}"), function)(plan))
