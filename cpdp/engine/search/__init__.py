"""Shortening a path: annealing on the air moves, and then on the held order."""

from cpdp.engine.search.rounds import Search

__all__ = ["Search"]
