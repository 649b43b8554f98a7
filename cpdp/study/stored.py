"""The plans behind a study's rows, read back and verified."""

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from cpdp.core.graph import CutGraph
from cpdp.core.notes import for_a_study
from cpdp.core.plan import Plan
from cpdp.core.verify import verify
from cpdp.errors import VerificationError
from cpdp.storage.geofiles import decode_graph
from cpdp.storage.plans import decode_plan
from cpdp.storage.results import Row
from cpdp.storage.sheets import decode_departures, decode_sheet
from cpdp.study import folders
from cpdp.study.index import Entry, read_index
from cpdp.study.solving import plan_file, stored_graphs, stored_sheet


def best_plans(rows: list[Row]) -> Iterator[tuple[Row, Plan]]:
    """Each instance's best plan. All the stored plans are verified again on the way."""
    entries = {entry.instance: entry for entry in read_index(folders.GRAPHS)}
    for instance, paths in rows_with_paths(rows).items():
        yield best_plan(entries[instance], paths)


def rows_with_paths(rows: list[Row]) -> dict[str, list[Row]]:
    """By instance."""
    paths = defaultdict(list)
    for row in rows:
        if row["objective"] is not None:
            paths[row["instance"]].append(row)
    return paths


def verified_plan(data: bytes, row: Row, graph: CutGraph, marks: CutGraph | None = None) -> Plan:
    """A stored plan. Raises unless it is a path of that graph, and costs what its row says."""
    plan = decode_plan(data, graph, row, marks)
    verify(plan)
    if not math.isclose(plan.objective or 0, row["objective"], rel_tol=1e-9):
        raise VerificationError(
            f"{row['instance']}: the stored {row['model']} plan does not cost what its row says"
        )
    return plan


def best_plan(entry: Entry, paths: list[Row]) -> tuple[Row, Plan]:
    """Of one instance's rows that have a path."""
    graph, marks = (decode_graph(data) if data else None for data in stored_graphs(entry))
    assert graph is not None
    found = [(row, verified_plan(plan_file(row).read_bytes(), row, graph, marks)) for row in paths]
    # Proofs differ only by rounding, so of those the first model's is taken.
    row, plan = min(found, key=lambda pair: 0 if pair[0]["status"] == "optimal" else pair[0]["objective"])
    if plan.sheet and plan.graph is graph and (sheet := stored_sheet(entry)):
        plan = replace(
            plan, sheet=decode_sheet(sheet, plan.sheet.process), departures=decode_departures(sheet)
        )
    warnings = for_a_study([*entry.warnings, *plan.notes])
    return row, replace(plan, drawing={"name": Path(entry.file).stem, "warnings": list(warnings)})
