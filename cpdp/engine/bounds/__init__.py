"""Lower bounds for sheets of any size."""
