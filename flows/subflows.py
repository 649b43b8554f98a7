"""Showing the stages, which DVC runs in processes of their own, as subflows of the run that called DVC."""

import os
from typing import Any
from uuid import UUID

from prefect import Flow, Task
from prefect.client.orchestration import get_client
from prefect.client.schemas import FlowRun
from prefect.client.schemas.filters import FlowRunFilter
from prefect.context import TagsContext
from prefect.states import Completed, Pending, State

from cpdp.study.params import Params

PARENT = "CPDP_PARENT_RUN"  # the environment variable with the id of the calling run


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


def _nothing() -> None:
    pass


def show_cached_stages(names: list[str]) -> None:
    """The stages that DVC did not have to run are subflows too."""
    children = FlowRunFilter.model_validate({"parent_flow_run_id": {"any_": [os.environ[PARENT]]}})
    with get_client(sync_client=True) as client:
        ran = {run.name for run in client.read_flow_runs(flow_run_filter=children)}
    for name in names:
        if name not in ran:
            cached: State[Any] = Completed(name="Cached", message="Nothing that it depends on has changed.")
            create_stage_run(Flow(_nothing, name=name), cached)
