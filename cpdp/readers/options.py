"""What a reader may need to know besides the path."""

from dataclasses import dataclass

from cpdp.errors import InputError
from cpdp.units import check_number, millimetres_per


@dataclass(frozen=True)
class ReadOptions:
    units: str | None = None
    solution: int = 0
    dpi: float | None = None
    curve_tolerance: float = 0.005

    def __post_init__(self) -> None:
        if self.solution < 0:
            raise InputError(f"solutions count from 0, so {self.solution} is none")
        if self.dpi is not None:
            check_number("dpi", self.dpi)
        check_number("the curve tolerance", self.curve_tolerance)
        if self.units:
            millimetres_per(self.units)

    @property
    def scale(self) -> float:
        return millimetres_per(self.units) if self.units else 1.0

    @property
    def unit_details(self) -> dict[str, str]:
        """The layout's unit fields, where the user named the unit."""
        return {"units": "mm", "units_note": f"{self.units}, as you said"} if self.units else {}
