"""Where controllers differ."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Dialect:
    """A profile's own `beam_on` and `beam_off` replace those here."""

    modes: tuple[str, ...]  # millimetres, absolute positions, arcs in XY with relative centres
    end: tuple[str, ...] = ("M2",)
    comment: str = "({})"
    dwell_units: int = 1  # what G4 P counts in a second; 0 if the controller times the pierce itself
    rapid_needs_feed: bool = False
    dark_after_rapid: bool = False  # the beam cannot dwell until G1 is the motion mode
    opening: tuple[str, ...] = ()  # before all else
    beam_on: str = "M3 S{power}"
    beam_off: str = "M5"
    scribe: tuple[str, str] | None = None  # on and off, where marks are made by another tool
    feed_percent: str | None = None  # slows a cut without a new F; 0 ends that
    dark_overcut: tuple[str, str] | None = None  # puts the torch out while it moves, and allows it again
    material: tuple[str, ...] = ()  # selects the profile's material; the last line takes its feed
    usual_most_power: float | None = None
    usual_safety_timeout: float | None = None  # seconds at rest, after which the firmware puts the beam out
    scanning: tuple[str, str] | None = None  # begins and ends a stretch in which each move has its own S
    tool_change: tuple[str, ...] | None = None  # to tool 1, the scribe, or 0, the torch
    power_on_moves: bool = False  # S counts only on a line that moves, and the beam is dark at rest
    dwell_step: float = 0.0  # seconds; a dwell is rounded up to a multiple of this
    dwell_letter: str = "P"
    usual_inches: bool = True  # whether its firmware usually takes G20


_PLASMA_MODES = ("G21 G40 G49 G64 P0.1 G80 G90 G92.1 G94 G97", "G17 G91.1")
_PLASMA_RESET = ("M68 E3 Q0", "M65 P3")  # an aborted job may have left the feed slowed, or the torch barred
DIALECTS = {
    "grbl": Dialect(
        ("G21", "G90", "G17", "G94"),
        dark_after_rapid=True,
        scanning=("M4 S0", "M5"),
        usual_most_power=1000,
        dwell_step=0.05,
    ),
    # Without P, G64 lets the path stray without limit.
    "linuxcnc": Dialect(("G21", "G90", "G17", "G94", "G40", "G91.1", "G64 P0.01")),
    "marlin": Dialect(
        ("G21", "G90"),
        end=(),
        comment="; {}",
        dwell_units=1000,
        rapid_needs_feed=True,
        opening=("M5 I",),  # if an earlier job left inline mode on, M3 would not light the beam
        usual_most_power=255,
        scanning=("M3 I S0", "M5 I"),
        usual_safety_timeout=1.0,
        usual_inches=False,
    ),
    "qtplasmac": Dialect(
        (*_PLASMA_MODES, "M52 P1", *_PLASMA_RESET),
        end=(_PLASMA_MODES[0], *_PLASMA_RESET, "M2"),
        dwell_units=0,
        beam_on="M3 $0 S1",
        beam_off="M5 $0",
        scribe=("M3 $1 S1", "M5 $1"),
        feed_percent="M67 E3 Q{}",
        dark_overcut=("M62 P3", "M63 P3"),
        material=("M190 P{}", "M66 P3 L3 Q1", "F#<_hal[plasmac.cut-feed-rate]>"),
        tool_change=("T{} M6", "G43 H0"),
    ),
    "smoothie": Dialect(
        ("G21", "G90", "G17"),
        comment="; {}",
        dwell_letter="S",  # P is in milliseconds, but in seconds in its GRBL mode
        dwell_step=1.0,
        usual_most_power=1,
        scanning=("M3", "M5"),
        power_on_moves=True,
    ),
    "mach3": Dialect(("G21", "G90", "G17", "G94", "G40", "G91.1"), end=("M30",)),
}
