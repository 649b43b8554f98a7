"""Whether one result is better than another, or cannot be held against it at all."""

import json
import math
from typing import Any, NamedTuple

from cpdp.core.plan import PROOF_TOLERANCE
from cpdp.job.options import PROBLEM, options_shaping
from cpdp.storage.results import Row

MACHINE = ("cut_speed", "air_speed", "pierce_time", "metric", "origin_x", "origin_y")
# Releases before 0.4 did not record these in a row's `process`, so only its parameters tell of them.
_NOT_RECORDED_AT_FIRST = ("machine.lead_out", "machine.tab_width", "machine.web", "machine.bed")
_EFFORT = ("solver", "time_limit", "start", "iterations", "solver_options", "model_file")
_VERSIONS = ("solver_version", "cpdp_version")


class Judgement(NamedTuple):
    """A verdict, and what a reader needs to know to trust it."""

    verdict: str
    why: str = ""


def verdict(old: Row, new: Row) -> str:
    """See docs/study.md. A side that has no such row is empty."""
    return judge(old, new).verdict


def judge(old: Row, new: Row) -> Judgement:
    """The verdict, with its reason."""
    if not old or not new:
        return Judgement("only in A" if old else "only in B", _failure(old or new))
    if _failed(old) != _failed(new):
        return Judgement("worse" if _failed(new) else "better", _failure(new))
    if _failed(new):
        return Judgement("same", _failure(new))
    if (old["status"] == "skipped") != (new["status"] == "skipped"):
        return Judgement("only in B" if old["status"] == "skipped" else "only in A")
    if new["status"] == "skipped":
        return Judgement("same")
    if reasons := list(filter(None, [other_drawing(old, new), other_objective(old, new)])):
        return Judgement("incomparable", "; ".join(reasons))
    return _by_objective(old, new)


def is_regression(old: Row, new: Row) -> bool:
    """A worse result, or a new sheet that has none."""
    lacks_plan = bool(new) and new["status"] in ("error", "infeasible")
    had_no_such_fault = not old or old["status"] not in ("error", "infeasible")
    return verdict(old, new) == "worse" or (lacks_plan and had_no_such_fault)


def _failed(row: Row) -> bool:
    return bool(row["status"] == "error")


def _failure(row: Row) -> str:
    return f"FAILED: {row.get('reason', '')}" if _failed(row) else ""


def _by_objective(old: Row, new: Row) -> Judgement:
    """Of two equally short paths, a proven one is the better. A proof that is lost is never noise."""
    before, after = old["objective"] or math.inf, new["objective"] or math.inf
    was_proven, is_proven = old["status"] == "optimal", new["status"] == "optimal"
    is_as_short = math.isclose(before, after, rel_tol=PROOF_TOLERANCE)
    if is_as_short and was_proven == is_proven:
        return Judgement("same")
    is_worse = was_proven if is_as_short else after > before
    loser = new if is_worse else old
    could_catch_up = (loser["bound"] or 0) <= min(before, after) * (1 + PROOF_TOLERANCE)
    rules, effort = _other_rules(old, new), _other_effort(old, new)
    if loser["stop"] == "time limit" and could_catch_up:
        if rules:
            return Judgement("incomparable", f"{rules}, and the time limit hides what that changes")
        if not effort and was_proven == is_proven:
            return Judgement(
                "noise", "the time limit stopped the dearer side, whose bound allows the other's result"
            )
    proof = "" if was_proven == is_proven else f"the proof is {'new' if is_proven else 'lost'}"
    return Judgement("worse" if is_worse else "better", "; ".join(filter(None, [proof, rules, effort])))


def _other_effort(old: Row, new: Row) -> str:
    """How their solving differs, seeds apart. A version counts if a path or a proof came or went."""
    names = [*_EFFORT, *(_VERSIONS if old["status"] != new["status"] else ())]
    changes = _changes(*({name: row.get(name) for name in names} for row in (old, new)))
    return f"they were solved differently ({changes})" if changes else ""


def other_drawing(old: Row, new: Row) -> str:
    """Rows of release 0.1 have no fingerprint, and are told apart by what they cut."""
    if old.get("drawing") and new.get("drawing"):
        differs = old["drawing"] != new["drawing"]
    elif _other_rules(old, new) or None in (old.get("cut_length"), new.get("cut_length")):
        differs = False
    else:
        other_length = not math.isclose(old["cut_length"], new["cut_length"], rel_tol=PROOF_TOLERANCE)
        differs = old["edges"] != new["edges"] or (old["metric"] == new["metric"] and other_length)
    return "the drawing differs" if differs else ""


def other_objective(old: Row, new: Row) -> str:
    """How the two rows price a path differently, if they do."""
    changes = _changes(*({name: row.get(name) for name in MACHINE} for row in (old, new)))
    if not changes:
        return ""
    units = old.get("objective_unit"), new.get("objective_unit")
    kind = (
        f"the objective is {units[0]} in A and {units[1]} in B"
        if units[0] != units[1]
        else "the machine differs"
    )
    return f"{kind} ({changes})"


def is_the_same_problem(old: Row, new: Row) -> bool:
    """Whether they cut the same drawing by the same rules, at the same prices."""
    return not (other_drawing(old, new) or other_objective(old, new) or _other_rules(old, new))


def only_the_machine_differs(old: Row, new: Row) -> bool:
    """Then each side's path can be priced on the other's machine."""
    if not old or not new or None in (old["objective"], new["objective"]):
        return False
    return bool(other_objective(old, new)) and not other_drawing(old, new) and not _other_rules(old, new)


def _other_rules(old: Row, new: Row) -> str:
    from_parameters = _NOT_RECORDED_AT_FIRST if _is_early(old) or _is_early(new) else ()
    changes = _changes(_rules(old, from_parameters), _rules(new, from_parameters))
    return f"the problem differs ({changes})" if changes else ""


def _is_early(row: Row) -> bool:
    return (row.get("cpdp_version") or "0.1.").startswith(("0.1.", "0.2.", "0.3."))


def _rules(row: Row, from_parameters: tuple[str, ...]) -> dict[str, Any]:
    """The values that decide which paths there are. The machine's are those that its profile led to."""
    parameters = json.loads(row.get("parameters") or "{}")
    process = json.loads(row.get("process") or "{}")
    rules = {}
    for option in options_shaping(*PROBLEM):
        if option.section == "machine" and option.key not in from_parameters:
            rules[option.key] = process.get(option.key)
        else:
            value = parameters.get(option.section, {}).get(option.name, option.default)
            rules[option.key] = None if value in (option.default, {}) else value
    return rules | {"solve.order": row.get("order"), "solve.capacity": row.get("capacity")}


def _changes(before: dict[str, Any], after: dict[str, Any]) -> str:
    def text(value: Any) -> str:
        return f"{value:g}" if isinstance(value, float) else "unset" if value is None else str(value)

    differing = [name for name in before | after if before.get(name) != after.get(name)]
    return ", ".join(f"{name} {text(before.get(name))} to {text(after.get(name))}" for name in differing)
