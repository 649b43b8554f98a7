"""A grid of settings, each run as an experiment. They share DVC's cache, and so the stages that agree."""

from collections.abc import Callable, Mapping
from itertools import product
from pathlib import Path
from typing import Any

from cpdp.errors import InputError
from cpdp.study import folders
from cpdp.study.params import parse_yaml
from cpdp.study.reporting import markup
from cpdp.study.reporting.material import read_nests
from cpdp.study.reporting.sweeps import Point, sweep_chart, sweep_profile, sweep_records, sweep_tables
from cpdp.study.revisions import load_run
from cpdp.study.running import runs
from cpdp.study.running.experiment import changed_params, check_name, run_experiment
from cpdp.study.running.server import any_server
from cpdp.support.files import write_file
from cpdp.support.spreadsheets import as_csv
from cpdp.writers.player import PAGES

MOST_SETTINGS = 1000


def parse_grid(arguments: list[str]) -> list[dict[str, Any]]:
    """Every combination of `KEY=A,B,C`. A value that is itself a list goes in brackets."""
    axes: dict[str, list[Any]] = {}
    size = 1
    for argument in arguments:
        key, equals, text = (part.strip() for part in argument.partition("="))
        values = parse_yaml(f"values: [{text}]", f"-S {key}")["values"] if equals else []
        if not values:
            raise InputError(f"-S takes KEY=A,B,C, not {argument!r}")
        if key in axes or any(values.count(value) > 1 for value in values):
            raise InputError(f"-S gives {key}, or one of its values, twice")
        axes[key] = values
        size *= len(values)
    if size > MOST_SETTINGS:
        raise InputError(f"the grid has {size:,} settings, more than the limit of {MOST_SETTINGS:,}")
    return [dict(zip(axes, values, strict=True)) for values in product(*axes.values())]


def run_sweep(
    name: str, base: Mapping[str, Any], grid: list[dict[str, Any]], log: Callable[[str], None]
) -> list[Point]:
    """Every setting is checked before the first one runs."""
    names = [f"{name}-{number}" for number in range(1, len(grid) + 1)]
    check_name(name)
    for run, setting in zip(names, grid, strict=True):
        changed_params({**base, **setting})
        check_name(run)
    points = []
    with any_server() as url:
        for run, setting in zip(names, grid, strict=True):
            log(f"== {run}: " + ", ".join(f"{key}={value}" for key, value in setting.items()))
            run_experiment(run, {**base, **setting}, False, log, url)
            points.append(Point(setting, run, load_run(run).rows, read_nests(folders.RUNS / run)))
    _write_summary(runs.folder_for(name), points)
    failures = [
        f"{record.name}: {line}"
        for record in runs.list_runs()
        if record.name in names
        for line in record.failures
    ]
    swept = {key: list({repr(setting[key]): setting[key] for setting in grid}.values()) for key in grid[0]}
    sheets = len({row["instance"] for point in points for row in point.rows})
    runs.write_record(runs.Record(name, {**base, **swept}, sheets, failures=failures))
    return points


def _write_summary(folder: Path, points: list[Point]) -> None:
    tables, charts = sweep_tables(points), list(filter(None, [sweep_profile(points), sweep_chart(points)]))
    records = [{**record.pop("setting"), **record} for record in sweep_records(points)]
    page = PAGES.get_template("sweep.html").render(tables=tables, charts=charts)
    write_file(folder / folders.REPORT.name, page)
    write_file(folder / "sweep.md", "\n".join(map(markup.as_markdown, tables)))
    write_file(folder / "sweep.csv", as_csv(records))
    write_file(folder / "sweep.tex", "\n".join(map(markup.as_latex, tables)))
    for chart in charts:
        write_file(folder / f"{chart.name}.svg", chart.svg)
        write_file(folder / f"{chart.name}.pdf", chart.pdf)
