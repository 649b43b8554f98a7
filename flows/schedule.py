"""Serving the study as a deployment, on the schedule in params.yaml."""

import os
import signal
import threading
import time
from contextlib import suppress
from contextvars import copy_context
from datetime import timedelta
from typing import Any

import httpx
from prefect import serve
from prefect.client.orchestration import get_client
from prefect.client.schemas.actions import DeploymentUpdate
from prefect.client.schemas.schedules import CronSchedule, IntervalSchedule
from prefect.exceptions import ObjectNotFound
from prefect.settings import PREFECT_API_URL, PREFECT_UI_URL, temporary_settings
from prefect.types.entrypoint import EntrypointType
from prefect.utilities.callables import ParameterSchema
from pydantic import ValidationError

from cpdp.errors import InputError
from cpdp.study import folders
from cpdp.study.params import Schedule, load_params
from cpdp.study.running.server import own_server
from cpdp.support.lifeline import with_this_owner
from flows.form import form_schema
from flows.stage import quieten_console
from flows.study import study
from flows.subflows import close_dead_runs

SECONDS_BETWEEN_LOOKS = 3.0


def serve_study(port: int) -> None:
    """Until Ctrl-C. Runs take turns, so that they do not spoil each other's timings."""
    params = load_params()
    schedules = _schedules(params.schedule)
    os.environ.update(with_this_owner(), CPDP_HOME=str(folders.home()))
    quieten_console()
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    with own_server(port, serving=True) as url:
        page = url.removesuffix("/api")
        with temporary_settings({PREFECT_API_URL: url, PREFECT_UI_URL: page}):
            # The run checks its own values, and takes more than the form offers: text with a unit, and null.
            deployment: Any = study.to_deployment(
                "study",
                schedules=schedules,
                entrypoint_type=EntrypointType.MODULE_PATH,
                enforce_parameter_schema=False,
            )
            close_dead_runs()
            schema = form_schema(params)
            deployment._parameter_openapi_schema = ParameterSchema(**schema)
            threading.Thread(
                target=copy_context().run, args=(_keep_form_current, schema), daemon=True
            ).start()
            print(f"The Prefect UI is at {page}. Ctrl-C stops it.", flush=True)
            serve(deployment, limit=1, print_starting_message=False)


def _keep_form_current(shown: dict[str, Any]) -> None:
    """The form follows edits to params.yaml and to the profile."""
    while True:
        time.sleep(SECONDS_BETWEEN_LOOKS)
        # A file that is half edited is looked at again, and a run reports what is wrong with it.
        with suppress(InputError, ObjectNotFound, httpx.HTTPError):
            if (schema := form_schema(load_params())) != shown:
                with get_client(sync_client=True) as client:
                    served = client.read_deployment_by_name("study/study")
                    client.update_deployment(served.id, DeploymentUpdate(parameter_openapi_schema=schema))
                shown = schema


def _schedules(schedule: Schedule) -> list[CronSchedule | IntervalSchedule]:
    try:
        if schedule.every_seconds:
            return [
                IntervalSchedule(
                    interval=timedelta(seconds=schedule.every_seconds), timezone=schedule.timezone
                )
            ]
        return [CronSchedule(cron=schedule.cron, timezone=schedule.timezone)] if schedule.cron else []
    except ValidationError as error:
        raise InputError(f"{folders.PARAMS}: schedule: {error.errors()[0]['msg'][:200]}") from None
