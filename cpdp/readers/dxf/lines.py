"""Long runs of plain LINE entities, lifted out of a DXF's text. ezdxf would spend 0.1 ms on each."""

import re
from itertools import groupby

from cpdp.job.units import NUMBER

# A run's first line stays in the text, with the run's number as its X, its height as Y, and this as Z.
STAND_IN = -1.25e99
SHORTEST_RUN = 50

_NUMBER = rf" *({NUMBER}) *\n"
# Any other group code, such as those for paper space or for being invisible, leaves a line to ezdxf,
# and so do two heights.
_PLAIN_LINE = re.compile(
    r"^ *0\nLINE\n(?: *5\n.*\n)?((?: *(?:330|100|8|6|62|370)\n.*\n)*)"
    rf" *10\n{_NUMBER} *20\n{_NUMBER}(?: *30\n{_NUMBER})?"
    rf" *11\n{_NUMBER} *21\n{_NUMBER}(?(4) *31\n *\4\n)(?= *0\n)",
    re.MULTILINE,
)

Run = list[tuple[complex, complex]]


def lift_lines(text: str) -> tuple[str, list[Run]]:
    """The text with a stand-in for each run of like lines in its ENTITIES section, and the runs."""
    section = re.search(r"^ *0\nSECTION\n *2\nENTITIES\n", text, re.MULTILINE)
    close = section and re.compile(r"\n *0\nENDSEC\n").search(text, section.end())
    if not section or not close:
        return text, []
    last_end, breaks = -1, 0

    def kind(line: re.Match[str]) -> tuple[int, str, str]:
        nonlocal last_end, breaks
        breaks, last_end = breaks + (line.start() != last_end), line.end()
        return breaks, line[1], line[4] or "0"

    kept, copied = [], 0
    runs: list[Run] = []
    for (_, attributes, height), members in groupby(
        _PLAIN_LINE.finditer(text, section.end(), close.end()), kind
    ):
        lines = list(members)
        if len(lines) >= SHORTEST_RUN:
            kept += [
                text[copied : lines[0].start(1)],
                f"{attributes}10\n{len(runs)}\n20\n{height}\n30\n{STAND_IN}\n",
            ]
            numbers = (map(float, line.group(2, 3, 5, 6)) for line in lines)
            runs.append([(complex(x0, y0), complex(x1, y1)) for x0, y0, x1, y1 in numbers])
            copied = lines[-1].end()
    return "".join([*kept, text[copied:]]), runs
