"""A cutting path, with what is known of its quality."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from cpdp.graph import CutGraph
from cpdp.machine import Machine
from cpdp.segments import Segments
from cpdp.settings import Settings

# A bound this close to the objective, relatively, is a proof: solvers work to about this accuracy.
PROOF_TOLERANCE = 1e-6

Routes = tuple[np.ndarray, ...]
Progress = Callable[[str], None]


@dataclass(frozen=True, eq=False)
class Plan:
    """One array of steps (see `CutGraph`) for each head; none where no path was found."""

    graph: CutGraph
    machine: Machine
    settings: Settings
    routes: Routes = ()
    bound: float | None = None
    seconds: float = 0.0
    stop: str = "proof"  # or: time limit, no improvement, iteration limit, interrupted, infeasible
    reason: str = ""  # why there is no path
    solver: str = ""
    solver_version: str = ""
    start_objective: float | None = None
    marks: "Plan | None" = None  # the marking layers, run first
    drawing: dict[str, Any] = field(default_factory=dict)  # what reading and cleaning found

    @cached_property
    def _totals(self) -> tuple[float, float, int]:
        return measure(self.graph, self.machine, self.routes)

    @property
    def cut_length(self) -> float:
        return self._totals[0]

    @property
    def air_length(self) -> float | None:
        return self._totals[1] if self.routes else None

    @property
    def pierces(self) -> int | None:
        return self._totals[2] if self.routes else None

    @property
    def objective(self) -> float | None:
        return self.machine.time(*self._totals) if self.routes else None

    @property
    def gap(self) -> float | None:
        """The paper's gap: (objective - bound) / objective, in percent."""
        if self.objective is None or self.bound is None:
            return None
        return max(0.0, 100 * (self.objective - self.bound) / self.objective)

    @property
    def status(self) -> str:
        if not self.routes:
            return "infeasible" if self.stop == "infeasible" else "no_solution"
        return "optimal" if self.gap is not None and self.gap <= 100 * PROOF_TOLERANCE else "feasible"

    def with_bound(self, bound: float) -> "Plan":
        """Rounding noise round a proof is removed. A bound truly too high stays, for the verifier."""
        if self.objective is not None and abs(bound - self.objective) <= PROOF_TOLERANCE * self.objective:
            return replace(self, bound=self.objective, stop="proof")
        return replace(self, bound=float(bound))

    def trails(self, head: int = 0) -> Iterator[Segments]:
        """The unbroken cuts of one head, in order. Each begins with a pierce."""
        steps = self.routes[head]
        segments, position = self.graph.trace(steps)
        jumps = np.flatnonzero(self.graph.tails(steps[1:]) != self.graph.heads(steps[:-1])) + 1
        limits = [0, *np.searchsorted(position, jumps).tolist(), len(segments)]
        for index in range(len(limits) - 1):
            yield segments[limits[index] : limits[index + 1]]

    def summary(self) -> dict[str, Any]:
        """The figures that `cpdp solve --json` prints."""
        figures = ("status", "objective", "bound", "gap", "cut_length", "air_length", "pierces", "seconds")
        lengths = self.graph.lengths()
        return {
            **{name: getattr(self, name) for name in figures},
            "edges": len(self.graph),
            "objective_unit": "length" if self.machine.measures_length else "seconds",
            "model": self.settings.model,
            "order": self.settings.order,
            "solver": self.solver,
            "solver_version": self.solver_version,
            "start": "none" if self.start_objective is None else self.settings.start,
            "start_objective": self.start_objective,
            "stop": self.stop,
            "reason": self.reason,
            "heads": len(self.routes),
            "loads": [float(lengths[route // 2].sum()) for route in self.routes],
            "marks": self.marks.summary() if self.marks else None,
            **self.drawing,
        }


def measure(graph: CutGraph, machine: Machine, routes: Sequence[np.ndarray]) -> tuple[float, float, int]:
    """Cut length, air length and pierces."""
    air, pierces = 0.0, 0
    for steps in routes:
        tails, heads = graph.tails(steps), graph.heads(steps)
        leave, land = np.r_[machine.origin, graph.points[heads]], np.r_[graph.points[tails], machine.origin]
        air += float(machine.distance(land - leave).sum())
        pierces += 1 + int((tails[1:] != heads[:-1]).sum())
    return float(graph.lengths(machine.metric).sum()), air, pierces
