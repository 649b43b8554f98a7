"""From parts and settings to what the searches work on: the room on a sheet, and the pieces."""

from cpdp.errors import InputError
from cpdp.job.nesting import Nesting
from cpdp.job.process import Process
from cpdp.nesting.drafts import Material
from cpdp.nesting.parts import Part
from cpdp.nesting.pieces import Stock, pair_of, piece_of, spaced


def material_of(nesting: Nesting, process: Process) -> Material:
    """The margin is never less than the beam needs."""
    inset = max(nesting.margin, process.widest_kerf / 2) - nesting.spacing(process) / 2
    high = complex(nesting.width - inset, nesting.height - inset)
    return Material(nesting.width, complex(inset, inset), high, nesting.shares_lines and not process.lead_in)


def stock_of(parts: list[Part], nesting: Nesting, process: Process) -> Stock:
    """With a lead-in, only pairs share a line: both can then be pierced from the scrap round them."""
    material, spacing, kerf = material_of(nesting, process), nesting.spacing(process), process.widest_kerf
    stock = {piece_of(part, spacing): part.count for part in parts}
    for piece in stock:
        if not material.fitting_angles(piece):
            raise _too_large(piece.members[0].part, nesting)
    if not (nesting.shares_lines and process.lead_in):
        return stock
    pairs = paired({piece_of(part, kerf): part.count for part in parts}, material, spacing - kerf)
    return {spaced(piece, spacing - kerf): count for piece, count in pairs.items()}


def _too_large(part: Part, nesting: Nesting) -> InputError:
    left, bottom, right, top = part.shape.bounds
    material = f"sheet of {nesting.width:g} x " if nesting.sheet else "strip of "
    return InputError(
        f"{part.name} is {right - left:.6g} x {top - bottom:.6g}, and fits no {material}{nesting.height:g} "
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
