"""What one model achieved on one instance, over its seeds.

A start that came back unchanged, and a bound that is only the cutting, are not the model's: `own` hides them.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from statistics import median

from cpdp.core.plan import is_only_the_cutting, is_only_the_start
from cpdp.job.settings import ENGINE_MODELS, MODELS
from cpdp.storage.results import Row

_FROM_THE_PATH = ("objective", "above_optimum", "pierces", "gap", "air_gap")
_FROM_THE_BOUND = ("bound", "gap", "air_gap")


def label(model: str) -> str:
    """A model's name in tables and sentences: the one that it was run by, with the paper's capitals."""
    formulation, dash, variant = model.partition("-")
    return model if model in ENGINE_MODELS or model not in MODELS else formulation.upper() + dash + variant


def start_only(row: Row) -> bool:
    """Worked out from the figures, so that rows of any release can be marked."""
    return is_only_the_start(row.get("objective"), row.get("start_objective"), row["status"])


def trivial_bound(row: Row) -> bool:
    """Likewise."""
    if None in (row.get("cut_length"), row.get("cut_speed")):
        return False
    return is_only_the_cutting(row["bound"], row["cut_length"] / row["cut_speed"], row["status"])


def own(row: Row, figure: str) -> float | None:
    """The figure, if it is the model's own result."""
    if figure in _FROM_THE_PATH and start_only(row):
        return None
    if figure in _FROM_THE_BOUND and trivial_bound(row):
        return None
    return row.get(figure)


def seconds_to_proof(row: Row) -> float | None:
    """None without a proof."""
    return float(row["seconds"]) if row["status"] == "optimal" else None


@dataclass(frozen=True)
class Spread:
    """Over the seeds. A seed without the figure counts as infinite."""

    median: float
    least: float
    most: float


@dataclass(frozen=True)
class Outcome:
    """The rows of one instance and model."""

    rows: list[Row]

    @property
    def typical(self) -> Row:
        """The middle run, by its result and then its time; of two, the worse."""

        def rank(row: Row) -> tuple[bool, bool, float, float]:
            proven = row["status"] == "optimal"
            objective = 0.0 if proven else row["objective"] or math.inf
            return row["status"] == "error", not proven, objective, row.get("seconds") or 0.0

        return sorted(self.rows, key=rank)[len(self.rows) // 2]

    @property
    def attempted(self) -> bool:
        """Whether the model ran. One that did not has neither won nor lost."""
        return self.typical["status"] not in ("skipped", "error") and not self.too_large

    @property
    def too_large(self) -> bool:
        """Whether the model was not built, as it would not fit the memory."""
        return bool(self.typical["stop"] == "too large")

    @property
    def limit(self) -> float:
        """In seconds."""
        return float(self.typical["time_limit"])

    @property
    def edges(self) -> int:
        return int(self.typical["edges"] or 0)

    @property
    def proof_seconds(self) -> float:
        """The median; infinite unless most seeds reach a proof."""
        return self.spread(seconds_to_proof).median

    @property
    def proven(self) -> bool:
        return self.proof_seconds < math.inf

    def spread(self, figure: Callable[[Row], float | None]) -> Spread:
        """The median and the range of any figure of a row."""
        values = [math.inf if value is None else value for value in map(figure, self.rows)]
        return Spread(median(values), min(values), max(values))

    def own(self, figure: str) -> Spread:
        """Of the model's own results."""
        return self.spread(lambda row: own(row, figure))


Outcomes = dict[str, dict[str, Outcome]]  # by instance, and then by model


def limits_text(tried: Sequence[Outcome]) -> str:
    """Their time limit, or its range."""
    least, most = min(outcome.limit for outcome in tried), max(outcome.limit for outcome in tried)
    return f"{least:g} s" if least == most else f"{least:g} to {most:g} s"


def outcomes_of(rows: list[Row]) -> Outcomes:
    """In the order of the rows."""
    grouped: Outcomes = defaultdict(dict)
    for row in rows:
        grouped[row["instance"]].setdefault(row["model"], Outcome([])).rows.append(row)
    return dict(grouped)


def models_of(outcomes: Outcomes) -> list[str]:
    """In the order of the rows."""
    return list(dict.fromkeys(model for models in outcomes.values() for model in models))


def pyomo_models_of(outcomes: Outcomes) -> list[str]:
    """All but the engine."""
    return [model for model in models_of(outcomes) if model not in ENGINE_MODELS]


def own_models_of(outcomes: Outcomes) -> list[str]:
    """Those that the study has added."""
    return [model for model in models_of(outcomes) if model not in MODELS]


def attempts(outcomes: Outcomes, *models: str) -> list[tuple[Outcome, ...]]:
    """For each instance that all these models attempted, their outcomes; the smallest first."""
    shared = [
        own for own in outcomes.values() if all(model in own and own[model].attempted for model in models)
    ]
    return sorted((tuple(own[model] for model in models) for own in shared), key=lambda found: found[0].edges)
