"""The measured rows, which are kept as Parquet with the computer and the release that gave them."""

import os
import platform
import re
from collections.abc import Iterable
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq

from benchmarks.table import Row, print_table
from cpdp.version import VERSION

RESULTS = Path(__file__).parent / "results"


def keep(name: str, rows: Iterable[Row]) -> None:
    """Measure the rows, print them as they come, and store them."""
    table = pa.Table.from_pylist(print_table(rows))
    RESULTS.mkdir(exist_ok=True)
    pq.write_table(table.replace_schema_metadata({"measured": _circumstances()}), RESULTS / f"{name}.parquet")


def kept(name: str) -> tuple[list[Row], str]:
    """The stored rows, and what they were measured with."""
    table = pq.read_table(RESULTS / f"{name}.parquet")
    return table.to_pylist(), table.schema.metadata[b"measured"].decode()


def _circumstances() -> str:
    described = Path("/proc/cpuinfo")
    named = re.search(r"model name\s*: (.*)", described.read_text()) if described.exists() else None
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    processor = named[1] if named else platform.processor()
    return f"cpdp {VERSION} and Python {platform.python_version()}, on {cores} of the cores of: {processor}"
