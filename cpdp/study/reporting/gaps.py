"""Holding the models' results against each other."""

import math
from collections import defaultdict
from collections.abc import Iterator
from statistics import fmean
from typing import Any

from cpdp.errors import VerificationError
from cpdp.plan import Plan
from cpdp.storage.geofiles import decode_graph
from cpdp.storage.results import Row, decode_plan
from cpdp.study import folders
from cpdp.verify import verify


def by_instance(rows: list[Row]) -> dict[str, dict[str, Row]]:
    grouped: dict[str, dict[str, Row]] = defaultdict(dict)
    for row in rows:
        grouped[row["instance"]][row["model"]] = row
    return grouped


def with_true_gaps(rows: list[Row], tolerance: float) -> list[Row]:
    """Add any proven `optimum`, and the percent `above_optimum`. Raises if two models disagree."""
    found = []
    for instance, models in by_instance(rows).items():
        paths = [row for row in models.values() if row["objective"] is not None]
        best = min(paths, key=lambda row: row["objective"], default=None)
        for row in models.values():
            bound = math.inf if row["status"] == "infeasible" else row["bound"] or 0
            if best and bound > best["objective"] * (1 + tolerance):
                claim = "that no path exists" if bound == math.inf else f"that no path is under {bound:.9g}"
                raise VerificationError(
                    f"{instance}: {row['model']} claims {claim}, "
                    f"but {best['model']} has one of {best['objective']:.9g}"
                )
        optimum = best["objective"] if best and any(row["status"] == "optimal" for row in paths) else None
        for row in models.values():
            above = 100 * (row["objective"] / optimum - 1) if optimum and row in paths else None
            found.append({**row, "optimum": optimum, "above_optimum": above})
    return found


def best_plans(rows: list[Row]) -> Iterator[tuple[Row, Plan]]:
    """Each instance's best plan. All the stored plans are verified again on the way."""
    for instance, models in by_instance(rows).items():
        paths = [row for row in models.values() if row["objective"] is not None]
        if not paths:
            continue
        graph, plans = decode_graph((folders.GRAPHS / folders.file_name(instance)).read_bytes()), []
        for row in paths:
            plan = decode_plan(
                (folders.PLANS / folders.file_name(instance, row["model"])).read_bytes(), graph, row
            )
            verify(plan)
            if not math.isclose(plan.objective or 0, row["objective"], rel_tol=1e-9):
                raise VerificationError(
                    f"{instance}: the stored {row['model']} plan does not cost what its row says"
                )
            plans.append((row, plan))
        yield min(plans, key=lambda pair: (pair[0]["status"] != "optimal", pair[0]["objective"]))


def failures(rows: list[Row]) -> list[str]:
    """One line for each instance and reason."""
    models = defaultdict(list)
    for row in rows:
        if row["status"] == "error":
            models[row["instance"], row["reason"]].append(row["model"])
    return [f"{instance} ({', '.join(names)}): {reason}" for (instance, reason), names in models.items()]


def metrics(rows: list[Row]) -> dict[str, Any]:
    figures: dict[str, Any] = {
        "instances": len(by_instance(rows)),
        "failed": sum(r["status"] == "error" for r in rows),
    }
    for model in dict.fromkeys(row["model"] for row in rows):
        own = [row for row in rows if row["model"] == model]
        paths = [row for row in own if row["objective"] is not None]
        figures[model] = {
            "paths": len(paths),
            "optimal": sum(row["status"] == "optimal" for row in own),
            "objective": round(sum(row["objective"] for row in paths), 4),
            "pierces": sum(row["pierces"] for row in paths),
            "seconds": round(sum(row["seconds"] or 0 for row in own), 3),
        }
        for name in ("gap", "above_optimum"):
            if values := [row[name] for row in paths if row[name] is not None]:
                figures[model][f"mean_{name}"] = round(fmean(values), 4)
    return figures
