"""Proofs by linear programming, for sheets of up to some thousand vertices."""
