"""Colours as names among a segment's layers: its code, such as #ff0000, and then any plain name."""

import re

PLAIN_NAMES = {
    **{"#000000": "black", "#ffffff": "white", "#808080": "gray", "#ff0000": "red", "#00ff00": "lime"},
    **{"#008000": "green", "#0000ff": "blue", "#ffff00": "yellow", "#00ffff": "cyan", "#ff00ff": "magenta"},
    "#ffa500": "orange",
}


def colour_names(code: str) -> tuple[str, ...]:
    """All that select it."""
    return (code, PLAIN_NAMES[code]) if code in PLAIN_NAMES else (code,)


def is_colour_code(name: str) -> bool:
    """As against a layer's name."""
    return bool(re.fullmatch("#[0-9a-f]{6}", name))


def colour_in(names: tuple[str, ...]) -> str:
    """The colour among these, by its plain name if it has one; empty if there is none."""
    code = next(filter(is_colour_code, reversed(names)), "")
    return PLAIN_NAMES.get(code, code)


def darkness(names: tuple[str, ...]) -> float:
    """From 0 for white to 1 for black. A pure colour counts as black: people tell layers apart by those."""
    code = next(filter(is_colour_code, reversed(names)), "#000000")
    return 1 - min(bytes.fromhex(code[1:])) / 255
