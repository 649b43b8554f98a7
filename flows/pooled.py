"""The study for a work pool. `prefect deploy` makes the form from a flow's signature."""

import inspect
from typing import Annotated, Any

from prefect import flow
from pydantic import WithJsonSchema

from cpdp.errors import InputError
from cpdp.study.params import Params, load_params
from flows import study as served
from flows.form import form_schema


def _signature() -> inspect.Signature:
    """An argument for each group of the form, as it is for the study in this folder."""
    try:
        params = load_params()
    except InputError:  # a run says what is wrong
        params = Params()
    return inspect.Signature(
        [
            inspect.Parameter(
                name,
                inspect.Parameter.KEYWORD_ONLY,
                default=None,
                annotation=Annotated[Any, WithJsonSchema(schema)],
            )
            for name, schema in form_schema(params)["properties"].items()
        ]
    )


def _study(**form: Any) -> Any:
    """Run the study as a DVC experiment, and leave its report, tables and programs in runs/."""
    return served.study.fn(**form)


_study.__signature__ = _signature()  # type: ignore[attr-defined]
_study.__name__ = "study"
study = flow(validate_parameters=False)(_study)
