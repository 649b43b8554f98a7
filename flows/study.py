"""The whole study as one flow. Its arguments are the form in the Prefect UI."""

import contextlib
import inspect
import os
import re
import time
from typing import Any

from prefect import flow
from prefect.runtime import flow_run
from prefect.settings import PREFECT_API_URL
from prefect.states import State

from cpdp.storage.results import decode_rows
from cpdp.study import folders
from cpdp.study.params import load_params, load_set
from cpdp.study.reporting.report import failures_of_study
from cpdp.study.running.experiment import experiment
from cpdp.study.running.pipeline import stage_names
from cpdp.study.running.runs import prune
from cpdp.support.lifeline import end_with, inherited_owners
from flows.artifacts import publish
from flows.form import FIELDS, changes_in
from flows.stage import ending, say
from flows.subflows import PARENT, show_cached_stages

# The arguments that can be given by position. Every other field of the form follows them.
_FIRST = (
    "parameter_set models time_limit solver start order heads capacity "
    "pierce_time cut_speed air_speed metric fresh"
)
_SIGNATURE = inspect.Signature(
    [
        inspect.Parameter(name, inspect.Parameter.POSITIONAL_OR_KEYWORD, default=None)
        for name in dict.fromkeys([*_FIRST.split(), *FIELDS])
    ]
)


def _study(*values: Any, **named: Any) -> State[Any]:
    """Run the study as a DVC experiment, and leave its report, tables and programs in runs/."""
    end_with(inherited_owners())
    form = _SIGNATURE.bind(*values, **named).arguments
    parameter_set, fresh = form.pop("parameter_set", None), bool(form.pop("fresh", False))
    params = load_params()
    changes = (load_set(parameter_set) if parameter_set else {}) | changes_in(form, params)
    name = re.sub(r"[^A-Za-z0-9]+", "-", f"{time.strftime('%Y%m%d-%H%M%S')}-{flow_run.name}").strip("-")
    os.environ[PARENT] = str(flow_run.id)
    with experiment(name, changes, fresh, say, PREFECT_API_URL.value()) as folder, contextlib.chdir(folder):
        show_cached_stages(stage_names())
        publish(load_params())
        failures = failures_of_study(decode_rows(folders.ROWS.read_bytes()))
    for old in prune(params.run):
        say(f"pruned the old run {old}")
    message = f"Its files are in {folders.RUNS / name}. Compare with: cpdp diff workspace {name}"
    say(message)
    return ending(failures, message, data=name)


_study.__signature__ = _SIGNATURE  # type: ignore[attr-defined]
_study.__name__ = "study"  # a deployment finds its flow by that name
study = flow(validate_parameters=False)(_study)
