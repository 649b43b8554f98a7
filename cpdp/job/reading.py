"""What a reader may need to know besides the path."""

from dataclasses import dataclass

from cpdp.errors import InputError, unknown
from cpdp.job.settings import DASHED
from cpdp.job.units import check_number, millimetres_per


@dataclass(frozen=True)
class ReadOptions:
    """The arguments of `cpdp.read`. A reader leaves the choice of layers to its caller."""

    units: str | None = None
    solution: int = 0
    dpi: float | None = None
    curve_tolerance: float = 0.005
    dashed: str | None = None
    page: int | str | None = None
    layers: tuple[str, ...] = ()
    skip_layers: tuple[str, ...] = ()
    mark_layers: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        if self.solution < 0:
            raise InputError(f"solutions count from 0, so {self.solution} is none")
        if self.dpi is not None:
            check_number("dpi", self.dpi)
        check_number("the curve tolerance", self.curve_tolerance)
        if self.units:
            millimetres_per(self.units)
        if self.dashed not in (None, *DASHED):
            raise unknown("way to cut dashed lines", self.dashed, DASHED)

    @property
    def scale(self) -> float:
        return millimetres_per(self.units) if self.units else 1.0

    @property
    def unit_details(self) -> dict[str, str]:
        """The layout's unit fields, where the user named the unit."""
        return {"units": "mm", "units_note": f"{self.units}, as you said"} if self.units else {}

    def marks(self, names: tuple[str, ...]) -> bool:
        """Whether a line with these names is to be marked."""
        return any_of(names, self.mark_layers)

    def cuts(self, names: tuple[str, ...]) -> bool:
        """Whether a line with these names is to be cut."""
        chosen = not self.layers or any_of(names, self.layers)
        return chosen and not any_of(names, self.skip_layers + self.mark_layers)


def any_of(names: tuple[str, ...], wanted: tuple[str, ...]) -> bool:
    """Whether the two share a name, whatever the letter case."""
    return bool(wanted) and not set(map(str.casefold, names)).isdisjoint(map(str.casefold, wanted))
