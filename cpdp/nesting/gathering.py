"""One Order from all that is given: drawings with their counts, and orders in files."""

import os
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from cpdp.core.notes import Note
from cpdp.errors import InputError
from cpdp.job import limits
from cpdp.job.job import combined
from cpdp.nesting.order import Item, Order, count_of
from cpdp.nesting.order_csv import read_csv
from cpdp.nesting.order_toml import read_toml

_LISTS = {".csv": read_csv, ".tsv": read_csv, ".toml": read_toml}


def order_of(given: Any) -> Order:
    """The Order for the forms that `cpdp.nest` takes. Lists in files are opened."""
    if isinstance(given, Order):
        return given
    is_many = isinstance(given, list | tuple) and not isinstance(given, Item)
    items: list[Item] = []
    settings: dict[str, Any] = {}
    notes: list[Note] = []
    for item in map(_item, given.items() if isinstance(given, Mapping) else given if is_many else [given]):
        if not isinstance(item.drawing, Path) or item.drawing.suffix.lower() not in _LISTS:
            items.append(item)
            continue
        listed = _LISTS[item.drawing.suffix.lower()](item.drawing)
        items += [
            own._replace(copies=own.copies * item.copies, rotations=own.rotations or item.rotations)
            for own in listed.items
        ]
        settings = combined(settings, listed.settings)
        notes += listed.notes
    limits.check("parts to nest", sum(item.copies for item in items), limits.NESTED_PARTS)
    # No copies of one part is how it is dropped.
    return Order(tuple(item for item in items if item.copies or item.part), settings, tuple(notes))


def orders_of(given: Any) -> list[Item]:
    """The items of `order_of`."""
    return list(order_of(given).items)


def _item(given: Any) -> Item:
    if isinstance(given, Item):
        return given
    if isinstance(given, tuple) and not 1 < len(given) < 4:
        raise InputError(f"a part is a drawing, or a drawing with its count and its rotations, not {given!r}")
    drawing, *more = given if isinstance(given, tuple) else (given,)
    if isinstance(drawing, str) and not more and not Path(drawing).exists():
        name, _, count = drawing.rpartition(":")
        if Path(name).suffix and not re.search(r"[/\\]", count):  # not a drive's letter
            drawing, more = name, [count]
    if isinstance(drawing, str | os.PathLike):
        drawing = Path(drawing)
    return Item(drawing, count_of(more[0], drawing) if more else 1, *more[1:])
