"""Parquet with a kind and a format version in its metadata, so that later releases can read it."""

import json
from pathlib import Path
from typing import Any

import pyarrow as pa
import pyarrow.parquet as pq

from cpdp.errors import InputError

FORMAT = 1
# A missing CRS would mean longitude and latitude; null means none.
_GEO = {
    "version": "1.1.0",
    "primary_column": "geometry",
    "columns": {"geometry": {"encoding": "WKB", "geometry_types": ["LineString"], "crs": None}},
}


def encode(table: pa.Table, kind: str, **details: Any) -> bytes:
    metadata = {"cpdp": json.dumps({"kind": kind, "format": FORMAT, **details})}
    if "geometry" in table.column_names:
        metadata["geo"] = json.dumps(_GEO)
    sink = pa.BufferOutputStream()
    pq.write_table(table.replace_schema_metadata(metadata), sink, compression="zstd")
    return bytes(sink.getvalue())


def kind_of(path: Path) -> str | None:
    """None for any file that is not ours."""
    try:
        return str(json.loads(pq.read_schema(path).metadata[b"cpdp"])["kind"])
    except (pa.ArrowException, OSError, KeyError, TypeError, ValueError):
        return None


def decode(data: bytes, kind: str) -> tuple[pa.Table, dict[str, Any]]:
    try:
        table = pq.ParquetFile(pa.BufferReader(data)).read(use_threads=False)
        details = json.loads(table.schema.metadata[b"cpdp"])
    except (pa.ArrowException, OSError, KeyError, TypeError, ValueError):
        raise InputError(f"the {kind} file is cut off or damaged, or was not written by cpdp") from None
    if details.pop("kind") != kind:
        raise InputError(f"it is no {kind} file")
    if (version := details.pop("format")) > FORMAT:
        raise InputError(f"the {kind} file is in format {version}, from a newer cpdp: upgrade to read it")
    return table, details
