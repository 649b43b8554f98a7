"""The paper's Tables 1 and 2, with our models as columns; and the details of every solve."""

import math
from collections import Counter
from typing import Any

from cpdp.storage.results import Row
from cpdp.study.reporting.markup import Table, figure
from cpdp.study.reporting.outcomes import Outcome, label, models_of, outcomes_of, start_only, trivial_bound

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
LADDER = {f"{nest}-{parts}parts" for nest in ("rco1", "blaz1") for parts in range(2, 7)}
FAMILIES = {
    "ladder": "The ladder: the lowest 2 to 6 parts of a nest",
    "rco": "Table 1: RCO",
    "blaz": "Table 2: BLAZEWICZ",
    "": "Other layouts",
}
MEASURES = {"objective": "Best", "gap": "Gap %", "air_gap": "Air gap %", "seconds": "Time s"}
DETAILS = {
    "bound": "Bound",
    "lp_bound": "LP bound",
    "above_optimum": "Above optimum %",
    "variables": "Variables",
    "constraints": "Constraints",
    "nodes": "Nodes",
}
UNITS = {"length": "length", "seconds": "s"}  # of the objective; a length is in the drawing's
START_MARK, BOUND_MARK = "*", "\N{DAGGER}"
MARKS_LEGEND = (
    f"{START_MARK} The path is only the start, handed back unchanged. "
    f"{BOUND_MARK} The bound is only the cutting itself. Neither counts as the model's result."
)
LEGEND = (
    "Gap is (best - bound) / best. Air gap is the same difference over the part of the cost that an order "
    "can change. Above optimum is the true distance from the optimum, where some model proved it. "
    f"TL: stopped by the time limit. Over several seeds, a cell is the median and the range. {MARKS_LEGEND}"
)
CAVEAT = (
    "These nests are stand-ins for the paper's: comparable with its figures, not equal to them. "
    "The paper's are lengths in the free order, by CPLEX 12.6 with no start and 3600 s."
)
_HOST = {"processor": "Processor", "cores": "Cores", "memory_gb": "Memory GB", "platform": "System"}
_DIGITS = {
    "objective": 1,
    "bound": 1,
    "lp_bound": 1,
    "variables": 0,
    "constraints": 0,
    "nodes": 0,
    "pierces": 0,
}


def family(instance: str) -> str:
    """The key of its table in `FAMILIES`."""
    return instance[:-1] if instance in PAPER else "ladder" if instance in LADDER else ""


def settings_line(rows: list[Row]) -> str:
    """What was solved, and by what."""
    solved = [row for row in rows if row["solver_version"]]
    if not solved:
        return "Nothing was solved."
    problem = "{objective_unit}, {order} order, {metric} metric, speeds {cut_speed:g} and {air_speed:g}, "
    problem += "pierce {pierce_time:g} s"
    solver = " by {solver} ({solver_version}), start {start}, limit {time_limit:g} s"
    problems = dict.fromkeys(problem.format(**row) for row in solved)
    solvers = dict.fromkeys(label(row["model"]) + solver.format(**row) for row in solved)
    seeds = len({row["repeat"] for row in solved})
    repeats = f" Each with {seeds} seeds." if seeds > 1 else ""
    return f"Objective: {'; or, by file, '.join(problems)}. {'; '.join(solvers)}.{repeats}"


def marks_on(row: Row, measure: str) -> str:
    """The marks for a figure that rests on the start or on the trivial bound."""
    on_path = measure in ("objective", "gap", "air_gap", "above_optimum") and start_only(row)
    on_bound = measure in ("bound", "gap", "air_gap") and trivial_bound(row)
    return START_MARK * on_path + BOUND_MARK * on_bound


def cell(outcome: Outcome, measure: str) -> str:
    """One figure, with its marks; of several seeds, the median and the range."""
    typical = outcome.typical

    def value(row: Row) -> float | None:
        return None if measure == "seconds" and row["stop"] == "time limit" else row.get(measure)

    def text(number: float) -> str:
        if number < math.inf:
            seconds_digits = 3 if number < 1 else 1
            return figure(number, seconds_digits if measure == "seconds" else _DIGITS.get(measure, 2))
        if measure == "objective":
            return {"error": "FAILED", "skipped": "skipped", "infeasible": "infeasible"}.get(
                typical["status"], "none"
            )
        return "TL" if measure == "seconds" and outcome.attempted else ""

    spread = outcome.spread(value)
    marks = "".join(sorted({mark for row in outcome.rows for mark in marks_on(row, measure)}))
    middle, least, most = map(text, (spread.median, spread.least, spread.most))
    if least == most:
        return middle + marks
    return f"{middle or 'none'} ({least} to {most or 'none'}){marks}"


def paper_tables(rows: list[Row]) -> list[Table]:
    """One for each family of instances, with the paper's figures where it has any."""
    outcomes = outcomes_of(rows)
    models = models_of(outcomes)
    tables = []
    for name, title in FAMILIES.items():
        in_paper = name in ("rco", "blaz")
        columns = [("", "Instance"), ("", "Edges")]
        columns += [(group, label(model)) for group in MEASURES.values() for model in models]
        if in_paper:
            groups = ("Paper's best", "Paper's gap %", "Paper's time s")
            columns += [(group, model) for group in groups for model in ("TSP", "GTSP")]
        lines = []
        for instance, own in outcomes.items():
            if family(instance) == name:
                cells = [cell(own[model], measure) for measure in MEASURES for model in models]
                paper = [figure(side[what]) or "TL" for what in range(3) for side in PAPER.get(instance, ())]
                lines.append([instance, str(own[models[0]].edges or ""), *cells, *paper])
        if lines:
            marked = any(
                mark in text for line in lines for text in line[2:] for mark in (START_MARK, BOUND_MARK)
            )
            tables.append(
                Table(title, columns, lines, f"{CAVEAT * in_paper} {MARKS_LEGEND * marked}".strip())
            )
    return tables


def solves_table(rows: list[Row], title: str, measures: dict[str, str]) -> Table:
    """A line for each instance and model. Measures that no line has are left out."""
    shown = {name: text for name, text in measures.items() if any(row.get(name) is not None for row in rows)}
    lines = [
        [instance, label(model), *(cell(outcome, measure) for measure in shown)]
        for instance, own in outcomes_of(rows).items()
        for model, outcome in own.items()
        if outcome.typical["status"] != "skipped"
    ]
    return Table(title, [("", text) for text in ("Instance", "Model", *shown.values())], lines, MARKS_LEGEND)


def host_table(rows: list[Row]) -> Table:
    """The computers behind the rows. Cached solves keep the one that made them."""
    hosts = Counter(tuple(row[name] for name in (*_HOST, "versions")) for row in rows if row["processor"])
    releases = ", ".join(sorted({row["cpdp_version"] for row in rows}))
    note = " ".join(dict.fromkeys(f"{host[-1]}." for host in hosts)) or "The computers were not recorded."
    columns = [("", text) for text in (*_HOST.values(), "Solves")]
    lines = [[*map(str, host[:-1]), str(count)] for host, count in hosts.items()]
    return Table("Computers", columns, lines, f"cpdp {releases}. {note}")


def all_tables(rows: list[Row]) -> list[Table]:
    """In the order of the report."""
    return [*paper_tables(rows), solves_table(rows, "Bounds and model sizes", DETAILS), host_table(rows)]


def table_records(rows: list[Row]) -> list[dict[str, Any]]:
    """The same tables as numbers: one record for each instance."""
    several_seeds = any(row["repeat"] for row in rows)
    records = []
    for instance, own in outcomes_of(rows).items():
        first = next(iter(own.values())).typical
        record: dict[str, Any] = {"table": FAMILIES[family(instance)], "instance": instance}
        record |= {"edges": first["edges"], "optimum": first["optimum"]}
        for model, outcome in own.items():
            record |= {f"{model}_{name}": value for name, value in _figures(outcome, several_seeds).items()}
        for model, side in zip(("tsp", "gtsp"), PAPER.get(instance, ((None,) * 3,) * 2), strict=True):
            for name, value in zip(("best", "gap", "seconds"), side, strict=True):
                record[f"paper_{model}_{name}"] = value
        records.append({**record, "note": CAVEAT if instance in PAPER else ""})
    return records


def _figures(outcome: Outcome, with_range: bool) -> dict[str, Any]:
    figures: dict[str, Any] = {}
    for name in (*MEASURES, *DETAILS):
        spread = outcome.spread(lambda row, name=name: row[name])  # type: ignore[misc]
        values = {name: spread.median}
        if with_range:
            values |= {f"{name}_least": spread.least, f"{name}_most": spread.most}
        figures |= {key: value if value < math.inf else None for key, value in values.items()}
    return figures | {
        "status": outcome.typical["status"],
        "time_limit_reached": outcome.typical["stop"] == "time limit",
        "start_only": any(map(start_only, outcome.rows)),
        "trivial_bound": any(map(trivial_bound, outcome.rows)),
    }
