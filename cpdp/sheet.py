"""The drawing that a plan is for, as its file gave it. Programs are checked against it."""

from dataclasses import dataclass

from cpdp.layout import Layout


@dataclass(frozen=True, eq=False)
class Sheet:
    """Nothing in it has been through cleaning or the graph."""

    cuts: Layout
    marks: Layout | None
    tolerance: float  # the weld distance, by which a cut may stray from its line
    retrace: float = 0.0  # slits up to this long may be cut twice
