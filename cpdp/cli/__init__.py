"""The `cpdp` command. Exit 0: done. 1: no plan, parts left over, or a regression. 2: bad input."""

import argparse
import importlib
import io
import os
import re
import sys
from collections.abc import Sequence

from cpdp.errors import InputError, SolverError, VerificationError
from cpdp.job.nesting import NEST_OPTIONS
from cpdp.job.options import OPTIONS, Kind
from cpdp.support.collector import collect_seldom
from cpdp.support.files import printable
from cpdp.version import VERSION

_COMMAND_MODULES = ("page", "solve", "nest", "inspect", "study", "results")
_MEASURES = {
    option.flag
    for option in (*OPTIONS, *NEST_OPTIONS.values())
    if option.kind in (Kind.PLACE, Kind.PLACES, Kind.WIDTH, Kind.LENGTH)
}


def main(arguments: Sequence[str] | None = None) -> int:
    if arguments is None:
        collect_seldom()
        arguments = sys.argv[1:]
    parser = argparse.ArgumentParser(prog="cpdp", description="Shortest cutting paths for nested sheets.")
    parser.add_argument("--version", action="version", version=f"cpdp {VERSION}")
    commands = parser.add_subparsers(dest="command", metavar="COMMAND", required=True)
    for module in _COMMAND_MODULES:
        importlib.import_module(f"{__name__}.{module}").register(commands)
        if arguments and arguments[0] in commands.choices:
            break  # the others take time to load
    args = parser.parse_args(_attach_negatives(arguments))
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")
    try:
        code = int(args.run(args))
        sys.stdout.flush()
        return code
    except BrokenPipeError:  # the reader, such as `head`, has had enough
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())  # Python flushes again on its way out
        return 141
    except (InputError, SolverError, VerificationError) as error:
        print(f"cpdp: {printable(str(error))}", file=sys.stderr)
        return 2 if isinstance(error, InputError) else 1
    except KeyboardInterrupt:
        print("cpdp: interrupted", file=sys.stderr)
        return 130


def _attach_negatives(arguments: Sequence[str]) -> list[str]:
    """argparse would take the value in `--origin -5,-5` for a flag."""
    joined: list[str] = []
    for argument in arguments:
        if joined and joined[-1] in _MEASURES and re.match(r"-[\d.]", argument):
            joined[-1] += f"={argument}"
        else:
            joined.append(argument)
    return joined
