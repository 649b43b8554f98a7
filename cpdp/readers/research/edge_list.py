"""Edge lists: the number of edges, then `x1 y1 x2 y2` on each line."""

import math
import re
from pathlib import Path

from cpdp.core.layout import Layout, LayoutBuilder
from cpdp.errors import InputError
from cpdp.job.reading import ReadOptions
from cpdp.support.files import decode


def read(path: Path, options: ReadOptions) -> Layout:
    lines = enumerate(decode(path.read_bytes()).split("\n"), start=1)
    rows = [(number, fields) for number, line in lines if (fields := _fields(line))]
    if rows and len(rows[0][1]) == 1:
        number, (count,) = rows.pop(0)
        if not count.isdecimal():
            raise InputError(f"line {number} should be the number of edges, not {count[:40]!r}")
        if int(count) != len(rows):
            cause = "is cut off" if len(rows) < int(count) else "has too many lines"
            raise InputError(f"the edge list {cause}: it announces {count} edges and holds {len(rows)}")
    builder = LayoutBuilder()
    for number, fields in rows:
        x1, y1, x2, y2 = (value * options.scale for value in _numbers(number, fields))
        builder.add([complex(x1, y1), complex(x2, y2)])
    return builder.build(**options.unit_details)


def _fields(line: str) -> list[str]:
    line = line.partition("#")[0].replace("\N{MINUS SIGN}", "-").strip().strip(",;")
    fields = [field.strip('"').rstrip(",") for field in re.split(r"[\s;]+", line) if field.strip(",")]
    return line.split(",") if len(fields) == 1 and line.count(",") == 3 else fields


def _numbers(number: int, fields: list[str]) -> list[float]:
    for field in fields:
        if re.fullmatch(r"[-+]?[1-9]\d{0,2},\d{3}", field):
            raise InputError(f"line {number}: the comma in {field!r} is ambiguous; write a decimal point")
    try:
        values = [float(field.replace(",", ".")) for field in fields]
    except ValueError:
        values = []
    if len(values) != 4 or not all(map(math.isfinite, values)):
        raise InputError(f"line {number} should be four finite numbers, not {' '.join(fields)[:60]!r}")
    return values
