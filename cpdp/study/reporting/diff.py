"""Two runs of a study, compared."""

import math
from dataclasses import dataclass
from typing import Any

from cpdp.errors import InputError
from cpdp.files import decode
from cpdp.plan import PROOF_TOLERANCE
from cpdp.storage.results import Row, decode_rows
from cpdp.study import folders
from cpdp.study.params import flatten, parse_yaml
from cpdp.study.reporting.markup import Table, figure

FIGURES = ("objective", "gap", "pierces", "seconds")
NOTE = "noise: a time limit stopped one side, and neither side's bound rules out the other's result."


@dataclass(frozen=True)
class Run:
    name: str
    parameters: dict[str, Any]
    rows: list[Row]


def load_run(revision: str) -> Run:
    """From a git revision, a DVC experiment, or `workspace`."""
    import dvc.api
    from dvc.exceptions import DvcException, NotDvcRepoError
    from dvc.scm import RevError

    try:
        with dvc.api.DVCFileSystem(rev=None if revision == "workspace" else revision).repo as repo:
            params, rows = (
                repo.dvcfs.read_bytes(f"/{path.as_posix()}") for path in (folders.PARAMS, folders.ROWS)
            )
    except NotDvcRepoError:
        raise InputError("this folder is no study: go to one, or make one with cpdp init") from None
    except RevError as error:
        raise InputError(f"{revision!r} is no git revision, DVC experiment or `workspace`: {error}") from None
    except (OSError, DvcException):
        raise InputError(f"{revision} has no {folders.ROWS}: run the study there first") from None
    try:
        return Run(revision, flatten(parse_yaml(decode(params), folders.PARAMS)), decode_rows(rows))
    except InputError as error:
        raise InputError(f"{revision}: {error}") from None


def changed_parameters(a: Run, b: Run) -> dict[str, list[Any]]:
    pairs = {key: [a.parameters.get(key), b.parameters.get(key)] for key in a.parameters | b.parameters}
    return {key: pair for key, pair in pairs.items() if pair[0] != pair[1]}


def compare(a: Run, b: Run) -> list[dict[str, Any]]:
    """What `cpdp diff --json` prints."""
    before, after = ({(row["instance"], row["model"]): row for row in run.rows} for run in (a, b))
    parameters, changes = changed_parameters(a, b), []
    for instance, model in before | after:
        old, new = before.get((instance, model), {}), after.get((instance, model), {})
        change = {"instance": instance, "model": model, "verdict": verdict(old, new)}
        for name in (*FIGURES, "bound", "status", "stop"):
            change |= {f"{name}_a": old.get(name), f"{name}_b": new.get(name)}
        for name in FIGURES:
            change[f"{name}_change"] = (
                None if None in (old.get(name), new.get(name)) else new[name] - old[name]
            )
        changes.append({**change, "regression": change["verdict"] == "worse", "parameters": parameters})
    return changes


def verdict(old: Row, new: Row) -> str:
    if not old or not new:
        return "only in A" if old else "only in B"
    before, after = old["objective"] or math.inf, new["objective"] or math.inf
    failed_before, failed_after = old["status"] == "error", new["status"] == "error"
    if failed_before != failed_after:
        return "worse" if failed_after else "better"
    if math.isclose(before, after, rel_tol=PROOF_TOLERANCE):
        return "same"
    if "skipped" in (old["status"], new["status"]):
        return "only in B" if old["status"] == "skipped" else "only in A"
    higher = new if after > before else old
    ruled_out = higher["status"] == "infeasible" or (higher["bound"] or 0) > min(before, after) * (
        1 + PROOF_TOLERANCE
    )
    if "time limit" in (old["stop"], new["stop"]) and not ruled_out:
        return "noise"
    return "worse" if after > before else "better"


def diff_tables(a: Run, b: Run, changes: list[dict[str, Any]]) -> list[Table]:
    differing = [[key, *map(str, pair)] for key, pair in changed_parameters(a, b).items()]
    parameters = Table(
        "Parameters that differ",
        [("", "key"), ("A:", a.name), ("B:", b.name)],
        differing,
        "" if differing else "None.",
    )
    columns = [("", "instance"), ("", "model"), ("objective", "A"), ("", "B"), ("", "change")]
    columns += [("", name) for name in ("gap %", "pierces", "time s", "status", "verdict")]
    noisy = any(change["verdict"] == "noise" for change in changes)
    results = Table("Results", columns, [_cells(change) for change in changes], NOTE if noisy else "")
    return [
        parameters,
        results,
        Table("Totals, over the instances with a path on both sides", columns, _totals(changes)),
    ]


def _cells(change: dict[str, Any]) -> list[str]:
    def both(name: str, digits: int | None) -> str:
        old, new = (
            (value if digits is None else figure(value, digits)) or "-"
            for value in (change[f"{name}_a"], change[f"{name}_b"])
        )
        return str(old) if old == new else f"{old} to {new}"

    objectives = [figure(change[f"objective_{side}"], 2) or "-" for side in "ab"]
    pairs = [both("gap", 2), both("pierces", 0), both("seconds", 2), both("status", None)]
    return [
        change["instance"],
        change["model"],
        *objectives,
        figure(change["objective_change"], 2, "+"),
        *pairs,
        change["verdict"],
    ]


def _totals(changes: list[dict[str, Any]]) -> list[list[str]]:
    lines = []
    for model in dict.fromkeys(change["model"] for change in changes):
        own = [change for change in changes if change["model"] == model]
        shared = [change for change in own if change["objective_change"] is not None]
        verdicts = [change["verdict"] for change in own]
        total: dict[str, Any] = {"instance": f"{len(shared)} of {len(own)}", "model": model}
        for key in (f"{name}_{side}" for name in FIGURES for side in ("a", "b", "change")):
            total[key] = (
                sum(change[key] or 0 for change in shared) / (len(shared) if "gap" in key else 1)
                if shared
                else None
            )
        for side in "ab":
            total[f"status_{side}"] = (
                f"{sum(change[f'status_{side}'] == 'optimal' for change in shared)} optimal"
            )
        lines.append(
            _cells(
                {**total, "verdict": ", ".join(f"{verdicts.count(v)} {v}" for v in dict.fromkeys(verdicts))}
            )
        )
    return lines
