"""For programs that were written against release 0.1. Styles are now in `svg.style` and `svg.paint`."""

from cpdp.readers.svg.paint import paint_of
from cpdp.readers.svg.style import INHERITED, PROPERTIES, Style, own_styles

__all__ = ["INHERITED", "PROPERTIES", "Style", "colour_names", "own_styles"]


def colour_names(style: Style) -> tuple[str, ...]:
    """The stroke's colour, or else the fill's, as #rrggbb and by name. Empty if nothing is painted."""
    return paint_of(style).colours
