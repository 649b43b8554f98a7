"""A Toolpath as strokes on a canvas, which every kind of picture draws from."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from cpdp.core.notes import by_kind
from cpdp.core.segments import Segments
from cpdp.job.machine import Bounds
from cpdp.job.units import duration_text
from cpdp.toolpath import Kind, Toolpath, Writable, toolpath_of
from cpdp.toolpath.figures import seconds_by_move

SIZE, MARGIN = 1000, 24
AIR_COLOUR, MARK_COLOUR, FILL_COLOUR, PART_COLOUR, LABEL_COLOUR = (
    "#e8590c",
    "#9c36b5",
    "#c9a0dc",
    "#f5ecd7",
    "#868e96",
)
KERF_COLOUR, LEAD_COLOUR, TAB_COLOUR, WARNING_COLOUR = "#d3d7dd", "#e64980", "#fab005", "#e03131"
MOST_RINGS = 40  # for each kind of warning
RINGS_A_NOTE = 4  # as many places as its sentence names
NEAR = 0.25  # of the drawing's size; an origin farther off than this is left out of the picture
HEAD_COLOURS = ("#1c5fb8", "#2b9348", "#a23bb5", "#0b9aa2", "#b08900", "#c2255c")
# With one head the colour runs from the first of these to the last as the job goes on.
_ORDER_COLOURS = np.array([(28, 40, 140), (24, 130, 160), (70, 175, 60)])

ToPixels = Callable[[np.ndarray], np.ndarray]


@dataclass(frozen=True)
class Stroke:
    points: np.ndarray  # in canvas pixels, y down; a fill's are pairs, each the ends of a scan line
    kind: str  # cut, mark, fill or air; and drawn over those, lead or tab
    colour: str
    head: int
    seconds: float = 0.0  # its share of the program's time


@dataclass(frozen=True)
class Scene:
    width: int
    height: int
    origin: complex
    strokes: list[Stroke]
    caption: str
    kerf: float  # in pixels
    overlays: list[Stroke]
    warnings: list[tuple[int, complex]]  # the number of each kind, at the places that it names
    heading: str = ""
    parts: list[np.ndarray] = field(
        default_factory=list
    )  # closed outlines, to be shaded where an odd number enclose
    labels: list[tuple[str, complex]] = field(default_factory=list)  # what is left out, and where
    material: list[np.ndarray] = field(default_factory=list)  # its corners, if it is known
    placing: tuple[float, ...] = ()  # the pixels in a mm, and the pixel at (0, 0)


def compose(plan: Writable, material: Bounds | None = None, detail: float = 1.0) -> Scene:
    """A stroke for each run of the Toolpath."""
    toolpath = toolpath_of(plan)
    left, bottom, right, top = material or _view(toolpath)
    scale = (SIZE - 2 * MARGIN) / max(right - left, top - bottom)

    def pixels(points: np.ndarray) -> np.ndarray:
        return (points - complex(left, top)).conj() * scale + complex(MARGIN, MARGIN)

    def are_in_view(point: complex) -> bool:
        return left <= point.real <= right and bottom <= point.imag <= top

    strokes, overlays = _strokes(toolpath, pixels, scale * detail)
    kerf = scale * toolpath.job.process.widest_kerf
    warnings = [
        (number, complex(pixels(np.array(place))))
        for number, kind in enumerate(by_kind(toolpath.facts.get("warnings", [])), start=1)
        for place in [place for note in kind for place in note.places[:RINGS_A_NOTE]][:MOST_RINGS]
    ]
    labels = [
        (
            " ".join(label.words.split())[:30] or {"images": "picture"}.get(label.kind, "text"),
            complex(pixels(np.array(label.place))),
        )
        for label in toolpath.sheet.cuts.labels
        if are_in_view(label.place)
    ]
    parts = _shaded(toolpath.sheet.parts.outlines, pixels, scale * detail, (left, bottom, right, top))
    drawn = {stroke.kind for stroke in (*strokes, *overlays)}
    keys = {
        "air dashed": True,
        "parts shaded": parts,
        "marks purple": "mark" in drawn,
        "fills lilac": "fill" in drawn,
        "kerf grey": kerf,
        "leads pink": "lead" in drawn,
        "tabs yellow": "tab" in drawn,
        "left out in [brackets]": labels,
        "warnings ringed": warnings,
    }
    caption = ", ".join(key for key, shown in keys.items() if shown)
    width, height = (round(side * scale) + 2 * MARGIN for side in (right - left, top - bottom))
    heading = _heading(toolpath)
    return Scene(
        width=max(width, 480, 7 * max(len(caption), len(heading)) + 2 * MARGIN),
        height=height,
        origin=complex(pixels(np.array(toolpath.origin))),
        strokes=strokes,
        caption=caption,
        kerf=kerf,
        overlays=overlays,
        warnings=warnings,
        heading=heading,
        parts=parts,
        labels=labels,
        placing=(scale, MARGIN - scale * left, MARGIN + scale * top),
        material=[pixels(outline) for outline in _material(toolpath, material)],
    )


def _material(toolpath: Toolpath, bounds: Bounds | None) -> list[np.ndarray]:
    """The rings of a nested sheet's stock, or else the corners of these bounds."""
    if not bounds:
        return []
    stock = toolpath.sheet.cuts.stock
    rings = [stock.exterior, *stock.interiors] if stock else []
    return [np.array(ring.coords)[:-1] @ [1, 1j] for ring in rings] or [_corners(bounds)]


def _view(toolpath: Toolpath) -> Bounds:
    left, bottom, right, top = toolpath.moves[toolpath.lit].bounds()
    x, y = toolpath.origin.real, toolpath.origin.imag
    if max(left - x, x - right, bottom - y, y - top) > NEAR * max(right - left, top - bottom):
        return left, bottom, right, top
    return min(left, x), min(bottom, y), max(right, x), max(top, y)


def _heading(toolpath: Toolpath) -> str:
    """The program's own figures, and what is proven."""
    facts = toolpath.facts
    time = f"{duration_text(facts['job_seconds'])}, " if facts["objective_unit"] == "seconds" else ""
    unit = " mm" if toolpath.sheet.cuts.units else ""
    lengths = f"cut {facts['job_cut']:.6g}{unit}, air {facts['job_air']:.6g}{unit}"
    order = f"; order of the cuts: {facts['status']}" if facts["edges"] else ""
    return f"{time}{facts['job_pierces']} pierces; {lengths}{order}"


def _strokes(toolpath: Toolpath, pixels: ToPixels, scale: float) -> tuple[list[Stroke], list[Stroke]]:
    """And the leads and tabs, which are drawn over them."""
    cut_lengths = toolpath.moves.lengths() * (toolpath.lit & ~toolpath.marking)
    done = (np.cumsum(cut_lengths) - cut_lengths) / (cut_lengths.sum() or 1)
    lines, source = toolpath.moves.flatten(0.05 / scale)
    first_line = np.searchsorted(source, np.arange(len(toolpath) + 1))

    def points(start: int, stop: int) -> np.ndarray:
        return pixels(np.r_[lines.start[first_line[start]], lines.end[first_line[start] : first_line[stop]]])

    runs = list(toolpath.runs())
    times = np.add.reduceat(seconds_by_move(toolpath), [run.rows.start for run in runs])
    strokes = []
    for run, seconds in zip(runs, times.tolist(), strict=True):
        if not run.lit:
            kind, colour = "air", AIR_COLOUR
        elif run.operation.fills:
            scans = toolpath.moves[run.rows][toolpath.kind[run.rows] == Kind.SCAN]
            strokes.append(
                Stroke(
                    _one_for_each_pixel_row(
                        pixels(np.c_[scans.start, scans.end]), toolpath.job.process.fill_turn
                    ),
                    "fill",
                    FILL_COLOUR,
                    0,
                    seconds,
                )
            )
            continue
        elif run.operation.marks:
            kind, colour = "mark", MARK_COLOUR
        elif toolpath.heads > 1:
            kind, colour = "cut", HEAD_COLOURS[run.head % len(HEAD_COLOURS)]
        else:
            kind, colour = "cut", _shade(done[run.rows.start])
        strokes.append(Stroke(points(run.rows.start, run.rows.stop), kind, colour, run.head, seconds))
    leads = np.flatnonzero(np.isin(toolpath.kind, (Kind.LEAD_IN, Kind.OVERCUT, Kind.LEAD_OUT))).tolist()
    gaps = toolpath.departures.openings
    overlays = [Stroke(points(row, row + 1), "lead", LEAD_COLOUR, 0) for row in leads]
    return strokes, overlays + [
        Stroke(ends, "tab", TAB_COLOUR, 0) for ends in pixels(np.c_[gaps.start, gaps.end])
    ]


def _one_for_each_pixel_row(scans: np.ndarray, turn: complex) -> np.ndarray:
    across = np.round((scans[:, 0] * turn).imag, 6)  # the canvas is upside down
    heights = np.unique(across)
    shown = heights[np.unique(np.round(heights), return_index=True)[1]]
    return scans[np.isin(across, shown)].ravel()


def _shaded(outlines: Segments, pixels: ToPixels, scale: float, view: Bounds) -> list[np.ndarray]:
    if not len(outlines):
        return []
    chords = outlines.flatten(0.1 / scale)[0]
    loops = np.split(
        pixels(chords.start), np.flatnonzero(np.abs(chords.start[1:] - chords.end[:-1]) > 1e-9) + 1
    )
    if (
        (chords.start - chords.start[0]).conj() * chords.chord
    ).imag.sum() < 0:  # the outside is a part, as in a stencil
        loops.append(pixels(_corners(view)) + MARGIN / 2 * np.array([-1 + 1j, 1 + 1j, 1 - 1j, -1 - 1j]))
    return loops


def _corners(bounds: Bounds) -> np.ndarray:
    left, bottom, right, top = bounds
    return np.array([complex(left, bottom), complex(right, bottom), complex(right, top), complex(left, top)])


def _shade(fraction: float) -> str:
    return "#" + "".join(
        f"{round(np.interp(fraction, (0, 0.5, 1), channel)):02x}" for channel in _ORDER_COLOURS.T
    )
