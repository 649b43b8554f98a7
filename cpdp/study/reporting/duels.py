"""Two models held against each other, nest by nest. Only runs with the same time limit are compared."""

import math
from dataclasses import dataclass

from cpdp.core.plan import PROOF_TOLERANCE
from cpdp.study.reporting.outcomes import Outcome, Outcomes, attempts

# Two proofs tie unless one is faster by this factor and by this many seconds.
FASTER, SOONER = 1.25, 0.1

Pair = tuple[Outcome, ...]


@dataclass(frozen=True)
class Duel:
    """`wins` are the first model's."""

    pairs: list[Pair]
    wins: int
    losses: int

    @property
    def chance(self) -> float:
        """Of so uneven a count, either way, between equal models: the sign test."""
        total, fewer = self.wins + self.losses, min(self.wins, self.losses)
        return min(1.0, 2 * sum(math.comb(total, few) for few in range(fewer + 1)) / 2**total)


def duel(outcomes: Outcomes, first: str, second: str) -> Duel:
    """Over the nests on which both had the same time."""
    pairs = [pair for pair in attempts(outcomes, first, second) if pair[0].limit == pair[1].limit]
    leads = [_lead(*pair) for pair in pairs]
    return Duel(pairs, leads.count(1), leads.count(-1))


def _lead(first: Outcome, second: Outcome) -> int:
    """1 or -1 for the side that proves, or proves sooner, or else has the better path; 0 for neither."""
    if first.proven or second.proven:
        a, b = first.proof_seconds, second.proof_seconds
        decisive = max(a, b) > max(FASTER * min(a, b), min(a, b) + SOONER)
    else:
        a, b = first.own("objective").median, second.own("objective").median
        decisive = not math.isclose(a, b, rel_tol=PROOF_TOLERANCE)
    return (1 if a < b else -1) if decisive else 0
