"""One table in several notations. Whatever a cell holds stays text."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import groupby

from cpdp.support.files import printable

ROWS_A_PAGE = 32
_LATEX = {
    **{character: f"\\{character}" for character in "&%$#_{}"},
    **{"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}"},
    "\N{DAGGER}": r"\dag{}",
    "\N{DOUBLE DAGGER}": r"\ddag{}",
    **{"<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}", "[": "{[}", "]": "{]}", "*": "{*}"},
}


@dataclass(frozen=True)
class Table:
    title: str
    columns: list[tuple[str, str]]  # a group and a label
    rows: list[list[str]]
    note: str = ""
    paired: bool = False  # every second row is there for comparison with the row above it
    method: str = ""  # how its own rows were solved, where the note serves several tables

    @property
    def caption(self) -> str:
        return f"{self.method} {self.note}".strip()

    @property
    def header(self) -> list[str]:
        return [f"{group} {label}".strip() for group, label in self.columns]

    @property
    def groups(self) -> list[tuple[str, int]]:
        return [(group, len(list(members))) for group, members in groupby(group for group, _ in self.columns)]


def markdown_text(text: str) -> str:
    """With a backslash before all that could start markup or a link."""
    return re.sub(
        r"[\\`*_{}\[\]<>|&#!~$@]|:(?=\S)|(?<=www)\.", lambda match: f"\\{match[0]}", printable(text)
    )


def as_markdown(table: Table) -> str:
    lines = ["| " + " | ".join(map(markdown_text, cells)) + " |" for cells in (table.header, *table.rows)]
    lines.insert(1, "|---" + "|--:" * (len(table.columns) - 1) + "|")
    parts = (f"## {markdown_text(table.title)}", "\n".join(lines), markdown_text(table.caption))
    return "\n\n".join(filter(None, parts)) + "\n"


def list_section(title: str, lines: Sequence[str]) -> list[str]:
    """A Markdown section with these lines, or none if there are none."""
    if not lines:
        return []
    return [f"## {title}\n\n" + "".join(f"- {markdown_text(line)}\n" for line in lines)]


def failed_section(failures: Sequence[str]) -> list[str]:
    """Likewise."""
    return list_section("FAILED", [f"Instance {line}" for line in failures])


def as_text(table: Table) -> str:
    lines = [[printable(cell) for cell in cells] for cells in (table.header, *table.rows)]
    first, *widths = (max(map(len, column)) for column in zip(*lines, strict=True))
    body = ["  ".join([name.ljust(first), *map(str.rjust, cells, widths)]).rstrip() for name, *cells in lines]
    return "\n".join(filter(None, [printable(table.title), *body, table.caption])) + "\n"


def as_latex(table: Table) -> str:
    """It needs the booktabs and graphicx packages. A long table is cut into pages, each with its label."""

    def text(cell: str) -> str:
        return "".join(_LATEX.get(character, character) for character in printable(cell))

    name = re.sub(r"[^a-z0-9]+", "-", table.title.lower()).strip("-")
    title = re.sub(r"^Table \d: ", "", table.title)  # LaTeX numbers it
    groups = (rf"\multicolumn{{{span}}}{{c}}{{{text(group)}}}" for group, span in table.groups)
    header = [
        r"\resizebox{\ifdim\width>\linewidth\linewidth\else\width\fi}{!}{%",
        rf"\begin{{tabular}}{{l{'r' * (len(table.columns) - 1)}}}\toprule",
        " & ".join(groups) + r" \\",
        " & ".join(text(label) for _, label in table.columns) + r" \\ \midrule",
    ]
    lines = []
    for page, start in enumerate(range(0, len(table.rows), ROWS_A_PAGE), start=1):
        lines += [
            *([r"\clearpage"] if page > 1 else []),  # LaTeX holds only so many tables back
            rf"\begin{{table}}\centering\caption{{{text(title)}. {text(table.caption)}}}",
            rf"\label{{tab:{name}{f'-{page}' if page > 1 else ''}}}",
            *header,
            *(" & ".join(map(text, cells)) + r" \\" for cells in table.rows[start : start + ROWS_A_PAGE]),
            r"\bottomrule\end{tabular}}\end{table}",
        ]
    return "\n".join(lines) + "\n"


def figure(value: float | None, digits: int = 1, sign: str = "") -> str:
    return "" if value is None else f"{value:{sign}z.{digits}f}"
