"""Blanks: the sheets, remnants or strip that parts are laid on, in the order of their use."""

import math
from dataclasses import dataclass, replace
from pathlib import Path

import shapely
from shapely import affinity

from cpdp.core.notes import Note
from cpdp.errors import InputError
from cpdp.job.job import Job
from cpdp.job.machine import Bounds, room_for
from cpdp.job.nesting import Nesting
from cpdp.job.supplies import Supply
from cpdp.nesting.taking import take_parts
from cpdp.readers import read_with

# The layer of an offcut's drawing. Its material's name follows, so that it is used for no other.
OFFCUT, OFFCUT_OF = "offcut", "offcut of "


@dataclass(frozen=True)
class Blank:
    """Sheets of one outline. A strip has none, and no right end."""

    name: str
    bounds: Bounds
    outline: shapely.Polygon | None
    count: int | None = None  # None: as many as are needed
    material: str | None = None  # None: there are such blanks of every material
    is_remnant: bool = False

    def is_of(self, material: str) -> bool:
        """Whether parts of that material may go on it. A layer's name cannot have every character."""
        return self.material is None or _letters(self.material) == _letters(material)


def _letters(name: str) -> str:
    return "".join(filter(str.isalnum, name.casefold()))


def plain_blank(nesting: Nesting) -> Blank:
    """The strip, or the first size of sheet."""
    if nesting.sheet:
        return _of_size(Supply(nesting.sheet), *nesting.sheet)
    return Blank(f"strip of {nesting.height:g}", (0, 0, math.inf, nesting.height), None)


def _of_size(supply: Supply, width: float, height: float) -> Blank:
    bounds = (0, 0, width, height)
    return Blank(
        f"sheet of {width:g} x {height:g}", bounds, shapely.box(*bounds), supply.pieces, supply.material
    )


def blanks_of(nesting: Nesting, job: Job) -> tuple[list[Blank], list[Note]]:
    """Remnants first, then counted sheets, then the others, each as given; and Notes of their drawings."""
    if not nesting.stock:
        return [plain_blank(nesting)], []
    blanks: list[Blank] = []
    notes: list[Note] = []
    for supply in nesting.stock:
        if supply.size:
            blanks.append(_of_size(supply, *supply.size))
        elif supply.drawing:
            remnants, own_notes = _remnants(supply, supply.drawing, job)
            blanks += remnants
            notes += [note.changed(subject=supply.name or supply.drawing.name) for note in own_notes]
    blanks = [blank for blank in blanks if blank.count != 0]
    if not blanks:
        raise InputError("there is no stock: each --sheet has a count of 0")
    if job.profile:
        for blank in blanks:
            job.profile.check_bed(blank.bounds, job.machine.origin)
    return sorted(blanks, key=lambda blank: (not blank.is_remnant, blank.count is None)), notes


def _remnants(supply: Supply, path: Path, job: Job) -> tuple[list[Blank], list[Note]]:
    """One for each outline in a drawing. It is read as it is: the parts' settings are not for it."""
    plain = Job.of(guess=False)
    try:
        layout = read_with(path, plain.reading).in_millimetres()
        parts, notes = take_parts(layout, plain)
    except InputError as error:
        reason = str(error).removeprefix(f"{path}: ")
        raise InputError(f"the stock {supply.name or path}: {reason}") from None
    notes = [note for note in notes if note.kind in ("size", "unit", "left_out")]
    layer = layout.tags[layout.tag[0]][0]
    count = 1 if supply.pieces is None and (layer == OFFCUT or layer.startswith(OFFCUT_OF)) else supply.pieces
    material = supply.material or (layer.removeprefix(OFFCUT_OF) if layer.startswith(OFFCUT_OF) else None)
    bed = room_for(job.profile.bed if job.profile else None, (0, 0, 0, 0))
    blanks = []
    for part in parts:
        outline = part.shape
        left, bottom, right, top = outline.bounds
        if min(left - bed[0], bottom - bed[1], bed[2] - right, bed[3] - top) < -part.tolerance:
            outline = affinity.translate(outline, bed[0] - left, bed[1] - bottom)
            notes.append(
                Note("place", f"it is moved, so that its left and bottom are at {bed[0]:g} and {bed[1]:g}")
            )
        name = f"remnant {supply.name or path.name}" + (f" {part.number}" if len(parts) > 1 else "")
        blanks.append(Blank(name, outline.bounds, outline, count, material, is_remnant=True))
    return blanks, notes


def blanks_for(material: str, blanks: list[Blank], materials: list[str]) -> list[Blank]:
    """Those that parts of one of the order's `materials` may go on."""
    if materials == [""] and len({blank.material for blank in blanks} - {None}) <= 1:
        return [replace(blank, material=None) for blank in blanks]  # the order names no material
    for blank in blanks:
        if blank.is_remnant and blank.material is None and len(materials) > 1:
            raise InputError(
                f"the order has several materials, so say which the {blank.name} is: --sheet NAME=FILE"
            )
    own = [blank for blank in blanks if blank.is_of(material)]
    if not own:
        raise InputError(
            f"there is no stock of {material or 'the parts that name no material'} (see --sheet)"
        )
    return own
