"""A Sheet as GeoParquet: one row a segment, with the set of lines that it belongs to."""

from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from cpdp.core.layout import Layout
from cpdp.core.sheet import Sheet
from cpdp.job.process import Process
from cpdp.storage.geofiles import layout_of_table, table_of_layout
from cpdp.storage.parquet import decode, encode

_LAYOUTS = ("cuts", "marks", "fills")
_LINES = ("bridged", "outlines", "gaps", "parts", "tabs", "openings")
_VALUES = ("tolerance", "retrace")
_LISTS = ("gap_parts", "roles", "guesses", "warnings")


def encode_sheet(sheet: Sheet) -> bytes:
    """All but its process, which is a job's."""
    layouts = {name: own for name in _LAYOUTS if (own := getattr(sheet, name))}
    layouts |= {name: Layout.from_segments(own) for name in _LINES if (own := getattr(sheet, name))}
    tables, sets = [], {}
    for name, layout in layouts.items():
        table, sets[name] = table_of_layout(layout)
        clearance = sheet.clearance if name == "outlines" else np.zeros(len(layout))
        table = table.append_column("clearance", pa.array(clearance, pa.float64()))
        tables.append(table.append_column("set", pa.array([name] * len(layout))))
    values = {name: getattr(sheet, name) for name in (*_VALUES, *_LISTS)}
    seeds = [(point.real, point.imag, is_part) for point, is_part in sheet.seeds]
    return encode(pa.concat_tables(tables), "sheet", sets=sets, seeds=seeds, **values)


def decode_sheet(data: bytes, process: Process) -> Sheet:
    """As it is cut with this process."""
    table, details = decode(data, "sheet")
    values: dict[str, Any] = {"marks": None, **{name: details[name] for name in _VALUES}}
    values |= {name: tuple(details[name]) for name in _LISTS}
    values["seeds"] = tuple((complex(x, y), is_part) for x, y, is_part in details["seeds"])
    for name, own in details["sets"].items():
        rows = table.filter(pc.field("set") == name)
        layout = layout_of_table(rows, own)
        values[name] = layout.segments if name in _LINES else layout
        if name == "outlines":
            values["clearance"] = rows["clearance"].to_numpy()
    return Sheet(**values, process=process)
