"""The whole study as one flow. Its arguments are the form in the Prefect UI."""

import contextlib
import os
import re
from typing import Literal

from prefect import flow
from prefect.runtime import flow_run
from prefect.settings import PREFECT_API_URL
from prefect.states import Completed, State
from pydantic import NonNegativeFloat, PositiveFloat, PositiveInt

from cpdp.storage.results import decode_rows
from cpdp.study import folders
from cpdp.study.params import load_params, load_set
from cpdp.study.reporting import gaps
from cpdp.study.running.experiment import experiment
from flows.artifacts import publish
from flows.stage import say


@flow
def study(
    parameter_set: str | None = None,
    models: list[Literal["tsp", "gtsp", "ecvrp", "parity", "auto"]] | None = None,
    time_limit: PositiveFloat | None = None,
    solver: Literal["highs", "scip", "cplex", "gurobi"] | None = None,
    start: Literal["greedy", "none"] | None = None,
    order: Literal["free", "held"] | None = None,
    heads: PositiveInt | None = None,
    capacity: str | None = None,
    pierce_time: NonNegativeFloat | None = None,
    cut_speed: PositiveFloat | None = None,
    air_speed: PositiveFloat | None = None,
    metric: Literal["euclidean", "chebyshev"] | None = None,
    fresh: bool = False,
) -> State[str]:
    """Run the study as a DVC experiment, named like this run. What is left empty is as in params.yaml.

    Args:
        parameter_set: A named set in params/, such as quick or thick-plate.
        time_limit: Seconds for each instance and model.
        capacity: What one head can cut: a length, or a share such as 60%.
        pierce_time: Seconds for each pierce.
        cut_speed: Length units a second.
        air_speed: Length units a second.
        fresh: Solve and time everything afresh, whatever is cached.
    """
    solve: dict[str, object] = {
        "models": models or None,
        "time_limit": time_limit,
        "solver": solver,
        "start": start,
        "order": order,
    }
    solve |= {"heads": heads, "capacity": capacity or None}
    machine = {"pierce_time": pierce_time, "cut_speed": cut_speed, "air_speed": air_speed, "metric": metric}
    changes = load_set(parameter_set) if parameter_set else {}
    for section, values in (("solve", solve), ("machine", machine)):
        changes |= {f"{section}.{key}": value for key, value in values.items() if value is not None}
    name = re.sub(r"[^A-Za-z0-9]+", "-", f"{flow_run.name}-{str(flow_run.id)[-4:]}").strip("-")
    os.environ["CPDP_SERVED"] = "1"
    with experiment(name, changes, fresh, say, PREFECT_API_URL.value()) as folder, contextlib.chdir(folder):
        publish(load_params())
        failures = gaps.failures(decode_rows(folders.ROWS.read_bytes()))
    message = "".join(f"FAILED: {line}. " for line in failures[:5])
    message += f"Compare with: cpdp diff workspace {name}"
    say(message, loudly=bool(failures))
    return Completed(name="CompletedWithFailures" if failures else "Completed", message=message, data=name)
