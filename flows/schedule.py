"""Serving the study as a deployment, on the schedule in params.yaml."""

import os
import signal
import threading
import time
from contextlib import suppress
from contextvars import copy_context
from datetime import timedelta
from pathlib import Path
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
from cpdp.study.running.pool import deployment_name
from cpdp.study.running.server import any_server, own_server
from cpdp.support.lifeline import with_this_owner
from flows.form import form_schema
from flows.stage import quieten_console
from flows.study import study
from flows.subflows import close_dead_runs

SECONDS_BETWEEN_LOOKS = 3.0
NEW_UI = "/v2"  # a link without it opens the old one


def serve_study(port: int) -> None:
    """Until Ctrl-C. Runs take turns, so that they do not spoil each other's timings.

    The server is the user's if PREFECT_API_URL names one. There the deployment has the folder's name.
    """
    params = load_params()
    schedules = _schedules(params.schedule)
    os.environ.update(with_this_owner(), CPDP_HOME=str(folders.home()))
    quieten_console()
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    is_shared = bool(os.environ.get("PREFECT_API_URL"))
    name = deployment_name(Path.cwd()) if is_shared else "study"
    with any_server() if is_shared else own_server(port, serving=True) as url:
        page = PREFECT_UI_URL.value() if is_shared else url.removesuffix("/api") + NEW_UI
        with temporary_settings({PREFECT_API_URL: url, PREFECT_UI_URL: page}):
            # The run checks its own values, and takes more than the form offers: text with a unit, and null.
            deployment: Any = study.to_deployment(
                name,
                schedules=schedules,
                entrypoint_type=EntrypointType.MODULE_PATH,
                enforce_parameter_schema=False,
            )
            close_dead_runs(name if is_shared else None)
            schema = form_schema(params)
            deployment._parameter_openapi_schema = ParameterSchema(**schema)
            threading.Thread(
                target=copy_context().run, args=(_keep_form_current, schema, name), daemon=True
            ).start()
            ending = f"Ctrl-C stops its deployment study/{name}." if is_shared else "Ctrl-C stops it."
            print(f"The Prefect UI is at {page}. {ending}", flush=True)
            serve(deployment, limit=1, print_starting_message=False)


def _keep_form_current(shown: dict[str, Any], name: str) -> None:
    """The form follows edits to params.yaml and to the profile."""
    while True:
        time.sleep(SECONDS_BETWEEN_LOOKS)
        # A file that is half edited is looked at again, and a run reports what is wrong with it.
        with suppress(InputError, ObjectNotFound, httpx.HTTPError):
            if (schema := form_schema(load_params())) != shown:
                with get_client(sync_client=True) as client:
                    served = client.read_deployment_by_name(f"study/{name}")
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
