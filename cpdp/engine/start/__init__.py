"""A valid path at once, with nothing to compile: air moves, and an order of them that holds."""
