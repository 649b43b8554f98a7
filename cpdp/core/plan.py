"""A cutting path, with what is known of its quality."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import asdict, dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from cpdp.core.effort import Effort, Moment
from cpdp.core.graph import CutGraph
from cpdp.core.meant import Departures, Sheet
from cpdp.core.notes import Note, note_keys, ranked
from cpdp.core.segments import Segments
from cpdp.job.job import Job
from cpdp.job.machine import Machine
from cpdp.job.profile import ProfileSource
from cpdp.job.settings import Settings
from cpdp.support.files import FilePath
from cpdp.support.late import provided

# A bound this close to the objective, relatively, is a proof: solvers work to about this accuracy.
PROOF_TOLERANCE = 1e-6

Routes = tuple[np.ndarray, ...]
Progress = Callable[[str], None]


@dataclass(frozen=True, eq=False)
class Plan:
    """A cutting path, with its cost and a bound on the cost of any other.

    Attributes:
        routes: for each head, the edges in their order; empty if no path was found. Step 2e cuts edge e
            forwards, and 2e + 1 backwards.
        bound: no path costs less. It is in the unit of `objective`.
        seconds: the time that solving took.
        stop: why the solver stopped.
        reason: why there is no path.
        job: the settings that it was solved with; None for a plan from `solve_graph`.
    """

    graph: CutGraph
    machine: Machine
    settings: Settings
    routes: Routes = ()
    bound: float | None = None
    seconds: float = 0.0
    stop: str = "proof"  # docs/cutting.md lists the others
    reason: str = ""  # why there is no path
    solver: str = ""
    solver_version: str = ""
    start_objective: float | None = None
    marks: "Plan | None" = None  # the marking layers, run first
    drawing: dict[str, Any] = field(default_factory=dict)  # what reading and cleaning found
    sheet: Sheet | None = None  # the drawing itself
    effort: Effort = field(default_factory=Effort)
    trace: tuple[Moment, ...] = ()
    job: Job | None = None
    departures: Departures | None = None  # where the graph departs from the sheet on purpose

    def __repr__(self) -> str:
        figures = f", objective {self.objective:.6g}, {self.pierces} pierces" if self.routes else ""
        return f"<Plan: {self.status}, {len(self.graph)} edges{figures}>"

    def _repr_svg_(self) -> str | None:
        """What a notebook shows."""
        return provided("plan_as_svg")(self) if self.routes else None

    def write_gcode(self, path: FilePath, profile: ProfileSource | None = None) -> list[Path]:
        """Write the program, and return its files: one for each head.

        Args:
            path: such as `sheet.nc`. With several heads the files are `sheet-1.nc` and so on.
            profile: [another profile](machines.md#writing-a-plan-with-another-profile) than the plan's.
        """
        return list(provided("write_gcode")(self, profile, path))

    def write_preview(self, path: FilePath) -> None:
        """Draw the cuts, the air moves and their order.

        Args:
            path: a file that ends in `.png`, `.svg` or `.html`.
        """
        provided("write_preview")(self, path)

    def write_paths(self, path: FilePath) -> None:
        """Write the cuts in their order, for another program to send.

        Args:
            path: a file that ends in `.dxf` or `.svg`.
        """
        provided("write_paths")(self, path)

    def to_geodataframe(self) -> Any:
        """The path, with a row for each move in its order. Leads and detours are no part of it.

        The columns are `head`, `kind` (`cut` or `air`), `edge`, `length` and `geometry`. Arcs are flattened.
        """
        return provided("path_frame")(self)

    @cached_property
    def _totals(self) -> tuple[float, float, int]:
        return measure(self.graph, self.machine, self.routes)

    @property
    def cut_length(self) -> float:
        """The length of every edge, once, in mm."""
        return self._totals[0]

    @property
    def air_length(self) -> float | None:
        """The length in mm from the origin, between the cuts, and back."""
        return self._totals[1] if self.routes else None

    @property
    def pierces(self) -> int | None:
        """How often the beam comes on."""
        return self._totals[2] if self.routes else None

    @property
    def objective(self) -> float | None:
        """The path's cost in seconds, or its length in mm where both speeds are 1; None without a path."""
        return self.machine.time(*self._totals) if self.routes else None

    @property
    def gap(self) -> float | None:
        """The paper's gap: (objective - bound) / objective, in percent."""
        if self.objective is None or self.bound is None:
            return None
        return max(0.0, 100 * (self.objective - self.bound) / self.objective) if self.objective else 0.0

    @property
    def air_gap(self) -> float | None:
        """The gap as a percentage of the part of the objective that an order can change."""
        if self.objective is None or self.bound is None:
            return None
        if self.status == "optimal":
            return 0.0
        pierces = max(self.graph.fewest_pierces(), len(self.routes))
        changeable = self.objective - self.machine.time(self.cut_length, 0.0, pierces)
        return 100 * min(1.0, (self.objective - self.bound) / changeable) if changeable > 0 else 0.0

    @property
    def status(self) -> str:
        """`optimal`, which is proven, `feasible`, `no_solution` or `infeasible`."""
        if not self.routes:
            return "infeasible" if self.stop == "infeasible" else "no_solution"
        return "optimal" if self.gap is not None and self.gap <= 100 * PROOF_TOLERANCE else "feasible"

    @property
    def start_only(self) -> bool:
        """The path is the start that the model was given, neither improved nor proven."""
        return is_only_the_start(self.objective, self.start_objective, self.status)

    @property
    def trivial_bound(self) -> bool:
        """The bound says only that every edge must be cut."""
        return is_only_the_cutting(self.bound, self.cut_length / self.machine.cut_speed, self.status)

    @property
    def shared_length(self) -> float | None:
        """Of the lines between two parts, one of which gets the beam's bad side; None if no side is known."""
        graph = self.graph
        if graph.material is None:
            return None
        return float(graph.lengths()[graph.material.all(axis=1) & np.not_equal(*graph.regions.T)].sum())

    @property
    def notes(self) -> list[Note]:
        """What looks wrong, and where the program departs from the drawing, with the gravest first."""
        return ranked(self.drawing.get("warnings", ()))

    def moment(self, seconds: float) -> Moment:
        """The plan's figures, as a point of a `trace`."""
        return Moment(seconds, self.objective, self.bound)

    def with_bound(self, bound: float) -> "Plan":
        """Rounding noise round a proof is removed. A bound truly too high stays, for the verifier."""
        if self.objective is not None and abs(bound - self.objective) <= PROOF_TOLERANCE * self.objective:
            return replace(self, bound=self.objective, stop="proof")
        return replace(self, bound=float(bound))

    def trails(self, head: int = 0) -> Iterator[Segments]:
        """The unbroken cuts of one head, in order. Each begins with a pierce.

        Args:
            head: its number, from 0.
        """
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
            "air_gap": self.air_gap,
            "edges": len(self.graph),
            "objective_unit": "length" if self.machine.measures_length else "seconds",
            "model": self.settings.model,
            "order": self.settings.order,
            "visits": self.settings.visits,
            "entry": self.settings.entry,
            "direction": self.settings.direction,
            "shared_length": self.shared_length,
            "solver": self.solver,
            "solver_version": self.solver_version,
            "solver_options": dict(self.settings.solver_options),
            "start": "none" if self.start_objective is None else self.settings.start,
            "start_objective": self.start_objective,
            "start_only": self.start_only,
            "trivial_bound": self.trivial_bound,
            **asdict(self.effort),
            "stop": self.stop,
            "reason": self.reason,
            "heads": len(self.routes),
            "loads": [float(lengths[route // 2].sum()) for route in self.routes],
            "marks": self.marks.summary() if self.marks else None,
            **self.drawing,
            **(note_keys(self.notes) if "warnings" in self.drawing else {}),
        }


def is_only_the_start(objective: float | None, start_objective: float | None, status: str) -> bool:
    """Whether a model handed its start back. If it proved the start optimal, that is its own result."""
    if objective is None or start_objective is None or status == "optimal":
        return False
    return objective >= start_objective * (1 - PROOF_TOLERANCE)


def is_only_the_cutting(bound: float | None, cut_time: float, status: str) -> bool:
    """Whether a bound is no more than the time for cutting, which no order changes."""
    return bound is not None and status != "optimal" and bound <= cut_time * (1 + PROOF_TOLERANCE)


def measure(graph: CutGraph, machine: Machine, routes: Sequence[np.ndarray]) -> tuple[float, float, int]:
    """Cut length, air length and pierces."""
    air, pierces = 0.0, 0
    for steps in routes:
        tails, heads = graph.tails(steps), graph.heads(steps)
        leave, land = np.r_[machine.origin, graph.points[heads]], np.r_[graph.points[tails], machine.origin]
        air += float(machine.distance(land - leave).sum())
        pierces += min(1, len(steps)) + int((tails[1:] != heads[:-1]).sum())
    return float(graph.lengths(machine.metric).sum()), air, pierces
