"""Shortest cutting paths for nested sheets: `solve(read("sheet.dxf")).summary()`."""

from cpdp.api import solve
from cpdp.core.graph import CutGraph
from cpdp.core.layout import Layout
from cpdp.core.plan import Plan
from cpdp.errors import InputError
from cpdp.job.machine import Machine
from cpdp.job.settings import Settings
from cpdp.moved import forward_old_names
from cpdp.readers import read
from cpdp.version import VERSION

__version__ = VERSION
__all__ = ["CutGraph", "InputError", "Layout", "Machine", "Plan", "Settings", "read", "solve"]

forward_old_names()
