"""What a run found, in sentences that are worked out from its rows."""

import math
from collections.abc import Sequence
from statistics import fmean, geometric_mean

from cpdp.core.plan import PROOF_TOLERANCE
from cpdp.storage.results import Row
from cpdp.study.reporting.duels import Pair, duel
from cpdp.study.reporting.outcomes import (
    Outcome,
    Outcomes,
    attempts,
    label,
    limits_text,
    models_of,
    outcomes_of,
    own_models_of,
    pyomo_models_of,
    start_only,
    trivial_bound,
)
from cpdp.study.reporting.paper import PAPER, PAPER_MODELS, has_continuous_u

SIGNIFICANT = 0.05
SAME_BOUND = 1e-4  # relative; the relaxations are solved to about a tenth of this


def findings(rows: list[Row]) -> list[str]:
    """The conclusion and all the rest, from rows that `with_true_gaps` has completed."""
    return list(filter(None, [conclusion(rows), domain_of_u(rows), *further_findings(rows)]))


def further_findings(rows: list[Row]) -> list[str]:
    """Each comparison is between runs of one study, on the same nests and within the same time."""
    outcomes = outcomes_of(rows)
    main = _main_nests(outcomes)
    others = {instance: own for instance, own in outcomes.items() if instance not in main}
    pairs = duel(outcomes, *PAPER_MODELS).pairs
    sentences = [
        _proofs(main, "Proven optimal on the paper's nests" if others else "Proven optimal"),
        _too_large(main),
        _score(main, "tsp", "gtsp-rounds", "With rows (7) in rounds, "),
        _score(main, "gtsp-rounds", "gtsp", "Of the two forms of GTSP, "),
        *(_bounds(main, other) for other in ("gtsp", "gtsp-rounds")),
        *(_score(outcomes, own, "tsp", "Of the study's own models, ") for own in own_models_of(outcomes)),
        _proofs_in_equal_time(main, "tsp-cuts"),
        _score(others, *PAPER_MODELS, "Apart from the paper's nests, "),
        _proofs(others, "Proven optimal apart from the paper's nests"),
        _speed(pairs),
        _relaxations(outcomes),
        _reach(outcomes),
        _too_short(pairs),
        _borrowed(rows),
    ]
    return list(filter(None, sentences))


def _main_nests(outcomes: Outcomes) -> Outcomes:
    """The paper's nests, if its models were run on any: smaller ones must not outvote them."""
    nests = {instance: own for instance, own in outcomes.items() if instance in PAPER}
    return nests if attempts(nests, *PAPER_MODELS) or _unbuilt(nests) else outcomes


def _count(number: int, noun: str = "nest") -> str:
    return f"{number} {noun}{'' if number == 1 else 's'}"


def _listing(parts: Sequence[str]) -> str:
    return ", ".join(parts[:-1]) + " and " + parts[-1] if len(parts) > 1 else parts[0]


def _sizes(found: Sequence[Outcome]) -> str:
    least, most = min(outcome.edges for outcome in found), max(outcome.edges for outcome in found)
    return f"{least} edges" if least == most else f"{least} to {most} edges"


def conclusion(rows: list[Row]) -> str:
    """The verdict on the paper's claim, in one sentence; empty unless both its models were run."""
    nests = _main_nests(outcomes_of(rows))
    claim, unbuilt = "paper's conclusion, that TSP beats GTSP,", len(_unbuilt(nests))
    if not attempts(nests, *PAPER_MODELS):
        return f"This run cannot test the {claim} since the whole GTSP model is too large to build." * bool(
            unbuilt
        )
    result = duel(nests, *PAPER_MODELS)
    if not result.pairs:
        return f"This run cannot test the {claim} since their time limits differ."
    if not result.wins and not result.losses:
        return (
            f"This run cannot test the {claim} since neither is ahead on any of {_count(len(result.pairs))}."
        )
    agrees = result.wins > result.losses
    if result.chance < SIGNIFICANT:
        verdict = "holds here" if agrees else "does not hold here"
    elif result.wins == result.losses:
        verdict = "is not settled here"
    else:
        verdict = f"is {'supported' if agrees else 'contradicted'} here, but not settled"
    apart = f" On {unbuilt} more, GTSP is too large to build, which counts for neither." if unbuilt else ""
    return f"The {claim} {verdict}: {_score(nests, *PAPER_MODELS)}{apart}"


def domain_of_u(rows: list[Row], kept: Sequence[Row] = ()) -> str:
    """How our TSP model differs from the printed one, and what that does here, or else in the `kept` run."""
    if not any(has_continuous_u(row) for row in rows if row["model"] == "tsp" and row["status"] != "skipped"):
        return ""
    opening = "Our TSP has u continuous, which allows the same paths as the printed model, TSP-integer."
    if here := _proofs_in_equal_time(_main_nests(outcomes_of(rows)), "tsp-integer"):
        return f"{opening} {here}"
    there = _proofs_in_equal_time(outcomes_of(list(kept)), "tsp-integer")
    return f"{opening} {there.replace('Within', 'In the kept long run, within', 1)}".strip()


def _score(outcomes: Outcomes, first: str, second: str, opening: str = "") -> str:
    result = duel(outcomes, first, second)
    if not result.pairs:
        return ""
    return (
        f"{opening}{label(first)} is ahead on {result.wins} of {_count(len(result.pairs))} "
        f"and {label(second)} on {result.losses}, by a proof, a sooner proof or a shorter path "
        f"(sign test, p = {result.chance:.2g})."
    )


def _proofs(outcomes: Outcomes, opening: str) -> str:
    parts = []
    for model in models_of(outcomes):
        if tried := [outcome for (outcome,) in attempts(outcomes, model)]:
            proven = sum(outcome.proven for outcome in tried)
            name = f"the {model}" if model == "engine" else label(model)
            parts.append(f"{proven} of {len(tried)} by {name} within {limits_text(tried)}")
    return f"{opening}: {_listing(parts)}." if parts else ""


def _unbuilt(outcomes: Outcomes) -> list[Outcome]:
    """Those of the whole GTSP model that was too large; the smallest first."""
    found = [own["gtsp"] for own in outcomes.values() if "gtsp" in own and own["gtsp"].too_large]
    return sorted(found, key=lambda outcome: outcome.edges)


def _bounds(outcomes: Outcomes, other: str) -> str:
    """A model's bounds against those of TSP, where TSP has no proof."""
    pairs = [pair for pair in duel(outcomes, "tsp", other).pairs if not pair[0].proven]
    if not pairs:
        return ""
    bounds = [[side.spread(lambda row: row["bound"] or 0).median for side in pair] for pair in pairs]
    is_tighter = [
        theirs > ours for ours, theirs in bounds if not math.isclose(ours, theirs, rel_tol=SAME_BOUND)
    ]
    exact = sum(
        math.isclose(theirs, pair[0].typical["optimum"] or 0, rel_tol=PROOF_TOLERANCE)
        for pair, (_, theirs) in zip(pairs, bounds, strict=True)
    )
    return (
        f"Of the {_count(len(pairs))} that TSP leaves open and both ran on, {label(other)} has the tighter "
        f"bound on {sum(is_tighter)} and TSP on {is_tighter.count(False)}"
        + (f"; on {exact} that of {label(other)} equals the optimum." if exact else ".")
    )


def _too_large(outcomes: Outcomes) -> str:
    unbuilt = _unbuilt(outcomes)
    if not unbuilt:
        return ""
    least, most = (f"{math.perm(outcome.edges, 3):,}" for outcome in (unbuilt[0], unbuilt[-1]))
    return (
        f"On {_count(len(unbuilt))}, of {_sizes(unbuilt)}, the whole GTSP model is not built: its "
        f"{least if least == most else f'{least} to {most}'} rows (7) would not fit in run.memory_gb."
    )


def _proofs_in_equal_time(outcomes: Outcomes, variant: str) -> str:
    """A variant of TSP against TSP, within the shorter of their limits."""
    pairs = attempts(outcomes, "tsp", variant)
    if not pairs:
        return ""
    shorter = [min(pair, key=lambda outcome: outcome.limit) for pair in pairs]
    plain, varied = (
        sum(outcome.proof_seconds <= budget.limit for outcome, budget in zip(side, shorter, strict=True))
        for side in zip(*pairs, strict=True)
    )
    sentence = f"Within the same {limits_text(shorter)}, TSP proves {plain} of {_count(len(pairs))}"
    return f"{sentence} and {label(variant)} {varied}."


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
    sentences = [
        _relaxation(outcomes, "tsp", other) for other in ("gtsp", "tsp-cuts", *own_models_of(outcomes))
    ]
    return " ".join(filter(None, sentences))


def _relaxation(outcomes: Outcomes, first: str, second: str) -> str:
    measured = [
        (a.own("lp_bound").least, b.own("lp_bound").least, a.typical["optimum"])
        for a, b in attempts(outcomes, first, second)
    ]
    measured = [(a, b, optimum) for a, b, optimum in measured if math.isfinite(a + b)]
    if not measured:
        return ""
    tighter = [a > b for a, b, _ in measured if not math.isclose(a, b, rel_tol=SAME_BOUND)]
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


def _reach(outcomes: Outcomes) -> str:
    """Where each model gives out, if all its nests had one limit: then size is all that differs."""
    tried = ([outcome for (outcome,) in attempts(outcomes, model)] for model in pyomo_models_of(outcomes))
    return " ".join(_reach_of(own) for own in tried if len({outcome.limit for outcome in own}) == 1)


def _reach_of(tried: list[Outcome]) -> str:
    """A size is named as a ceiling only if a larger nest was tried."""
    name, largest = label(tried[0].typical["model"]), tried[-1].edges
    open_ones = [outcome.edges for outcome in tried if not outcome.proven]
    if not open_ones:
        return f"{name} proves all, up to {largest} edges."
    proven = [outcome.edges for outcome in tried if outcome.proven]
    paths = [outcome.edges for outcome in tried if outcome.own("objective").median < math.inf]
    clauses = [f"first fails at {min(open_ones)} edges"]
    for sizes, failure in ((proven, "proves nothing"), (paths, "finds no path of its own")):
        if not sizes:
            clauses.append(failure)
        elif max(sizes) < largest:
            clauses.append(f"{failure} above {max(sizes)} edges")
    return f"{name} {_listing(clauses)}."


def _too_short(pairs: list[Pair]) -> str:
    empty = [pair[0] for pair in pairs if all(side.own("objective").median == math.inf for side in pair)]
    if not empty:
        return ""
    return (
        f"On {_count(len(empty))}, of {_sizes(empty)}, neither TSP nor GTSP finds a path of its own in "
        f"{limits_text(empty)}: there the run is too short to rank them."
    )


def _borrowed(rows: list[Row]) -> str:
    starts, bounds = sum(map(start_only, rows)), sum(trivial_bound(row) for row in rows if row["objective"])
    parts = [f"{_count(starts, 'path')} no better than the start"] if starts else []
    parts += [f"{_count(bounds, 'bound')} no better than the cutting itself"] if bounds else []
    return f"Marked, and not counted as results: {_listing(parts)}." if parts else ""
