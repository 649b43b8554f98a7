"""What every Pyomo model offers to the runner."""

from abc import ABC, abstractmethod
from typing import Any, ClassVar

import numpy as np
import pyomo.environ as pyo

from cpdp.core.graph import CutGraph
from cpdp.core.plan import Routes
from cpdp.job.machine import Machine
from cpdp.job.settings import Settings
from cpdp.models.greedy import greedy_path
from cpdp.support.clock import Clock

VIOLATION = 1e-5  # a row counts as broken beyond this


class Formulation(ABC):
    """A Pyomo model whose objective is the plan's.

    A subclass builds `self.model` in its `__init__`, from `self.graph`, `self.machine` and `self.settings`.
    Ours, if built `for_relaxation`, leave their largest family of rows to `add_rows_for_relaxation`.
    """

    highs_options: ClassVar[dict[str, Any]] = {}

    def __init__(
        self, graph: CutGraph, machine: Machine, settings: Settings, for_relaxation: bool = False
    ) -> None:
        self.graph = graph
        self.machine = machine
        self.settings = settings
        self.model: Any = pyo.ConcreteModel()

    @staticmethod
    def start(graph: CutGraph, machine: Machine, settings: Settings) -> Routes:
        """The plan that the solver is given under `--start greedy`."""
        return (greedy_path(graph, machine, settings.held),)

    @abstractmethod
    def assign(self, routes: Routes) -> None:
        """Set the variables to these routes, as a start for the solver.

        Args:
            routes: as in a `Plan`.
        """

    @abstractmethod
    def routes(self) -> Routes:
        """The variables' routes; none if they are no valid plan."""

    def add_broken_rows(self) -> int:
        """For models solved in rounds: add rows that the variables' whole values break, and count them."""
        return 0

    @property
    def relaxes_in_rounds(self) -> bool:
        """Whether the rows that are left out can raise the linear relaxation's optimum."""
        return True

    def add_rows_for_relaxation(self) -> int:
        """The same for fractional values."""
        return self.add_broken_rows()

    def tighten(self, clock: Clock) -> float:
        """Work on the model before the first round. Returns a valid bound."""
        return 0.0


def follow(successor: dict[int, int], first: int) -> list[int]:
    """The nodes after `first` on its cycle."""
    nodes = []
    node = successor[first]
    while node != first:
        nodes.append(node)
        node = successor[node]
    return nodes


def chosen(variables: Any) -> list[tuple[int, int]]:
    """The indices of the binary variables that are 1."""
    return [index for index, variable in variables.items() if (variable.value or 0) > 0.5]


def support(variables: Any) -> tuple[np.ndarray, np.ndarray]:
    """The index pairs of the variables that are above zero, and their values."""
    used = {pair: variable.value for pair, variable in variables.items() if (variable.value or 0) > 1e-6}
    return np.array(list(used)), np.array(list(used.values()))
