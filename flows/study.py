"""The whole study as one flow. Its arguments are the form in the Prefect UI."""

import contextlib
import inspect
import os
import re
import time
from typing import Any
from uuid import UUID

from prefect import flow
from prefect.client.orchestration import get_client
from prefect.exceptions import TerminationSignal
from prefect.runtime import flow_run
from prefect.settings import PREFECT_API_URL
from prefect.states import State

from cpdp.errors import InputError, SolverError
from cpdp.storage.results import decode_rows
from cpdp.study import folders
from cpdp.study.failures import failures_of_study, not_yet_said
from cpdp.study.params import Params, check_params, load_params, load_set
from cpdp.study.running.alive import noted_as_running
from cpdp.study.running.experiment import changed_params, experiment
from cpdp.study.running.pipeline import stage_names
from cpdp.study.running.runs import how_to_go_on, prune
from cpdp.study.running.tools import is_dvcs_own
from cpdp.support.lifeline import end_with, inherited_owners
from flows.artifacts import publish
from flows.form import FIELDS, SECTIONS, by_section, changes_in, current_values
from flows.stage import ending, quieten_console, say
from flows.subflows import PARENT, cancel_stages_of_parent, show_cached_stages

# The arguments that earlier releases took by position. Any other field of the form follows them.
_FIRST = (
    "parameter_set models time_limit solver start order heads capacity pierce_time cut_speed air_speed "
    "metric fresh instances repeats seed iterations profile origin power mark_speed mark_power bed "
    "gcode_units arcs bed_origin x_axis y_axis visits entry direction kerf lead_in lead_out lead_style "
    "overcut tabs tab_width passes avoid_loose acceleration operations air_assist pass_order pass_step "
    "pass_pause web fill_interval entry_spacing retrace entry_layer tab_at tolerance split_crossings "
    "part_at scrap_at units solution dpi curve_tolerance dashed page layers skip_layers mark_layers roles "
    "guess skip_outline place solve machine graph clean ingest "
)
_SIGNATURE = inspect.Signature(
    [
        inspect.Parameter(name, inspect.Parameter.POSITIONAL_OR_KEYWORD, default=None)
        for name in dict.fromkeys([*_FIRST.split(), *FIELDS, *SECTIONS])
    ]
)
LONGEST_NAME = 120


def _study(*values: Any, **named: Any) -> State[Any]:
    """Run the study as a DVC experiment, and leave its report, tables and programs in runs/."""
    end_with(inherited_owners())
    quieten_console()
    os.environ[PARENT] = str(flow_run.id)
    try:
        with noted_as_running(str(flow_run.id)):
            return _run(_SIGNATURE.bind(*values, **named).arguments)
    except (InputError, SolverError) as error:
        say(f"FAILED: {error}")
        _show_in_heading(str(error))
        return ending([str(error)])
    except (TerminationSignal, KeyboardInterrupt):
        cancel_stages_of_parent()
        raise


def _run(form: dict[str, Any]) -> State[Any]:
    parameter_set, fresh = form.pop("parameter_set", None), bool(form.pop("fresh", False))
    changes = load_set(parameter_set) if parameter_set else {}
    changes |= changes_in(form, _params_with(changes))
    params = _params_with(changes)
    _update_run(
        parameters={"parameter_set": parameter_set, "fresh": fresh, **by_section(current_values(params))}
    )
    name = re.sub(r"[^A-Za-z0-9]+", "-", f"{time.strftime('%Y%m%d-%H%M%S')}-{flow_run.name}").strip("-")
    output: list[str] = []

    def log(line: str) -> None:
        output.append(line)
        if not is_dvcs_own(line) and not line.startswith("cpdp: "):  # the cause of a stop comes as the error
            say(line)

    with experiment(name, changes, fresh, log, PREFECT_API_URL.value()) as folder, contextlib.chdir(folder):
        show_cached_stages(stage_names())
        publish(load_params())
        failures = failures_of_study(decode_rows(folders.ROWS.read_bytes()))
    for line in not_yet_said(failures, output):
        say(f"FAILED: {line}")
    if failures:
        _show_in_heading(
            failures[0] if len(failures) == 1 else f"{len(failures)} sheets, such as {failures[0]}"
        )
    for old in prune(params.run):
        say(f"pruned the old run {old}")
    message = how_to_go_on(name)
    say(message)
    return ending(failures, message, data=name)


def _params_with(changes: dict[str, Any]) -> Params:
    return check_params(changed_params(changes), "the parameters")


def _show_in_heading(failure: str) -> None:
    """The UI shows a state's message only under Details, but a run's name on its page and in every list."""
    name = f"{flow_run.name} FAILED: {failure}"
    _update_run(name=name if len(name) <= LONGEST_NAME else f"{name[:LONGEST_NAME]}...")


def _update_run(**details: Any) -> None:
    with get_client(sync_client=True) as client:
        client.update_flow_run(UUID(flow_run.id), **details)


_study.__signature__ = _SIGNATURE  # type: ignore[attr-defined]
_study.__name__ = "study"  # a deployment finds its flow by that name
study = flow(validate_parameters=False)(_study)
