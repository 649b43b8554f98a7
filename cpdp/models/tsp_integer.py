"""The paper's TSP model with u integer, as (29) is printed."""

from functools import partial

import pyomo.environ as pyo

from cpdp.models.runner import run
from cpdp.models.tsp import Tsp


class TspInteger(Tsp):
    """Equations (22) to (29)."""

    u_domain = pyo.NonNegativeIntegers


FORMULATION = TspInteger
solve = partial(run, TspInteger)
