"""All settings, gathered from the parts of a Job. Flags, `params.yaml` and the form are made from this."""

import re

from cpdp.job.declaring import Kind, Option, Step, declared_in
from cpdp.job.machine import Machine
from cpdp.job.nesting import NEST_OPTIONS
from cpdp.job.preparation import Preparation
from cpdp.job.process import NAMES, Process
from cpdp.job.profile import Profile
from cpdp.job.reading import ReadOptions
from cpdp.job.settings import Settings

__all__ = ["Kind", "Option", "Step"]

SECTIONS = ("ingest", "clean", "graph", "machine", "solve")
_PROFILE = Option(
    "machine.profile",
    Kind.TEXT,
    "grbl, marlin, smoothie, linuxcnc, plasma, grbl-plasma, mach3-plasma, or your own profile",
    metavar="NAME|FILE.toml",
    other_flag="--machine",
    shapes=Step.ABILITY,
)
_MATERIAL = Option(
    "machine.material", Kind.TEXT, "one of the profile's materials", metavar="NAME", shapes=Step.ABILITY
)
_FROM_CUT = Option(
    "machine.from_cut",
    Kind.WHOLE,
    "write the program from this cut on, by its number in the preview",
    metavar="N",
    shapes=Step.PROGRAM,
)
_PARTS = (ReadOptions, Preparation, Machine, Profile, Settings, Process)
_DECLARED = [_PROFILE, _MATERIAL, *(option for part in _PARTS for option in declared_in(part)), _FROM_CUT]
OPTIONS = tuple(sorted(_DECLARED, key=lambda option: SECTIONS.index(option.section)))
BY_NAME = {option.name: option for option in OPTIONS}

# The settings that a profile has too, by the part of a job that they go to.
PROFILE_ONLY = tuple(option.name for option in declared_in(Profile))
SPEEDS = tuple(option.name for option in declared_in(Machine) if option.default is None)
RULES = tuple(option.name for option in declared_in(Settings) if option.section == "machine")
PROCESS = NAMES
# The steps that decide which paths there are, though not what a path costs.
PROBLEM = (Step.PLACE, Step.SHEET, Step.BEAM, Step.ENTRIES, Step.RULES)


def options_of(*sections: str) -> list[Option]:
    """The options of these sections of `params.yaml`."""
    return [option for option in OPTIONS if option.section in sections]


def options_shaping(*steps: Step, section: str | None = None) -> list[Option]:
    """The options that shape one of these steps first, in one section of `params.yaml` or in all."""
    return [option for option in OPTIONS if option.step in steps and section in (None, option.section)]


def in_study_words(message: str) -> str:
    """The message of an error, with the parameters of a study in place of the flags that it names."""
    keys = {option.flag: option.key for option in (*NEST_OPTIONS.values(), *OPTIONS)}

    message = re.sub(r"--role '?([^']+?)=(cut|mark|fill|skip|ROLE)\b'?", r"ingest.roles: {\1: \2}", message)
    message = re.sub(r"--(part|scrap)-at ([-\d.e]+),([-\d.e]*\d)", r"clean.\1_at: [[\2, \3]]", message)
    message = message.replace("--no-guess", "ingest.guess: false")

    def parameter(match: re.Match[str]) -> str:
        if match["flag"] not in keys:
            return match[0]
        return keys[match["flag"]] + (f": {match['value']}" if match["value"] else "")

    return re.sub(
        r"(?<!\S)(?P<flag>--[a-z-]*[a-z])(?: (?P<value>free|held|one|anywhere|all|dashes|[\d.]*\d)\b)?",
        parameter,
        message,
    )
