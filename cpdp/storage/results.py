"""Result rows, one for each instance and model, and plans stored move by move."""

from typing import Any

import numpy as np
import pyarrow as pa

from cpdp.graph import CutGraph
from cpdp.machine import Machine
from cpdp.plan import Plan
from cpdp.settings import Settings
from cpdp.storage.parquet import decode, encode

Row = dict[str, Any]

_TEXT, _REAL, _WHOLE = pa.string(), pa.float64(), pa.int64()
_OUTCOME = {
    **dict.fromkeys(("status", "stop", "reason"), _TEXT),
    **dict.fromkeys(
        ("objective", "bound", "gap", "seconds", "cut_length", "air_length", "start_objective"), _REAL
    ),
    **dict.fromkeys(("pierces", "edges", "heads"), _WHOLE),
    **dict.fromkeys(("objective_unit", "solver", "solver_version", "start"), _TEXT),
}
_ASKED = {
    **dict.fromkeys(("order", "metric", "cpdp_version", "parameters"), _TEXT),
    **dict.fromkeys(
        ("time_limit", "capacity", "cut_speed", "air_speed", "pierce_time", "origin_x", "origin_y"), _REAL
    ),
    **dict.fromkeys(("seed", "iterations"), _WHOLE),
}
SCHEMA = pa.schema({"instance": _TEXT, "model": _TEXT, **_OUTCOME, **_ASKED})


def encode_rows(rows: list[Row]) -> bytes:
    return encode(pa.Table.from_pylist(rows, SCHEMA), "results")


def decode_rows(data: bytes) -> list[Row]:
    return list(decode(data, "results")[0].to_pylist())


def asked(machine: Machine, settings: Settings) -> Row:
    return {
        **{
            name: getattr(settings, name)
            for name in ("model", "order", "time_limit", "capacity", "seed", "iterations")
        },
        **{name: getattr(machine, name) for name in ("metric", "cut_speed", "air_speed", "pierce_time")},
        "origin_x": machine.origin.real,
        "origin_y": machine.origin.imag,
    }


def encode_plan(plan: Plan) -> bytes:
    """One row a move, air or cut, with the plan's figures in the metadata."""
    graph, origin, tables = plan.graph, plan.machine.origin, []
    for head, steps in enumerate(plan.routes or (np.empty(0, int),)):
        cuts = graph.points[np.column_stack([graph.tails(steps), graph.heads(steps)])].ravel()
        stops, step = np.r_[origin, cuts, origin], np.full(2 * len(steps) + 1, -1)
        step[1::2] = steps
        real = (step >= 0) | (stops[1:] != stops[:-1])
        start, end, step = stops[:-1][real], stops[1:][real], step[real]
        columns = {
            "head": np.full(len(step), head),
            "kind": pa.array(np.where(step < 0, "air", "cut"), _TEXT),
            "edge": pa.array(step // 2, mask=step < 0),
            "reversed": pa.array(step % 2 == 1, mask=step < 0),
        }
        tables.append(
            pa.table({**columns, "x0": start.real, "y0": start.imag, "x1": end.real, "y1": end.imag})
        )
    summary = plan.summary()
    return encode(pa.concat_tables(tables), "plan", outcome={name: summary[name] for name in _OUTCOME})


def outcome_of(plan: bytes) -> Row:
    return dict(decode(plan, "plan")[1]["outcome"])


def decode_plan(data: bytes, graph: CutGraph, row: Row) -> Plan:
    """The plan behind a result row."""
    cuts = decode(data, "plan")[0].drop_null()
    head, edge, back = (cuts[name].to_numpy() for name in ("head", "edge", "reversed"))
    routes = tuple((2 * edge + back)[head == number] for number in np.unique(head))
    origin = complex(row["origin_x"], row["origin_y"])
    machine = Machine(row["cut_speed"], row["air_speed"], row["pierce_time"], row["metric"], origin)
    limits = {name: row[name] for name in ("model", "order", "time_limit", "seed", "iterations", "capacity")}
    return Plan(
        graph,
        machine,
        Settings(**limits, heads=row["heads"] or None),
        routes,
        row["bound"],
        row["seconds"],
        row["stop"],
    )
