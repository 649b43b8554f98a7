"""Machine profiles: TOML files that say how one machine cuts. See docs/machines.md."""

import math
import os
import re
import tomllib
from dataclasses import MISSING, dataclass, field, fields, replace
from pathlib import Path
from typing import Any

import platformdirs

from cpdp.errors import InputError, unknown
from cpdp.job import process
from cpdp.job.declaring import Kind, Step, declared_in, profile_setting
from cpdp.job.dialects import DIALECTS, Dialect
from cpdp.job.machine import CORNERS, Bounds
from cpdp.job.materials import Material, parse_materials
from cpdp.job.process import Process
from cpdp.job.remedies import MOVE_ONTO_THE_BED
from cpdp.job.roles import ROLES
from cpdp.job.settings import Settings
from cpdp.job.units import check_count, check_number, parse_length, parse_lengths, parse_speed, sides_of
from cpdp.support.files import read_text

# Each format has only added keys, which change nothing if they are left out.
FORMAT = 4
BUILT_IN = Path(__file__).parent / "profiles"
OTHER_NAMES = {"qtplasmac": "plasma"}
SCORING_POWER = 0.5  # of that for cutting, or less
FAINT = 0.1  # of full power; a cut with no more may have been given in percent
FAR_ABOVE = 1.5  # times the air speed
CRAWLING = 0.2  # mm a second
HEIGHTS = ("safe_height", "pierce_height", "cut_height", "switch_offset", "probe_depth")
_PLACEHOLDERS = (*HEIGHTS, "probe_feed", "feed", "top_feed", "x", "y")
_LINES = (
    "header",
    "footer",
    "first_lines",
    "before_pierce",
    "after_pierce",
    "before_beam_off",
    "after_cut",
    "end",
    "last_lines",
)
_WORDS = (
    "dialect",
    "visits",
    "entry",
    "direction",
    "lead_style",
    "gcode_units",
    "bed_origin",
    "x_axis",
    "y_axis",
    "pass_order",
    "air_assist",
)
_ABOVE_ZERO = (
    *("cut_speed", "air_speed", "power", "mark_speed", "mark_power"),
    *("motor_step", "most_power", "safety_timeout", "small_hole", "small_hole_speed", "probe_speed"),
    *("hourly_rate", "z_speed"),
)
_NO_KEYS = ("process", "chosen_material")


@dataclass(frozen=True)
class Profile:
    """Speeds are in mm a second. The bed is left, bottom, right and top, in mm."""

    dialect: str
    cut_speed: float
    air_speed: float
    power: float = profile_setting(
        MISSING, Kind.NUMBER, "the S word for cutting; unset: the profile's", metavar="S", shapes=Step.ABILITY
    )
    pierce_time: float = 0.0
    mark_speed: float | None = profile_setting(
        None, Kind.SPEED, "the speed for marking; unset: the profile's", shapes=Step.PROGRAM
    )
    mark_power: float | None = profile_setting(
        None, Kind.NUMBER, "the S word for marking; unset: the profile's", metavar="S", shapes=Step.ABILITY
    )
    bed: Bounds | None = profile_setting(
        None,
        Kind.PLACE,
        "move a job onto this bed, or refuse one that is too large; such as 400x300",
        metavar="WxH",
        shapes=Step.PLACE,
    )
    beam_on: str = Dialect.beam_on
    beam_off: str = Dialect.beam_off
    header: tuple[str, ...] = ()
    footer: tuple[str, ...] = ()
    process: Process = field(default_factory=Process)
    visits: str = "any"
    entry: str = "vertices"
    direction: str = "any"
    motor_step: float | None = None  # mm; shorter moves are merged
    most_power: float | None = None
    safety_timeout: float | None = None
    small_hole: float | None = None  # holes up to this diameter are cut more slowly:
    small_hole_speed: float = 60.0  # at this percentage
    material: int | None = None  # QtPlasmaC's number for it
    gcode_units: str = profile_setting(
        "mm", Kind.TEXT, "of the program", choices=("mm", "in"), shapes=Step.PROGRAM
    )
    arcs: bool = profile_setting(
        True, Kind.SWITCH, "write arcs as G2 and G3, not as short lines", shapes=Step.PROGRAM
    )
    bed_origin: str = profile_setting(
        CORNERS[0],
        Kind.TEXT,
        "the corner of the bed that is the machine's (0, 0)",
        choices=CORNERS,
        shapes=Step.PROGRAM,
    )
    x_axis: str | None = profile_setting(
        None, Kind.TEXT, "unset: into the bed", choices=("right", "left"), shapes=Step.PROGRAM
    )
    y_axis: str | None = profile_setting(
        None, Kind.TEXT, "unset: into the bed", choices=("up", "down"), shapes=Step.PROGRAM
    )
    air_on: str = "M8"
    air_off: str = "M9"
    # A controller's own lines. They can name the heights, in mm above the sheet: see docs/machines.md.
    first_lines: tuple[str, ...] = ()
    before_pierce: tuple[str, ...] = ()
    after_pierce: tuple[str, ...] = ()
    before_beam_off: tuple[str, ...] = ()
    after_cut: tuple[str, ...] = ()
    end: tuple[str, ...] | None = None  # in place of the dialect's
    last_lines: tuple[str, ...] = ()
    safe_height: float = 15.0
    pierce_height: float = 3.8
    cut_height: float = 1.5
    switch_offset: float = 0.0
    probe_depth: float = 30.0
    probe_speed: float = 10.0
    hourly_rate: float | None = None  # what an hour of the machine costs
    z_speed: float | None = None  # of rapid moves in Z, for the time; None: the air speed
    materials: tuple[Material, ...] = field(default=(), hash=False)
    chosen_material: Material | None = field(default=None, hash=False)  # whose values it has

    def __post_init__(self) -> None:
        if str(self.dialect) not in DIALECTS:
            raise unknown("dialect", self.dialect, DIALECTS)
        Settings(visits=self.visits, entry=self.entry, direction=self.direction)
        check_number("pierce_time", self.pierce_time, zero=True)
        for name in _ABOVE_ZERO:
            if getattr(self, name) is not None:
                check_number(name, getattr(self, name))
        if self.material is not None:
            check_count("material", self.material, 0, 999_999)
        for name in HEIGHTS:
            check_number(name, getattr(self, name), zero=True)
        for option in declared_in(Profile):
            if (option.choices or option.kind is Kind.SWITCH) and getattr(self, option.name) is not None:
                option.parsed(getattr(self, option.name))
        self._check_lines()
        for fault in self._beyond(self.most_power, self.safety_timeout):
            raise InputError(fault)

    def _check_lines(self) -> None:
        switches = (self.beam_on, self.beam_off, self.air_on, self.air_off)
        if not all(isinstance(code, str) and code.strip() for code in switches):
            raise InputError("beam_on and beam_off, and air_on and air_off, must each be a line of G-code")
        for line in (*switches, *(line for name in _LINES for line in getattr(self, name) or ())):
            if not line.isascii():
                raise InputError(f"the line {line!r} is not plain ASCII, which controllers need")
        for line in (line for name in _LINES[2:] for line in getattr(self, name) or ()):
            for name in set(re.findall(r"\{(\w+)\}", line)) - set(_PLACEHOLDERS):
                raise unknown(f"value in the line {line!r},", name, _PLACEHOLDERS)
        if self.process.pass_step and any(
            "Z" in line.upper() for line in (*self.before_pierce, *self.after_pierce)
        ):
            raise InputError("pass_step moves Z, which this profile sets anew for each pierce")

    def axes(self) -> tuple[complex, int, int]:
        """The machine's (0, 0) in the drawing; and 1 or -1 as its X and Y run with the drawing's."""
        right, top = "right" in self.bed_origin, "top" in self.bed_origin
        if (right or top) and self.bed is None:
            raise InputError(
                f"a machine whose (0, 0) is at the {self.bed_origin} needs the size of its bed (see --bed)"
            )
        zero = complex(self.bed[2] if right else 0, self.bed[3] if top else 0) if self.bed else 0j
        x_way = -1 if (self.x_axis or ("left" if right else "right")) == "left" else 1
        return zero, x_way, -1 if (self.y_axis or ("down" if top else "up")) == "down" else 1

    def changed(self, **values: Any) -> "Profile":
        """With these values as people give them, with units. None changes nothing."""
        return replace(self, **_parsed({key: value for key, value in values.items() if value is not None}))

    def for_material(self, name: str | None) -> "Profile":
        """With the values of one of its materials, whatever the letter case. None changes nothing."""
        if name is None:
            return self
        by_name = {own.name.casefold(): own for own in self.materials}
        if not by_name:
            raise InputError(f"the machine's profile has no materials: add a table [materials.{name}] to it")
        if (material := by_name.get(name.strip().casefold())) is None:
            raise unknown("material", name, [own.name for own in self.materials])
        changes = _with_plain_words(dict(material.changes))
        own_process = self.process.changed(**_taken_for_the_process(changes))
        _check_keys(changes, without=("dialect", "materials"))
        return self.changed(**changes, process=own_process, chosen_material=material)

    def _beyond(self, most_power: float | None, timeout: float | None) -> list[str]:
        power = max(
            filter(None, (self.power, self.mark_power, *(own.power for own in self.process.operations)))
        )
        faults = []
        if most_power and power > most_power:
            faults.append(f"a power of {power:g} is above the controller's {most_power:g} (see most_power)")
        if timeout and self.pierce_time >= timeout:
            faults.append(
                f"a pierce of {self.pierce_time:g} s outlasts the safety timeout of {timeout:g} s, "
                "which would put the beam out (see safety_timeout)"
            )
        return faults

    def doubts(self) -> list[str]:
        """Its values that are beyond its controller's usual limits, or can hardly be meant."""
        dialect = DIALECTS[self.dialect]
        has_power = "{power}" in self.beam_on
        most_power = None if self.most_power or not has_power else dialect.usual_most_power
        doubts = self._beyond(most_power, None if self.safety_timeout else dialect.usual_safety_timeout)
        full_power = self.most_power or dialect.usual_most_power
        if has_power and full_power and self.power <= FAINT * full_power:
            doubts.append(
                f"a power of {self.power:g} is little of the controller's {full_power:g}: it is no percentage"
            )
        speeds = {"the cut speed": self.cut_speed, "the mark speed": self.mark_speed}
        speeds |= {f"the speed of {own.layer}": own.speed for own in self.process.operations}
        doubts += [
            f"{name} is F{60 * speed:g}, far above the air speed's F{60 * self.air_speed:g}: "
            f"a bare number is in mm a second, so you may mean {speed:g}mm/min"
            for name, speed in speeds.items()
            if speed and speed > FAR_ABOVE * self.air_speed
        ]
        doubts += [
            f"{name} is only F{60 * speed:g}" for name, speed in speeds.items() if speed and speed < CRAWLING
        ]
        if dialect.power_on_moves and self.pierce_time:
            doubts.append("this controller's beam is dark at rest, so the pierce time only waits")
        if self.gcode_units == "in" and not dialect.usual_inches:
            doubts.append(
                "without INCH_MODE_SUPPORT, which is usually off, this job runs at 1/25.4 of its size"
            )
        if self.dialect == "grbl" and re.search(r"(?i)G10\s*L20?\b", " ".join(self.before_pierce)):
            doubts.append(
                "G10 writes to GRBL's EEPROM at every pierce, and may lose lines: use G92 in before_pierce"
            )
        return doubts

    def waited(self, seconds: float) -> float:
        """How long its controller waits if it is asked for that long."""
        step = DIALECTS[self.dialect].dwell_step
        return step * math.ceil(seconds / step - 1e-9) if step else seconds

    def check_bed(self, bounds: Bounds, origin: complex) -> None:
        """Raise if a job with these bounds leaves it."""
        if self.bed is None:
            return
        size = bounds[2] - bounds[0], bounds[3] - bounds[1]
        room = self.bed[2] - self.bed[0], self.bed[3] - self.bed[1]
        over = [
            f"{own - most:.6g} mm too long in {name}"
            for name, own, most in zip("XY", size, room, strict=True)
            if own > most + 5e-5
        ]
        if over:
            fits_turned = size[0] <= room[1] and size[1] <= room[0]
            raise InputError(
                f"the job leaves the bed of {room[0]:g} x {room[1]:g} mm: it is {' and '.join(over)}. "
                f"Turned by 90 degrees it would {'fit' if fits_turned else 'not fit either'}; "
                "cpdp nest can lay its parts out anew"
            )
        low = min(bounds[0], origin.real), min(bounds[1], origin.imag)
        high = max(bounds[2], origin.real), max(bounds[3], origin.imag)
        for axis, name in enumerate("XY"):
            if low[axis] < self.bed[axis] - 5e-5 or high[axis] > self.bed[axis + 2] + 5e-5:
                raise InputError(
                    f"the job leaves the bed: {name} runs from {low[axis]:.6g} to {high[axis]:.6g} mm, "
                    f"and the bed from {self.bed[axis]:g} to {self.bed[axis + 2]:g} (see --place)"
                ).offering(MOVE_ONTO_THE_BED)

    def abilities(self) -> tuple[str, ...]:
        """The roles that it can carry out."""
        dialect = DIALECTS[self.dialect]
        has_low_power = "{power}" in self.beam_on and self.mark_power is not None
        is_spindle = re.match(r"(?i)\s*M0?[34](?!\d)", self.beam_on)  # as against a fan's output
        able = {
            "mark": has_low_power or dialect.scribe,
            "fill": has_low_power and dialect.scanning and is_spindle,
        }
        return tuple(role for role in ROLES if able.get(role, True))

    def scoring(self) -> tuple[str, ...]:
        """The layers whose operation has no kerf, and too little power to cut through."""
        low = [
            own for own in self.process.operations if own.power and own.power <= SCORING_POWER * self.power
        ]
        return tuple(own.layer for own in low if own.kerf == 0 and "{power}" in self.beam_on)

    def check_marking(self) -> None:
        """Raise unless it can mark without cutting through."""
        if DIALECTS[self.dialect].scribe:
            return
        if "{power}" not in self.beam_on:
            raise InputError(
                "marks would be cut through, as beam_on has no {power}; for plasma use the dialect qtplasmac"
            )
        if self.mark_power is None:
            raise InputError("marking layers need mark_power in the profile, or --mark-power")


ProfileSource = Profile | str | os.PathLike[str]


def as_profile(source: ProfileSource) -> Profile:
    """A profile, from itself, its name or its file."""
    return source if isinstance(source, Profile) else load_profile(source)


def built_in_profiles() -> dict[str, Path]:
    """Their files, by name."""
    files = {file.stem: file for file in sorted(BUILT_IN.glob("*.toml"))}
    return files | {other: files[name] for other, name in OTHER_NAMES.items()}


def saved_profiles_folder() -> Path:
    """The user's own, in the system's usual place for settings."""
    return platformdirs.user_config_path("cpdp", appauthor=False) / "machines"


def named_profiles() -> dict[str, Path]:
    """The built-in ones, and then the user's."""
    saved = {file.stem.lower(): file for file in sorted(saved_profiles_folder().glob("*.toml"))}
    return built_in_profiles() | saved | built_in_profiles()


def load_profile(machine: str | os.PathLike[str], **overrides: Any) -> Profile:
    """Load a machine profile.

    Args:
        machine: a [built-in name](machines.md) such as `grbl`, that of a saved profile,
            or the path of a TOML file.
        **overrides: keys of a profile, in place of its own. Lengths are in mm and speeds in mm a second,
            or text with a unit. None changes nothing.
    """
    if not isinstance(machine, str | os.PathLike):
        raise InputError(f"a profile is a name such as grbl, a .toml file or a Profile, not {machine!r}")
    named = named_profiles()
    path = named.get(str(machine).lower(), Path(machine))
    if not path.suffix and not path.exists():
        raise unknown("machine", str(machine), [*named, "a .toml file"])
    text = read_text(path)
    try:
        values = {key.lower(): value for key, value in tomllib.loads(text).items()}
        return _profile(values, {key: value for key, value in overrides.items() if value is not None})
    except (tomllib.TOMLDecodeError, InputError) as error:
        raise InputError(f"machine {machine}: {error}") from None


def _profile(values: dict[str, Any], overrides: dict[str, Any]) -> Profile:
    if (version := values.pop("format", FORMAT)) not in range(1, FORMAT + 1):
        raise InputError(f"it has format {version!r}, and this release reads formats up to {FORMAT}")
    values = _with_plain_words(values)
    own_process = Process().changed(**_taken_for_the_process(values))
    own_process = own_process.changed(**_taken_for_the_process(overrides))
    values |= overrides
    _check_keys(values)
    known = {key.name: key for key in fields(Profile) if key.name not in _NO_KEYS}
    if missing := [key for key in known if known[key].default is MISSING and key not in values]:
        raise InputError(f"a profile of format {version} must set {', '.join(missing)}")
    if dialect := DIALECTS.get(values["dialect"]):
        values = {"beam_on": dialect.beam_on, "beam_off": dialect.beam_off} | values
    profile = Profile(**_parsed(values), process=own_process)
    for material in profile.materials:
        try:
            profile.for_material(material.name)
        except InputError as error:
            raise InputError(f"material {material.name}: {error}") from None
    return profile


def _with_plain_words(values: dict[str, Any]) -> dict[str, Any]:
    return values | {key: str(values[key]).strip().lower() for key in values.keys() & set(_WORDS)}


def _taken_for_the_process(values: dict[str, Any]) -> dict[str, Any]:
    """The values that are the Process's, which are removed from the others."""
    return {key: values.pop(key) for key in values.keys() & set(process.NAMES)}


def _check_keys(values: dict[str, Any], without: tuple[str, ...] = ()) -> None:
    known = [key.name for key in fields(Profile) if key.name not in (*_NO_KEYS, *without)]
    for key in values.keys() - known:
        raise unknown("key", key, [*known, *process.NAMES])


def _parsed(values: dict[str, Any]) -> dict[str, Any]:
    for key in values.keys() & {"cut_speed", "air_speed", "mark_speed", "probe_speed", "z_speed"}:
        values[key] = parse_speed(values[key], key)
    for key in values.keys() & {"motor_step", "small_hole", *HEIGHTS}:
        values[key] = parse_length(values[key], key)
    for key in values.keys() & set(_LINES):
        lines = values[key] if isinstance(values[key], list | tuple) else [values[key]]
        values[key] = tuple(line for block in lines for line in str(block).splitlines())
    if "bed" in values:
        values["bed"] = _bed(values["bed"])
    if "materials" in values:
        values["materials"] = parse_materials(values["materials"])
    return values


def _bed(value: Any) -> Bounds:
    if len(sides := sides_of(value)) in (2, 4):
        left, bottom, right, top = [0.0, 0.0, *parse_lengths(sides, "bed")][-4:]
        if left < right and bottom < top:
            return left, bottom, right, top
    raise InputError(f"bed must be a width and height, or left, bottom, right and top, not {value!r}")
