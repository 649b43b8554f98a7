"""Several heads, each of which can cut only so much."""
