"""The report's charts. Each shows only the models' own results, and is left out if it has none."""

import math
from collections import defaultdict
from collections.abc import Callable
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from cpdp.core.plan import PROOF_TOLERANCE
from cpdp.storage.results import Row
from cpdp.study.reporting.drawing import Chart, finish, logarithmic, look, new_figure, styled
from cpdp.study.reporting.outcomes import (
    Outcome,
    Outcomes,
    attempts,
    label,
    models_of,
    outcomes_of,
    own,
    pyomo_models_of,
)

MOST_PANELS, PANELS_A_ROW = 12, 4
SHORTEST_SECONDS = 1e-3
HOLLOW = "A hollow mark is a run without a proof, and a bar the range over the seeds."

Measure = Callable[[Row], float | None]


def draw_charts(rows: list[Row], traces: list[Row]) -> list[Chart]:
    """From rows that `with_true_gaps` has completed."""
    outcomes = outcomes_of(rows)

    def by_size(name: str, axis: str, caption: str, measure: Measure | None = None, log: bool = False) -> Any:
        measure = measure or (lambda row: own(row, name))
        return _by_size(outcomes, name.replace("_", "-"), axis, caption, measure, log)

    with styled():
        charts = [
            by_size("time_to_proof", "seconds", f"Time to proof against size. {HOLLOW}", _seconds, log=True),
            profile_of_proofs(outcomes),
            _profile(outcomes, "path", "path's cost", lambda outcome: outcome.own("objective").median),
            by_size("gap", "gap, %", "The gap between each model's own path and its own bound."),
            by_size("air_gap", "air gap, %", "The same, over the part of the cost that an order can change."),
            by_size(
                "above_optimum", "above the optimum, %", "Each model's own path against the proven optimum."
            ),
            by_size("relaxation", "under the optimum, %", "The linear relaxation: lower is tighter.", _slack),
            by_size("variables", "variables", "The models' variables.", log=True),
            by_size("constraints", "constraints", "Their rows, with those added in rounds.", log=True),
            by_size("nodes", "nodes", "Nodes of branch and bound, over all rounds."),
            _progress(outcomes, traces),
        ]
    return list(filter(None, charts))


def profile_of_proofs(outcomes: Outcomes) -> Chart | None:
    """The performance profile of the time to proof."""
    return _profile(outcomes, "time", "time to proof", lambda outcome: outcome.proof_seconds)


def _seconds(row: Row) -> float:
    return float(max(row["seconds"] or 0, SHORTEST_SECONDS))


def _slack(row: Row) -> float | None:
    return 100 * (1 - row["lp_bound"] / row["optimum"]) if row["lp_bound"] and row["optimum"] else None


def _by_size(
    outcomes: Outcomes, name: str, axis: str, caption: str, measure: Measure, log: bool
) -> Chart | None:
    figure = new_figure()
    axes = figure.subplots()
    for index, model in enumerate(models_of(outcomes)):
        points = [(outcome, outcome.spread(measure)) for (outcome,) in attempts(outcomes, model)]
        points = [(outcome, spread) for outcome, spread in points if spread.median < math.inf]
        if not points:
            continue
        # Later series are smaller, so that equal values stay visible.
        style = {**look(index), "linestyle": "", "markersize": max(3.0, 8 - 1.5 * index)}
        axes.plot([], [], label=label(model), **style)
        for proven, fill in ((True, style["color"]), (False, "none")):
            shown = [(outcome.edges, spread.median) for outcome, spread in points if outcome.proven == proven]
            axes.plot(*np.reshape(shown, (-1, 2)).T, markerfacecolor=fill, **style)
        if bars := [(o.edges, s.least, s.most) for o, s in points if s.least < s.most < math.inf]:
            axes.vlines(*np.transpose(bars), color=style["color"], linewidth=1)
    if not axes.lines:
        return None
    axes.set(xlabel="edges", ylabel=axis)
    logarithmic(axes.xaxis)
    if log:
        logarithmic(axes.yaxis)
    return finish(figure, name, caption)


def _profile(outcomes: Outcomes, name: str, what: str, cost: Callable[[Outcome], float]) -> Chart | None:
    """Dolan and More's performance profile. The engine would flatten it, so it is in only with one rival."""
    models = pyomo_models_of(outcomes)
    models = models if len(models) > 1 else models_of(outcomes)
    costs = np.array([[cost(outcome) for outcome in found] for found in attempts(outcomes, *models)])
    if len(models) < 2 or not np.isfinite(costs).any():
        return None
    best = costs.min(axis=1, keepdims=True)
    ratios = costs / np.where(np.isfinite(best), best, 1)
    ratios[ratios < 1 + PROOF_TOLERANCE] = 1
    widest = 1 + 1.2 * max(ratios[np.isfinite(ratios)].max() - 1, 0.05)
    figure = new_figure()
    axes = figure.subplots()
    for column, model in enumerate(models):
        factors = np.unique(np.r_[1, ratios[np.isfinite(ratios[:, column]), column], widest])
        shares = 100 * (ratios[:, column] <= factors[:, None]).mean(axis=1)
        style = look(models_of(outcomes).index(model))
        axes.step(factors, shares, where="post", label=label(model), markevery=[0, -1], **style)
    axes.set(xlabel=f"{what}, over the best model's", ylabel="nests, %", ylim=(-2, 102))
    if widest > 5:
        logarithmic(axes.xaxis)
    caption = (
        f"Performance profile of the {what}: the share of {len(costs)} nests on which a model is within "
        "that factor of the best. Each has its own time limit."
    )
    return finish(figure, f"profile-{name}", caption)


def _progress(outcomes: Outcomes, traces: list[Row]) -> Chart | None:
    moments: dict[tuple[str, str, int], list[Row]] = defaultdict(list)
    for moment in traces:
        moments[moment["instance"], moment["model"], moment["seed"]].append(moment)
    traced = {instance for instance, _, _ in moments} & outcomes.keys()
    names = sorted(traced, key=lambda name: (max(o.edges for o in outcomes[name].values()), name))
    if not names:
        return None
    picks = np.unique(np.linspace(0, len(names) - 1, MOST_PANELS).round().astype(int))
    across = min(len(picks), PANELS_A_ROW)
    down = math.ceil(len(picks) / across)
    figure = new_figure(max(5.2, 2.9 * across), 2.2 * down + 0.6)
    for place, name in enumerate((names[pick] for pick in picks), start=1):
        axes = figure.add_subplot(down, across, place)
        for model, outcome in outcomes[name].items():
            row = outcome.typical
            if trace := moments[name, model, row["seed"]]:
                _draw_trace(axes, row, trace, look(models_of(outcomes).index(model)))
        axes.set_title(name if len(name) < 30 else f"{name[:27]}...", fontsize=9)
        logarithmic(axes.xaxis, short=20)
    figure.supxlabel("seconds", fontsize=9)
    figure.supylabel("objective", fontsize=9)
    caption = (
        f"The best path (solid) and the bound (dashed) over time, on {len(picks)} of {len(names)} nests, "
        "small to large. Of several seeds the middle one is shown. traces.parquet has them all."
    )
    return finish(figure, "progress", caption)


def _draw_trace(axes: Axes, row: Row, trace: list[Row], style: dict[str, Any]) -> None:
    unproven = [{**row, **moment, "status": "feasible"} for moment in trace[:-1]]
    states = [*unproven, {**row, **trace[-1]}]
    seconds = list(map(_seconds, states))
    paths, bounds = (
        np.array([own(state, name) for state in states], float) for name in ("objective", "bound")
    )
    axes.step(seconds, paths, where="post", label=label(row["model"]), markevery=[-1], **style)
    axes.step(seconds, bounds, where="post", linestyle="--", color=style["color"], linewidth=1)
