"""Machine profiles: TOML files that say how one machine cuts. See docs/machines.md."""

import os
import tomllib
from dataclasses import MISSING, dataclass, fields
from pathlib import Path
from typing import Any

from cpdp.dialects import DIALECTS
from cpdp.errors import InputError, unknown
from cpdp.files import read_text
from cpdp.machine import Bounds
from cpdp.units import check_number, parse_length, parse_speed

FORMAT = 1
BUILT_IN = Path(__file__).parent / "profiles"


@dataclass(frozen=True)
class Profile:
    """Speeds are in mm a second. The bed is left, bottom, right and top, in mm."""

    dialect: str
    cut_speed: float
    air_speed: float
    power: float
    pierce_time: float = 0.0
    mark_speed: float | None = None
    mark_power: float | None = None
    bed: Bounds | None = None
    beam_on: str = "M3 S{power}"
    beam_off: str = "M5"
    header: tuple[str, ...] = ()
    footer: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        if self.dialect not in DIALECTS:
            raise unknown("dialect", self.dialect, DIALECTS)
        for name in ("cut_speed", "air_speed", "power", "pierce_time", "mark_speed", "mark_power"):
            if getattr(self, name) is not None:
                check_number(name, getattr(self, name), zero=name == "pierce_time")
        if not all(isinstance(code, str) and code.strip() for code in (self.beam_on, self.beam_off)):
            raise InputError("beam_on and beam_off must each be a line of G-code")
        for line in (self.beam_on, self.beam_off, *self.header, *self.footer):
            if not line.isascii():
                raise InputError(f"the line {line!r} is not plain ASCII, which controllers need")

    def check_bed(self, bounds: Bounds, origin: complex) -> None:
        if self.bed is None:
            return
        low = min(bounds[0], origin.real), min(bounds[1], origin.imag)
        high = max(bounds[2], origin.real), max(bounds[3], origin.imag)
        for axis, name in enumerate("XY"):
            if low[axis] < self.bed[axis] - 5e-5 or high[axis] > self.bed[axis + 2] + 5e-5:
                raise InputError(
                    f"the job leaves the bed: {name} runs from {low[axis]:.6g} to {high[axis]:.6g} mm, "
                    f"and the bed from {self.bed[axis]:g} to {self.bed[axis + 2]:g}"
                )

    def check_marking(self) -> None:
        if self.mark_power is None:
            raise InputError("marking layers need mark_power in the profile, or --mark-power")


def built_in_profiles() -> dict[str, Path]:
    """Their files, by name."""
    return {file.stem: file for file in sorted(BUILT_IN.glob("*.toml"))}


def load_profile(machine: str | os.PathLike[str], **overrides: Any) -> Profile:
    """A built-in profile by name, or a TOML file. Overrides that are None are passed over."""
    built_in = built_in_profiles()
    path = built_in.get(str(machine).lower(), Path(machine))
    if not path.suffix and not path.exists():
        raise unknown("machine", str(machine), [*built_in, "a .toml file"])
    text = read_text(path)
    try:
        values = {key.lower(): value for key, value in tomllib.loads(text).items()}
        return _profile({**values, **{key: value for key, value in overrides.items() if value is not None}})
    except (tomllib.TOMLDecodeError, InputError) as error:
        raise InputError(f"machine {machine}: {error}") from None


def _profile(values: dict[str, Any]) -> Profile:
    if (version := values.pop("format", FORMAT)) != FORMAT:
        raise InputError(f"it has format {version!r}, and this release reads format {FORMAT}")
    known = {field.name: field.default for field in fields(Profile)}
    for key in values.keys() - known.keys():
        raise unknown("key", key, known)
    if missing := [key for key, default in known.items() if default is MISSING and key not in values]:
        raise InputError(f"it must set {', '.join(missing)}")
    values["dialect"] = str(values["dialect"]).strip().lower()
    for key in values.keys() & {"cut_speed", "air_speed", "mark_speed"}:
        values[key] = parse_speed(values[key], key)
    for key in values.keys() & {"header", "footer"}:
        lines = values[key] if isinstance(values[key], list) else [values[key]]
        values[key] = tuple(line for block in lines for line in str(block).splitlines())
    if "bed" in values:
        values["bed"] = _bed(values["bed"])
    return Profile(**values)


def _bed(value: Any) -> Bounds:
    sides = value.lower().replace("x", ",").split(",") if isinstance(value, str) else value
    if isinstance(sides, list | tuple) and len(sides) in (2, 4):
        left, bottom, right, top = [0.0, 0.0, *(parse_length(side, "bed") for side in sides)][-4:]
        if left < right and bottom < top:
            return left, bottom, right, top
    raise InputError(f"bed must be a width and height, or left, bottom, right and top, not {value!r}")
