"""Holding the models' results against each other."""

import math
from statistics import fmean
from typing import Any

from cpdp.errors import VerificationError
from cpdp.storage.results import Row
from cpdp.study.reporting.outcomes import models_of, outcomes_of, own, start_only, trivial_bound


def by_instance(rows: list[Row]) -> dict[str, dict[str, Row]]:
    """Each model's row; of several seeds, the middle one."""
    return {
        instance: {model: outcome.typical for model, outcome in models.items()}
        for instance, models in outcomes_of(rows).items()
    }


def with_true_gaps(rows: list[Row], tolerance: float) -> list[Row]:
    """Add any proven `optimum`, and the percent `above_optimum`. Raises if two models disagree."""
    found = []
    for models in outcomes_of(rows).values():
        runs = [row for outcome in models.values() for row in outcome.rows]
        paths = [row for row in runs if row["objective"] is not None]
        optimum = None
        if paths:
            best = min(paths, key=lambda row: row["objective"])
            for row in runs:
                _check_claim(row, best, tolerance)
            if any(row["status"] == "optimal" for row in paths):
                optimum = best["objective"]
        for row in runs:
            above = 100 * (row["objective"] / optimum - 1) if optimum and row["objective"] else None
            found.append({**row, "optimum": optimum, "above_optimum": above})
    return found


def _check_claim(row: Row, best: Row, tolerance: float) -> None:
    bound = math.inf if row["status"] == "infeasible" else max(row["bound"] or 0, row.get("lp_bound") or 0)
    if bound > best["objective"] * (1 + tolerance):
        claim = "that no path exists" if bound == math.inf else f"that no path is under {bound:.9g}"
        raise VerificationError(
            f"{row['instance']}: {row['model']} claims {claim}, "
            f"but {best['model']} has one of {best['objective']:.9g}"
        )


def metrics(rows: list[Row]) -> dict[str, Any]:
    """Each model's sums and means, over the instances for which it has a path of its own."""
    instances = by_instance(rows)
    figures: dict[str, Any] = {
        "instances": len(instances),
        "failed": sum(row["status"] == "error" for row in rows),
    }
    for model in models_of(outcomes_of(rows)):
        runs = [models[model] for models in instances.values() if model in models]
        paths = [row for row in runs if own(row, "objective") is not None]
        figures[model] = {
            "paths": len(paths),
            "optimal": sum(row["status"] == "optimal" for row in runs),
            "start_only": sum(map(start_only, runs)),
            "trivial_bounds": sum(map(trivial_bound, runs)),
            "objective": round(sum(row["objective"] for row in paths), 4),
            "pierces": sum(row["pierces"] for row in paths),
            "seconds": round(sum(row["seconds"] or 0 for row in runs), 3),
        }
        for name in ("gap", "air_gap", "above_optimum"):
            if values := [value for row in paths if (value := own(row, name)) is not None]:
                figures[model][f"mean_{name}"] = round(fmean(values), 4)
    return figures


def summary(rows: list[Row]) -> dict[str, Any]:
    """For `dvc metrics`: a few figures, none of which a lost path or a lost proof can improve."""
    instances = by_instance(rows)
    paths = [[row for row in runs.values() if row["objective"] is not None] for runs in instances.values()]
    figures: dict[str, Any] = {"instances": len(instances), "unsolved": paths.count([])}
    if all(paths):  # or else a sum would be over fewer
        for best in (min(found, key=lambda row: row["objective"]) for found in paths):
            name = f"total_{best['objective_unit']}"
            figures[name] = round(figures.get(name, 0) + best["objective"], 4)
    for model in models_of(outcomes_of(rows)):
        runs = [models[model] for models in instances.values() if model in models]
        gaps = [100.0 if (gap := own(row, "gap")) is None else gap for row in runs]
        figures[model] = {
            "optimal": sum(row["status"] == "optimal" for row in runs),
            "gap": round(fmean(gaps), 4),
        }
    return figures
