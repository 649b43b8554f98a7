"""Lengths and speeds as people type them. The internal unit is the millimetre."""

import math
import re
from collections.abc import Sequence
from typing import Any

from cpdp.errors import InputError, unknown

MILLIMETRES = {
    "mm": 1.0,
    "cm": 10.0,
    "m": 1000.0,
    "in": 25.4,
    "ft": 304.8,
    "pt": 25.4 / 72,
    "pc": 25.4 / 6,
    "px": 25.4 / 96,
}
_SPELLINGS = {"inch": "in", "inches": "in"}
_SECONDS = {"s": 1.0, "sec": 1.0, "min": 60.0}
NUMBER = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?"
_QUANTITY = re.compile(rf"\s*({NUMBER})\s*([a-z]*)\s*(?:/\s*([a-z]+))?\s*")


def millimetres_per(unit: str) -> float:
    name = unit.strip().lower()
    name = _SPELLINGS.get(name, name)
    if name not in MILLIMETRES:
        raise unknown("unit", unit, MILLIMETRES)
    return MILLIMETRES[name]


def parse_length(value: float | str, what: str = "length") -> float:
    number, unit, per = _split(value, what, "2.5 or 0.1in")
    if per:
        raise InputError(f"{what} {value!r} is a speed, not a length")
    return number * millimetres_per(unit or "mm")


def parse_lengths(values: Sequence[float | str], what: str) -> list[float]:
    """Lengths that are given together. A unit that only some have is that of all: 96x48in is in inches."""
    units = {_split(value, what, "2.5 or 0.1in")[1] for value in values}
    if "" in units and len(units) > 2:
        raise InputError(f"{what} has several units, so each of its numbers needs one")
    unit = max(units)
    return [parse_length(value if _split(value, what, "")[1] else f"{value}{unit}", what) for value in values]


def sides_of(size: object) -> Sequence[Any]:
    """The lengths in a text such as 400x300, or in a list, as they are given."""
    if isinstance(size, str):
        return re.split(r"(?<!p)[x\N{MULTIPLICATION SIGN},*]", size.lower())
    return size if isinstance(size, list | tuple) else [size]


def parse_speed(value: float | str, what: str = "speed") -> float:
    """Millimetres a second. A bare number is per second."""
    number, unit, per = _split(value, what, "20 or 1200mm/min")
    if (per or unit) and per not in _SECONDS:
        raise InputError(f"{what} {value!r} needs a time: end it in /s or /min")
    return number * millimetres_per(unit or "mm") / _SECONDS[per or "s"]


def check_number(what: str, value: object, *, zero: bool = False) -> None:
    """Refuse anything but a finite number above zero, or from zero on."""
    if isinstance(value, bool) or not isinstance(value, int | float) or not math.isfinite(value):
        raise InputError(f"{what} must be a finite number, not {value!r}")
    if value < 0 or (value == 0 and not zero):
        raise InputError(f"{what} must be {'zero or more' if zero else 'above zero'}, not {value:g}")


def check_count(what: str, value: object, least: int, most: int) -> None:
    """Refuse anything but a whole number in that range."""
    if isinstance(value, bool) or not isinstance(value, int) or not least <= value <= most:
        raise InputError(f"{what} must be a whole number from {least} to {most}, not {value!r}")


def _split(value: float | str, what: str, example: str) -> tuple[float, str, str]:
    match = _QUANTITY.fullmatch(str(value).lower())
    if not match or not math.isfinite(float(match[1])):
        raise InputError(f"{what} must be a finite number such as {example}, not {value!r}")
    return float(match[1]), match[2], match[3] or ""


def duration_text(seconds: float) -> str:
    """As people say it: 42 s, 3 min 5 s, or 2 h 10 min."""
    if round(seconds) < 60:
        return f"{seconds:.2g} s" if seconds < 10 else f"{seconds:.0f} s"
    if round(seconds) < 3600:
        return "{} min {} s".format(*divmod(round(seconds), 60))
    return "{} h {} min".format(*divmod(round(seconds / 60), 60))
