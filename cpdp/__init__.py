"""Shortest cutting paths: `solve("sheet.dxf", profile="grbl").write_gcode("sheet.nc")`."""

import importlib
from typing import TYPE_CHECKING, Any

from cpdp.compat import forward_old_names
from cpdp.errors import InputError
from cpdp.support.late import provide
from cpdp.version import VERSION

if TYPE_CHECKING:
    from cpdp.api import nest, solve
    from cpdp.core.graph import CutGraph
    from cpdp.core.layout import Layout
    from cpdp.core.notes import Note
    from cpdp.core.plan import Plan
    from cpdp.job.job import Job
    from cpdp.job.machine import Machine
    from cpdp.job.profile import Profile, load_profile
    from cpdp.job.settings import Settings
    from cpdp.nesting.nest import Nest
    from cpdp.readers import read

__version__ = VERSION
__all__ = [
    "CutGraph",
    "InputError",
    "Job",
    "Layout",
    "Machine",
    "Nest",
    "Note",
    "Plan",
    "Profile",
    "Settings",
    "load_profile",
    "nest",
    "read",
    "solve",
]


def __getattr__(name: str) -> Any:
    """The interface loads on first use, so that a process which needs little of it starts quickly."""
    if not name.startswith("_"):
        api = importlib.import_module("cpdp.nesting.nest" if name == "Nest" else "cpdp.api")
        if name in __all__:
            return getattr(api, name)
        try:
            return importlib.import_module(f"cpdp.{name}")
        except ModuleNotFoundError:
            pass
    raise AttributeError(f"module 'cpdp' has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})


provide(
    path_frame="cpdp.storage.frames:path_frame",
    plan_as_svg="cpdp.writers.picture:as_svg",
    write_gcode="cpdp.writers.gcode:write_gcode",
    write_preview="cpdp.writers:write_preview",
    write_paths="cpdp.writers:write_paths",
    write_nest="cpdp.nesting.files:write_nest",
)
forward_old_names()
