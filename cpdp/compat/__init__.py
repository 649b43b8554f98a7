"""The names of earlier releases, so that programs which were written for them keep working.

Nothing else in the package imports this, but for its face, which turns the forwarding on.
"""

from cpdp.compat.forwarding import forward_old_names

__all__ = ["forward_old_names"]
