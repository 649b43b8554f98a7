"""What a path costs on one machine."""

import cmath
from dataclasses import dataclass

import numpy as np

from cpdp.errors import InputError, unknown
from cpdp.job.units import check_number, parse_length

METRICS = ("euclidean", "chebyshev")
CORNERS = ("bottom-left", "bottom-right", "top-left", "top-right")

Origin = str | complex | tuple[float, float] | list[float]
Bounds = tuple[float, float, float, float]


@dataclass(frozen=True)
class Machine:
    """Speeds in length units a second. The defaults make the objective the total length."""

    cut_speed: float = 1.0
    air_speed: float = 1.0
    pierce_time: float = 0.0
    metric: str = "euclidean"
    origin: complex = 0j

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


def locate_origin(origin: Origin, bounds: Bounds) -> complex:
    """A point from `X,Y`, a pair, or the name of a corner of `bounds`."""
    if isinstance(origin, complex):
        return origin
    if isinstance(origin, str):
        name = origin.strip().lower().replace("_", "-").replace("lower", "bottom").replace("upper", "top")
        if name in CORNERS:
            return complex(bounds[2 if "right" in name else 0], bounds[3 if "top" in name else 1])
    pair = origin.split(",") if isinstance(origin, str) else origin
    if not isinstance(pair, list | tuple) or len(pair) != 2:
        raise InputError(f"the origin must be X,Y or one of {', '.join(CORNERS)}, not {origin!r}")
    return complex(parse_length(pair[0], "the origin's X"), parse_length(pair[1], "the origin's Y"))
