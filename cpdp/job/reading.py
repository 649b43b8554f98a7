"""What a reader may need to know besides the path."""

from dataclasses import dataclass
from typing import Any

from cpdp.errors import InputError, unknown
from cpdp.job.declaring import Kind, Step, setting
from cpdp.job.machine import Place, parse_place
from cpdp.job.roles import ASIDE, TEXT, Roles, given_role, named_purpose, names_its_kind, selectors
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
        "which page of an SVG or a PDF, from 1; all: also what is off the page",
        metavar="N|all",
    )
    layers: tuple[str, ...] = _names("--layer", "cut only these layers, groups or colours")
    skip_layers: tuple[str, ...] = _names("--skip-layer", "leave these layers out")
    mark_layers: tuple[str, ...] = _names("--mark-layer", "mark these layers first, in place of cutting them")
    roles: Roles = setting(
        (),
        "ingest",
        Kind.TABLE,
        "cut, mark, fill or skip a layer, a colour, the `text` or the `fills`",
        metavar="NAME=ROLE",
        other_flag="--role",
        shapes=Step.SHEET,
    )
    guess: bool = setting(
        True,
        "ingest",
        Kind.SWITCH,
        "guess roles, borders and sides from the drawing, where there is a machine",
        other_flag="--no-guess",
        shapes=Step.SHEET,
    )
    skip_outline: bool = setting(False, "ingest", Kind.SWITCH, "leave out the sheet's own outline")
    place: Place | None = setting(
        None, "ingest", Kind.PLACE, "move the drawing's lower left corner there", metavar="X,Y"
    )
    engraves: bool = False  # whether fills may be engraved, so that outlining them waits for their roles
    checks_names: bool = True  # not so where the layers are named for several drawings at once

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

    @property
    def all_roles(self) -> Roles:
        """With those that `mark_layers` gives."""
        return (*((name, "mark") for name in self.mark_layers), *self.roles)

    def marks(self, names: tuple[str, ...]) -> bool:
        """Whether a line with these names is to be marked."""
        return given_role(names, self.all_roles)[0] == "mark"

    def cuts(self, names: tuple[str, ...]) -> bool:
        """Whether a line with these names is to be cut, as far as the user has said."""
        return self.wants(names) and given_role(names, self.all_roles)[0] in ("", "cut")

    def wants(self, names: tuple[str, ...]) -> bool:
        """Whether a shape with these names is read at all."""
        role = given_role(names, self.all_roles)[0]
        chosen = not self.layers or any_of(names, self.layers) or bool(role)
        return chosen and role != "skip" and not any_of(names, self.skip_layers)

    def keeps_as_evidence(self, names: tuple[str, ...]) -> bool:
        """Whether a shape that the user skips must still be traced, so that the guesses stay as they were."""
        return self.guess and not self.layers and TEXT not in names

    def passes_over(self, names: tuple[str, ...], kind: str) -> bool:
        """Whether the user has left out `text` or `images` with these names, so that no warning is due."""
        return not self.wants((*names, TEXT) if kind == "text" else names)

    def extra_names(self, names: tuple[str, ...]) -> tuple[str, ...] | None:
        """For text or a hatch, which count only if asked for: the names to draw it with, or None."""
        role, name = given_role(names, self.roles)
        if role and (role != "cut" or names_its_kind(name, names)):
            return names
        engraved = self.marks(names) or named_purpose(names)[0] == "engrave"
        return (*names, ASIDE) if self.guess and engraved else None


def any_of(names: tuple[str, ...], wanted: tuple[str, ...]) -> bool:
    """Whether one of those `wanted` selects a shape with these names, whatever the letter case."""
    return bool(wanted) and not selectors(names).isdisjoint(map(str.casefold, wanted))
