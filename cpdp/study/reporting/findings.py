"""What a run found, in sentences that are worked out from its rows."""

import math
from collections.abc import Sequence
from statistics import fmean, geometric_mean, median

from cpdp.plan import PROOF_TOLERANCE
from cpdp.storage.results import Row
from cpdp.study.reporting.outcomes import (
    Outcome,
    Outcomes,
    attempts,
    label,
    models_of,
    outcomes_of,
    pyomo_models_of,
    start_only,
    trivial_bound,
)

# Two proofs tie unless one is faster by this factor and by this many seconds.
FASTER, SOONER = 1.25, 0.1
SIGNIFICANT = 0.05
SAME_RELAXATION = 1e-4  # relative; the relaxations are solved to about a tenth of this

Pair = tuple[Outcome, ...]


def findings(rows: list[Row]) -> list[str]:
    """From rows that `with_true_gaps` has completed."""
    outcomes = outcomes_of(rows)
    pairs = attempts(outcomes, "tsp", "gtsp")
    sentences = [
        _conclusion(pairs),
        _proofs(outcomes),
        _speed(pairs),
        _relaxations(outcomes),
        _without_rows_25(outcomes),
        _reach(outcomes),
        _too_short(pairs),
        _borrowed(rows),
    ]
    return list(filter(None, sentences))


def _count(number: int, noun: str = "nest") -> str:
    return f"{number} {noun}{'' if number == 1 else 's'}"


def _listing(parts: Sequence[str]) -> str:
    return ", ".join(parts[:-1]) + " and " + parts[-1] if len(parts) > 1 else parts[0]


def _name(model: str) -> str:
    return "the engine" if model == "parity" else label(model)


def _sizes(found: Sequence[Outcome]) -> str:
    least, most = min(outcome.edges for outcome in found), max(outcome.edges for outcome in found)
    return f"{least} edges" if least == most else f"{least} to {most} edges"


def _lead(first: Outcome, second: Outcome) -> int:
    """1 or -1 for the side that proves, or proves sooner, or else has the better path; 0 for neither."""
    if first.proven or second.proven:
        a, b = first.proof_seconds, second.proof_seconds
        decisive = max(a, b) > max(FASTER * min(a, b), min(a, b) + SOONER)
    else:
        a, b = first.own("objective").median, second.own("objective").median
        decisive = not math.isclose(a, b, rel_tol=PROOF_TOLERANCE)
    return (1 if a < b else -1) if decisive else 0


def _sign_test(wins: int, losses: int) -> float:
    """The chance of so uneven a count, either way, between equal models."""
    total = wins + losses
    return min(1.0, 2 * sum(math.comb(total, few) for few in range(min(wins, losses) + 1)) / 2**total)


def _conclusion(pairs: list[Pair]) -> str:
    if not pairs:
        return ""
    leads = [_lead(*pair) for pair in pairs]
    wins, losses = leads.count(1), leads.count(-1)
    claim = "paper's conclusion, that TSP beats GTSP,"
    if not wins and not losses:
        return f"This run cannot test the {claim} since neither is ahead on any of {_count(len(pairs))}."
    chance = _sign_test(wins, losses)
    if chance < SIGNIFICANT:
        verdict = f"The {claim} {'holds' if wins > losses else 'does not hold'} here"
    elif wins == losses:
        verdict = f"The {claim} is not settled here"
    else:
        verdict = (
            f"The {claim} is not settled here, and the run leans {'for' if wins > losses else 'against'} it"
        )
    return (
        f"{verdict}: TSP is ahead on {wins} of {_count(len(pairs))} and GTSP on {losses}, "
        f"by a proof, a sooner proof or a shorter path (sign test, p = {chance:.2g})."
    )


def _proofs(outcomes: Outcomes) -> str:
    parts = []
    for model in models_of(outcomes):
        if tried := [outcome for (outcome,) in attempts(outcomes, model)]:
            proven = sum(outcome.proven for outcome in tried)
            limit = max(outcome.typical["time_limit"] for outcome in tried)
            parts.append(f"{proven} of {len(tried)} by {_name(model)} within {limit:g} s")
    return f"Proven optimal: {_listing(parts)}." if parts else ""


def _speed(pairs: list[Pair]) -> str:
    both = [(tsp, gtsp) for tsp, gtsp in pairs if tsp.proven and gtsp.proven]
    if not both:
        return ""
    ratio = geometric_mean(gtsp.proof_seconds / tsp.proof_seconds for tsp, gtsp in both)
    faster, slower = ("TSP", "GTSP") if ratio >= 1 else ("GTSP", "TSP")
    sentence = (
        f"On the {_count(len(both))} that both prove, {faster} is {max(ratio, 1 / ratio):.1f} times as fast "
        f"as {slower} in the geometric mean"
    )
    rows = [(tsp.own("constraints").median, gtsp.own("constraints").median) for tsp, gtsp in both]
    if all(map(math.isfinite, map(sum, rows))):
        more = geometric_mean(gtsp / tsp for tsp, gtsp in rows)
        sentence += f", and {'GTSP' if more >= 1 else 'TSP'} has {max(more, 1 / more):.1f} times the rows"
    return sentence + "."


def _relaxations(outcomes: Outcomes) -> str:
    sentences = [_relaxation(outcomes, "tsp", other) for other in ("gtsp", "tsp-cuts")]
    return " ".join(filter(None, sentences))


def _relaxation(outcomes: Outcomes, first: str, second: str) -> str:
    measured = [
        (a.own("lp_bound").least, b.own("lp_bound").least, a.typical["optimum"])
        for a, b in attempts(outcomes, first, second)
    ]
    measured = [(a, b, optimum) for a, b, optimum in measured if math.isfinite(a + b)]
    if not measured:
        return ""
    tighter = [a > b for a, b, _ in measured if not math.isclose(a, b, rel_tol=SAME_RELAXATION)]
    names = label(first), label(second)
    nests = f"{_count(len(measured))} where both were measured"
    if not tighter:
        sentence = f"The linear relaxations of {names[0]} and {names[1]} are equally tight on the {nests}"
    else:
        sentence = (
            f"Of the {nests}, {names[0]} has the tighter linear relaxation on {sum(tighter)} "
            f"and {names[1]} on {len(tighter) - sum(tighter)}"
        )
    if under := [(100 * (1 - a / best), 100 * (1 - b / best)) for a, b, best in measured if best]:
        means = [fmean(side) for side in zip(*under, strict=True)]
        sentence += f": on average {means[0]:z.1f}% and {means[1]:z.1f}% under the optimum"
    return sentence + "."


def _without_rows_25(outcomes: Outcomes) -> str:
    """On TSP's own budget, whatever time TSP-cuts was given."""
    pairs = attempts(outcomes, "tsp", "tsp-cuts")
    stalled = [(tsp, cuts) for tsp, cuts in pairs if not tsp.proven]
    if not stalled:
        return ""
    rescued = [cuts.proof_seconds for tsp, cuts in stalled if cuts.proof_seconds <= tsp.typical["time_limit"]]
    opening = f"Of the {_count(len(stalled))} that TSP does not prove, TSP-cuts proves"
    if not rescued:
        return f"{opening} none in the same time, so this run does not show that rows (25) are the cause."
    sentence = f"{opening} {len(rescued)} in the same time, the median in {median(rescued):.2g} s"
    if 2 * len(rescued) <= len(stalled):
        return f"{sentence}, so rows (25) explain only a part."
    return f"{sentence}: the 2R+1 transformation is sound, and it is rows (25) that stall the solver."


def _reach(outcomes: Outcomes) -> str:
    sentences = []
    for model in pyomo_models_of(outcomes):
        tried = [outcome for (outcome,) in attempts(outcomes, model)]
        proven = [outcome.edges for outcome in tried if outcome.proven]
        open_ones = [outcome.edges for outcome in tried if not outcome.proven]
        paths = [outcome.edges for outcome in tried if outcome.own("objective").median < math.inf]
        if tried and not open_ones:
            sentences.append(f"{label(model)} proves all, up to {max(proven)} edges.")
        elif tried:
            proofs = f"proves nothing above {max(proven)} edges" if proven else "proves nothing"
            last_path = f"no path of its own above {max(paths)}" if paths else "no path of its own"
            sentences.append(
                f"{label(model)} first fails at {min(open_ones)} edges, {proofs}, and finds {last_path}."
            )
    return " ".join(sentences)


def _too_short(pairs: list[Pair]) -> str:
    empty = [pair[0] for pair in pairs if all(side.own("objective").median == math.inf for side in pair)]
    if not empty:
        return ""
    return (
        f"On {_count(len(empty))}, of {_sizes(empty)}, neither TSP nor GTSP finds a path of its own in "
        f"{empty[0].typical['time_limit']:g} s: there the run is too short to rank them."
    )


def _borrowed(rows: list[Row]) -> str:
    starts, bounds = sum(map(start_only, rows)), sum(map(trivial_bound, rows))
    parts = [f"{_count(starts, 'path')} no better than the start"] if starts else []
    parts += [f"{_count(bounds, 'bound')} no better than the cutting itself"] if bounds else []
    return f"Marked, and not counted as results: {_listing(parts)}." if parts else ""
