"""What a path costs on one machine."""

import cmath
import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from cpdp.errors import InputError, unknown
from cpdp.job.declaring import Kind, Step, choice, profile_setting, setting
from cpdp.job.units import check_number, parse_lengths

METRICS = ("euclidean", "chebyshev")
CORNERS = ("bottom-left", "bottom-right", "top-left", "top-right")

Place = str | complex | Sequence[float | str]
Origin = str | complex | tuple[float, float] | list[float]
Bounds = tuple[float, float, float, float]


@dataclass(frozen=True)
class Machine:
    """Speeds in length units a second. The defaults make the objective the total length."""

    cut_speed: float = profile_setting(
        1.0,
        Kind.SPEED,
        "while cutting: mm a second, or such as 1200mm/min; unset: the profile's, or 1",
        shapes=Step.COST,
    )
    air_speed: float = profile_setting(
        1.0, Kind.SPEED, "between cuts, in the same units; unset: the profile's, or 1", shapes=Step.COST
    )
    pierce_time: float = profile_setting(
        0.0, Kind.NUMBER, "seconds for each pierce; unset: the profile's, or 0", metavar="S", shapes=Step.COST
    )
    metric: str = choice(
        "machine", METRICS, "chebyshev is for axes that move independently", shapes=Step.COST
    )
    origin: complex = setting(
        0j,
        "machine",
        Kind.PLACE,
        f"where the head starts and ends: X,Y or a corner of the drawing ({', '.join(CORNERS)})",
        default=[0.0, 0.0],
        metavar="X,Y",
        shapes=Step.COST,
    )

    def __post_init__(self) -> None:
        check_number("the cut speed", self.cut_speed)
        check_number("the air speed", self.air_speed)
        check_number("the pierce time", self.pierce_time, zero=True)
        if self.metric not in METRICS:
            raise unknown("metric", self.metric, METRICS)
        if not cmath.isfinite(self.origin):
            raise InputError("the origin must be finite")

    @property
    def measures_length(self) -> bool:
        """Whether a path's cost is its length."""
        return (self.cut_speed, self.air_speed, self.pierce_time) == (1, 1, 0)

    def distance(self, offset: np.ndarray) -> np.ndarray:
        """The length of these offsets, in its metric."""
        if self.metric == "chebyshev":
            return np.maximum(np.abs(offset.real), np.abs(offset.imag))
        return np.abs(offset)

    def time(self, cut: float, air: float, pierces: int) -> float:
        """The cost of a path with these totals."""
        return cut / self.cut_speed + air / self.air_speed + pierces * self.pierce_time


def room_for(bed: Bounds | None, drawing: Bounds) -> Bounds:
    """Where the head may go. Without a bed, it keeps off negative coordinates if the drawing does."""
    left, bottom = (0.0 if side > -1e-6 else -math.inf for side in drawing[:2])
    return bed or (left, bottom, math.inf, math.inf)


def corner_named(origin: Origin) -> str | None:
    """Which of `CORNERS` it names, if any."""
    if not isinstance(origin, str):
        return None
    name = origin.strip().lower().replace("_", "-").replace("lower", "bottom").replace("upper", "top")
    return name if name in CORNERS else None


def locate_origin(origin: Origin, bounds: Bounds) -> complex:
    """A point from `X,Y`, a pair, or the name of a corner of `bounds`."""
    if corner := corner_named(origin):
        return complex(bounds[2 if "right" in corner else 0], bounds[3 if "top" in corner else 1])
    return _point(origin, "the origin", f"X,Y or one of {', '.join(CORNERS)}")


def parse_place(place: Place) -> complex:
    """From `X,Y` or a pair, whose lengths may have units."""
    return _point(place, "--place", "X,Y")


def parse_places(places: Any, flag: str) -> tuple[complex, ...]:
    """From a list of such places, or from one."""
    is_list = isinstance(places, list | tuple) and not any(isinstance(own, int | float) for own in places)
    return tuple(_point(place, flag, "X,Y") for place in (places if is_list else [places]))


def _point(given: Place, what: str, forms: str) -> complex:
    if isinstance(given, complex):
        return given
    pair = given.split(",") if isinstance(given, str) else given
    if not isinstance(pair, list | tuple) or len(pair) != 2:
        raise InputError(f"{what} must be {forms}, not {given!r}")
    return complex(*parse_lengths(pair, f"the X and the Y of {what}"))
