"""What is to be nested: drawings with counts, lists of them, GeoJSON with counts, and ESICUP's pieces."""

import csv
import os
import re
from collections.abc import Iterator, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from cpdp.core.layout import Layout
from cpdp.core.notes import Note
from cpdp.errors import InputError
from cpdp.job import limits
from cpdp.job.job import Job
from cpdp.job.nesting import Rotations, parse_rotations
from cpdp.nesting.parts import Part, parts_of
from cpdp.readers import read_with
from cpdp.readers.geo import geojson
from cpdp.readers.research import esicup
from cpdp.support.files import read_text

_COLUMNS = {
    **dict.fromkeys(("file", "filename", "path", "drawing", "part"), "file"),
    **dict.fromkeys(("count", "quantity", "qty"), "count"),
    **dict.fromkeys(("rotations", "rotation", "angles"), "rotations"),
}


class Order(NamedTuple):
    """So many copies of all the parts in a drawing. `rotations` is as the user gave it, if at all."""

    drawing: Any
    copies: int = 1
    rotations: Any = None
    name: str = ""  # to call its file by, if not by its path


def orders_of(given: Any) -> list[Order]:
    """From the forms that `cpdp.nest` takes. A list in a CSV file is opened."""
    is_many = isinstance(given, list | tuple) and not isinstance(given, Order)
    items = given.items() if isinstance(given, Mapping) else given if is_many else [given]
    orders = []
    for item in items:
        order = _order(item)
        if isinstance(order.drawing, Path) and order.drawing.suffix.lower() in (".csv", ".tsv"):
            orders += [
                Order(own.drawing, own.copies * order.copies, own.rotations or order.rotations)
                for own in _listed(order.drawing)
            ]
        else:
            orders.append(order)
    limits.check("parts to nest", sum(order.copies for order in orders), limits.NESTED_PARTS)
    return [order for order in orders if order.copies]


def _order(item: Any) -> Order:
    if isinstance(item, Order):
        return item
    if isinstance(item, tuple) and not 1 < len(item) < 4:
        raise InputError(f"a part is a drawing, or a drawing with its count and its rotations, not {item!r}")
    drawing, *more = item if isinstance(item, tuple) else (item,)
    if isinstance(drawing, str) and not more and not Path(drawing).exists():
        name, _, count = drawing.rpartition(":")
        if Path(name).suffix and not re.search(r"[/\\]", count):  # not a drive's letter
            drawing, more = name, [count]
    if isinstance(drawing, str | os.PathLike):
        drawing = Path(drawing)
    return Order(drawing, count_of(more[0], drawing) if more else 1, *more[1:])


def count_of(value: Any, of: Any) -> int:
    """A spreadsheet may save 12 as 12.0 or 12,00. But 1.000 may be a thousand, and is refused."""
    if whole := re.fullmatch(r"(\d{1,15})(?:[.,]00?)?", str(value).strip()):
        return int(whole[1])
    name = of if isinstance(of, str | Path) else "a part"
    raise InputError(f"the count of {name} must be a whole number, not {value!r}")


def _listed(path: Path) -> Iterator[Order]:
    lines = [line for line in read_text(path).split("\n") if line.strip(' \t,;"')]
    if lines and (named := re.fullmatch(r"(?i)sep=(.)\s*", lines[0])):
        separator, lines = named[1], lines[1:]
    else:  # the first one: a comma may come later, among the rotations
        first = re.search("[,;\t]", re.sub('"[^"]*"', "", lines[0] if lines else ""))
        separator = first[0] if first else ","
    try:
        rows = [
            [cell.strip() for cell in row]
            for row in csv.reader(lines, delimiter=separator, skipinitialspace=True)
        ]
    except csv.Error as error:
        raise InputError(f"{path}: {error}") from None
    columns = [_COLUMNS.get(cell.lower(), "") for cell in rows[0]] if rows else []
    if "file" not in columns:
        columns, rows = ["file", "count", "rotations"], [[], *rows]
    elif "count" not in columns and any(rows[0][index] for index, own in enumerate(columns) if not own):
        raise InputError(f"{path}: no column is named count; there is {', '.join(rows[0])}")
    if len(rows) < 2:
        raise InputError(f"{path}: it lists no parts")
    for row in rows[1:]:
        cells = dict(zip(columns, row, strict=False))
        rotations = cells.get("rotations", "")
        if columns[-1] == "rotations":  # unquoted, they run on into further cells
            rotations = " ".join([rotations, *row[len(columns) :]]).strip()
        if not cells.get("file"):
            raise InputError(f"{path}: the row {separator.join(row)!r} names no file")
        count = count_of(
            cells.get("count", "") if "count" in columns and len(row) > 1 else 1, f"{cells['file']} in {path}"
        )
        yield Order(path.parent / cells["file"].replace("\\", "/"), count, rotations or None)


def read_parts(orders: list[Order], job: Job, rotations: Rotations) -> tuple[list[Part], list[Note]]:
    """And the warnings. A part's own rotations go before the job's."""
    if len(orders) > 1 and (job.preparation.part_at or job.preparation.scrap_at):
        raise InputError("--part-at and --scrap-at name a place in one drawing, and there are several")
    parts, warnings, names = [], [], set[str]()
    for order in orders:
        label = (order.name or order.drawing.name) if isinstance(order.drawing, Path) else ""
        for layout, count, own_rotations in _named_drawings(order, job):
            given = order.rotations if order.rotations is not None else own_rotations
            names |= {name for tag in layout.tags for name in tag}
            try:
                found, notes = parts_of(layout.in_millimetres() if job.profile else layout, job)
                turns = rotations if given is None else parse_rotations(given)
            except InputError as error:
                raise error.reworded(f"{label}: {error}" if label else str(error)) from None
            parts += [replace(own, count=own.count * count * order.copies, rotations=turns) for own in found]
            warnings += [note.changed(subject=label) for note in notes]
    if not any(part.count for part in parts):
        raise InputError("there are no parts to nest")
    limits.check("parts to nest", sum(part.count for part in parts), limits.NESTED_PARTS)
    replace(parts[0].lines, tags=(tuple(sorted(names)),)).check_names(job.named_layers)
    return [part for part in parts if part.count], list(dict.fromkeys(warnings))


def _named_drawings(order: Order, job: Job) -> Iterator[tuple[Layout, int, Any]]:
    try:
        for layout, count, rotations in _drawings(order.drawing, job):
            name = (
                layout.name.replace(order.drawing.stem, Path(order.name).stem) if order.name else layout.name
            )
            yield replace(layout, name=name), count, rotations
    except InputError as error:
        raise InputError(
            str(error).replace(str(order.drawing), order.name) if order.name else str(error)
        ) from None


def _drawings(drawing: Any, job: Job) -> Iterator[tuple[Layout, int, Any]]:
    """Each with its count and its rotations. Parts that have counts are read apart, as they may overlap."""
    ending = drawing.suffix.lower() if isinstance(drawing, Path) else ""
    if ending == ".xml":
        try:
            yield from esicup.pieces(drawing, job.reading)
        except (InputError, OSError) as error:
            raise InputError(f"{drawing}: {getattr(error, 'strerror', error)}") from None
        return
    whole = drawing if isinstance(drawing, Layout) else read_with(drawing, job.reading)
    features = geojson.properties_of(drawing) if ending in (".geojson", ".json") else []
    if not any("count" in own for own in features):
        yield whole, 1, None
        return
    for index in sorted(set(whole.part.tolist())):
        own = features[index]
        name = str(own.get("name") or f"{whole.name} {index + 1}")
        count = count_of(1 if own.get("count") is None else own["count"], name)
        yield replace(whole.subset(whole.part == index), name=name), count, own.get("rotations")
