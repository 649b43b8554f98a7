"""Writes docs/api.md from the docstrings: `make api`."""

import inspect
import pkgutil
import re
from collections.abc import Iterator
from dataclasses import fields, is_dataclass
from functools import cached_property
from pathlib import Path
from textwrap import wrap
from typing import Any

PAGE = Path(__file__).with_name("api.md")
SECTIONS = {
    "Reading and solving": "cpdp.read cpdp.solve cpdp.InputError cpdp.Layout cpdp.Plan",
    "Machines and programs": "cpdp.job.profile.load_profile cpdp.job.profile.Profile cpdp.job.process.Process "
    "cpdp.writers.gcode.write_gcode cpdp.writers.gcode.programs cpdp.writers.write_preview "
    "cpdp.writers.write_paths",
    "Step by step": "cpdp.geometry.clean.clean cpdp.geometry.cutgraph.build_graph cpdp.CutGraph cpdp.Machine "
    "cpdp.Settings cpdp.api.solve_graph cpdp.toolpath.toolpath_of cpdp.toolpath.Toolpath "
    "cpdp.check.check_toolpath cpdp.core.segments.Segments",
    "A study's files": "cpdp.study.params.load_params cpdp.storage.results.decode_rows "
    "cpdp.storage.results.decode_traces",
}


def _call(function: Any) -> str:
    """Its parameters and their defaults."""
    signature = inspect.signature(function)
    plain = [
        own.replace(annotation=own.empty) for name, own in signature.parameters.items() if name != "self"
    ]
    return re.sub(r"\w+Path\((.*?)\)", r"\1", str(inspect.Signature(plain)))


def _members(owner: type) -> Iterator[str]:
    for name, member in vars(owner).items():
        is_value = isinstance(member, property | cached_property)
        if not name.startswith("_") and (is_value or inspect.isroutine(member)):
            call = "" if is_value else _call(getattr(owner, name))
            summary = (inspect.getdoc(member) or "").partition("\n\n")[0].replace("\n", " ")
            yield f"- `{name}{call}`{summary and ': '}{summary}"


def _entry(name: str) -> Iterator[str]:
    thing = pkgutil.resolve_name(name)
    yield f"### {name}"
    short = name.rpartition(".")[2]
    if is_dataclass(thing) or not inspect.isclass(thing):
        call = f"({', '.join(own.name for own in fields(thing))})" if is_dataclass(thing) else _call(thing)
        yield "\n".join(wrap(short + call, 110, initial_indent=" " * 4, subsequent_indent=" " * 8))
    yield inspect.getdoc(thing) or ""
    if inspect.isclass(thing):
        yield "\n".join(_members(thing))


def reference() -> str:
    """The page's text."""
    blocks = [
        "# API reference",
        "Made from the docstrings by `make api`. Points are complex numbers, x + iy.",
    ]
    for title, names in SECTIONS.items():
        blocks += [f"## {title}", *(block for name in names.split() for block in _entry(name))]
    return "\n\n".join(filter(None, blocks)) + "\n"


if __name__ == "__main__":
    PAGE.write_text(reference())
