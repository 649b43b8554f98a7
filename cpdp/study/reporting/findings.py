"""What a run found, in sentences that are worked out from its rows."""

import math
from collections.abc import Sequence
from statistics import fmean, geometric_mean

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
    pyomo_models_of,
    start_only,
    trivial_bound,
)
from cpdp.study.reporting.paper import PAPER, PAPER_MODELS

SIGNIFICANT = 0.05
SAME_RELAXATION = 1e-4  # relative; the relaxations are solved to about a tenth of this


def findings(rows: list[Row]) -> list[str]:
    """The conclusion and all the rest, from rows that `with_true_gaps` has completed."""
    return list(filter(None, [conclusion(rows), *further_findings(rows)]))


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
        _proofs_in_equal_time(main, "tsp-integer", "They differ only in the domain of u."),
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
    return nests if attempts(nests, *PAPER_MODELS) else outcomes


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
    if not attempts(nests, *PAPER_MODELS):
        return ""
    result = duel(nests, *PAPER_MODELS)
    claim = "paper's conclusion, that TSP beats GTSP,"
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
    unbuilt = sum(gtsp.too_large for _, gtsp in result.pairs)
    remark = f", and on {unbuilt} the whole GTSP model is too large to build" if unbuilt else ""
    return f"The {claim} {verdict}: {_score(nests, *PAPER_MODELS).removesuffix('.')}{remark}."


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


def _too_large(outcomes: Outcomes) -> str:
    unbuilt = [outcome for (outcome,) in attempts(outcomes, "gtsp") if outcome.too_large]
    if not unbuilt:
        return ""
    least, most = (f"{math.perm(outcome.edges, 3):,}" for outcome in (unbuilt[0], unbuilt[-1]))
    return (
        f"On {_count(len(unbuilt))}, of {_sizes(unbuilt)}, the whole GTSP model is not built: its "
        f"{least if least == most else f'{least} to {most}'} rows (7) would not fit in run.memory_gb."
    )


def _proofs_in_equal_time(outcomes: Outcomes, variant: str, remark: str = "") -> str:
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
    return f"{sentence} and {label(variant)} {varied}. {remark}".strip()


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


def _reach(outcomes: Outcomes) -> str:
    sentences = []
    for model in pyomo_models_of(outcomes):
        tried = [outcome for (outcome,) in attempts(outcomes, model)]
        if len({outcome.limit for outcome in tried}) > 1:  # then size is not all that differs
            continue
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
    built = [pair for pair in pairs if not pair[1].too_large]
    empty = [pair[0] for pair in built if all(side.own("objective").median == math.inf for side in pair)]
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
