"""Functions of upper layers that a lower one's methods call, such as `Plan.write_gcode`.

The package's face says where each is. So the values in `cpdp.core` need import no writer.
"""

import pkgutil
from collections.abc import Callable
from typing import Any

_PLACES: dict[str, str] = {}


def provide(**places: str) -> None:
    """Say where the function for each name is, as `module:function`. It is loaded on first use."""
    _PLACES.update(places)


def provided(name: str) -> Callable[..., Any]:
    """The function that was provided under that name."""
    function: Callable[..., Any] = pkgutil.resolve_name(_PLACES[name])
    return function
