"""From a Sheet to the lines that the beam follows: the offset, shared lines, tabs, holds and entries."""
