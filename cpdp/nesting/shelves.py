"""A first nest at once, with nothing to compile: the pieces' boxes in columns."""

from cpdp.nesting.drafts import Draft, Material
from cpdp.nesting.pieces import Placed, Stock


def in_columns(stock: Stock, material: Material) -> Draft:
    """The widest first. Each piece has the angle at which a column of its kind wastes the least."""
    boxes = []
    for piece, count in stock.items():
        sizes = {angle: piece.box(angle)[1] for angle in material.fitting_angles(piece)}
        waste = {
            angle: size.real / min(count, (material.size.imag + piece.hair) // size.imag)
            for angle, size in sizes.items()
        }
        angle = min(waste, key=waste.__getitem__)
        boxes += [(sizes[angle], piece, angle)] * count
    sheets: list[list[Placed]] = [[]]
    free, column_width = 0j, 0.0
    for size, piece, angle in sorted(boxes, key=lambda box: -box[0].real):
        if free.imag + size.imag > material.size.imag + piece.hair:
            free, column_width = complex(free.real + column_width), 0.0
        if free.real + size.real > material.size.real + piece.hair:
            sheets.append([])
            free = 0j
        sheets[-1].append(Placed(piece, angle, material.low + free - piece.box(angle)[0]))
        column_width = max(column_width, size.real)
        free += 1j * size.imag
    return Draft(sheets[: material.count], material, "columns")
