"""A PDF's colours, by the names that select them."""

from collections.abc import Sequence
from typing import Any

from cpdp.core.colours import colour_names


def names_of(space: Any, values: Sequence[Any]) -> tuple[str, ...]:
    """CMYK is converted plainly: 0, 1, 1, 0 is red. A spot colour, such as CutContour, keeps its name."""
    kind = space[0] if isinstance(space, list) else space
    if kind == "/Pattern":
        return ("pattern",)
    if kind in ("/Separation", "/DeviceN"):
        inks = space[1].get_object()
        names = tuple(str(ink).removeprefix("/") for ink in (inks if isinstance(inks, list) else [inks]))
        return () if names == ("None",) else names
    if kind == "/Indexed":
        return (f"colour {int(values[0]) if values else 0}",)
    shares = [min(1.0, max(0.0, float(value))) for value in values] or [0.0]
    if len(shares) == 4:
        shares = [(1 - ink) * (1 - shares[3]) for ink in shares[:3]]
    return colour_names("#" + "".join(f"{round(255 * share):02x}" for share in (shares * 3)[:3]))
