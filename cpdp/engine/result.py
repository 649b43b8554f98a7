"""What one of the engine's strategies ends with."""

from typing import NamedTuple

import numpy as np

from cpdp.core.effort import Moment
from cpdp.core.graph import CutGraph


class Result(NamedTuple):
    """One head's path. The bound is in air length, as in `AirProblem`."""

    graph: CutGraph  # the one that was given, or that with more vertices
    steps: np.ndarray
    bound: float
    stop: str
    moments: list[Moment]
