"""`cpdp.core.warnings` of release 0.3, in which a warning was only its text."""

import re
from collections.abc import Iterable, Sequence
from typing import Any

from cpdp.core import notes
from cpdp.job.roles import role_line
from cpdp.job.units import NUMBER


def ranked(warnings: Iterable[str]) -> list[notes.Note]:
    """Each warning once, with the gravest first."""
    return notes.ranked(warnings)


def by_kind(warnings: Iterable[str]) -> list[list[notes.Note]]:
    """The ranked warnings, in groups of one kind."""
    return notes.by_kind(warnings)


def summarised(warnings: Iterable[str]) -> list[str]:
    """A line for each kind of warning."""
    return notes.summarised(warnings)


def places_in(warning: str) -> list[complex]:
    """The points that a text names."""
    return [complex(float(x), float(y)) for x, y in re.findall(rf"\(({NUMBER}), ({NUMBER})\)", warning)]


def guessed_roles(table: Sequence[dict[str, Any]]) -> list[str]:
    """The lines for the rows of a table of roles that are engraved by a guess."""
    return [role_line(row) for row in table if row["guessed"] and row["role"] in ("mark", "fill")]
