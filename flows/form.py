"""The study's parameters as the form of the Prefect UI, which opens with their current values."""

from collections.abc import Mapping
from typing import Any

from cpdp.errors import unknown
from cpdp.job.options import OPTIONS, PROCESS, PROFILE_ONLY, RULES, SPEEDS, Kind, Option
from cpdp.job.process import operation_text
from cpdp.job.settings import MODELS
from cpdp.study.params import Params, named_sets

_OF_THE_STUDY = (
    Option("solve.models", Kind.NAMES, "the models to solve with", choices=tuple(MODELS)),
    Option("solve.instances", Kind.NAMES, "names or patterns"),
    Option("solve.repeats", Kind.WHOLE, "solve with this many seeds"),
)
# What most runs change comes first.
_SECTIONS = ("solve", "machine", "graph", "clean", "ingest")
FIELDS = {
    option.name: option
    for option in sorted((*_OF_THE_STUDY, *OPTIONS), key=lambda option: _SECTIONS.index(option.section))
}
_JSON_TYPES = {
    Kind.SWITCH: "boolean",
    Kind.WHOLE: "integer",
    Kind.NUMBER: "number",
    Kind.LENGTH: "number",
    Kind.WIDTH: "number",
    Kind.TABLE: "array",
    Kind.SPEED: "number",
    Kind.TEXT: "string",
    Kind.PLACE: "string",
    Kind.NAMES: "array",
}
_UNITS = {Kind.LENGTH: " Here in mm.", Kind.WIDTH: " Here in mm.", Kind.SPEED: " Here in mm a second."}


def current_values(params: Params) -> dict[str, Any]:
    """By field. What params.yaml leaves to the machine's profile has the profile's value."""
    values = {name: getattr(getattr(params, option.section), name) for name, option in FIELDS.items()}
    job = params.job("auto")
    values |= {name: job.values()[name] for name in (*SPEEDS, *PROFILE_ONLY, *PROCESS, *RULES)}
    values["operations"] = list(map(operation_text, job.process.operations))
    for name, value in values.items():
        if FIELDS[name].kind is Kind.PLACE and isinstance(value, list | tuple):
            values[name] = ",".join(f"{part:.12g}" if isinstance(part, float) else part for part in value)
    return values


def form_schema(params: Params) -> dict[str, Any]:
    """JSON Schema. A field that has no value is empty."""
    fields: dict[str, dict[str, Any]] = {
        "parameter_set": {"type": "string", "description": "A named set in params/, to start from."},
        "fresh": {"type": "boolean", "default": False, "description": "Solve everything afresh."},
    }
    if named_sets():
        fields["parameter_set"]["enum"] = named_sets()
    for name, value in current_values(params).items():
        option = FIELDS[name]
        field = {
            "type": _JSON_TYPES[option.kind],
            "description": f"{option.key}: {option.help}.{_UNITS.get(option.kind, '')}",
        }
        choices = {"enum": list(option.choices)} if option.choices else {}
        fields[name] = field | (
            {"items": {"type": "string", **choices}} if field["type"] == "array" else choices
        )
        if value is not None:
            fields[name]["default"] = value
    properties = {
        name: {"title": name, "position": place, **field}
        for place, (name, field) in enumerate(fields.items())
    }
    return {"title": "Parameters", "type": "object", "properties": properties}


def changes_in(form: Mapping[str, Any], params: Params) -> dict[str, Any]:
    """The parameters that a filled form changes. A field that is empty or untouched changes nothing."""
    current = current_values(params)
    for name in form.keys() - FIELDS.keys():
        raise unknown("parameter", name, FIELDS)
    changes = {
        FIELDS[name].key: value for name, value in form.items() if value not in (None, "", current[name])
    }
    if changes.get("solve.models") == []:
        del changes["solve.models"]
    return changes
