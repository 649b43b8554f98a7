"""Where controllers differ."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Dialect:
    modes: tuple[str, ...]  # millimetres, absolute positions, arcs in XY with relative centres
    end: tuple[str, ...] = ("M2",)
    comment: str = "({})"
    dwell_units: int = 1  # what G4 P counts in a second
    rapid_needs_feed: bool = False
    dark_after_rapid: bool = False  # the beam cannot dwell until G1 is the motion mode


DIALECTS = {
    "grbl": Dialect(("G21", "G90", "G17", "G94"), dark_after_rapid=True),
    # Without P, G64 lets the path stray without limit.
    "linuxcnc": Dialect(("G21", "G90", "G17", "G94", "G40", "G91.1", "G64 P0.01")),
    "marlin": Dialect(("G21", "G90"), end=(), comment="; {}", dwell_units=1000, rapid_needs_feed=True),
}
