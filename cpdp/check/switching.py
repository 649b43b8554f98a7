"""Whether the text of a program has the beam off in every air move, whatever lines its profile has added."""

import re
from collections.abc import Iterable
from functools import lru_cache

from cpdp.errors import InputError

_COMMENT = re.compile(r"\([^)]*\)|;.*")
_WORD = re.compile(r"([A-Z])\s*([-+]?(?:\d+\.?\d*|\.\d+))")
# The M codes that switch an output, and whether to on.
_SWITCHES = {
    **{3: ("spindle", True), 4: ("spindle", True), 5: ("spindle", False)},
    **{106: ("fan", True), 107: ("fan", False)},
    **{62: ("pin", True), 64: ("pin", True), 63: ("pin", False), 65: ("pin", False)},
}
_ENDS = (2, 30)


def check_beam_is_off_in_the_air(lines: Iterable[str], beam_on: str, beam_off: str) -> None:
    """Raise if what `beam_on` has switched on is still on at a G0 in X or Y, or at the program's end."""
    outputs = {
        output
        for line in beam_on.replace("{power}", "1").splitlines()
        for output, on in _switched(line)
        if on
    }
    opening = beam_on.partition("{power}")[0].strip()
    lit: dict[str, str] = {}  # by output, the line that switched it on
    for line in (
        own for block in lines if not block.startswith(("G1 X", "G2 X", "G3 X")) for own in block.splitlines()
    ):
        words = _words(line)
        if (
            not outputs and line.strip() == beam_off.strip() != opening
        ):  # codes of its own, taken at their word
            lit.clear()
        elif not outputs and opening and line.strip().startswith(opening):
            lit["beam"] = line
        for output, on in _switched(line):
            if on and output in outputs:
                lit[output] = line
            elif not on:
                lit.pop(output, None)
        if lit and ("G", 0) in words and any(letter in "XY" for letter, _ in words):
            raise InputError(
                f"the profile leaves the beam on in the air move {line!r}, after {next(iter(lit.values()))!r}"
            )
        if any(("M", end) in words for end in _ENDS):
            lit.pop("spindle", None)
    if lit:
        raise InputError(
            f"the profile leaves the beam on at the program's end, after {next(iter(lit.values()))!r}"
        )


@lru_cache(256)
def _words(line: str) -> list[tuple[str, float]]:
    return [(letter, float(value)) for letter, value in _WORD.findall(_COMMENT.sub("", line.upper()))]


@lru_cache(256)
def _switched(line: str) -> list[tuple[str, bool]]:
    """The outputs that it switches. A power of 0 switches off, and any other on."""
    words = _words(line)
    values = dict(words)
    codes = [int(value) for letter, value in words if letter == "M"]
    switched = []
    for output, on in (_SWITCHES[code] for code in codes if code in _SWITCHES):
        switched.append(
            (f"pin {values.get('P')}" if output == "pin" else output, on and values.get("S") != 0)
        )
    return switched or ([("spindle", False)] if not codes and values.get("S") == 0 else [])
