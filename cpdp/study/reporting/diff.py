"""Two runs of a study, compared."""

from collections import Counter, defaultdict
from statistics import fmean
from typing import Any

from cpdp.job.settings import usual_name
from cpdp.storage.plans import machine_of, price_on
from cpdp.storage.results import Row
from cpdp.study.reporting.gaps import by_instance
from cpdp.study.reporting.markup import Table, figure
from cpdp.study.reporting.outcomes import start_only, trivial_bound
from cpdp.study.reporting.tables import BOUND_MARK, MARKS_LEGEND, START_MARK, UNITS
from cpdp.study.reporting.verdicts import is_regression, judge, only_the_machine_differs
from cpdp.study.revisions import Run

FIGURES = ("objective", "gap", "air_gap", "pierces", "seconds")
_SUMMED = (
    *("replanning_gain", "path_a_on_machine_b", "path_b_on_machine_a"),
    *(f"{name}_{side}" for name in ("objective", "pierces", "air_length") for side in "ab"),
)
Change = dict[str, Any]


def changed_parameters(a: Run, b: Run) -> dict[str, list[Any]]:
    """Each key that differs, with both values."""
    pairs = {key: [a.parameters.get(key), b.parameters.get(key)] for key in a.parameters | b.parameters}
    return {key: pair for key, pair in pairs.items() if pair[0] != pair[1]}


def compare(a: Run, b: Run) -> list[Change]:
    """What `cpdp diff --json` prints. Of several seeds, the middle runs are compared."""
    before, after = (
        {
            (instance, usual_name(model)): row
            for instance, own in by_instance(run.rows).items()
            for model, row in own.items()
        }
        for run in (a, b)
    )
    parameters = changed_parameters(a, b)
    names = {key[1]: row["model"] for side in (before, after) for key, row in side.items()}
    return [
        {
            "instance": instance,
            "model": names[model],
            **_change(before.get((instance, model), {}), after.get((instance, model), {})),
            "parameters": parameters,
        }
        for instance, model in before | after
    ]


def _change(old: Row, new: Row) -> Change:
    change: Change = judge(old, new)._asdict()
    for side, row in (("a", old), ("b", new)):
        for name in (*FIGURES, "air_length", "job_seconds", "objective_unit", "bound", "status", "stop"):
            change[f"{name}_{side}"] = row.get(name)
        change[f"start_only_{side}"] = bool(row) and start_only(row)
        change[f"trivial_bound_{side}"] = bool(row) and trivial_bound(row)
    for name in FIGURES:
        known = None not in (old.get(name), new.get(name))
        change[f"{name}_change"] = new[name] - old[name] if known else None
    if change["verdict"] == "incomparable":
        change["objective_change"] = None
    repriced = only_the_machine_differs(old, new)
    a_on_b = price_on(old, machine_of(new)) if repriced else None
    change["path_a_on_machine_b"] = a_on_b
    change["path_b_on_machine_a"] = price_on(new, machine_of(old)) if repriced else None
    change["replanning_gain"] = None if a_on_b is None else a_on_b - new["objective"]
    change["regression"] = is_regression(old, new)
    return change


def diff_tables(a: Run, b: Run, changes: list[Change]) -> list[Table]:
    """The same for reading."""
    differing = [[key, *map(str, pair)] for key, pair in changed_parameters(a, b).items()]
    sides = [("", "key"), ("A:", a.name), ("B:", b.name)]
    columns = [("", "instance"), ("", "model"), ("objective", "A"), ("", "B"), ("", "change")]
    columns += [("", name) for name in ("gap %", "air gap %", "pierces", "time s", "status", "verdict")]
    marked = any(
        change[f"{mark}_{side}"]
        for change in changes
        for mark in ("start_only", "trivial_bound")
        for side in "ab"
    )
    others = [change for change in changes if change["replanning_gain"] is None]
    tables = [
        _replanned([change for change in changes if change["replanning_gain"] is not None]),
        Table("Results", columns, list(map(_cells, others)), MARKS_LEGEND * marked),
        _reasons(others),
        Table("Totals, over the comparable instances with a path on both sides", columns, _totals(others)),
    ]
    empty = " ".join(f"{run.name} has no results." for run in (a, b) if not run.rows)
    parameters = Table(
        "Parameters that differ", sides, differing, f"{'' if differing else 'None.'} {empty}".strip()
    )
    return [parameters, *(table for table in tables if table.rows)]


def _amount(value: float | None, unit: str | None, sign: str = "") -> str:
    return "-" if value is None else f"{figure(value, 2, sign)} {UNITS.get(unit or '', '')}".rstrip()


def _cells(change: Change) -> list[str]:
    def marks(side: str, name: str) -> str:
        on_bound = "gap" in name and change.get(f"trivial_bound_{side}", False)
        on_path = name != "seconds" and change.get(f"start_only_{side}", False)
        return START_MARK * on_path + BOUND_MARK * on_bound

    def both(name: str, digits: int) -> str:
        old, new = ((figure(change[f"{name}_{side}"], digits) or "-") + marks(side, name) for side in "ab")
        return old if old == new else f"{old} to {new}"

    objectives = [
        _amount(change[f"objective_{side}"], change[f"objective_unit_{side}"]) + marks(side, "objective")
        for side in "ab"
    ]
    return [
        change["instance"],
        change["model"],
        *objectives,
        _amount(change["objective_change"], change["objective_unit_b"], "+"),
        *(both("gap", 2), both("air_gap", 2), both("pierces", 0), both("seconds", 2)),
        " to ".join(dict.fromkeys(change[f"status_{side}"] or "-" for side in "ab")),
        change["verdict"],
    ]


def _reasons(changes: list[Change]) -> Table:
    instances: dict[tuple[str, str], dict[str, None]] = defaultdict(dict)
    for change in changes:
        if change["why"]:
            instances[change["verdict"], change["why"]][change["instance"]] = None
    lines = [
        [why, verdict, ", ".join(list(names)[:4]) + (f" and {len(names) - 4} more" if len(names) > 4 else "")]
        for (verdict, why), names in instances.items()
    ]
    return Table("Why", [("", "reason"), ("", "verdict"), ("", "instances")], lines)


def _replanned(changes: list[Change]) -> Table:
    """For the rows in which only the machine differs, whose own objectives cannot be compared."""
    columns = [("", "instance"), ("", "model"), ("", "gain"), ("", "%"), ("", "pierces"), ("", "air length")]
    columns += [("on machine B:", "path A"), ("", "path B"), ("on machine A:", "path A"), ("", "path B")]
    lines = list(map(_replanned_cells, changes))
    for model, count in Counter(change["model"] for change in changes).items():
        own = [change for change in changes if change["model"] == model]
        if count > 1 and len({(c["objective_unit_a"], c["objective_unit_b"]) for c in own}) == 1:
            sums = {key: sum(change[key] or 0 for change in own) for key in _SUMMED}
            lines.append(_replanned_cells(own[0] | sums | {"instance": f"all {count}"}))
    note = "The gain is what the new path saves on machine B, against running the old path there."
    if any(change["replanning_gain"] < -1e-6 * change["objective_b"] for change in changes):
        note += " It is negative where B's solve stopped at a worse path."
    return Table("What planning anew gained", columns, lines, note)


def _replanned_cells(change: Change) -> list[str]:
    def both(name: str, digits: int) -> str:
        return " to ".join(dict.fromkeys(figure(change[f"{name}_{side}"], digits) for side in "ab"))

    unit_a, unit_b = change["objective_unit_a"], change["objective_unit_b"]
    return [
        change["instance"],
        change["model"],
        _amount(change["replanning_gain"], unit_b),
        figure(100 * change["replanning_gain"] / change["path_a_on_machine_b"], 2),
        both("pierces", 0),
        both("air_length", 2),
        *(_amount(change[key], unit_b) for key in ("path_a_on_machine_b", "objective_b")),
        *(_amount(change[key], unit_a) for key in ("objective_a", "path_b_on_machine_a")),
    ]


def _totals(changes: list[Change]) -> list[list[str]]:
    lines = []
    for model in dict.fromkeys(change["model"] for change in changes):
        own = [change for change in changes if change["model"] == model]
        verdicts = ", ".join(f"{count} {name}" for name, count in Counter(c["verdict"] for c in own).items())
        shared = [
            change
            for change in own
            if change["objective_change"] is not None
            and not (change["start_only_a"] or change["start_only_b"])
        ]
        for unit in dict.fromkeys(change["objective_unit_b"] for change in shared):
            alike = [change for change in shared if change["objective_unit_b"] == unit]
            heading = {"instance": f"{len(alike)} of {len(own)}", "model": model, "verdict": verdicts}
            lines.append(_cells(heading | _total(alike, unit)))
    return lines


def _total(changes: list[Change], unit: str | None) -> Change:
    total: Change = {}
    for key in (f"{name}_{side}" for name in FIGURES for side in ("a", "b", "change")):
        counted = [
            c for c in changes if "gap" not in key or not (c["trivial_bound_a"] or c["trivial_bound_b"])
        ]
        values = [change[key] for change in counted if change[key] is not None]
        total[key] = (fmean if "gap" in key else sum)(values) if values else None
    for side in "ab":
        total[f"objective_unit_{side}"] = unit
        total[f"status_{side}"] = (
            f"{sum(change[f'status_{side}'] == 'optimal' for change in changes)} optimal"
        )
    return total
