"""From a plan to every move that the machine makes."""

from cpdp.toolpath.building import Job, toolpath_of
from cpdp.toolpath.moves import Kind, Operation, Toolpath

__all__ = ["Job", "Kind", "Operation", "Toolpath", "toolpath_of"]
