"""The settings for nesting: the material, the spacing and the budget. See docs/nesting.md."""

import math
import re
from dataclasses import dataclass
from typing import Any

from cpdp.errors import InputError, unknown
from cpdp.job.declaring import Kind, declared_in, setting
from cpdp.job.process import Process
from cpdp.job.supplies import Supply, parse_supplies
from cpdp.job.units import check_count, check_number

Rotations = tuple[float, ...] | None  # in degrees; None allows any
RIGHT_ANGLES = (0.0, 90.0, 180.0, 270.0)
MOST_ROTATIONS = 36
USUAL_WEB = 1.0  # mm


@dataclass(frozen=True)
class Nesting:
    """Lengths are in mm. Make one with `Nesting.of`."""

    sheet: tuple[float, float] | None = setting(  # the first size among the `supplies`
        None,
        "nest",
        Kind.PLACE,
        "the size of a sheet, such as 400x300, or a drawing of a remnant; with :COUNT, only so many",
        metavar="WxH|FILE[:COUNT]",
        repeatable=True,
    )
    strip: float | None = setting(None, "nest", Kind.LENGTH, "or the height of one strip of any length")
    margin: float = setting(5.0, "nest", Kind.WIDTH, "between the parts and the material's edge")
    gap: float | None = setting(None, "nest", Kind.WIDTH, "keep all parts this far apart")
    rotations: Rotations = setting(
        RIGHT_ANGLES,
        "nest",
        Kind.ANGLES,
        "the angles by which a part may be turned, or any; unset: the four right angles",
        metavar="0,90,...|any",
        default=None,
    )
    spare: float = setting(
        2.0, "nest", Kind.NUMBER, "this much more material may be used for a quicker cut", metavar="PERCENT"
    )
    common_lines: bool = setting(
        True, "nest", Kind.SWITCH, "let neighbours share their cuts", other_flag="--no-common-lines"
    )
    time_limit: float | None = setting(
        None, "nest", Kind.NUMBER, "seconds for the nesting; unset: 0.3 a part, from 3 to 60", metavar="S"
    )
    iterations: int | None = setting(
        None, "nest", Kind.WHOLE, "a counted budget in place of the time, which repeats exactly", metavar="N"
    )
    seed: int = setting(0, "nest", Kind.WHOLE, "for the random choices", metavar="N")
    mirror: bool = setting(False, "nest", Kind.SWITCH, "parts without marks or fills may be turned over")
    supplies: tuple[Supply, ...] = ()  # all that was given as `sheet`

    @staticmethod
    def of(**settings: Any) -> "Nesting":
        """From values as people give them, with units. None means that one is not given."""
        for name in settings.keys() - NEST_OPTIONS.keys():
            raise unknown("setting for nesting", name, NEST_OPTIONS)
        given = {name: NEST_OPTIONS[name].parsed(own) for name, own in settings.items() if own is not None}
        if "rotations" in given:
            given["rotations"] = parse_rotations(given["rotations"])
        given["supplies"] = parse_supplies(given.get("sheet", ()))
        given["sheet"] = next((own.size for own in given["supplies"] if own.size), None)
        return Nesting(**given)

    def __post_init__(self) -> None:
        if bool(self.stock) == (self.strip is not None):
            raise InputError("give the material as either --sheet WxH or --strip H")
        sides = [side for own in self.stock for side in own.size or ()] if self.stock else [self.height]
        for side in sides:
            check_number("a side of the material", side)
        for name in ("margin", "gap", "spare"):
            check_number(f"the {name}", getattr(self, name) or 0, zero=True)
        if self.time_limit is not None:
            check_number("the time limit", self.time_limit)
        check_count("iterations", self.iterations or 0, 0, 10**9)
        check_count("the seed", self.seed, 0, 2**32 - 1)
        if min(sides, default=math.inf) <= 2 * self.margin:
            raise InputError(f"a margin of {self.margin:g} leaves nothing of the material (see --margin)")

    @property
    def stock(self) -> tuple[Supply, ...]:
        """The sheets and remnants that may be used; none for a strip."""
        return self.supplies or ((Supply(self.sheet),) if self.sheet else ())

    @property
    def width(self) -> float:
        """Infinite for a strip."""
        return self.sheet[0] if self.sheet else math.inf

    @property
    def height(self) -> float:
        return self.sheet[1] if self.sheet else float(self.strip or 0)

    @property
    def shares_lines(self) -> bool:
        return self.common_lines and self.gap is None

    def spacing(self, process: Process) -> float:
        """The least distance between parts. With a lead-in, two that share a line count as one."""
        kerf = process.widest_kerf
        if self.gap is not None and self.gap < kerf:
            raise InputError(
                f"a gap of {self.gap:g} is less than the kerf of {kerf:g}, and would spoil the parts"
            )
        if self.gap is not None:
            return self.gap
        if self.common_lines and not process.lead_in:
            return kerf
        return 2 * kerf + max(process.web, USUAL_WEB) + process.lead_in


NEST_OPTIONS = {option.name: option for option in declared_in(Nesting)}


def parse_rotations(value: Any) -> Rotations:
    """From `any`, from text such as `0,180`, or from numbers."""
    if str(value).strip().lower() == "any":
        return None
    words = value if isinstance(value, list | tuple) else re.split(r"[\s,;/|°]+", str(value).strip(" °"))
    try:
        angles = tuple(sorted({float(word) % 360 for word in words}))
    except (TypeError, ValueError):
        angles = ()
    if not 0 < len(angles) <= MOST_ROTATIONS or not all(map(math.isfinite, angles)):
        raise InputError(f"rotations are up to {MOST_ROTATIONS} angles, such as 0,180, or any; not {value!r}")
    return angles
