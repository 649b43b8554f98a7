"""Shortest cutting paths: `solve("sheet.dxf", profile="grbl").write_gcode("sheet.nc")`."""

from cpdp.api import solve
from cpdp.core.graph import CutGraph
from cpdp.core.layout import Layout
from cpdp.core.plan import Plan
from cpdp.errors import InputError
from cpdp.job.job import Job
from cpdp.job.machine import Machine
from cpdp.job.profile import Profile, load_profile
from cpdp.job.settings import Settings
from cpdp.moved import forward_old_names
from cpdp.readers import read
from cpdp.version import VERSION

__version__ = VERSION
__all__ = [
    "CutGraph",
    "InputError",
    "Job",
    "Layout",
    "Machine",
    "Plan",
    "Profile",
    "Settings",
    "load_profile",
    "read",
    "solve",
]

forward_old_names()
