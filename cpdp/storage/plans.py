"""Plans stored move by move, with their figures in the metadata."""

import base64
import json
import zlib
from dataclasses import asdict, replace
from typing import Any

import numpy as np
import pyarrow as pa

from cpdp.core.graph import CutGraph
from cpdp.core.notes import for_a_study, note_details, notes_in
from cpdp.core.plan import Plan
from cpdp.job.machine import METRICS, Machine
from cpdp.job.process import LayerSettings, Process
from cpdp.job.settings import ModelFile, Settings
from cpdp.sheet.meaning import bare_sheet
from cpdp.storage.geofiles import decode_graph, encode_graph
from cpdp.storage.parquet import decode, encode
from cpdp.support.host import describe_host

_TEXT, _REAL, _WHOLE = pa.string(), pa.float64(), pa.int64()
# The columns of a result row that its solve fills.
OUTCOME = {
    **dict.fromkeys(("status", "stop", "reason"), _TEXT),
    **dict.fromkeys(("objective", "bound", "gap", "air_gap", "seconds", "cut_length", "air_length"), _REAL),
    **dict.fromkeys(("start_objective", "lp_bound", "job_seconds"), _REAL),
    **dict.fromkeys(("start_only", "trivial_bound"), pa.bool_()),
    **dict.fromkeys(("pierces", "edges", "heads", "variables", "constraints", "nodes"), _WHOLE),
    **dict.fromkeys(("objective_unit", "solver", "solver_version", "start", "path_lengths"), _TEXT),
    **{"processor": _TEXT, "cores": _WHOLE, "memory_gb": _REAL, "platform": _TEXT, "versions": _TEXT},
}


def encode_plan(plan: Plan, with_graph: bool = False, **keys: str) -> bytes:
    """One row a move, air or cut. Call it where the plan was solved, since it records that computer.

    `with_graph` is for a plan whose graph is not the one that the study has stored. The `keys` tell
    a later run what it was solved from.
    """
    routes = plan.routes or (np.empty(0, int),)
    table = pa.concat_tables(_moves(plan, head, steps) for head, steps in enumerate(routes))
    figures = {"job_seconds": None, **plan.summary(), **describe_host(), "path_lengths": _path_lengths(plan)}
    return encode(
        table,
        "plan",
        outcome={name: figures[name] for name in OUTCOME},
        trace=plan.trace,
        graph=base64.b64encode(encode_graph(plan.graph)).decode() if with_graph else None,
        rules={name: getattr(plan.settings, name) for name in ("visits", "entry", "direction")},
        model_file=plan.settings.model_file and asdict(plan.settings.model_file),
        marks=plan.marks.routes[0].tolist() if plan.marks else None,
        **_of_program(plan),
        **keys,
    )


def _of_program(plan: Plan) -> dict[str, Any]:
    return {
        "process": plan.sheet and asdict(plan.sheet.process),
        **note_details(for_a_study(plan.notes)),
    }


def with_new_program(data: bytes, plan: Plan, **keys: str) -> bytes:
    """A stored plan with the process and the program's time of this one, which has the same path."""
    table, details = decode(data, "plan")
    details["outcome"]["job_seconds"] = plan.drawing["job_seconds"]
    return encode(table, "plan", **details | _of_program(plan) | keys)


def with_files(data: bytes, files: dict[str, bytes]) -> bytes:
    """A stored plan that also carries these files, by their endings."""
    table, details = decode(data, "plan")
    packed = {ending: base64.b64encode(zlib.compress(content)).decode() for ending, content in files.items()}
    return encode(table, "plan", **details | {"files": packed})


def files_in(data: bytes) -> dict[str, bytes]:
    """Those that a stored plan carries, by their endings."""
    packed = decode(data, "plan")[1].get("files", {})
    return {ending: zlib.decompress(base64.b64decode(text)) for ending, text in packed.items()}


def keys_of(data: bytes) -> tuple[str, str]:
    """A stored plan's `path_key` and `program_key`; empty if an earlier release wrote it."""
    details = decode(data, "plan")[1]
    return details.get("path_key", ""), details.get("program_key", "")


def _moves(plan: Plan, head: int, steps: np.ndarray) -> pa.Table:
    graph, origin = plan.graph, plan.machine.origin
    cuts = graph.points[np.column_stack([graph.tails(steps), graph.heads(steps)])].ravel()
    stops = np.r_[origin, cuts, origin]
    step = np.full(2 * len(steps) + 1, -1)
    step[1::2] = steps
    real = (step >= 0) | (stops[1:] != stops[:-1])
    start, end, step = stops[:-1][real], stops[1:][real], step[real]
    columns = {
        "head": np.full(len(step), head),
        "kind": pa.array(np.where(step < 0, "air", "cut"), _TEXT),
        "edge": pa.array(step // 2, mask=step < 0),
        "reversed": pa.array(step % 2 == 1, mask=step < 0),
    }
    return pa.table({**columns, "x0": start.real, "y0": start.imag, "x1": end.real, "y1": end.imag})


def _path_lengths(plan: Plan) -> str | None:
    """All that it takes to price the path on another machine: see `price_on`."""
    if not plan.routes:
        return None
    graph = plan.graph
    ends = np.concatenate([graph.tails(np.r_[steps[0], steps[-1] ^ 1]) for steps in plan.routes])
    hops = np.concatenate(
        [
            graph.points[graph.tails(steps[1:])] - graph.points[graph.heads(steps[:-1])]
            for steps in plan.routes
        ]
    )
    lengths = {
        metric: [float(graph.lengths(metric).sum()), float(Machine(metric=metric).distance(hops).sum())]
        for metric in METRICS
    }
    return json.dumps({**lengths, "ends": [[end.real, end.imag] for end in graph.points[ends].tolist()]})


def machine_of(row: dict[str, Any]) -> Machine:
    """The machine that a result row was solved for."""
    origin = complex(row["origin_x"], row["origin_y"])
    return Machine(row["cut_speed"], row["air_speed"], row["pierce_time"], row["metric"], origin)


def price_on(row: dict[str, Any], machine: Machine) -> float | None:
    """What a row's path costs on any machine; None if the row has no path, or too little of it."""
    if row["objective"] is None:
        return None
    if row.get("path_lengths"):
        lengths = json.loads(row["path_lengths"])
        cut, between_cuts = lengths[machine.metric]
        ends = np.array(lengths["ends"]) @ [1, 1j]
        air = between_cuts + float(machine.distance(ends - machine.origin).sum())
        return machine.time(cut, air, row["pierces"])
    own = machine_of(row)
    if (own.metric, own.origin) != (machine.metric, machine.origin):
        return None
    return machine.time(row["cut_length"], row["air_length"], row["pierces"])


def outcome_of(plan: bytes) -> dict[str, Any]:
    """The stored plan's columns of a result row, and its `trace`."""
    details = decode(plan, "plan")[1]
    return {**details["outcome"], "trace": details.get("trace", [])}


def decode_plan(data: bytes, graph: CutGraph, row: dict[str, Any], marks: CutGraph | None = None) -> Plan:
    """The plan behind a result row. Its marks come with it if their graph is given."""
    details = decode(data, "plan")[1]
    limits = {name: row[name] for name in ("model", "order", "time_limit", "seed", "iterations", "capacity")}
    own = ModelFile(**details["model_file"]) if details.get("model_file") else None
    settings = Settings(**limits, heads=row["heads"] or None, model_file=own, **details.get("rules", {}))
    if details.get("graph"):
        graph = decode_graph(base64.b64decode(details["graph"]))
    plan = Plan(graph, machine_of(row), settings, (), row["bound"], row["seconds"], row["stop"])
    plan = replace(
        plan, start_objective=row["start_objective"], drawing={"warnings": list(notes_in(details))}
    )
    if process := details.get("process"):
        operations = tuple(LayerSettings(**own) for own in process["operations"])
        plan = replace(plan, sheet=bare_sheet(graph, marks, Process(**process | {"operations": operations})))
    return with_stored_routes(plan, data, marks)


def with_stored_routes(plan: Plan, data: bytes, marks: CutGraph | None) -> Plan:
    """The plan with the path of a stored one, and with its marks if their graph is given."""
    table, details = decode(data, "plan")
    head, edge, back = (table.drop_null()[name].to_numpy() for name in ("head", "edge", "reversed"))
    plan = replace(plan, routes=tuple((2 * edge + back)[head == number] for number in np.unique(head)))
    if marks is None:
        return plan
    marking = Plan(marks, plan.machine, Settings(order="free"), (np.array(details["marks"]),))
    return replace(plan, marks=marking)
