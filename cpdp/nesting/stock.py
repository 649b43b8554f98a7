"""From parts and settings to what the searches work on: the room on a sheet, and the pieces."""

from dataclasses import replace

import numpy as np
import shapely

from cpdp.errors import InputError
from cpdp.job.nesting import Nesting
from cpdp.job.process import Process
from cpdp.nesting.blanks import Blank, plain_blank
from cpdp.nesting.drafts import Draft, Material
from cpdp.nesting.outlines import grown
from cpdp.nesting.parts import Part
from cpdp.nesting.pieces import Piece, Stock, pair_of, piece_of, spaced
from cpdp.nesting.shelves import in_columns

FINEST_TURN = 0.02  # degrees between the angles that are tried for a part that fits only askew
TURN_ON_A_REMNANT = 5.0  # likewise
MOST_WALLS = 200
ROUGH_WALLS = 0.25  # mm that a room with more walls gives up, to have fewer
AMPLE = 0.6  # of counted sheets may be needed, for parts to go in pairs


def material_of(nesting: Nesting, process: Process, blank: Blank | None = None) -> Material:
    """The room on a blank. The margin is at least a kerf, so that the whole beam is on the material."""
    blank = blank or plain_blank(nesting)
    inset = max(nesting.margin, process.widest_kerf) - nesting.spacing(process) / 2
    left, bottom, right, top = blank.bounds
    low, high = complex(left + inset, bottom + inset), complex(right - inset, top - inset)
    room = None
    if blank.outline and not blank.outline.equals(blank.outline.envelope):
        room = grown(blank.outline, -max(inset, 0))  # grown outwards, it could lose its narrow holes
        if shapely.get_num_coordinates(room) > MOST_WALLS:
            room = grown(room, -ROUGH_WALLS).simplify(ROUGH_WALLS)
        left_end, low_end, right_end, top_end = np.nan_to_num(room.bounds)
        low, high = complex(left_end, low_end), complex(right_end, top_end)
    shares = nesting.shares_lines and not process.lead_in
    return Material(right - left, low, high, shares, blank.count, room or None)


def stock_of(parts: list[Part], nesting: Nesting, process: Process) -> Stock:
    """The pieces for one size of sheet. Raises if a part does not fit it."""
    material = material_of(nesting, process)
    for part in parts:
        if not fitted(piece_of(part, nesting.spacing(process)), material):
            raise too_large(part, nesting, [plain_blank(nesting)])
    return pieces_for({part: part.count for part in parts}, material, nesting, process)


def pieces_for(counts: dict[Part, int], material: Material, nesting: Nesting, process: Process) -> Stock:
    """The pieces of the parts that fit. With a lead-in only pairs share a line, to have scrap round them."""
    spacing, kerf = nesting.spacing(process), process.widest_kerf
    needed = sum(part.shape.area * count for part, count in counts.items())
    is_ample = needed <= AMPLE * material.sheets_left(0) * material.size.real * material.size.imag
    if nesting.shares_lines and process.lead_in and is_ample and not material.shape:
        pairs = paired(
            {piece_of(part, kerf): count for part, count in counts.items()}, material, spacing - kerf
        )
        stock = {spaced(piece, spacing - kerf): count for piece, count in pairs.items()}
    else:
        stock = {piece_of(part, spacing): count for part, count in counts.items()}
    return {own: count for piece, count in stock.items() if (own := fitted(piece, material))}


def fitted(piece: Piece, material: Material) -> Piece | None:
    """The piece, if it fits. One that turns freely, and fits only askew, gets the angles for that."""
    if _fits(piece, material):
        return piece
    if piece.rotations is not None or min(material.size.real, material.size.imag) <= 0:
        return None
    angles = np.arange(0, 180, FINEST_TURN)
    corners = piece.corners * np.exp(1j * np.radians(angles))[:, None]
    width, height = np.ptp(corners.real, axis=1), np.ptp(corners.imag, axis=1)
    spare = np.minimum(material.size.real - width, material.size.imag - height)
    if spare.max() < 0:
        return None
    chosen = [angles[spare.argmax()]]
    if material.shape:
        stride = round(TURN_ON_A_REMNANT / FINEST_TURN)
        chosen += list(angles[::stride][spare[::stride] >= 0])
    askew = replace(
        piece, rotations=tuple({round(float(own) + half, 6): 0 for half in (0, 180) for own in chosen})
    )
    return askew if _fits(askew, material) else None


def _fits(piece: Piece, material: Material) -> bool:
    if not material.fitting_angles(piece):
        return False
    return not material.shape or bool(first_draft({piece: 1}, material).sheets)


def first_draft(stock: Stock, material: Material) -> Draft:
    """A nest at once. On a rectangle it needs nothing that must be compiled."""
    if not material.shape:
        return in_columns(stock, material)
    from cpdp.nesting.pockets import filled_in_turn

    return filled_in_turn(stock, material)


def too_large(part: Part, nesting: Nesting, blanks: list[Blank]) -> InputError:
    """The error for a part that fits none of the blanks."""
    left, bottom, right, top = part.shape.bounds
    names = " and no ".join(dict.fromkeys(blank.name for blank in blanks))
    return InputError(
        f"{part.name} is {right - left:.6g} x {top - bottom:.6g}, and fits no {names} "
        f"with a margin of {nesting.margin:g} (see --margin, --rotations and --units)"
    )


def paired(stock: Stock, material: Material, more: float = 0.0) -> Stock:
    """As many as can be are in pairs, which still fit when they are spaced that much `more`."""
    found = Stock()
    for piece, count in stock.items():
        pair = pair_of(piece) if count > 1 else None
        if pair and material.fitting_angles(spaced(pair, more)):
            found[pair], count = divmod(count, 2)
        if count:
            found[piece] = count
    return found
