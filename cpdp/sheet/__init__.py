"""From what is drawn to what is meant: each line's role, and which regions are parts."""

from cpdp.core.sheet import Sheet, operation_of_part

__all__ = ["Sheet", "operation_of_part"]
