"""Showing the stages, which DVC runs in another process, as subflows of the run that called DVC."""

import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import Any
from uuid import UUID

import httpx
from prefect import Flow, Task
from prefect.client.orchestration import SyncPrefectClient, get_client
from prefect.client.schemas import FlowRun
from prefect.client.schemas.filters import DeploymentFilter, FlowFilter, FlowRunFilter, TaskRunFilter
from prefect.context import TagsContext
from prefect.settings import PREFECT_API_URL
from prefect.states import Cancelled, Completed, Crashed, Pending, Running, State

from cpdp.study.params import Params
from cpdp.study.running.alive import clear_dead_runs, noted_as_running
from cpdp.study.running.pipeline import stage_names

PARENT = "CPDP_PARENT_RUN"  # the environment variable with the id of the calling run
_UNFINISHED = {"type": {"any_": ["PENDING", "RUNNING", "CANCELLING"]}}
_running: dict[UUID, str] = {}  # this process's stage, and its server


def create_stage_run(stage: Flow[..., Any], state: State[Any], params: Params | None = None) -> FlowRun:
    """A run that is named after its stage, and belongs to the calling run if there is one."""
    with get_client(sync_client=True) as client:
        holder = None
        if parent := os.environ.get(PARENT):
            # In Prefect a subflow hangs on a task run of its parent.
            task = Task(stage.fn, name=stage.name)
            pending: State[Any] = Pending()
            holder = client.create_task_run(task, UUID(parent), stage.name, name=stage.name, state=pending).id
        return client.create_flow_run(
            stage,
            name=stage.name,
            parameters=stage.serialize_parameters({"params": params}) if params else None,
            state=state,
            parent_task_run_id=holder,
            tags=TagsContext.get().current_tags,
        )


@contextmanager
def stage_run(stage: Flow[..., Any], params: Params) -> Iterator[FlowRun]:
    """The run of a stage that is about to start. The cached stages before it are shown first."""
    if PARENT in os.environ and stage.name in (names := stage_names()):
        show_cached_stages(names[: names.index(stage.name)])
    run = create_stage_run(stage, Pending(), params)
    _running[run.id] = PREFECT_API_URL.value()
    try:
        with noted_as_running(str(run.id)):
            yield run
    finally:
        del _running[run.id]


def _nothing() -> None:
    pass


def _stages_of_parent(client: SyncPrefectClient) -> list[FlowRun]:
    children = FlowRunFilter.model_validate({"parent_flow_run_id": {"any_": [os.environ[PARENT]]}})
    return client.read_flow_runs(flow_run_filter=children)


def show_cached_stages(names: list[str]) -> None:
    """The stages that DVC did not have to run are subflows too."""
    with get_client(sync_client=True) as client:
        ran = {run.name for run in _stages_of_parent(client)}
        for name in names:
            if name not in ran:
                # The UI places a run by its start, which only a running one has.
                run = create_stage_run(Flow(_nothing, name=name), Running())
                cached: State[Any] = Completed(
                    name="Cached", message="Nothing that it depends on has changed."
                )
                client.set_flow_run_state(run.id, cached)


def _close(client: SyncPrefectClient, runs: Sequence[UUID], state: State[Any]) -> None:
    """Give these runs, and their unfinished tasks, a final state."""
    for run in runs:
        own = FlowRunFilter.model_validate({"id": {"any_": [run]}})
        unfinished = TaskRunFilter.model_validate({"state": _UNFINISHED})
        for task in client.read_task_runs(flow_run_filter=own, task_run_filter=unfinished):
            client.set_task_run_state(task.id, state, force=True)
        client.set_flow_run_state(run, state, force=True)


def cancel_running_stage() -> None:
    """For a process that is about to end in the middle of its stage."""
    for run, url in list(_running.items()):
        with suppress(httpx.HTTPError), SyncPrefectClient(url) as client:
            _close(client, [run], Cancelled(message="The run was stopped."))


def cancel_stages_of_parent() -> None:
    """Those that had not finished when the calling run was stopped."""
    with suppress(httpx.HTTPError), get_client(sync_client=True) as client:
        unfinished = [run.id for run in _stages_of_parent(client) if run.state and not run.state.is_final()]
        _close(client, unfinished, Cancelled(message="The run was stopped."))


def close_dead_runs(deployment: str | None = None) -> None:
    """A run whose process was killed could not say so itself.

    On a server that others use too, only the runs of that `deployment` and their stages are this study's.
    """
    own = DeploymentFilter.model_validate({"name": {"any_": [deployment]}}) if deployment else None
    flow = FlowFilter.model_validate({"name": {"any_": ["study"]}}) if deployment else None
    with get_client(sync_client=True) as client:
        unfinished = FlowRunFilter.model_validate({"state": _UNFINISHED})
        runs = client.read_flow_runs(flow_filter=flow, deployment_filter=own, flow_run_filter=unfinished)
        living = clear_dead_runs()
        dead = [run.id for run in runs if str(run.id) not in living]
        if deployment and dead:
            stages = FlowRunFilter.model_validate(
                {"state": _UNFINISHED, "parent_flow_run_id": {"any_": dead}}
            )
            dead += [run.id for run in client.read_flow_runs(flow_run_filter=stages)]
        _close(client, dead, Crashed(message="Its process was killed. What it had solved is kept."))
