"""Every option of `cpdp solve`, defined once. Flags, `params.yaml` and the UI's form are made from it."""

import re
from dataclasses import dataclass
from enum import Enum, auto
from typing import Any

from cpdp.job.machine import CORNERS, METRICS
from cpdp.job.process import LEAD_STYLES, NAMES
from cpdp.job.settings import DASHED, DIRECTIONS, ENTRIES, ORDERS, SOLVERS, STARTS, VISITS


class Kind(Enum):
    """What an option holds."""

    SWITCH = auto()
    WHOLE = auto()
    NUMBER = auto()
    LENGTH = auto()  # a number, or text with a unit
    WIDTH = auto()  # a length that may be zero
    SPEED = auto()
    TEXT = auto()
    NAMES = auto()  # a list; its flag is repeated
    TABLE = auto()  # settings by layer; its flag is repeated
    PLACE = auto()  # text, or a list of lengths


@dataclass(frozen=True)
class Option:
    """`key` is its place in `params.yaml`. The part after the dot is its argument in Python."""

    key: str
    kind: Kind
    help: str
    default: Any = None
    metavar: str | None = None
    choices: tuple[str, ...] = ()
    other_flag: str = ""  # where the flag is not the name
    study_default: Any = None  # where a study's differs

    @property
    def section(self) -> str:
        return self.key.partition(".")[0]

    @property
    def name(self) -> str:
        return self.key.partition(".")[2]

    @property
    def flag(self) -> str:
        return self.other_flag or "--" + self.name.replace("_", "-")


def _names(key: str, flag: str, text: str) -> Option:
    return Option(key, Kind.NAMES, text, [], "NAME", other_flag=flag)


def _choice(key: str, choices: tuple[str, ...], text: str, study_default: str | None = None) -> Option:
    return Option(key, Kind.TEXT, text, choices[0], choices=choices, study_default=study_default)


def _of_profile(name: str, kind: Kind, text: str, choices: tuple[str, ...] = ()) -> Option:
    """Unset, it has the profile's value."""
    return Option(f"machine.{name}", kind, text, choices=choices, metavar="N" if kind is Kind.WHOLE else None)


OPTIONS = (
    Option(
        "ingest.units", Kind.TEXT, "what one drawing unit is: mm, cm, m, in, ft, pt, pc or px", metavar="U"
    ),
    Option("ingest.dpi", Kind.NUMBER, "px to the inch in an SVG; unset: by its exporter"),
    _names("ingest.layers", "--layer", "only these layers, groups or colours"),
    _names("ingest.skip_layers", "--skip-layer", "leave these out"),
    _names("ingest.mark_layers", "--mark-layer", "mark these first, in place of cutting them"),
    Option("ingest.skip_outline", Kind.SWITCH, "leave out the sheet's own outline", False),
    Option(
        "ingest.dashed",
        Kind.TEXT,
        "how dashed lines are cut; unset: dashes in an SVG, skip in a DXF",
        choices=DASHED,
    ),
    Option(
        "ingest.page",
        Kind.TEXT,
        "which page of an SVG, from 1; all: also what is off the page",
        metavar="N|all",
    ),
    Option("ingest.place", Kind.PLACE, "move the drawing's lower left corner there", metavar="X,Y"),
    Option("ingest.solution", Kind.WHOLE, "which nest of an ESICUP file, from 0", 0, "N"),
    Option("ingest.curve_tolerance", Kind.LENGTH, "how closely arcs follow curves", 0.005),
    Option("clean.tolerance", Kind.LENGTH, "weld distance; unset: 0.01 mm, or 1e-5 of a unitless extent"),
    Option(
        "clean.split_crossings",
        Kind.SWITCH,
        "put a vertex where lines cross",
        True,
        other_flag="--no-split-crossings",
    ),
    Option("graph.entry_spacing", Kind.LENGTH, "add entry points at most this far apart"),
    Option("graph.entry_layer", Kind.TEXT, "the points on this layer are the only entries", metavar="NAME"),
    Option("graph.retrace", Kind.LENGTH, "cut slits up to this long there and back, to save their pierces"),
    Option(
        "machine.profile",
        Kind.TEXT,
        "grbl, linuxcnc, marlin, plasma or your own profile",
        metavar="NAME|FILE.toml",
        other_flag="--machine",
    ),
    Option("machine.cut_speed", Kind.SPEED, "a second, or such as 1200mm/min; unset: the profile's, or 1"),
    Option("machine.air_speed", Kind.SPEED, "likewise, between cuts"),
    Option("machine.pierce_time", Kind.NUMBER, "seconds a pierce; unset: the profile's, or 0", metavar="S"),
    Option("machine.power", Kind.NUMBER, "the S word for cutting; unset: the profile's", metavar="S"),
    Option("machine.mark_power", Kind.NUMBER, "likewise, for marking", metavar="S"),
    Option("machine.mark_speed", Kind.SPEED, "the speed for marking; unset: the profile's"),
    Option("machine.bed", Kind.PLACE, "refuse a job that leaves this bed, such as 400x300", metavar="WxH"),
    Option(
        "machine.origin",
        Kind.PLACE,
        f"where the head starts and ends: X,Y or a corner of the drawing ({', '.join(CORNERS)})",
        [0.0, 0.0],
        "X,Y",
    ),
    _of_profile("visits", Kind.TEXT, "one: a closed contour that shares no line is cut whole", VISITS),
    _of_profile("entry", Kind.TEXT, "where a cut may begin", ENTRIES),
    _of_profile("direction", Kind.TEXT, "of outlines; holes run the other way", DIRECTIONS),
    _of_profile("kerf", Kind.WIDTH, "the width of the cut; the beam runs half of it into the scrap"),
    _of_profile("lead_in", Kind.WIDTH, "pierce this far from the part, in the scrap"),
    _of_profile("lead_out", Kind.WIDTH, "and end this far from it"),
    _of_profile("lead_style", Kind.TEXT, "a straight line, or a tangent arc", LEAD_STYLES),
    _of_profile("overcut", Kind.WIDTH, "go on this far past the point where a contour closes"),
    _of_profile("tabs", Kind.WHOLE, "bridges that keep each part in the sheet"),
    _of_profile("tab_width", Kind.LENGTH, "of the bridge that is left"),
    _of_profile("passes", Kind.WHOLE, "cut everything this many times"),
    _of_profile("avoid_loose", Kind.SWITCH, "fly round loose pieces"),
    _of_profile("acceleration", Kind.NUMBER, "mm/s2 for each axis, for job_seconds"),
    Option(
        "machine.operations",
        Kind.TABLE,
        "speed, power, passes, kerf and tabs for a layer or colour",
        metavar="LAYER:KEY=VALUE,...",
        other_flag="--operation",
    ),
    _choice("machine.metric", METRICS, "chebyshev is for axes that move independently"),
    _choice("solve.order", ORDERS, "held never cuts loose material", study_default="free"),
    Option("solve.time_limit", Kind.NUMBER, "seconds for one solve", 10.0, "SECONDS", study_default=15.0),
    Option("solve.seed", Kind.WHOLE, "of the search or the solver", 0, "N"),
    Option("solve.iterations", Kind.WHOLE, "stop the engine's search here, so that it repeats", metavar="N"),
    _choice("solve.solver", SOLVERS, "for the Pyomo models"),
    _choice("solve.start", STARTS, "their starting path"),
    Option("solve.heads", Kind.WHOLE, "routes, cut in turn; unset: the fewest that fit", metavar="M"),
    Option("solve.capacity", Kind.TEXT, "what one head can cut; in a study also a share", metavar="LENGTH"),
)
# The keys of `machine` that replace those of a profile, and those of them that mean nothing without one.
PROFILE_ONLY = ("power", "mark_power", "mark_speed", "bed")
SPEEDS = ("cut_speed", "air_speed", "pierce_time")
RULES = ("visits", "entry", "direction")
PROCESS = NAMES


def options_of(*sections: str) -> list[Option]:
    """The options of these sections of `params.yaml`."""
    return [option for option in OPTIONS if option.section in sections]


def in_study_words(message: str) -> str:
    """A message that names flags, with the parameters of a study in their place."""
    keys = {option.flag: option.key for option in OPTIONS}

    def parameter(match: re.Match[str]) -> str:
        if match["flag"] not in keys:
            return match[0]
        return keys[match["flag"]] + (f": {match['value']}" if match["value"] else "")

    return re.sub(
        r"(?<!\S)(?P<flag>--[a-z-]*[a-z])(?: (?P<value>free|held|one|anywhere|all|dashes|[\d.]*\d)\b)?",
        parameter,
        message,
    )
