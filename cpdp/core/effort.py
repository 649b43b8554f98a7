"""What a solve took: the size of its model, and how its best path and bound moved over time."""

from dataclasses import dataclass
from typing import NamedTuple

MOST_MOMENTS = 200


@dataclass(frozen=True)
class Effort:
    """Of a Pyomo model. A figure is None where it was not reached in time."""

    variables: int | None = None
    constraints: int | None = None  # with the rows that were added in rounds
    nodes: int | None = None  # of branch and bound, over all rounds
    lp_bound: float | None = None  # the optimum of the linear relaxation; only a study measures it


class Moment(NamedTuple):
    """The best path's objective, if there was a path, and the bound."""

    seconds: float
    objective: float | None
    bound: float | None


def thinned(moments: list[Moment]) -> tuple[Moment, ...]:
    """The moments at which something changed; of very many, every few. The last always stays."""
    changes = [
        now for index, now in enumerate(moments[:-1]) if not index or now[1:] != moments[index - 1][1:]
    ]
    return (*changes[:: 1 + len(changes) // MOST_MOMENTS], *moments[-1:])
