"""The GTSP model with rows (7) added in rounds: after each solve, those that its answer breaks."""

from functools import partial
from typing import Any, ClassVar

import numpy as np

from cpdp.core.graph import CutGraph
from cpdp.job.machine import Machine
from cpdp.job.settings import Settings
from cpdp.models.formulation import VIOLATION, chosen
from cpdp.models.gtsp import Gtsp
from cpdp.models.runner import run


class GtspRounds(Gtsp):
    """Equations (1) to (10), with no row (7) at first."""

    highs_options: ClassVar[dict[str, Any]] = {}

    def __init__(
        self, graph: CutGraph, machine: Machine, settings: Settings, for_relaxation: bool = False
    ) -> None:
        super().__init__(graph, machine, settings, for_relaxation=True)

    def add_broken_rows(self) -> int:
        """Rows (7) in which f comes right after e. If they all hold, x is one tour and y is its order."""
        earlier = self._earlier()
        successor = {i // 2 + 1: j // 2 + 1 for i, j in chosen(self.model.x)}
        before = len(self.model.eq7_no_triangle)
        for e, f in successor.items():
            if 1 not in (e, f):
                for d in np.flatnonzero(earlier[:, e] + earlier[f] > 1 + VIOLATION).tolist():
                    if d not in (1, e, f):
                        self._add_triangle(d, e, f)
        return len(self.model.eq7_no_triangle) - before


FORMULATION = GtspRounds
solve = partial(run, GtspRounds)
