"""Matplotlib figures in one style, as SVG and PDF that are the same from run to run."""

import io
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import matplotlib
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, NullFormatter, StrMethodFormatter

# Okabe and Ito's colours, which the colour-blind can tell apart. Print has the markers.
COLOURS = ("#0072b2", "#d55e00", "#009e73", "#000000", "#cc79a7", "#e69f00")
MARKERS = "os^DvP"
_STYLE: Any = {
    "font.size": 9,
    "axes.grid": True,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "grid.color": "#e5e7eb",
    "legend.frameon": False,
    "lines.markersize": 5,
    "pdf.fonttype": 42,
    "svg.fonttype": "none",
    "svg.hashsalt": "cpdp",
    "text.parse_math": False,  # a name may hold dollar signs
}


@dataclass(frozen=True)
class Chart:
    """A finished figure. `name` is that of its files."""

    name: str
    caption: str
    svg: str
    pdf: bytes

    @property
    def inline(self) -> str:
        """The SVG as an element of a page."""
        return self.svg[self.svg.index("<svg") :]


@contextmanager
def styled() -> Iterator[None]:
    """Figures are made and finished inside this."""
    with matplotlib.rc_context(_STYLE), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        yield


def new_figure(width: float = 5.2, height: float = 3.5) -> Figure:
    """In inches."""
    return Figure((width, height), layout="constrained")


def look(index: int) -> dict[str, Any]:
    """The colour and marker of the series with this number."""
    return {"color": COLOURS[index % len(COLOURS)], "marker": MARKERS[index % len(MARKERS)]}


def logarithmic(axis: Axis, short: float = 300) -> None:
    """Set once the data are drawn. Ticks are plain numbers, and closer on a short axis."""
    getattr(axis.axes, f"set_{axis.axis_name}scale")("log")  # type: ignore[attr-defined]
    low, high = axis.get_view_interval()
    axis.set_major_locator(LogLocator(subs=(1, 2, 5) if high < short * low else (1,)))
    axis.set_major_formatter(StrMethodFormatter("{x:,g}"))
    axis.set_minor_formatter(NullFormatter())


def finish(figure: Figure, name: str, caption: str, legend_columns: int | None = None) -> Chart:
    """With one legend for all its axes."""
    entries: dict[str, Any] = {}
    for axes in figure.axes:
        handles, labels = axes.get_legend_handles_labels()
        entries.update(zip(labels, handles, strict=True))
    if entries:
        columns = legend_columns or len(entries)
        figure.legend(entries.values(), entries.keys(), loc="outside upper center", ncols=columns)
    svg, pdf = io.StringIO(), io.BytesIO()
    figure.savefig(svg, format="svg", metadata=dict.fromkeys(("Date", "Creator", "Format", "Type")))
    figure.set_layout_engine(None)  # it is laid out now, which takes as long as drawing it
    figure.savefig(pdf, format="pdf", metadata={"CreationDate": None})
    return Chart(name, caption, svg.getvalue(), pdf.getvalue())
