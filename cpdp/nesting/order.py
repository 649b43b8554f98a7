"""An Order: drawings, each with its count, its material and its own settings; and the settings for all."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

from cpdp.core.notes import Note
from cpdp.errors import InputError
from cpdp.job.options import options_of
from cpdp.job.supplies import Supply

# The settings that each drawing may have for itself: all for reading and meaning, and its clicks.
OF_A_DRAWING = (*(option.name for option in options_of("ingest", "clean")), "operations", "tab_at")


class Item(NamedTuple):
    """So many copies of all the parts in a drawing, or of one. `rotations` is as the user gave it."""

    drawing: Any
    copies: int = 1
    rotations: Any = None
    name: str = ""  # to call its file by, if not by its path
    part: int | None = None  # by its number in `cpdp inspect`
    title: str = ""  # to call its parts by, if not by their file
    material: str = ""
    mirror: bool | None = None  # None: as the order says
    settings: dict[str, Any] | None = None  # of those `OF_A_DRAWING`


@dataclass(frozen=True)
class Order:
    """`settings` are arguments of `cpdp.nest`."""

    items: tuple[Item, ...]
    settings: dict[str, Any] = field(default_factory=dict)
    notes: tuple[Note, ...] = ()  # of what was not understood in its files

    def files(self, stock: Iterable[Supply]) -> list[Path]:
        """Those of its drawings, and of the remnants among this stock."""
        drawings = [item.drawing for item in self.items] + [supply.drawing for supply in stock]
        return list(dict.fromkeys(drawing for drawing in drawings if isinstance(drawing, Path)))


def count_of(value: Any, of: Any) -> int:
    """A spreadsheet may save 12 as 12.0 or 12,00. But 1.000 may be a thousand, and is refused."""
    if whole := re.fullmatch(r"(\d{1,15})(?:[.,]00?)?", str(value).strip()):
        return int(whole[1])
    name = of if isinstance(of, str | Path) else "a part"
    raise InputError(f"the count of {name} must be a whole number, not {value!r}")
