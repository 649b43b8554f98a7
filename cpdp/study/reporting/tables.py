"""The paper's Tables 1 and 2, the tables that go beyond them, and the details of every solve."""

import math
from collections import Counter
from collections.abc import Sequence
from typing import Any

from cpdp.job.settings import ENGINE_MODELS
from cpdp.storage.results import Row
from cpdp.study.reporting.cells import (
    BOUND_MARK,
    KEPT_MARK,
    LEGEND,
    MARKS_LEGEND,
    NOT_RUN,
    START_MARK,
    cell,
    legend_for,
    marks_on,
)
from cpdp.study.reporting.markup import Table, figure
from cpdp.study.reporting.outcomes import (
    Outcome,
    Outcomes,
    attempts,
    label,
    limits_text,
    models_of,
    outcomes_of,
    own_models_of,
    start_only,
    trivial_bound,
)
from cpdp.study.reporting.paper import CAVEAT, FAMILIES, PAPER, PAPER_MODELS, family, has_continuous_u
from cpdp.study.reporting.verdicts import is_the_same_problem
from cpdp.study.solving import RUN_ALL

__all__ = ["BOUND_MARK", "LEGEND", "MARKS_LEGEND", "START_MARK", "marks_on"]

MEASURES = {"objective": "Best", "gap": "Gap %", "air_gap": "Air gap %", "seconds": "Time s"}
PAPER_MEASURES = ("objective", "gap", "seconds")
DETAILS = {
    "bound": "Bound",
    "lp_bound": "LP bound",
    "above_optimum": "Above optimum %",
    "variables": "Variables",
    "constraints": "Constraints",
    "nodes": "Nodes",
}
UNITS = {"length": "length", "seconds": "s"}  # of the objective; a length is in the drawing's
# On the paper's nests: a table's title, the models that it is about, and the one that they are set beside.
_VARIANTS = (
    ("GTSP with rows (7) in rounds", ("gtsp-rounds",), "gtsp"),
    ("TSP with u integer, as printed", ("tsp-integer",), "tsp"),
    ("Other methods on the paper's nests", ("tsp-cuts", "ecvrp", *ENGINE_MODELS), None),
)
_MEANINGS = {
    "tsp": "(22) to (29), with u continuous",
    "tsp-integer": "(22) to (29), with u integer",
    "tsp-cuts": "(22) to (28), with subtour rows in rounds in place of (25)",
    "gtsp": "(1) to (10), with rows (7) whole; HiGHS runs without presolve",
    "gtsp-rounds": "(1) to (10), with rows (7) in rounds",
    "ecvrp": "(14) to (19), with rows (16) in rounds",
    **dict.fromkeys(ENGINE_MODELS, "cpdp's own search and bounds"),
}
_MEANINGS_UP_TO_0_2 = {
    "tsp": _MEANINGS["tsp-integer"],
    "gtsp": "(1) to (10), with rows (7) whole or in rounds, as the time limit allowed",
}
_HOST = {"processor": "Processor", "cores": "Cores", "memory_gb": "Memory GB", "platform": "System"}


def settings_line(rows: list[Row]) -> str:
    """What was solved."""
    solved = [row for row in rows if row["solver_version"]]
    if not solved:
        return "Nothing was solved."
    problem = "{objective_unit}, {order} order, {metric} metric, speeds {cut_speed:g} and {air_speed:g}, "
    problem += "pierce {pierce_time:g} s"
    problems = dict.fromkeys(problem.format(**row) for row in solved)
    seeds = len({row["repeat"] for row in solved})
    repeats = f" A solve has up to {seeds} seeds." if seeds > 1 else ""
    return f"Objective: {'; or, by file, '.join(problems)}.{repeats}"


def _of_papers_nests(rows: list[Row]) -> Outcomes:
    outcomes = outcomes_of(rows)
    return {nest: outcomes[nest] for nest in PAPER if nest in outcomes}


def _columns(models: Sequence[str], measures: Sequence[str]) -> list[tuple[str, str]]:
    return [(MEASURES[measure], label(model)) for measure in measures for model in models]


def _cells(own: dict[str, Outcome], models: Sequence[str], measures: Sequence[str]) -> list[str]:
    return [cell(own[model], measure) if model in own else "" for measure in measures for model in models]


def leading_tables(rows: list[Row], kept: Sequence[Row] = ()) -> list[Table]:
    """Tables 1 and 2 in the paper's seven columns, with its own line under each of ours.

    A nest that neither model was run on gets the figures of the `kept` long run, if that solved the same.
    """
    outcomes = _of_papers_nests(rows)
    if not set(PAPER_MODELS) & set(models_of(outcomes)):
        return []
    borrowed = {
        nest: own for nest, own in _of_papers_nests(list(kept)).items() if _stands_in(own, outcomes.get(nest))
    }
    lines: dict[str, list[list[str]]] = {}
    for nest, own in (outcomes | borrowed).items():
        reported = [figure(side[column]) or "TL" for column in range(3) for side in PAPER[nest]]
        name = nest + KEPT_MARK * (nest in borrowed)
        lines.setdefault(family(nest), []).extend(
            [[name, *_cells(own, PAPER_MODELS, PAPER_MEASURES)], ["paper", *reported]]
        )
    columns = [("", "Instance"), *_columns(PAPER_MODELS, PAPER_MEASURES)]
    # One note serves both, since they are read together.
    note = _leading_note([line for own_lines in lines.values() for line in own_lines])
    tables = []
    for name, own_lines in lines.items():
        ours, theirs = (
            {nest: own for nest, own in run.items() if family(nest) == name} for run in (outcomes, borrowed)
        )
        methods = (
            _method("Ours", ours),
            _method(f"{KEPT_MARK} Not run now, but from the kept long run", theirs),
        )
        tables.append(
            Table(FAMILIES[name], columns, own_lines, note, paired=True, method=" ".join(methods).strip())
        )
    return tables


def _stands_in(kept: dict[str, Outcome], own: dict[str, Outcome] | None) -> bool:
    """Whether a nest's kept outcomes may be shown in place of its own."""
    skipped = [own[model].typical for model in PAPER_MODELS if own and model in own]
    if not skipped or "tsp" not in kept or any(row["status"] != "skipped" for row in skipped):
        return False
    return is_the_same_problem(kept["tsp"].typical, skipped[0])


def _method(opening: str, outcomes: Outcomes) -> str:
    """The solver, the start and the limits with which the paper's models ran on these nests."""
    tried = {
        nest: [own[model] for model in PAPER_MODELS if model in own and own[model].attempted]
        for nest, own in outcomes.items()
    }
    every = [outcome for own in tried.values() for outcome in own]
    if not every:
        return ""
    ways = dict.fromkeys(f"{_solver(own.typical)}, start {own.typical['start']}" for own in every)
    nests_by_limit: dict[str, list[str]] = {}
    for nest in filter(tried.get, tried):
        nests_by_limit.setdefault(limits_text(tried[nest]), []).append(nest)
    limits = "; ".join(f"{limit} on {', '.join(nests)}" for limit, nests in nests_by_limit.items())
    return f"{opening}: {' or '.join(ways)}, {limits if len(nests_by_limit) > 1 else limits_text(every)}."


def _solver(row: Row) -> str:
    return (
        f"{row['solver_version']} with {row['solver_options']}"
        if row["solver_options"]
        else str(row["solver_version"])
    )


def _leading_note(lines: list[list[str]]) -> str:
    sentences = [CAVEAT, legend_for(lines)]
    if any("(" in text for line in lines for text in line):
        sentences.append("Over several seeds, a cell is the median and the range.")
    if any(NOT_RUN in line for line in lines):
        sentences.append(
            "Not run: left out by solve.most_model_edges. To run all ten: cpdp experiment long-run"
        )
    return " ".join(filter(None, sentences))


def _comparison(title: str, outcomes: Outcomes, models: Sequence[str], measures: Sequence[str]) -> Table:
    """A model that was run on none of these instances has a note in place of its columns."""
    skipped = {
        model: [own[model].typical["status"] == "skipped" for own in outcomes.values() if model in own]
        for model in models
    }
    shown = [model for model in models if not all(skipped[model])]
    lines = [
        [instance, str(next(iter(own.values())).edges or ""), *_cells(own, shown, measures)]
        for instance, own in outcomes.items()
    ]
    limits = [
        f"{label(model)} {limits_text(tried)}"
        for model in shown
        if (tried := [outcome for (outcome,) in attempts(outcomes, model)])
    ]
    note = f"Time limits: {', '.join(limits) or 'none'}. {legend_for(lines)}".strip()
    if left_out := [label(model) for model in models if any(skipped[model])]:
        note += f" Not run above solve.most_model_edges: {', '.join(left_out)}. To run them: {RUN_ALL}"
    return Table(title, [("", "Instance"), ("", "Edges"), *_columns(shown, measures)], lines, note.strip())


def further_tables(rows: list[Row]) -> list[Table]:
    """What the paper does not have: other methods on its nests, and other instances."""
    tables = []
    nests = _of_papers_nests(rows)
    for title, subjects, beside in (("The study's own models", own_models_of(nests), "tsp"), *_VARIANTS):
        if models := [model for model in models_of(nests) if model in subjects]:
            models = [model for model in models_of(nests) if model == beside] + models
            table = _comparison(title, nests, models, PAPER_MEASURES)
            tables.append(table if beside else _with_papers_best(table))
    for name, measures in (("ladder", PAPER_MEASURES), ("", tuple(MEASURES))):
        if members := {
            instance: own for instance, own in outcomes_of(rows).items() if family(instance) == name
        }:
            tables.append(_comparison(FAMILIES[name], members, models_of(members), measures))
    return tables


def _with_papers_best(table: Table) -> Table:
    lines = [[*line, figure(PAPER[line[0]][0][0])] for line in table.rows]
    return Table(table.title, [*table.columns, ("", "Paper's best")], lines, f"{CAVEAT} {table.note}")


def paper_tables(rows: list[Row], kept: Sequence[Row] = ()) -> list[Table]:
    """All the tables of results."""
    return [*leading_tables(rows, kept), *further_tables(rows)]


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


def sizes_table(rows: list[Row]) -> Table:
    """The bounds, and what each model gave its solver."""
    return solves_table(rows, "Bounds and model sizes", DETAILS)


def models_table(rows: list[Row]) -> Table:
    """What each name stands for, and how it was solved."""
    outcomes = outcomes_of(rows)
    lines = []
    for model in models_of(outcomes):
        if tried := [outcome for (outcome,) in attempts(outcomes, model)]:
            ways = ((_meaning(own.typical), _solver(own.typical), own.typical["start"]) for own in tried)
            described = (" or ".join(dict.fromkeys(map(str, column))) for column in zip(*ways, strict=True))
            lines.append([label(model), *described, limits_text(tried)])
    return Table(
        "Models", [("", text) for text in ("Model", "What it is", "Solver", "Start", "Limit")], lines
    )


def _meaning(row: Row) -> str:
    earlier = {} if has_continuous_u(row) else _MEANINGS_UP_TO_0_2
    return (_MEANINGS | earlier).get(row["model"], f"the study's own: {row['model_file']}")


def host_table(rows: list[Row]) -> Table:
    """The computers behind the rows. Cached solves keep the one that made them."""
    hosts = Counter(tuple(row[name] for name in (*_HOST, "versions")) for row in rows if row["processor"])
    releases = ", ".join(sorted({row["cpdp_version"] for row in rows}))
    note = " ".join(dict.fromkeys(f"{host[-1]}." for host in hosts)) or "The computers were not recorded."
    columns = [("", text) for text in (*_HOST.values(), "Solves")]
    lines = [[*map(str, host[:-1]), str(count)] for host, count in hosts.items()]
    return Table("Computers", columns, lines, f"cpdp {releases}. {note}")


def all_tables(rows: list[Row], kept: Sequence[Row] = ()) -> list[Table]:
    """In the order of the report."""
    return [*paper_tables(rows, kept), sizes_table(rows), models_table(rows), host_table(rows)]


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
        for model, side in zip(PAPER_MODELS, PAPER.get(instance, ((None,) * 3,) * 2), strict=True):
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
