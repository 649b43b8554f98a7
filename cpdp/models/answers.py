"""What one call of a MIP solver gave."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Answer:
    state: str  # optimal, stopped or infeasible
    loaded: bool  # whether the model's variables now hold a solution
    bound: float | None
    nodes: int = 0
