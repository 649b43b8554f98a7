"""Machine profiles: TOML files that say how one machine cuts. See docs/machines.md."""

import os
import tomllib
from dataclasses import MISSING, dataclass, field, fields, replace
from pathlib import Path
from typing import Any

from cpdp.errors import InputError, unknown
from cpdp.job import process
from cpdp.job.declaring import Kind, profile_setting
from cpdp.job.dialects import DIALECTS, Dialect
from cpdp.job.machine import Bounds
from cpdp.job.process import Process
from cpdp.job.settings import Settings
from cpdp.job.units import check_count, check_number, parse_length, parse_speed
from cpdp.support.files import read_text

# Format 2 added keys, each of which changes nothing if it is left out.
FORMAT = 2
BUILT_IN = Path(__file__).parent / "profiles"
OTHER_NAMES = {"qtplasmac": "plasma"}
_ABOVE_ZERO = (
    *("cut_speed", "air_speed", "power", "mark_speed", "mark_power"),
    *("motor_step", "most_power", "safety_timeout", "small_hole", "small_hole_speed"),
)


@dataclass(frozen=True)
class Profile:
    """Speeds are in mm a second. The bed is left, bottom, right and top, in mm."""

    dialect: str
    cut_speed: float
    air_speed: float
    power: float = profile_setting(
        MISSING, Kind.NUMBER, "the S word for cutting; unset: the profile's", metavar="S"
    )
    pierce_time: float = 0.0
    mark_speed: float | None = profile_setting(
        None, Kind.SPEED, "the speed for marking; unset: the profile's"
    )
    mark_power: float | None = profile_setting(
        None, Kind.NUMBER, "the S word for marking; unset: the profile's", metavar="S"
    )
    bed: Bounds | None = profile_setting(
        None, Kind.PLACE, "refuse a job that leaves this bed, such as 400x300", metavar="WxH"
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
        if not all(isinstance(code, str) and code.strip() for code in (self.beam_on, self.beam_off)):
            raise InputError("beam_on and beam_off must each be a line of G-code")
        for line in (self.beam_on, self.beam_off, *self.header, *self.footer):
            if not line.isascii():
                raise InputError(f"the line {line!r} is not plain ASCII, which controllers need")
        for fault in self._beyond(self.most_power, self.safety_timeout):
            raise InputError(fault)

    def changed(self, **values: Any) -> "Profile":
        """With these values as people give them, with units. None changes nothing."""
        return replace(self, **_parsed({key: value for key, value in values.items() if value is not None}))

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
        """Where it sets no limit of its own, and goes beyond the usual one of its controller."""
        dialect = DIALECTS[self.dialect]
        most_power = None if self.most_power else dialect.usual_most_power
        return self._beyond(most_power, None if self.safety_timeout else dialect.usual_safety_timeout)

    def check_bed(self, bounds: Bounds, origin: complex) -> None:
        """Raise if a job with these bounds leaves it."""
        if self.bed is None:
            return
        low = min(bounds[0], origin.real), min(bounds[1], origin.imag)
        high = max(bounds[2], origin.real), max(bounds[3], origin.imag)
        for axis, name in enumerate("XY"):
            if low[axis] < self.bed[axis] - 5e-5 or high[axis] > self.bed[axis + 2] + 5e-5:
                raise InputError(
                    f"the job leaves the bed: {name} runs from {low[axis]:.6g} to {high[axis]:.6g} mm, "
                    f"and the bed from {self.bed[axis]:g} to {self.bed[axis + 2]:g} (see --place)"
                )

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


def load_profile(machine: str | os.PathLike[str], **overrides: Any) -> Profile:
    """Load a machine profile.

    Args:
        machine: `grbl`, `linuxcnc`, `marlin`, `plasma`, or the path of a TOML file.
        **overrides: keys of a profile, in place of its own. Lengths are in mm and speeds in mm a second,
            or text with a unit. None changes nothing.
    """
    if not isinstance(machine, str | os.PathLike):
        raise InputError(f"a profile is a name such as grbl, a .toml file or a Profile, not {machine!r}")
    built_in = built_in_profiles()
    path = built_in.get(str(machine).lower(), Path(machine))
    if not path.suffix and not path.exists():
        raise unknown("machine", str(machine), [*built_in, "a .toml file"])
    text = read_text(path)
    try:
        values = {key.lower(): value for key, value in tomllib.loads(text).items()}
        return _profile(values, {key: value for key, value in overrides.items() if value is not None})
    except (tomllib.TOMLDecodeError, InputError) as error:
        raise InputError(f"machine {machine}: {error}") from None


def _profile(values: dict[str, Any], overrides: dict[str, Any]) -> Profile:
    if (version := values.pop("format", FORMAT)) not in range(1, FORMAT + 1):
        raise InputError(f"it has format {version!r}, and this release reads formats up to {FORMAT}")
    for key in values.keys() & {"dialect", "visits", "entry", "direction", "lead_style"}:
        values[key] = str(values[key]).strip().lower()
    own_process = Process()
    for given in (values, overrides):
        own_process = own_process.changed(
            **{key: given.pop(key) for key in given.keys() & set(process.NAMES)}
        )
    values |= overrides
    known = {key.name: key for key in fields(Profile) if key.name != "process"}
    for key in values.keys() - known.keys():
        raise unknown("key", key, [*known, *process.NAMES])
    if missing := [key for key in known if known[key].default is MISSING and key not in values]:
        raise InputError(f"a profile of format {version} must set {', '.join(missing)}")
    if dialect := DIALECTS.get(values["dialect"]):
        values = {"beam_on": dialect.beam_on, "beam_off": dialect.beam_off} | values
    return Profile(**_parsed(values), process=own_process)


def _parsed(values: dict[str, Any]) -> dict[str, Any]:
    for key in values.keys() & {"cut_speed", "air_speed", "mark_speed"}:
        values[key] = parse_speed(values[key], key)
    for key in values.keys() & {"motor_step", "small_hole"}:
        values[key] = parse_length(values[key], key)
    for key in values.keys() & {"header", "footer"}:
        lines = values[key] if isinstance(values[key], list) else [values[key]]
        values[key] = tuple(line for block in lines for line in str(block).splitlines())
    if "bed" in values:
        values["bed"] = _bed(values["bed"])
    return values


def _bed(value: Any) -> Bounds:
    sides = value.lower().replace("x", ",").split(",") if isinstance(value, str) else value
    if isinstance(sides, list | tuple) and len(sides) in (2, 4):
        left, bottom, right, top = [0.0, 0.0, *(parse_length(side, "bed") for side in sides)][-4:]
        if left < right and bottom < top:
            return left, bottom, right, top
    raise InputError(f"bed must be a width and height, or left, bottom, right and top, not {value!r}")
