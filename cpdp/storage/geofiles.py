"""Layouts and graphs as GeoParquet. The numbers are exact; `geometry` is flattened, for viewing."""

import base64
from dataclasses import replace
from typing import Any

import numpy as np
import pyarrow as pa
import shapely

from cpdp.core.cleaned import CleanLayout
from cpdp.core.graph import SIDES, CutGraph
from cpdp.core.labels import Label
from cpdp.core.layout import Layout
from cpdp.core.notes import note_details, notes_in
from cpdp.core.segments import Segments, as_xy
from cpdp.storage.parquet import decode, encode
from cpdp.support.arrays import ranges

_SEGMENT = ("x0", "y0", "x1", "y1", "bulge")
_LAYOUT_ROWS = ("contour", "part", "ring", "tag")
_LAYOUT_DETAILS = ("name", "units", "units_note", "skipped")


def encode_layout(layout: Layout) -> bytes:
    table, details = table_of_layout(layout)
    aside = base64.b64encode(encode_layout(layout.aside)).decode() if layout.aside else None
    return encode(table, "layout", aside=aside, **details)


def decode_layout(data: bytes) -> Layout:
    table, details = decode(data, "layout")
    aside = decode_layout(base64.b64decode(details["aside"])) if details.get("aside") else None
    return replace(layout_of_table(table, details), aside=aside)


def table_of_layout(layout: Layout) -> tuple[pa.Table, dict[str, Any]]:
    """Its rows, and what holds for all of them."""
    columns = {
        **_columns(layout.segments, layout.entry),
        **{name: getattr(layout, name) for name in _LAYOUT_ROWS},
    }
    details = {name: getattr(layout, name) for name in (*_LAYOUT_DETAILS, "tags")} | note_details(
        layout.warnings
    )
    points = {layer: as_xy(np.array(own)).tolist() for layer, own in layout.points.items()}
    labels = [{**label._asdict(), "place": [label.place.real, label.place.imag]} for label in layout.labels]
    if layout.stock:
        details["stock"] = layout.stock.wkb_hex
    return pa.table(columns), {"points": points, "labels": labels, **details}


def layout_of_table(table: pa.Table, details: dict[str, Any]) -> Layout:
    """The reverse."""
    rows: dict[str, Any] = {name: _values(table[name]) for name in _LAYOUT_ROWS}
    return Layout(
        _segments([_values(table[name]) for name in _SEGMENT]),
        entry=_entry(table),
        tags=tuple(map(tuple, details["tags"])),
        warnings=notes_in(details),
        points={layer: [complex(*xy) for xy in own] for layer, own in details.get("points", {}).items()},
        labels=tuple(Label(**own | {"place": complex(*own["place"])}) for own in details.get("labels", ())),
        stock=shapely.from_wkb(details.get("stock")),
        **{name: details[name] for name in _LAYOUT_DETAILS} | rows,
    )


def encode_clean(layout: CleanLayout) -> bytes:
    table = pa.table(
        {**_columns(layout.segments, layout.entry), "parts": _parts(layout.owners, len(layout.entry))}
    )
    bridges = [column.tolist() for column in _numbers(layout.bridges).values()] if layout.bridges else None
    details = {"tolerance": layout.tolerance, "changes": layout.changes, **note_details(layout.warnings)}
    return encode(table, "clean", bridges=bridges, **details)


def decode_clean(data: bytes) -> CleanLayout:
    table, details = decode(data, "clean")
    segments, warnings = _segments([_values(table[name]) for name in _SEGMENT]), notes_in(details)
    bridges = _segments(list(np.array(details["bridges"]))) if details.get("bridges") else None
    return CleanLayout(
        segments, _entry(table), _owners(table), details["tolerance"], details["changes"], warnings, bridges
    )


def encode_graph(graph: CutGraph) -> bytes:
    """One row an edge, whose segments are lists."""
    columns = {
        "u": graph.ends[:, 0],
        "v": graph.ends[:, 1],
        "length": graph.lengths(),
        "parts": _parts(graph.owners, len(graph)),
        **{
            name: pa.ListArray.from_arrays(graph.offsets, values)
            for name, values in _numbers(graph.pieces).items()
        },
        "geometry": _geometry(graph.pieces, ranges(np.diff(graph.offsets))[0]),
    }
    for name in SIDES:
        if (sides := getattr(graph, name)) is not None:
            columns |= {f"{name}_left": sides[:, 0], f"{name}_right": sides[:, 1]}
    if graph.cramped is not None:
        columns |= {
            "cramped_u": graph.cramped[graph.ends[:, 0]],
            "cramped_v": graph.cramped[graph.ends[:, 1]],
        }
    return encode(pa.table(columns), "graph", tolerance=graph.tolerance)


def decode_graph(data: bytes) -> CutGraph:
    table, details = decode(data, "graph")
    pieces = _segments([_values(table[name].combine_chunks().flatten()) for name in _SEGMENT])
    offsets = _values(table["x0"].combine_chunks().offsets).astype(np.int64)
    ends = np.column_stack([_values(table["u"]), _values(table["v"])])
    points = np.empty(ends.max() + 1, complex)
    points[ends] = np.column_stack([pieces.start[offsets[:-1]], pieces.end[offsets[1:] - 1]])
    sides = {
        name: np.column_stack([_values(table[f"{name}_left"]), _values(table[f"{name}_right"])])
        for name in SIDES
        if f"{name}_left" in table.column_names
    }
    if "cramped_u" in table.column_names:
        sides["cramped"] = np.zeros(len(points), bool)
        sides["cramped"][ends] = np.column_stack([_values(table["cramped_u"]), _values(table["cramped_v"])])
    return CutGraph(points, ends, pieces, offsets, _owners(table), details["tolerance"], **sides)


def _values(column: Any) -> np.ndarray:
    return np.array(column.to_numpy(zero_copy_only=False))


def _numbers(segments: Segments) -> dict[str, np.ndarray]:
    start, end = segments.start, segments.end
    return dict(zip(_SEGMENT, (start.real, start.imag, end.real, end.imag, segments.bulge), strict=True))


def _segments(numbers: list[np.ndarray]) -> Segments:
    x0, y0, x1, y1, bulge = numbers
    return Segments(x0 + 1j * y0, x1 + 1j * y1, bulge)


def _columns(segments: Segments, entry: np.ndarray) -> dict[str, Any]:
    geometry = _geometry(segments, np.arange(len(segments)))
    return {**_numbers(segments), "entry0": entry[:, 0], "entry1": entry[:, 1], "geometry": geometry}


def _entry(table: pa.Table) -> np.ndarray:
    return np.column_stack([_values(table["entry0"]), _values(table["entry1"])])


def _geometry(segments: Segments, row: np.ndarray) -> pa.Array:
    lines, source = segments.flatten(1e-4 * segments.extent() or 1.0)
    row = row[source]
    first = np.flatnonzero(np.diff(row, prepend=-1))
    points, owner = np.insert(lines.end, first, lines.start[first]), np.insert(row, first, row[first])
    return pa.array(shapely.to_wkb(shapely.linestrings(as_xy(points), indices=owner)), pa.binary())


def _parts(owners: np.ndarray, count: int) -> pa.Array:
    owners = owners[np.argsort(owners[:, 0], kind="stable")]
    return pa.ListArray.from_arrays(np.searchsorted(owners[:, 0], np.arange(count + 1)), owners[:, 1])


def _owners(table: pa.Table) -> np.ndarray:
    parts = table["parts"].combine_chunks()
    return np.column_stack([_values(parts.value_parent_indices()), _values(parts.flatten())])
