"""Shortest cutting paths for nested sheets: `solve(read("sheet.dxf")).summary()`."""

from cpdp.api import solve
from cpdp.errors import InputError
from cpdp.graph import CutGraph
from cpdp.layout import Layout
from cpdp.machine import Machine
from cpdp.plan import Plan
from cpdp.readers import read
from cpdp.settings import Settings

__version__ = "0.1.0"
__all__ = ["CutGraph", "InputError", "Layout", "Machine", "Plan", "Settings", "read", "solve"]
