"""Command-line flags from the table of options."""

import argparse
from collections.abc import Callable, Sequence
from typing import Any

from cpdp.job.job import Job
from cpdp.job.options import BY_NAME, Kind, Option, options_of

_TYPES = {Kind.WHOLE: int, Kind.NUMBER: float}
_METAVARS = {Kind.LENGTH: "LENGTH", Kind.WIDTH: "LENGTH", Kind.SPEED: "V"}


def add_flags(
    parser: argparse.ArgumentParser, title: str, *sections: str, without: Sequence[str] = ()
) -> Any:
    """A group with the options of these sections."""
    group = parser.add_argument_group(title)
    for option in options_of(*sections):
        if option.name not in without:
            add_flag(group, option)
    return group


def add_flag(group: Any, option: Option) -> None:
    """A flag that is not given stays None, and the Job then resolves it."""
    group.add_argument(option.flag, dest=option.name, default=None, **_details(option))


def _details(option: Option) -> dict[str, Any]:
    if option.kind is Kind.SWITCH and option.default:
        return {"action": "store_false", "help": f"do not {option.help}"}
    if option.kind is Kind.SWITCH and option.default is None:  # it can also switch off what a profile sets
        return {"action": argparse.BooleanOptionalAction, "help": option.help}
    if option.kind is Kind.SWITCH:
        return {"action": "store_true", "help": option.help}
    if option.repeatable or option.kind in (Kind.NAMES, Kind.TABLE, Kind.PLACES):
        return {"action": "append", "metavar": option.metavar, "help": f"{option.help}; repeatable"}
    shown_default = f" (default: {option.default})" if isinstance(option.default, str | float) else ""
    return {
        "type": _TYPES.get(option.kind, str),
        "choices": option.choices or None,
        "metavar": option.metavar or _METAVARS.get(option.kind),
        "help": option.help + shown_default,
    }


def values_of(args: argparse.Namespace, *sections: str) -> dict[str, Any]:
    """The given options of these sections, by their names in Python."""
    return {option.name: getattr(args, option.name) for option in options_of(*sections)}


def settings_of(args: argparse.Namespace) -> dict[str, Any]:
    """Whichever settings the command has flags for."""
    names = (*BY_NAME, "model", "write_model", "solver_log")
    return {name: value for name, value in vars(args).items() if name in names}


def job_of(args: argparse.Namespace) -> Job:
    """The Job of those settings."""
    return Job.of(**settings_of(args))


def add_command(commands: Any, run: Callable[[argparse.Namespace], int], text: str) -> Any:
    """A subcommand, named like its function."""
    parser = commands.add_parser(run.__name__, help=text, description=text)
    parser.set_defaults(run=run)
    return parser
