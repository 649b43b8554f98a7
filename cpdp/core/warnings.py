"""Warnings in the order in which they matter, and with one line for each kind."""

import re
from collections import defaultdict
from collections.abc import Iterable

from cpdp.job.units import NUMBER

MOST_PLACES = 3
# A reader says this before it is known whether the fills are cut at all.
HIDDEN_BY_A_FILL = "a fill hides lines that are cut all the same"
_PLACE = re.compile(rf"\(({NUMBER}), ({NUMBER})\)")
_PARTICULARS = re.compile(rf"{_PLACE.pattern}(, )?| and \d+ more places|{NUMBER}")
# What spoils every part comes first. A warning has the rank of the first pattern that it fits.
_RANKS = tuple(
    map(
        re.compile,
        (
            r"(--|ingest\.)(units|dpi)",  # the size
            r"(part|scrap)[-_]at\b|skip[-_]outline",  # the sides
            r"left out|only the first|--role|\.roles",  # what is lost, or cut in place of being engraved
            r"\bloses?\b|(than|for) the kerf|overlap",  # single parts
        ),
    )
)


def places_in(warning: str) -> list[complex]:
    """The points that it names."""
    return [complex(float(x), float(y)) for x, y in _PLACE.findall(warning)]


def ranked(warnings: Iterable[str]) -> list[str]:
    """Each once, with the gravest first."""

    def rank(warning: str) -> int:
        return next((rank for rank, pattern in enumerate(_RANKS) if pattern.search(warning)), len(_RANKS))

    return sorted(dict.fromkeys(warnings), key=rank)


def by_kind(warnings: Iterable[str]) -> list[list[str]]:
    """Ranked. Two are of one kind if they differ only in their numbers and places."""
    kinds = defaultdict(list)
    for warning in ranked(warnings):
        kinds[_PARTICULARS.sub("", warning)].append(warning)
    return list(kinds.values())


def summarised(warnings: Iterable[str]) -> list[str]:
    """A line for each kind: its count, its first warning, and the next few places."""
    return [_line(kind) for kind in by_kind(warnings)]


def _line(kind: list[str]) -> str:
    first, *others = kind
    if not others:
        return first
    places = [place[0] for other in others[:MOST_PLACES] if (place := _PLACE.search(other))]
    also = f" [also at {', '.join(places)}{', ...' if len(others) > MOST_PLACES else ''}]" if places else ""
    return f"{len(kind)} times: {first}{also}"
