"""A program from one of its cuts on. It is made from the program's text, so the moves are the same."""

import re

from cpdp.errors import InputError

# Each of these comments begins a block of lines. Only a cut's block moves the head or lights the beam.
_COMMENT = re.compile(r"[(;]\s*cpdp: (?:cut (\d+)(?:,|\s*\)?$))?")
CLOSING = "end of the cuts"
SETTING_UP = "setting up"
_TITLE_LINES = 2  # a drawing's name may look like a cut's


def resumed(texts: list[str], first_cut: int) -> list[str]:
    """The programs of all heads without the cuts before that one. What those left switched on is kept."""
    blocks = [_blocks(text) for text in texts]
    last = max((number for own in blocks for number, _ in own), default=0)
    if not last:
        raise InputError("the program's cuts are not numbered: only one from cpdp 0.4 on can be resumed")
    first = min(number for own in blocks for number, _ in own if number)
    if not first <= first_cut <= last:
        raise InputError(f"--from-cut must be from {first} to {last} for this program, not {first_cut}")
    return ["".join(lines for number, lines in own if not 0 < number < first_cut) for own in blocks]


def _blocks(text: str) -> list[tuple[int, str]]:
    """Each block's lines, with the number of its cut, or 0."""
    blocks: list[tuple[int, list[str]]] = [(0, [])]
    for line in text.splitlines(keepends=True):
        if comment := _COMMENT.match(line):
            blocks.append((int(comment[1] or 0) if len(blocks) > _TITLE_LINES else 0, []))
        blocks[-1][1].append(line)
    return [(number, "".join(lines)) for number, lines in blocks]
