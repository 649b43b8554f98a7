"""An order as a spreadsheet saves it: a row for each drawing, perhaps with a title and a total."""

import csv
import io
import re
from pathlib import Path
from typing import Any

from cpdp.core.notes import Note
from cpdp.errors import InputError
from cpdp.job.options import BY_NAME, Kind
from cpdp.job.roles import ROLES
from cpdp.nesting.order import OF_A_DRAWING, Item, Order, count_of
from cpdp.support.files import read_text

Row = list[str]
# In a list of parts, `tolerance` is the customer's, and no weld distance.
_SETTINGS = [name for name in OF_A_DRAWING if name != "tolerance"]
_COLUMNS = {
    **dict.fromkeys(("file", "filename", "file_name", "path", "drawing"), "file"),
    **dict.fromkeys(("count", "quantity", "qty"), "count"),
    **dict.fromkeys(("rotations", "rotation", "angles"), "rotations"),
    **{name: name for name in ("name", "part", "material", "mirror", *_SETTINGS)},
    **{"part_name": "name", "unit": "units", "role": "roles", "operation": "operations"},
    **{"skip_layer": "skip_layers", "mark_layer": "mark_layers"},
}
_WITHOUT_A_HEADER = ["file", "count", "rotations"]
_SWITCHES = dict.fromkeys(("yes", "y", "true", "1", "x"), True) | dict.fromkeys(
    ("no", "n", "false", "0"), False
)
_FILE = re.compile(r".+\.[a-z][a-z0-9]{1,10}", re.IGNORECASE)
_TOTAL = re.compile(r"(grand |sub-?)?(tota(l|ls|le|al)|sum|summe|suma|somme|gesamt)\b", re.IGNORECASE)
_PIECES = re.compile(r"(pcs?|pieces?|ea|each|stk)\.?", re.IGNORECASE)  # the unit of a count, not of a drawing


def read_csv(path: Path) -> Order:
    """The order in a list. Its drawings lie relative to it."""
    text = read_text(path)
    try:
        header, rows = _table(text)
        columns = _columns(header) if header else _WITHOUT_A_HEADER
        unread = [name for name, column in zip(header, columns, strict=False) if name and not column]
        if "count" not in columns and unread:
            raise InputError(f"no column is named count; there is {', '.join(header)}")
        items = [_item(row, columns, path.parent) for row in rows if not _is_a_total(row, columns)]
        if not items:
            raise InputError("it lists no parts")
    except (csv.Error, InputError) as error:
        raise InputError(f"{path}: {error}") from None
    notes = [
        Note("order", f"the column {name!r} is unknown, and not read", subject=path.name) for name in unread
    ]
    return Order(tuple(items), notes=tuple(notes))


def _table(text: str) -> tuple[Row, list[Row]]:
    """The header, if there is one, and the rows from there on. What stands above them is a title."""
    named = re.match(r'(?i)\s*"?sep=(.)"?.*\n', text)
    text = text[named.end() :] if named else text
    tables = [_rows(text, separator) for separator in (named[1] if named else ",;\t")]
    starts = [next((index for index, row in enumerate(rows) if _begins(row)), len(rows)) for rows in tables]

    def fitness(table: int) -> tuple[int, int]:
        """The right separator finds the table soonest, and cuts its first cell shortest."""
        first = tables[table][starts[table] :][:1]
        return starts[table], len(next(filter(None, first[0]))) if first else 0

    best = min(range(len(tables)), key=fitness)
    rows = tables[best][starts[best] :] or tables[best]
    return (rows[0], rows[1:]) if rows and _is_a_header(rows[0]) else ([], rows)


def _rows(text: str, separator: str) -> list[Row]:
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
    return [[cell.strip() for cell in row] for row in reader if "".join(row).strip(' \t,;"')]


def _begins(row: Row) -> bool:
    return _is_a_header(row) or bool(_FILE.fullmatch(row[0]))


def _column(name: str) -> str:
    return _COLUMNS.get(re.sub(r"[\s_-]+", "_", name.lower().strip(" .:")), "")


def _is_a_header(row: Row) -> bool:
    """A title such as `Drawing, bracket.dxf` has a file's name beside the word."""
    return not {"file", "part"}.isdisjoint(map(_column, row)) and not any(map(_FILE.fullmatch, row))


def _columns(header: Row) -> list[str]:
    columns = list(map(_column, header))
    if "file" not in columns:  # then the part is the whole file
        columns[columns.index("part")] = "file"
    for column in filter(None, columns):
        if column != "file" and columns.count(column) > 1:
            raise InputError(f"two columns give the {column}")
    return columns


def _is_a_total(row: Row, columns: list[str]) -> bool:
    """It says so, or has nothing but the sum of the counts."""
    filled = [column for column, cell in zip(columns, row, strict=False) if cell and column]
    is_named = any(map(_TOTAL.match, row)) and not any(map(_FILE.fullmatch, row))
    return is_named or filled == ["count"]


def _item(row: Row, columns: list[str], folder: Path) -> Item:
    cells = {column: cell for column, cell in zip(columns, row, strict=False) if cell}
    if "file" not in cells:
        raise InputError(f"the row {', '.join(row)!r} names no file")
    file = cells["file"]
    if columns[-1] == "rotations":  # unquoted, they run on into further cells
        cells["rotations"] = " ".join(row[len(columns) - 1 :]).strip()
    elif columns[-1] and any(row[len(columns) :]):
        raise InputError(f"the row of {file} has more cells than there are columns: quote a cell with commas")
    if _PIECES.fullmatch(cells.get("units", "")):
        del cells["units"]
    part = cells.get("part", "")
    is_numbered = bool(re.fullmatch(r"\d+([.,]0+)?", part))
    return Item(
        folder / file.replace("\\", "/"),
        count_of(cells.get("count", "") if "count" in columns and len(row) > 1 else 1, file),
        cells.get("rotations") or None,
        part=int(re.split("[.,]", part)[0]) if is_numbered else None,
        title=cells.get("name", "" if is_numbered else part),
        material=cells.get("material", ""),
        mirror=_switch(cells["mirror"], f"mirror for {file}") if "mirror" in cells else None,
        settings={name: _setting(name, cells[name], file) for name in _SETTINGS if name in cells},
    )


def _switch(cell: str, what: str) -> bool:
    if cell.lower() not in _SWITCHES:
        raise InputError(f"{what} must be yes or no, not {cell!r}")
    return _SWITCHES[cell.lower()]


def _setting(name: str, cell: str, file: str) -> Any:
    """A cell as the argument of that name."""
    kind = BY_NAME[name].kind
    if name == "roles":  # a layer's name may have spaces
        separated = re.sub(rf"(?i)(=\s*(?:{'|'.join(ROLES)}))[\s,;]+", r"\1\n", cell)
        return list(filter(None, separated.split("\n")))
    if kind in (Kind.TABLE, Kind.PLACES, Kind.NAMES):
        between = {
            Kind.TABLE: r";|(?<=\w)\s+(?=\S+:)(?<![:,]\s)",
            Kind.PLACES: r";|(?<!,)\s+",
            Kind.NAMES: "[,;]",
        }
        pattern = ";" if kind is Kind.TABLE and cell.count(":") == 1 else between[kind]
        return [own.strip() for own in re.split(pattern, cell) if own.strip()]
    if kind is Kind.SWITCH:
        return _switch(cell, f"{name} for {file}")
    if kind not in (Kind.NUMBER, Kind.WHOLE):
        return cell
    try:
        return float(cell.replace(",", ".")) if kind is Kind.NUMBER else int(cell)
    except ValueError:
        raise InputError(f"{name} for {file} must be a number, not {cell!r}") from None
