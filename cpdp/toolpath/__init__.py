"""From a plan to every move that the machine makes."""

from cpdp.toolpath.building import Writable, toolpath_of
from cpdp.toolpath.moves import Kind, Operation, Toolpath

__all__ = ["Kind", "Operation", "Toolpath", "Writable", "toolpath_of"]
