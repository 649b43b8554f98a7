"""What a reader may need to know besides the path."""

from dataclasses import dataclass
from typing import Any

from cpdp.errors import InputError, unknown
from cpdp.job.declaring import Kind, setting
from cpdp.job.machine import Place, parse_place
from cpdp.job.settings import DASHED
from cpdp.job.units import check_number, millimetres_per


def _names(flag: str, text: str) -> Any:
    return setting((), "ingest", Kind.NAMES, text, metavar="NAME", other_flag=flag)


@dataclass(frozen=True)
class ReadOptions:
    """The settings of `cpdp.read`. A reader leaves the choice of layers, and the placing, to its caller."""

    units: str | None = setting(
        None, "ingest", Kind.TEXT, "what one drawing unit is: mm, cm, m, in, ft, pt, pc or px", metavar="U"
    )
    solution: int = setting(0, "ingest", Kind.WHOLE, "which nest of an ESICUP file, from 0", metavar="N")
    dpi: float | None = setting(
        None, "ingest", Kind.NUMBER, "px to the inch in an SVG; unset: by its exporter"
    )
    curve_tolerance: float = setting(0.005, "ingest", Kind.LENGTH, "how closely arcs follow curves")
    dashed: str | None = setting(
        None,
        "ingest",
        Kind.TEXT,
        "how dashed lines are cut; unset: dashes in an SVG, skip in a DXF",
        choices=DASHED,
    )
    page: int | str | None = setting(
        None,
        "ingest",
        Kind.TEXT,
        "which page of an SVG, from 1; all: also what is off the page",
        metavar="N|all",
    )
    layers: tuple[str, ...] = _names("--layer", "cut only these layers, groups or colours")
    skip_layers: tuple[str, ...] = _names("--skip-layer", "leave these layers out")
    mark_layers: tuple[str, ...] = _names("--mark-layer", "mark these layers first, in place of cutting them")
    skip_outline: bool = setting(False, "ingest", Kind.SWITCH, "leave out the sheet's own outline")
    place: Place | None = setting(
        None, "ingest", Kind.PLACE, "move the drawing's lower left corner there", metavar="X,Y"
    )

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
        if self.place is not None:
            parse_place(self.place)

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
