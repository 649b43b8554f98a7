"""The stock that an order may use, as it is given: sizes and drawn remnants, with their counts."""

import os
import re
from pathlib import Path
from typing import Any, NamedTuple

from cpdp.errors import InputError
from cpdp.job.units import NUMBER, check_number, parse_lengths, sides_of

_LENGTH = re.compile(rf"\s*{NUMBER}\s*[a-z]*\s*", re.IGNORECASE)


class Supply(NamedTuple):
    """Sheets of one size, or remnants of the outline in a drawing."""

    size: tuple[float, float] | None = None
    drawing: Path | None = None
    pieces: int | None = None  # None: as many as are needed
    material: str | None = None  # None: there are such sheets of every material
    name: str = ""  # to call its drawing by, if not by its path

    def text(self) -> str:
        """As `parse_supplies` reads it."""
        what = "{:.12g}x{:.12g}".format(*self.size) if self.size else Path(str(self.drawing)).as_posix()
        named = f"{self.material}={what}" if self.material else what
        return named if self.pieces is None else f"{named}:{self.pieces}"


def parse_supplies(given: Any, folder: Path = Path()) -> tuple[Supply, ...]:
    """From `[MATERIAL=]WxH[:COUNT]`, `[MATERIAL=]FILE[:COUNT]` or a pair of lengths, or from a list of those.

    A file is looked for in the `folder`.
    """
    is_many = isinstance(given, list | tuple) and not isinstance(given, Supply) and not _is_a_size(given)
    return tuple(_supply(own, folder) for own in (given if is_many else [given]))


def _is_a_size(given: Any) -> bool:
    sides = sides_of(given)
    return len(sides) == 2 and all(_LENGTH.fullmatch(str(side)) for side in sides)


def _supply(given: Any, folder: Path) -> Supply:
    if isinstance(given, Supply):
        return given
    if isinstance(given, os.PathLike):
        return Supply(drawing=folder / given)
    what, pieces, material = given, None, None
    if isinstance(given, str):
        if counted := re.fullmatch(r"(.+):\s*(\d{1,9})\s*", what):
            what, pieces = counted[1], int(counted[2])
        if "=" in what and not (folder / what).exists():
            material, _, what = (own.strip() for own in what.partition("="))
    if _is_a_size(what):
        width, height = parse_lengths(sides_of(what), "the sheet's size")
        for side in (width, height):
            check_number("a side of the material", side)
        return Supply((width, height), None, pieces, material or None)
    if isinstance(what, str) and re.search(r"\.[a-zA-Z]+$", what):
        return Supply(None, folder / what.replace("\\", "/"), pieces, material or None)
    raise InputError(
        f"a sheet is a width and a height, such as 400x300, or a drawing, with an optional :COUNT; "
        f"not {given!r}"
    )
