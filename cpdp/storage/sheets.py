"""A Sheet as GeoParquet: one row a segment, with the set of lines that it belongs to.

The file of the graph stage also has the beam's departures from the Sheet.
"""

from dataclasses import replace
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from cpdp.core.layout import Layout
from cpdp.core.meant import Departures, Sheet
from cpdp.core.notes import note_details, notes_in
from cpdp.core.segments import Segments
from cpdp.geometry.material import parts_of_graph
from cpdp.job.process import Process
from cpdp.sheet.meaning import settled_sheet
from cpdp.storage import geofiles
from cpdp.storage.parquet import decode, encode

_LAYOUTS = ("cuts", "marks", "fills")
_GAPS = ("tabs", "openings")


def encode_sheet(sheet: Sheet, departures: Departures | None = None) -> bytes:
    """All but its process, which is a job's. The welded lines and the parts are files within the file."""
    departures = departures or Departures()
    layouts = {name: own for name in _LAYOUTS if (own := getattr(sheet, name))}
    layouts |= {name: Layout.from_segments(own) for name in _GAPS if (own := getattr(departures, name))}
    tables, sets = [], {}
    for name, layout in layouts.items():
        table, sets[name] = geofiles.table_of_layout(layout)
        tables.append(table.append_column("set", pa.array([name] * len(layout))))
    files = {
        "welded_cuts": geofiles.encode_clean(sheet.welded_cuts),
        "parts": geofiles.encode_graph(sheet.parts.graph),
    }
    if sheet.welded_marks:
        files["welded_marks"] = geofiles.encode_clean(sheet.welded_marks)
    tables.append(pa.table({"set": list(files), "file": list(files.values())}))
    return encode(
        pa.concat_tables(tables, promote_options="default"),
        "sheet",
        sets=sets,
        gap_edges=np.flatnonzero(sheet.parts.is_gap).tolist(),
        kerf_included=sheet.kerf_included,
        roles=sheet.roles,
        retrace=departures.retrace,
        **note_details(sheet.guesses, "guesses"),
        **note_details(sheet.warnings),
        **note_details(departures.notes, "departures"),
    )


def decode_sheet(data: bytes, process: Process) -> Sheet:
    """The stored Sheet, for a job with this process."""
    table, details = decode(data, "sheet")
    layouts = _layouts(table, details)
    told: dict[str, Any] = {
        "process": process,
        "roles": tuple(details["roles"]),
        "guesses": notes_in(details, "guesses"),
        "warnings": notes_in(details),
    }
    if "file" not in table.column_names:
        return replace(_sheet_of_release_0_3(layouts, details), **told)
    rows = table.filter(pc.field("file").is_valid())
    files = dict(zip(rows["set"].to_pylist(), rows["file"].to_pylist(), strict=True))
    graph = geofiles.decode_graph(files["parts"])
    assert graph.material is not None
    return Sheet(
        cuts=layouts["cuts"],
        marks=layouts.get("marks"),
        fills=layouts.get("fills"),
        welded_cuts=geofiles.decode_clean(files["welded_cuts"]),
        welded_marks=geofiles.decode_clean(files["welded_marks"]) if "welded_marks" in files else None,
        parts=parts_of_graph(graph, graph.material, np.isin(np.arange(len(graph)), details["gap_edges"])),
        kerf_included=details["kerf_included"],
        **told,
    )


def decode_departures(data: bytes) -> Departures:
    """Those that were stored with a Sheet."""
    table, details = decode(data, "sheet")
    layouts = _layouts(table, details)
    gaps = {name: layouts[name].segments for name in _GAPS if name in layouts}
    return Departures(**gaps, retrace=details["retrace"], notes=notes_in(details, "departures"))


def _layouts(table: pa.Table, details: dict[str, Any]) -> dict[str, Layout]:
    return {
        name: geofiles.layout_of_table(table.filter(pc.field("set") == name), own)
        for name, own in details["sets"].items()
    }


def _sheet_of_release_0_3(layouts: dict[str, Layout], details: dict[str, Any]) -> Sheet:
    """Read such a Sheet. With a kerf, its cuts are the beam's lines, and `parts` the drawn ones."""
    lines: dict[str, Segments] = {name: layout.segments for name, layout in layouts.items()}
    return settled_sheet(
        layouts["cuts"],
        layouts.get("marks"),
        layouts.get("fills"),
        details["tolerance"],
        bridges=lines.get("bridged"),
        gaps=lines.get("gaps"),
        seeds=[(complex(x, y), is_part) for x, y, is_part in details["seeds"]],
        outlines=lines.get("parts"),
    )
