"""The paper's Tables 1 and 2, with our models as columns and the paper's figures beside them."""

from typing import Any

from cpdp.storage.results import Row
from cpdp.study.reporting.gaps import by_instance
from cpdp.study.reporting.markup import Table, figure

# Silva, Oliveira and Toledo: best, gap and seconds, for TSP and then GTSP. None is the limit of 3600 s.
PAPER = {
    "rco1": ((99.7, 0.0, 3.0), (99.7, 2.6, None)),
    "rco2": ((192.8, 0.0, 15.9), (925.6, 82.0, None)),
    "rco3": ((281.0, 0.0, 134.7), (1413.0, 82.5, None)),
    "rco4": ((373.3, 0.0, 757.4), (2799.4, 88.5, None)),
    "rco5": ((471.4, 0.4, None), (4069.7, 90.3, None)),
    "blaz1": ((103.7, 0.0, 3.1), (106.2, 5.6, None)),
    "blaz2": ((200.1, 0.0, 23.4), (890.9, 80.1, None)),
    "blaz3": ((297.3, 0.0, 216.7), (1978.0, 86.6, None)),
    "blaz4": ((401.3, 2.0, None), (3324.7, 89.4, None)),
    "blaz5": ((491.1, 1.2, None), (4643.9, 90.4, None)),
}
FAMILIES = {"rco": "Table 1: RCO", "blaz": "Table 2: BLAZEWICZ", "": "Other layouts"}
MEASURES = {"objective": "Best", "gap": "Gap %", "above_optimum": "Above optimum %", "seconds": "Time s"}
LEGEND = (
    "Gap is the solver's own, (best - bound) / best. Above optimum is the true distance from the optimum, "
    "where some model proved it. TL: stopped by the time limit."
)
CAVEAT = (
    "These nests are stand-ins for the paper's: comparable with its figures, not equal to them. "
    "The paper's are lengths in the free order, by CPLEX 12.6 with no start and 3600 s."
)


def label(model: str) -> str:
    return {"parity": "engine", "auto": "auto"}.get(model, model.upper())


def family(instance: str) -> str:
    return instance[:-1] if instance in PAPER else ""


def settings_line(rows: list[Row]) -> str:
    solved = [row for row in rows if row["solver_version"]]
    if not solved:
        return "Nothing was solved."
    solvers = {
        r["model"]: f"{label(r['model'])} by {r['solver']} ({r['solver_version']}), start {r['start']}"
        for r in solved
    }
    line = "Objective: {objective_unit}, {order} order, {metric} metric, "
    line += "speeds {cut_speed:g} and {air_speed:g}, pierce {pierce_time:g} s, limit {time_limit:g} s. "
    return line.format(**solved[0]) + "; ".join(solvers.values()) + "."


def paper_tables(rows: list[Row]) -> list[Table]:
    instances, tables = by_instance(rows), []
    models = list(dict.fromkeys(row["model"] for row in rows))
    for prefix, title in FAMILIES.items():
        columns = [
            ("", "Instance"),
            ("", "Edges"),
            *((g, label(m)) for g in MEASURES.values() for m in models),
        ]
        if prefix:
            columns += [
                (f"Paper's {what}", model)
                for what in ("best", "gap %", "time s")
                for model in ("TSP", "GTSP")
            ]
        lines = []
        for instance, own in instances.items():
            if family(instance) == prefix:
                cells = [_cell(own[model], measure) for measure in MEASURES for model in models]
                paper = [figure(side[what]) or "TL" for what in range(3) for side in PAPER.get(instance, ())]
                lines.append([instance, str(own[models[0]]["edges"] or ""), *cells, *paper])
        if lines:
            tables.append(Table(title, columns, lines, CAVEAT if prefix else ""))
    return tables


def _cell(row: Row, measure: str) -> str:
    if measure == "objective" and row[measure] is None:
        return {"no_solution": "none", "error": "FAILED"}.get(row["status"]) or str(row["status"])
    if measure == "seconds":
        return (
            "TL" if row["stop"] == "time limit" else figure(row[measure], 3 if (row[measure] or 0) < 1 else 1)
        )
    return figure(row[measure], 1 if measure == "objective" else 2)


def table_records(rows: list[Row]) -> list[dict[str, Any]]:
    """The same tables as numbers: one record for each instance."""
    records = []
    for instance, own in by_instance(rows).items():
        first = next(iter(own.values()))
        record = {
            "table": FAMILIES[family(instance)],
            "instance": instance,
            "edges": first["edges"],
            "optimum": first["optimum"],
        }
        for model, row in own.items():
            record |= {f"{model}_{name}": row[name] for name in (*MEASURES, "status")}
            record[f"{model}_time_limit_reached"] = row["stop"] == "time limit"
        for model, side in zip(("tsp", "gtsp"), PAPER.get(instance, ((None,) * 3,) * 2), strict=True):
            record |= {
                f"paper_{model}_{name}": value
                for name, value in zip(("best", "gap", "seconds"), side, strict=True)
            }
        records.append({**record, "note": CAVEAT if instance in PAPER else ""})
    return records
