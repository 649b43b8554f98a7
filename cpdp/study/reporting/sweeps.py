"""A sweep's results as one list, one table and one chart."""

from collections import Counter, defaultdict
from dataclasses import dataclass, field
from typing import Any

from cpdp.job.options import Step, options_shaping
from cpdp.job.settings import ENGINE_MODELS
from cpdp.storage.results import Row
from cpdp.study.reporting.charts import profile_of_proofs
from cpdp.study.reporting.drawing import Chart, finish, look, new_figure, styled
from cpdp.study.reporting.markup import Table
from cpdp.study.reporting.material import Nests, nests_tables
from cpdp.study.reporting.outcomes import label, outcomes_of, start_only, trivial_bound
from cpdp.study.reporting.tables import MARKS_LEGEND, UNITS, cell

_FIGURES = (
    *("instance", "model", "status", "reason", "objective", "objective_unit", "bound", "gap", "air_gap"),
    *("cut_length", "air_length", "pierces", "seconds", "job_seconds"),
)
_SHOWN = {
    "gap": "gap %",
    "air_gap": "air gap %",
    "pierces": "pierces",
    "job_seconds": "job s",
    "seconds": "time s",
}


@dataclass(frozen=True)
class Point:
    """One setting of the grid, and its run."""

    setting: dict[str, Any]
    run: str
    rows: list[Row]
    nests: Nests = field(default_factory=dict)


def sweep_records(points: list[Point]) -> list[dict[str, Any]]:
    """What `cpdp sweep --json` prints. Of several seeds, the middle run stands for all."""
    return [
        {
            "setting": point.setting,
            "run": point.run,
            **{name: outcome.typical[name] for name in _FIGURES},
            "start_only": start_only(outcome.typical),
            "trivial_bound": trivial_bound(outcome.typical),
        }
        for point in points
        for models in outcomes_of(point.rows).values()
        for outcome in models.values()
    ]


def sweep_tables(points: list[Point]) -> list[Table]:
    """That of the nests, if there are jobs, and that of the paths."""
    return [*nests_tables([(point.setting, point.nests) for point in points]), sweep_table(points)]


def sweep_table(points: list[Point]) -> Table:
    """Each instance's settings stand together."""
    lines = defaultdict(list)
    for point in points:
        for instance, models in outcomes_of(point.rows).items():
            for model, outcome in models.items():
                unit = (
                    UNITS.get(outcome.typical["objective_unit"], "") if outcome.typical["objective"] else ""
                )
                objective = f"{cell(outcome, 'objective')} {unit}".rstrip()
                figures = [cell(outcome, name) for name in _SHOWN]
                lines[instance, model].append(
                    [instance, model, *map(str, point.setting.values()), objective, *figures]
                )
    header = ["instance", "model", *points[0].setting, "objective", *_SHOWN.values()]
    marked = any(start_only(row) or trivial_bound(row) for point in points for row in point.rows)
    rows = [line for group in lines.values() for line in group]
    return Table("Sweep", [("", name) for name in header], rows, MARKS_LEGEND * marked)


def sweep_profile(points: list[Point]) -> Chart | None:
    """One performance profile, with a line for each Pyomo model under each setting.

    There is none unless the settings differ only in how one problem is solved, as by its solver.
    """
    varying = [key for key in _varying(points) if key != "solve.models"]
    if not set(varying) <= {option.key for option in options_shaping(Step.SEARCH)}:
        return None
    rows = [
        row | {"model": ", ".join([label(row["model"]), *(str(point.setting[key]) for key in varying)])}
        for point in points
        for row in point.rows
        if row["model"] not in ENGINE_MODELS
    ]
    with styled():
        return profile_of_proofs(outcomes_of(rows))


def _varying(points: list[Point]) -> list[str]:
    first = points[0].setting
    return [key for key in first if any(point.setting[key] != first[key] for point in points)]


def sweep_chart(points: list[Point]) -> Chart:
    """The total objective against the first key that varies, with a line for each model and other key."""
    records = [record for record in sweep_records(points) if record["objective"] and not record["start_only"]]
    solved = Counter((record["instance"], record["model"]) for record in records)
    settings_of = Counter(model for _, model in {(record["run"], record["model"]) for record in records})
    keys, varying = list(points[0].setting), _varying(points)
    # A sweep over the models already has a line for each.
    first, *others = [key for key in varying if key != "solve.models"] or varying or keys[:1]
    totals: dict[str, dict[str, float]] = defaultdict(lambda: defaultdict(float))
    for record in records:
        if solved[record["instance"], record["model"]] == settings_of[record["model"]]:
            series = ", ".join(
                [label(record["model"]), *(f"{key} {record['setting'][key]}" for key in others)]
            )
            place = f"{record['setting'][first]}\n({UNITS[record['objective_unit']]})"
            totals[series][place] += record["objective"]
    with styled():
        figure = new_figure(6.4, 3.8)
        axes = figure.subplots()
        for index, (series, values) in enumerate(totals.items()):
            axes.plot(list(values), list(values.values()), label=series, **look(index))
        axes.set(xlabel=first, ylabel="total objective")
        caption = "The sum over the instances for which a model has a path of its own under every setting."
        return finish(figure, "sweep", caption, legend_columns=1 if others else None)
