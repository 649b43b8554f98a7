"""How the beam must run for the parts to fit: kerf, leads, tabs, passes and air moves. See docs/parts.md."""

import cmath
import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, fields, replace
from typing import Any

from cpdp.errors import InputError, unknown
from cpdp.job import limits
from cpdp.job.declaring import Kind, Step, declared_in, profile_setting
from cpdp.job.units import check_count, check_number, parse_length, parse_speed

LEAD_STYLES = ("line", "arc")
AIR_ASSIST = ("off", "cutting", "always")
FILL_DIRECTIONS = ("both", "one")
PASS_ORDERS = ("contour", "sheet")


@dataclass(frozen=True)
class LayerSettings:
    """For one layer or colour. What is None is as for the rest of the sheet."""

    layer: str
    speed: float | None = None
    power: float | None = None
    passes: int | None = None
    kerf: float | None = None
    tabs: int | None = None
    air: bool | None = None
    interval: float | None = None  # between the scan lines of its fills


@dataclass(frozen=True)
class Process:
    """Lengths are in mm. With these defaults the beam follows the drawn line, once."""

    kerf: float = profile_setting(
        0.0, Kind.WIDTH, "the width of the cut; the beam runs half of it into the scrap", shapes=Step.SHEET
    )
    lead_in: float = profile_setting(
        0.0, Kind.WIDTH, "pierce this far from the part, in the scrap", shapes=Step.BEAM
    )
    lead_out: float = profile_setting(
        0.0, Kind.WIDTH, "end each cut this far from the part", shapes=Step.BEAM
    )
    lead_style: str = profile_setting(
        "line", Kind.TEXT, "a straight line, or a tangent arc", choices=LEAD_STYLES, shapes=Step.PROGRAM
    )
    overcut: float = profile_setting(
        0.0, Kind.WIDTH, "go on this far past the point where a contour closes", shapes=Step.PROGRAM
    )
    tabs: int = profile_setting(
        0, Kind.WHOLE, "bridges that keep each part in the sheet", metavar="N", shapes=Step.BEAM
    )
    tab_width: float = profile_setting(1.0, Kind.LENGTH, "the width of each bridge", shapes=Step.BEAM)
    passes: int = profile_setting(
        1, Kind.WHOLE, "cut everything this many times", metavar="N", shapes=Step.PROGRAM
    )
    avoid_loose: bool = profile_setting(False, Kind.SWITCH, "fly round loose pieces", shapes=Step.PROGRAM)
    acceleration: float | None = profile_setting(
        None, Kind.NUMBER, "mm/s2 for each axis, for job_seconds", shapes=Step.PROGRAM
    )
    operations: tuple[LayerSettings, ...] = profile_setting(
        (),
        Kind.TABLE,
        "speed, power, passes, kerf, tabs, air and interval for a layer or colour",
        metavar="LAYER:KEY=VALUE,...",
        other_flag="--operation",
        shapes=Step.SHEET,
    )
    air_assist: str = profile_setting(
        "off",
        Kind.TEXT,
        "blow air while cutting, or always; an operation can set `air`",
        choices=AIR_ASSIST,
        shapes=Step.PROGRAM,
    )
    pass_order: str = profile_setting(
        "contour",
        Kind.TEXT,
        "all passes of each contour, or each pass over the whole sheet",
        choices=PASS_ORDERS,
        shapes=Step.PROGRAM,
    )
    pass_step: float = profile_setting(
        0.0, Kind.WIDTH, "lower Z by this much for each further pass", shapes=Step.PROGRAM
    )
    pass_pause: float = profile_setting(
        0.0, Kind.NUMBER, "seconds to cool before each further pass", metavar="S", shapes=Step.PROGRAM
    )
    web: float = profile_setting(
        0.0,
        Kind.WIDTH,
        "a strip of scrap that is narrower than this is not relied on to hold",
        shapes=Step.BEAM,
    )
    fill_interval: float = profile_setting(
        0.1, Kind.LENGTH, "between the scan lines of a fill", shapes=Step.PROGRAM
    )
    fill_direction: str = profile_setting(
        "both",
        Kind.TEXT,
        "scan there and back, or one way, which hides a belt's slack",
        choices=FILL_DIRECTIONS,
        shapes=Step.PROGRAM,
    )
    fill_offset: float = profile_setting(
        0.0,
        Kind.WIDTH,
        "by how much the marks of the two directions lag apart; it is made up for",
        shapes=Step.PROGRAM,
    )
    fill_angle: float = profile_setting(
        0.0, Kind.NUMBER, "of the scan lines, anticlockwise from X", metavar="DEGREES", shapes=Step.PROGRAM
    )

    def __post_init__(self) -> None:
        for name in ("fill_offset", "fill_angle"):  # these may be negative
            value = getattr(self, name)
            check_number(
                f"the {name.replace('_', ' ')}",
                abs(value) if type(value) in (int, float) else value,
                zero=True,
            )
        for name in set(LENGTHS) - {"fill_offset"}:
            may_be_zero = name not in ("tab_width", "fill_interval")
            check_number(f"the {name.replace('_', ' ')}", getattr(self, name), zero=may_be_zero)
        check_count("tabs", self.tabs, 0, limits.TABS)
        check_count("passes", self.passes, 1, limits.PASSES)
        if self.acceleration is not None:
            check_number("the acceleration", self.acceleration)
        check_number("the pause between passes", self.pass_pause, zero=True)
        for name, choices in (
            ("lead_style", LEAD_STYLES),
            ("air_assist", AIR_ASSIST),
            ("pass_order", PASS_ORDERS),
            ("fill_direction", FILL_DIRECTIONS),
        ):
            if getattr(self, name) not in choices:
                raise unknown(name.replace("_", " "), getattr(self, name), choices)
        if not isinstance(self.avoid_loose, bool):
            raise InputError(f"avoid_loose must be true or false, not {self.avoid_loose!r}")

    def changed(self, **values: Any) -> "Process":
        """With these values as people give them, with units and tables. None changes nothing."""
        given = {name: value for name, value in values.items() if value is not None}
        for name in given.keys() & LENGTHS:
            given[name] = parse_length(given[name], f"the {name.replace('_', ' ')}")
        if "operations" in given:
            given["operations"] = _merged(self.operations, parse_operations(given["operations"]))
        return replace(self, **given)

    def by_layer(self, name: str) -> list[Any]:
        """The kerf, tabs or passes: first the sheet's, and then that of each operation."""
        own = [getattr(operation, name) for operation in self.operations]
        return [getattr(self, name) if value is None else value for value in (None, *own)]

    @property
    def fill_turn(self) -> complex:
        """The direction of the scan lines, as a number of length 1. It is exact for right angles."""
        quarters, rest = divmod(self.fill_angle, 90)
        return 1j ** int(quarters % 4) * cmath.rect(1, math.radians(rest))

    @property
    def widest_kerf(self) -> float:
        """Of the sheet and its operations."""
        return float(max(self.by_layer("kerf")))

    @property
    def needs_sides(self) -> bool:
        """Whether it matters which side of a line is the part."""
        return bool(
            self.lead_in or self.lead_out or self.web or self.widest_kerf or any(self.by_layer("tabs"))
        )


NAMES = tuple(field.name for field in fields(Process))
LENGTHS = tuple(option.name for option in declared_in(Process) if option.kind in (Kind.LENGTH, Kind.WIDTH))
_SWITCHES = {"on": True, "true": True, "1": True, "off": False, "false": False, "0": False}
_KEYS = tuple(field.name for field in fields(LayerSettings))[1:]


def parse_operations(given: Any) -> tuple[LayerSettings, ...]:
    """From a table by layer, or from texts such as `red:speed=10,passes=2`."""
    if isinstance(given, Mapping):
        return tuple(_layer_settings(str(layer), values) for layer, values in given.items())
    if not isinstance(given, Iterable):
        raise InputError(f"operations must be a table by layer, not {given!r}")
    items = [given] if isinstance(given, str) else given
    return tuple(item if isinstance(item, LayerSettings) else _from_text(str(item)) for item in items)


def operation_text(operation: LayerSettings) -> str:
    """As `parse_operations` reads it."""
    values = (f"{key}={value:.12g}" for key in _KEYS if (value := getattr(operation, key)) is not None)
    return f"{operation.layer}:{','.join(values)}"


def _from_text(text: str) -> LayerSettings:
    layer, _, settings = text.rpartition(":")
    pairs = [setting.partition("=") for setting in settings.split(",") if setting.strip()]
    if not layer or not all(equals for _, equals, _ in pairs):
        raise InputError(f"an operation is written LAYER:KEY=VALUE,KEY=VALUE, not {text!r}")
    return _layer_settings(layer, {key.strip(): value.strip() for key, _, value in pairs})


def _layer_settings(layer: str, given: Any) -> LayerSettings:
    if not isinstance(given, Mapping):
        raise InputError(f"the operation {layer!r} must be a table of {', '.join(_KEYS)}")
    values: dict[str, Any] = {}
    for key, value in given.items():
        key = str(key).lower().removeprefix("cut_")
        what = f"{key} of the operation {layer!r}"
        if key not in _KEYS:
            raise unknown(f"key of the operation {layer!r},", key, _KEYS)
        if value is None:
            continue
        if key == "air":
            values[key] = _SWITCHES.get(str(value).lower())
            if values[key] is None:
                raise InputError(f"{what} must be on or off, not {value!r}")
        elif key in ("tabs", "passes"):
            values[key] = int(value) if isinstance(value, str) and value.isdecimal() else value
            check_count(
                what, values[key], int(key == "passes"), limits.PASSES if key == "passes" else limits.TABS
            )
        else:
            values[key] = parse_speed(value, what) if key == "speed" else parse_length(value, what)
            check_number(what, values[key], zero=key == "kerf")
    return LayerSettings(layer, **values)


def _merged(old: Iterable[LayerSettings], new: Iterable[LayerSettings]) -> tuple[LayerSettings, ...]:
    merged = {operation.layer.casefold(): operation for operation in old}
    for operation in new:
        given = {key: value for key in _KEYS if (value := getattr(operation, key)) is not None}
        merged[operation.layer.casefold()] = replace(
            merged.get(operation.layer.casefold(), operation), **given
        )
    return tuple(merged.values())
