"""From a layout as drawn to the planar cut graph."""
