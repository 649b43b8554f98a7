"""The time that a program spends in Z: on probing, on a torch's heights, and on the steps between passes."""

import math
import re
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from cpdp.job.dialects import DIALECTS
from cpdp.job.profile import HEIGHTS, Profile
from cpdp.toolpath.moves import Toolpath

_WORD = re.compile(r"([A-Z])\s*(-?)(?:\{(\w+)\}|(\d+\.?\d*|\.\d+))", re.IGNORECASE)
_PROBING = (31, 38.2, 38.3)
# What a controller that pierces by itself is taken to do.
_OWN_CYCLE = (
    "G0 Z{pierce_height}",
    "G31 F{probe_feed}",
    "G0 Z{pierce_height}",
    "G0 Z{cut_height}",
    "G0 Z{safe_height}",
)


@dataclass
class _Head:
    """It follows a profile's own lines. The sheet is at Z 0."""

    profile: Profile
    acceleration: float
    z: float = 0.0
    feed: float = math.inf

    def seconds_for(self, lines: Iterable[str]) -> float:
        return sum(map(self._follow, lines))

    def move(self, distance: float, feed: float = math.inf) -> float:
        """The time from rest to rest."""
        speed = min(feed, self.profile.z_speed or self.profile.air_speed)
        peak = min(speed, math.sqrt(self.acceleration * distance)) if distance else 0.0
        return distance / peak + peak / self.acceleration if distance else 0.0

    def _follow(self, line: str) -> float:
        words = self._words(line)
        code = words.get("G")
        self.feed = words.get("F", self.feed)
        if code == 4:
            return words.get("P", 0.0) / (DIALECTS[self.profile.dialect].dwell_units or 1)
        if code in _PROBING:  # it trips at full speed, and then comes to rest
            distance, self.z = abs(self.z + self.profile.switch_offset), -self.profile.switch_offset
            return distance / self.feed + 1.5 * self.feed / self.acceleration
        if code in (0, 1) and "Z" in words:
            distance, self.z = abs(words["Z"] - self.z), words["Z"]
            return self.move(distance, self.feed if code else math.inf)
        return 0.0

    def _words(self, line: str) -> dict[str, float]:
        """With Z in mm, and F in mm a second."""
        profile, unit = self.profile, 25.4 if self.profile.gcode_units == "in" else 1.0
        named = {name: getattr(profile, name) for name in HEIGHTS}
        named |= {"probe_feed": profile.probe_speed, "feed": profile.cut_speed, "top_feed": profile.cut_speed}
        words = {}
        for letter, sign, name, digits in _WORD.findall(re.sub(r"\([^)]*\)|;.*", "", line)):
            scale = {"Z": unit, "F": unit / 60}.get(letter.upper(), 1.0)
            words[letter.upper()] = (-1 if sign else 1) * (
                named.get(name, 0.0) if name else float(digits) * scale
            )
        return words


def seconds_in_z(toolpath: Toolpath, profile: Profile) -> np.ndarray:
    """For each move. A pierce's cycle counts with the first move of its cut."""
    process, dialect = toolpath.job.process, DIALECTS[profile.dialect]
    head = _Head(profile, process.acceleration or math.inf)
    seconds = np.zeros(len(toolpath))
    seconds[0] = head.seconds_for(profile.header)
    cycle = (*profile.before_pierce, *profile.after_pierce, *profile.before_beam_off, *profile.after_cut)
    if not cycle and not dialect.dwell_units:
        cycle, head.z = _OWN_CYCLE, profile.safe_height
    if not cycle and not process.pass_step:
        return seconds
    first, later = head.seconds_for(cycle), head.seconds_for(cycle)
    runs = [run for run in toolpath.runs() if run.lit]
    pierces = [
        run.rows.start
        for run in runs
        if not (run.operation.fills or (run.operation.marks and dialect.scribe))
    ]
    seconds[pierces[:1]] += first
    seconds[pierces[1:]] += later
    steps = np.abs(np.diff([0, *map(toolpath.pass_of, runs), 0])) * process.pass_step
    np.add.at(seconds, [*(run.rows.start for run in runs), -1], list(map(head.move, steps.tolist())))
    return seconds
