"""One figure as a table shows it, and the legend that explains its marks."""

import math

from cpdp.storage.results import Row
from cpdp.study.reporting.markup import figure
from cpdp.study.reporting.outcomes import Outcome, start_only, trivial_bound

START_MARK, BOUND_MARK = "*", "\N{DAGGER}"
KEPT_MARK = "\N{DOUBLE DAGGER}"
NOT_RUN, TOO_LARGE = "not run", "too large"
_START_LEGEND = f"{START_MARK} The path is only the start, handed back unchanged."
_BOUND_LEGEND = f"{BOUND_MARK} The bound is only the cutting itself."
MARKS_LEGEND = f"{_START_LEGEND} {_BOUND_LEGEND} Neither counts as the model's result."
LEGEND = (
    "Gap is (best - bound) / best. Air gap is the same difference over the part of the cost that an order "
    "can change. Above optimum is the true distance from the optimum, where some model proved it. "
    f"TL: stopped by the time limit. Over several seeds, a cell is the median and the range. {MARKS_LEGEND}"
)
# What a cell can hold in place of a number, or beside it.
_SIGNS = {
    "TL": "TL: stopped by the time limit.",
    "none": "None: no path was found.",
    TOO_LARGE: "Too large: the model would not fit in run.memory_gb, so it was not built, and has not lost.",
    START_MARK: _START_LEGEND,
    BOUND_MARK: _BOUND_LEGEND,
}
_WITHOUT_PATH = {"error": "FAILED", "skipped": NOT_RUN, "infeasible": "infeasible"}
_DIGITS = {
    "objective": 1,
    "bound": 1,
    "lp_bound": 1,
    "variables": 0,
    "constraints": 0,
    "nodes": 0,
    "pierces": 0,
}


def marks_on(row: Row, measure: str) -> str:
    """The marks for a figure that rests on the start or on the trivial bound."""
    on_path = measure in ("objective", "gap", "air_gap", "above_optimum") and start_only(row)
    on_bound = measure in ("bound", "gap", "air_gap") and trivial_bound(row)
    return START_MARK * on_path + BOUND_MARK * on_bound


def cell(outcome: Outcome, measure: str) -> str:
    """One figure, with its marks; of several seeds, the median and the range."""

    def value(row: Row) -> float | None:
        unfinished = measure == "seconds" and row["stop"] in ("time limit", "too large")
        return None if unfinished else row.get(measure)

    def text(number: float) -> str:
        if number == math.inf:
            return _in_place_of(measure, outcome)
        seconds_digits = 3 if number < 1 else 1
        return figure(number, seconds_digits if measure == "seconds" else _DIGITS.get(measure, 2))

    spread = outcome.spread(value)
    marks = "".join(sorted({mark for row in outcome.rows for mark in marks_on(row, measure)}))
    middle, least, most = map(text, (spread.median, spread.least, spread.most))
    if least == most:
        return middle and middle + marks
    return f"{middle or 'none'} ({least} to {most or 'none'}){marks}"


def _in_place_of(measure: str, outcome: Outcome) -> str:
    if measure == "objective":
        return TOO_LARGE if outcome.too_large else _WITHOUT_PATH.get(outcome.typical["status"], "none")
    if measure == "seconds" and outcome.too_large:
        return "" if outcome.typical["objective"] is None else TOO_LARGE
    return "TL" if measure == "seconds" and outcome.attempted else ""


def legend_for(lines: list[list[str]]) -> str:
    """Of the signs that these lines have. Each line begins with a name, which may hold anything."""
    cells = [text for line in lines for text in line[1:]]
    return " ".join(meaning for sign, meaning in _SIGNS.items() if any(sign in text for text in cells))
