"""Shortest cutting paths for nested sheets: `solve(read("sheet.dxf")).summary()`."""

from cpdp.api import solve
from cpdp.errors import InputError
from cpdp.graph import CutGraph
from cpdp.layout import Layout
from cpdp.machine import Machine
from cpdp.moved import forward_old_names
from cpdp.plan import Plan
from cpdp.readers import read
from cpdp.settings import Settings
from cpdp.version import VERSION

__version__ = VERSION
__all__ = ["CutGraph", "InputError", "Layout", "Machine", "Plan", "Settings", "read", "solve"]

forward_old_names()
