"""The settings that turn a drawing into a graph: cleaning, and where cuts may begin."""

from dataclasses import dataclass, field, replace
from typing import Any

from cpdp.job.declaring import Kind, Step, setting
from cpdp.job.machine import Bounds, Place
from cpdp.job.process import Process
from cpdp.job.roles import NESTED_AS, ROLES, Roles


def _places(text: str, section: str = "clean", shapes: Step | None = None) -> Any:
    return setting((), section, Kind.PLACES, text, metavar="X,Y", shapes=shapes)


@dataclass(frozen=True)
class Preparation:
    """Lengths are in mm. The fields that are no setting follow from a job's other settings."""

    tolerance: float | None = setting(
        None, "clean", Kind.LENGTH, "points this near are one; unset: 0.01 mm, or 1e-5 of a unitless extent"
    )
    split_crossings: bool = setting(
        True, "clean", Kind.SWITCH, "put a vertex where lines cross", other_flag="--no-split-crossings"
    )
    entry_spacing: float | None = setting(
        None, "graph", Kind.LENGTH, "add entry points at most this far apart"
    )
    retrace: float | None = setting(
        None,
        "graph",
        Kind.LENGTH,
        "cut slits up to this long there and back, to save their pierces",
        shapes=Step.BEAM,
    )
    entry_layer: str | None = setting(
        None, "graph", Kind.TEXT, "the points on this layer are the only entries", metavar="NAME"
    )
    mark_layers: tuple[str, ...] = ()
    process: Process = field(default_factory=Process)
    directed: bool = False  # whether outlines must be cut one way round
    anywhere: bool = False  # whether cuts may begin anywhere
    part_at: tuple[complex, ...] = _places("the region at that point is a part, and what lies in it follows")
    scrap_at: tuple[complex, ...] = _places("the region at that point is scrap, and what lies in it follows")
    tab_at: tuple[complex, ...] = _places("put a tab at the nearest point of an outline", "graph", Step.BEAM)
    place: Place | None = None  # of the lower left corner of all that the beam touches
    bed: Bounds | None = None
    roles: Roles = ()
    guess: bool = False  # whether what the drawing suggests is acted on
    abilities: tuple[str, ...] = ROLES  # the roles that the machine can carry out
    scoring: tuple[str, ...] = ()  # the operations that have no kerf and too little power to cut through
    motor_step: float | None = None
    for_a_machine: bool = False  # whether the drawing's size must suit one
    may_move: bool = False  # onto the bed

    def settled(self) -> "Preparation":
        """For a nested sheet. All that is guessed or pointed at has been, in the parts' own drawings."""
        roles = tuple((name.removeprefix("\x00"), role) for role, name in NESTED_AS.items())
        unpointed = replace(self, part_at=(), scrap_at=(), place=None, may_move=False, for_a_machine=False)
        return replace(unpointed, roles=roles, mark_layers=(), guess=False)

    @property
    def needs_drawing(self) -> bool:
        """Whether more of the drawing matters than its plain graph has."""
        return self.process.needs_sides or bool(self.process.operations) or self.entry_layer is not None

    @property
    def needs_sides(self) -> bool:
        return self.directed or self.process.needs_sides or bool(self.tab_at)
