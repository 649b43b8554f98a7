"""Whole contours: the order of units, and one entry for each. See docs/engine.md."""
