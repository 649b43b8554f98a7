"""Result rows, one for each instance, model and seed, and the traces behind them."""

from typing import Any

import pyarrow as pa

from cpdp.job.machine import Machine
from cpdp.job.settings import Settings
from cpdp.job.solvers import options_text
from cpdp.storage.parquet import decode, encode
from cpdp.storage.plans import OUTCOME

Row = dict[str, Any]

_TEXT, _REAL, _WHOLE = pa.string(), pa.float64(), pa.int64()
_ASKED = {
    **dict.fromkeys(("order", "metric", "cpdp_version", "parameters", "file", "drawing", "process"), _TEXT),
    **dict.fromkeys(
        ("time_limit", "capacity", "cut_speed", "air_speed", "pierce_time", "origin_x", "origin_y"), _REAL
    ),
    **dict.fromkeys(("seed", "iterations", "repeat"), _WHOLE),
    **dict.fromkeys(("solver_options", "model_file"), _TEXT),
}
SCHEMA = pa.schema({"instance": _TEXT, "model": _TEXT, **OUTCOME, **_ASKED})
TRACE_SCHEMA = pa.schema(
    {"instance": _TEXT, "model": _TEXT, "seed": _WHOLE, "seconds": _REAL, "objective": _REAL, "bound": _REAL}
)


def encode_rows(rows: list[Row]) -> bytes:
    """The content of `results.parquet`."""
    return encode(pa.Table.from_pylist(rows, SCHEMA), "results")


def decode_rows(data: bytes) -> list[Row]:
    """A dictionary for each instance, model and seed. Columns that an older file lacks are None.

    Args:
        data: the content of a `results.parquet`.
    """
    empty = dict.fromkeys(SCHEMA.names)
    return [empty | row for row in decode(data, "results")[0].to_pylist()]


def encode_traces(rows: list[Row]) -> bytes:
    """The content of `traces.parquet`, from rows that have a `trace` of (seconds, objective, bound)."""
    moments = [
        dict(zip(TRACE_SCHEMA.names, (row["instance"], row["model"], row["seed"], *moment), strict=True))
        for row in rows
        for moment in row.get("trace", ())
    ]
    return encode(pa.Table.from_pylist(moments, TRACE_SCHEMA), "traces")


def decode_traces(data: bytes) -> list[Row]:
    """A dictionary for each change of a solve's path or bound.

    Args:
        data: the content of a `traces.parquet`.
    """
    return list(decode(data, "traces")[0].to_pylist())


def asked(machine: Machine, settings: Settings) -> Row:
    """The columns that say what was to be solved."""
    limits = ("model", "order", "time_limit", "capacity", "seed", "iterations")
    return {
        **{name: getattr(settings, name) for name in limits},
        **{name: getattr(machine, name) for name in ("metric", "cut_speed", "air_speed", "pierce_time")},
        "origin_x": machine.origin.real,
        "origin_y": machine.origin.imag,
        "solver_options": options_text(settings.solver_options) or None,
        "model_file": settings.model_file and settings.model_file.version,
    }
