"""A drawing once it is cleaned."""

from dataclasses import dataclass

import numpy as np

from cpdp.core.notes import Note
from cpdp.core.segments import Segments


@dataclass(frozen=True, eq=False)
class CleanLayout:
    """Segments that share end points exactly wherever they meet."""

    segments: Segments
    entry: np.ndarray  # (n, 2), as in `Layout`
    owners: np.ndarray  # rows of (segment, part)
    tolerance: float
    changes: dict[str, int]
    warnings: tuple[Note, ...]
    bridges: Segments | None = None  # the lines that were added across gaps
