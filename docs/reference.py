"""Writes docs/api.md from the docstrings and the settings: `make api`."""

import inspect
import pkgutil
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from cpdp.job.job import Job
from cpdp.job.nesting import NEST_OPTIONS
from cpdp.job.options import OPTIONS, Kind, Option

PAGE = Path(__file__).with_name("api.md")
# Each function, and each class with the members that are meant for users.
SECTIONS = {
    "Solving": {
        "cpdp.solve": "",
        "cpdp.Plan": "write_gcode write_preview write_paths to_geodataframe summary status objective "
        "gap air_gap cut_length air_length pierces trails notes",
        "cpdp.Note": "summary",
        "cpdp.InputError": "",
    },
    "Nesting": {
        "cpdp.nest": "",
        "cpdp.Nest": "write figures summary",
        "cpdp.nesting.nest.NestedSheet": "time",
    },
    "Drawings": {"cpdp.read": "", "cpdp.Layout": "from_shapes layer_counts"},
    "Jobs and machines": {
        "cpdp.Job": "of values",
        "cpdp.load_profile": "",
        "cpdp.writers.gcode.programs": "",
    },
    "A model of your own": {
        "cpdp.models.formulation.Formulation": "assign routes add_broken_rows",
        "cpdp.models.tsp.Tsp": "order_row",
    },
    "A study's files": {
        "cpdp.study.params.load_params": "",
        "cpdp.storage.results.decode_rows": "",
        "cpdp.storage.results.decode_traces": "",
    },
}
_HEADER = "| Argument | Flag | Section | Value | Default | Meaning |\n|---|---|---|---|---|---|\n"
_VALUES = {
    Kind.SWITCH: "true or false",
    Kind.WHOLE: "whole number",
    Kind.NUMBER: "number",
    Kind.LENGTH: "length",
    Kind.WIDTH: "length",
    Kind.SPEED: "speed",
    Kind.TEXT: "text",
    Kind.NAMES: "names",
    Kind.TABLE: "table",
    Kind.PLACE: "two lengths",
    Kind.PLACES: "points",
    Kind.ANGLES: "degrees",
}


def _call(function: Any) -> str:
    """Its parameters as they are written, where the settings are `**settings`."""
    settings = {*Job().values(), *NEST_OPTIONS} if hasattr(function, "__signature__") else set()
    parameters = [
        own.replace(annotation=own.empty)
        for name, own in inspect.signature(function).parameters.items()
        if name != "self" and name not in settings
    ]
    text = re.sub(r"\w+Path\((.*?)\)", r"\1", str(inspect.Signature(parameters)))
    return text.removesuffix(")") + ", **settings)" if settings else text


def _described(thing: Any) -> str:
    """Its docstring, with each indented entry as an item of a list."""
    text = re.sub(r"\n {8}", " ", inspect.getdoc(thing) or "")
    text = re.sub(r"(?m)^ {4}([\w*]+): ", r"- `\1`: ", text)
    return re.sub(r"(?m)^(Args|Attributes):\n", "", text).replace("Raises:\n- ", "Raises ")


def _entry(name: str, members: list[str]) -> Iterator[str]:
    thing = pkgutil.resolve_name(name)
    yield f"### {name}"
    if not inspect.isclass(thing):
        yield f"    {thing.__name__}{_call(thing)}"
    yield _described(thing)
    methods = [member for member in members if inspect.isfunction(getattr(thing, member))]
    values = (member for member in members if member not in methods)
    yield "\n".join(f"- `{member}`: {_described(getattr(thing, member))}" for member in values)
    for member in methods:
        yield f"#### `{thing.__name__}.{member}{_call(getattr(thing, member))}`"
        yield _described(getattr(thing, member))


def _setting(option: Option) -> str:
    value = ", ".join(option.choices) or _VALUES[option.kind]
    default = option.default if option.section == "nest" else Job().values()[option.name]
    shown = "" if default in (None, ()) else "0,0" if isinstance(default, complex) else default
    return f"| `{option.name}` | `{option.flag}` | {option.section} | {value} | {shown} | {option.help} |"


def reference() -> str:
    """The page's text."""
    blocks = [
        "# API reference",
        "These names are [public](extending.md#what-is-public). `make api` writes them from the docstrings.",
    ]
    for title, names in SECTIONS.items():
        blocks.append(f"## {title}")
        blocks += [block for name, members in names.items() for block in _entry(name, members.split())]
    blocks += [
        "## Settings",
        "Each is an argument of `cpdp.solve`, a flag of `cpdp solve` and a key of `params.yaml`. "
        "A length is in mm and a speed in mm a second, unless it is text with a unit, such as `0.1in` or "
        "`1200mm/min`. A profile's value comes before the default. "
        "The argument `model` takes one of the [models](models.md), or the file of your own. "
        "`write_model` and `solver_log` take [a file to write](models.md#the-model-and-the-log).",
        _HEADER + "\n".join(map(_setting, OPTIONS)),
        "## Settings for nesting",
        "These are for `cpdp.nest` and `cpdp nest`, beside those above.",
        _HEADER + "\n".join(map(_setting, NEST_OPTIONS.values())),
    ]
    return "\n\n".join(filter(None, blocks)) + "\n"


if __name__ == "__main__":
    PAGE.write_text(reference())
