"""The study's parameters as the form of the Prefect UI: a group of fields for each section of params.yaml.

The fields open empty. A filled one could not tell a value that was typed from one that a set should replace.
"""

from collections.abc import Mapping
from contextlib import suppress
from typing import Any

from cpdp.errors import InputError, unknown
from cpdp.job.options import OPTIONS, PROCESS, PROFILE_ONLY, RULES, SPEEDS, Kind, Option
from cpdp.job.process import operation_text
from cpdp.job.settings import MODELS
from cpdp.job.solvers import parse_solver_options
from cpdp.study import folders
from cpdp.study.params import Params, load_set, named_sets

_OF_THE_STUDY = (
    Option("solve.models", Kind.NAMES, "the models to solve with", choices=tuple(MODELS)),
    Option("solve.instances", Kind.NAMES, "names or patterns"),
    Option("solve.repeats", Kind.WHOLE, "solve with this many seeds"),
)
# What most runs change comes first.
SECTIONS = {
    "solve": "Models and limits",
    "machine": "The machine, and how it cuts",
    "graph": "Where cuts may begin",
    "clean": "Cleaning the drawings",
    "ingest": "Reading the drawings",
}
FIELDS = {
    option.name: option
    for option in sorted((*_OF_THE_STUDY, *OPTIONS), key=lambda option: list(SECTIONS).index(option.section))
}
_JSON_TYPES = {
    Kind.SWITCH: "string",  # the UI sends a switch that was never touched as false
    Kind.WHOLE: "integer",
    Kind.NUMBER: "number",
    Kind.LENGTH: "number",
    Kind.WIDTH: "number",
    Kind.TABLE: "array",
    Kind.SPEED: "number",
    Kind.TEXT: "string",
    Kind.PLACE: "string",
    Kind.PLACES: "array",
    Kind.NAMES: "array",
}
_WORDS = {True: "yes", False: "no"}
_UNITS = {Kind.LENGTH: " Here in mm.", Kind.WIDTH: " Here in mm.", Kind.SPEED: " Here in mm a second."}


def current_values(params: Params) -> dict[str, Any]:
    """By field. What params.yaml leaves to the machine's profile has the profile's value."""
    values = {name: getattr(getattr(params, option.section), name) for name, option in FIELDS.items()}
    job = params.job("auto")
    values |= {name: job.values()[name] for name in (*SPEEDS, *PROFILE_ONLY, *PROCESS, *RULES)}
    values["operations"] = list(map(operation_text, job.process.operations))
    values["solver_options"] = list(map("=".join, parse_solver_options(params.solve.solver_options)))
    values["roles"] = [f"{name}={role}" for name, role in job.reading.roles]
    for name, value in values.items():
        if FIELDS[name].kind is Kind.PLACES:
            values[name] = [f"{point.real:.12g},{point.imag:.12g}" for point in job.values()[name]]
        elif FIELDS[name].kind is Kind.PLACE and isinstance(value, list | tuple):
            values[name] = ",".join(f"{part:.12g}" if isinstance(part, float) else part for part in value)
    return values


def by_section(values: Mapping[str, Any]) -> dict[str, dict[str, Any]]:
    """Values of fields, grouped as the form has them. Those that are unset are left out."""
    groups: dict[str, dict[str, Any]] = {section: {} for section in SECTIONS}
    for name, value in values.items():
        if value is not None:
            groups[FIELDS[name].section][name] = _WORDS[value] if isinstance(value, bool) else value
    return groups


def form_schema(params: Params) -> dict[str, Any]:
    """JSON Schema."""
    fields: dict[str, dict[str, Any]] = {
        "parameter_set": {
            "type": "string",
            "description": "A named set in params/. It wins over params.yaml, and a filled field over both.",
        },
        "fresh": {"type": "boolean", "default": False, "description": "Solve everything afresh."},
    }
    if named_sets():
        fields["parameter_set"]["enum"] = named_sets()
    sets, current = _readable_sets(), current_values(params)
    for section, title in SECTIONS.items():
        own = {
            name: _field(option, current[name], sets)
            for name, option in FIELDS.items()
            if option.section == section
        }
        fields[section] = {"title": f"{title} ({section})", "type": "object", "properties": _in_order(own)}
    return {"title": "Parameters", "type": "object", "properties": _in_order(fields)}


def _readable_sets() -> dict[str, dict[str, Any]]:
    sets = {}
    for name in named_sets():
        with suppress(InputError):  # a run with that set says what is wrong
            sets[name] = load_set(name)
    return sets


def _in_order(fields: dict[str, dict[str, Any]]) -> dict[str, dict[str, Any]]:
    return {
        name: {"title": name, "position": place, **field}
        for place, (name, field) in enumerate(fields.items())
    }


def _field(option: Option, value: Any, sets: dict[str, dict[str, Any]]) -> dict[str, Any]:
    meaning = f"{option.help[0].upper()}{option.help[1:]}.{_UNITS.get(option.kind, '')}"
    field: dict[str, Any] = {
        "type": _JSON_TYPES[option.kind],
        "description": " ".join([meaning, *_if_left_empty(option, _shown(value), sets)]),
    }
    words = list(_WORDS.values() if option.kind is Kind.SWITCH else option.choices)
    words += folders.own_models() if option.name == "models" else []
    choices = {"enum": words} if words else {}
    return field | ({"items": {"type": "string", **choices}} if field["type"] == "array" else choices)


def _if_left_empty(option: Option, usual: str, sets: dict[str, dict[str, Any]]) -> list[str]:
    """A sentence for the value that the field then has, and one for each other value that a set gives it."""
    names_by_value: dict[str, list[str]] = {}
    for name, own in sets.items():
        if option.key in own and _shown(own[option.key]) != usual:
            names_by_value.setdefault(_shown(own[option.key]), []).append(name)
    others = [f"With the set {' or '.join(names)}, it is {value}." for value, names in names_by_value.items()]
    return [f"If left empty, it is {usual}.", *others]


def _shown(value: Any) -> str:
    if isinstance(value, bool):
        return _WORDS[value]
    if isinstance(value, list | tuple):
        return ", ".join(map(str, value)) or "none"
    return "unset" if value is None else f"{value:g}" if isinstance(value, float) else str(value)


def changes_in(form: Mapping[str, Any], params: Params) -> dict[str, Any]:
    """The parameters that a form changes. Its fields may stand in their sections, or by themselves."""
    values = {name: value for name, value in form.items() if name not in SECTIONS}
    for section in SECTIONS:
        group = form.get(section) or {}
        if not isinstance(group, Mapping):
            raise InputError(f"{section} must be a group of fields, not {group!r}")
        values = {**group, **{name: value for name, value in values.items() if value is not None}}
    for name in values.keys() - FIELDS.keys():
        raise unknown("parameter", name, FIELDS)
    for name, value in values.items():
        if FIELDS[name].kind is Kind.SWITCH and value in _WORDS.values():
            values[name] = value == _WORDS[True]
    current = current_values(params)
    changes = {
        FIELDS[name].key: value for name, value in values.items() if value not in (None, "", current[name])
    }
    for key in ("solve.models", "solve.instances"):  # a list that was opened and left empty
        if changes.get(key) == []:
            del changes[key]
    return changes
