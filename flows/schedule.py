"""Serving the study as a deployment, on the schedule in params.yaml."""

import os
import signal
from datetime import timedelta

from prefect.client.schemas.schedules import CronSchedule, IntervalSchedule
from prefect.settings import PREFECT_API_URL, PREFECT_UI_URL, temporary_settings
from prefect.types.entrypoint import EntrypointType
from pydantic import ValidationError

from cpdp.errors import InputError
from cpdp.study import folders
from cpdp.study.params import Schedule, load_params
from cpdp.study.running.server import own_server
from flows.study import study


def serve_study(port: int) -> None:
    """Until Ctrl-C. Runs take turns, so that they do not spoil each other's timings."""
    schedules = _schedules(load_params().schedule)
    os.environ["CPDP_HOME"] = str(folders.home())
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    with own_server(port, serving=True) as url:
        page = url.removesuffix("/api")
        with temporary_settings({PREFECT_API_URL: url, PREFECT_UI_URL: page}):
            print(f"The Prefect UI is at {page}. Ctrl-C stops it.", flush=True)
            study.serve(
                "study",
                schedules=schedules,
                limit=1,
                entrypoint_type=EntrypointType.MODULE_PATH,
                print_starting_message=False,
            )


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
