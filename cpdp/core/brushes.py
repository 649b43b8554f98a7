"""How a stroke is painted, where that matters if it is engraved. It travels as one of the line's names."""

import json
from functools import lru_cache
from typing import NamedTuple

_PREFIX = "\x00brush "
WIDE = 1.01  # mm; people draw lines up to 1 wide only so as to see them


class Brush(NamedTuple):
    """A stroke, and the fill of its shape."""

    width: float  # mm
    cap: str = "butt"  # or round or square
    join: str = "miter"  # or round or bevel
    inside: tuple[str, ...] = ()  # the names of the fill's colour
    even_odd: bool = False

    @property
    def is_wide(self) -> bool:
        return self.width > WIDE

    def as_names(self, colours: tuple[str, ...]) -> tuple[str, ...]:
        """What a stroke of these colours gets among its names. A plain line gets nothing."""
        if not (self.is_wide or self.inside == colours or "white" in colours):
            return ()
        return (_PREFIX + json.dumps(self._replace(width=round(self.width, 3))),)


@lru_cache(4096)
def brush_in(names: tuple[str, ...]) -> Brush | None:
    """The one that a line with these names was drawn with, if that matters."""
    for name in names:
        if name.startswith(_PREFIX):
            width, cap, join, inside, even_odd = json.loads(name.removeprefix(_PREFIX))
            return Brush(width, cap, join, tuple(inside), even_odd)
    return None


def without_brush(names: tuple[str, ...]) -> tuple[str, ...]:
    """The other names."""
    return tuple(name for name in names if not name.startswith(_PREFIX))
