"""The parts of a drawing, each with its holes, arcs, marks and layers."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import shapely

from cpdp.core.graph import CutGraph
from cpdp.core.layout import Layout
from cpdp.core.meant import Sheet
from cpdp.core.notes import PLACES, Note
from cpdp.core.segments import Segments, as_xy, point_text
from cpdp.errors import InputError
from cpdp.geometry.loops import loops_along
from cpdp.geometry.tolerances import FINE_FLATNESS, WIDEST_GAP
from cpdp.job.job import Job
from cpdp.job.nesting import Rotations
from cpdp.job.roles import ASIDE, NESTED_AS, TEXT
from cpdp.sheet.hinges import points_of_hinges
from cpdp.sheet.meaning import make_sheet
from cpdp.support.arrays import components, ranges


@dataclass(frozen=True, eq=False)
class Part:
    """One kind of part, where its drawing has it."""

    name: str
    lines: Layout  # all that is cut or engraved
    rims: tuple[Segments, ...]  # the outline and then the holes, each with the part on its left
    tolerance: float
    count: int = 1
    rotations: Rotations = None

    @cached_property
    def shape(self) -> shapely.Polygon:
        """Within a fifth of the weld distance of its arcs."""
        outline, *holes = (_corners(rim, FINE_FLATNESS * self.tolerance) for rim in self.rims)
        return shapely.Polygon(outline, holes)

    @cached_property
    def cut_length(self) -> float:
        """If it were cut by itself."""
        return float(self.lines.segments.lengths() @ self.lines.tags_marked(NESTED_AS["cut"])[self.lines.tag])


def _corners(rim: Segments, error: float) -> np.ndarray:
    return as_xy(rim.divide(np.maximum(rim.chords_needed(error), 1 + (rim.bulge != 0)))[0].start)


def parts_of(layout: Layout, job: Job) -> tuple[list[Part], list[Note]]:
    """Copies that are only moved are one kind. Also gives what was guessed, and what looks wrong."""
    guess = job.reading.guess and job.profile is not None
    sheet = make_sheet(layout, replace(job.preparation, guess=guess, place=None, may_move=False))
    if not sheet.cuts:
        raise InputError("nothing in it is cut, so it has no parts")
    graph, material = sheet.parts.graph, sheet.parts.material
    loops = loops_along(graph, (material & np.not_equal(*graph.regions.T)[:, None]).ravel())
    rims: dict[int, list[Layout]] = {}
    for start, stop in zip(loops.starts[:-1], loops.starts[1:], strict=True):
        region = int(graph.regions.ravel()[loops.steps[start]])
        rims.setdefault(region, []).append(_along(graph, loops.steps[start:stop], sheet.cuts))
    if 0 in rims:
        raise InputError("its part has no outline round it")
    for own in rims.values():
        own.sort(key=lambda rim: -rim.segments.extent())
    parts = [
        Part(layout.name, own[0], tuple(rim.segments for rim in own), graph.tolerance)
        for own in rims.values()
    ]
    extras, strays = _lines_on(parts, graph, sheet)
    # The overshoot of a hinge's slit would reach into a neighbour, and the beam goes on to the kerf anyway.
    strays = list(np.setdiff1d(strays, points_of_hinges(sheet.parts)))
    parts = [
        replace(part, lines=joined([*own, *more]))
        for part, own, more in zip(parts, rims.values(), extras, strict=True)
    ]
    notes = [note for note in (*sheet.warnings, *sheet.guesses) if note.kind != "place"]
    if gaps := sheet.parts.gaps:
        notes.append(
            Note("gap", f"gaps in outlines are closed, at {PLACES}", gaps.start, "for tabs, use {tabs}")
        )
    if strays:
        notes.append(Note("left_out", f"lines that lie on no part are left out, at {PLACES}", strays))
    return _counted(parts), notes


def _along(graph: CutGraph, steps: np.ndarray, drawn: Layout) -> Layout:
    """One contour of the graph, with the layers that it was drawn on."""
    segments, position = graph.trace(steps)
    tag_of_part = np.zeros(drawn.part.max() + 1, np.int64)
    tag_of_part[drawn.part] = drawn.tag
    at_vertex = np.r_[True, position[1:] != position[:-1], True]
    zeros = np.zeros(len(segments), np.int64)
    contour = Layout(
        segments,
        zeros,
        zeros,
        np.zeros(len(segments), bool),
        np.c_[at_vertex[:-1], at_vertex[1:]],
        graph.values_by_edge(tag_of_part)[steps // 2][position],
        drawn.tags,
        units=drawn.units,
    )
    return _with_role(contour, "cut")


def _with_role(layout: Layout, role: str) -> Layout:
    """Text that is cut is from here on a line like any other."""
    dropped = (ASIDE, TEXT) if role == "cut" else (ASIDE,)
    used, tag = np.unique(layout.tag, return_inverse=True)
    tags = ((*(name for name in layout.tags[own] if name not in dropped), NESTED_AS[role]) for own in used)
    return replace(layout, tag=tag, tags=tuple(tags))


def _lines_on(parts: list[Part], graph: CutGraph, sheet: Sheet) -> tuple[list[list[Layout]], list[complex]]:
    """For each part its slits, marks and fills; and a place on each line that lies on none."""
    slits = np.flatnonzero(np.equal(*graph.regions.T))
    loose = [_along(graph, np.array([2 * edge]), sheet.cuts) for edge in slits]
    tree = shapely.STRtree([part.shape for part in parts])
    found: list[list[Layout]] = [[] for _ in parts]
    strays: list[complex] = []
    for role, layout in (
        ("cut", joined(loose) if loose else None),
        ("mark", sheet.marks),
        ("fill", sheet.fills),
    ):
        if layout is None:
            continue
        owner = _owners(layout, layout.part if role == "fill" else layout.contour, tree, graph.tolerance)
        if role == "cut":
            _refuse_open_outlines(graph, slits[np.unique(layout.contour[owner < 0])], bool(parts))
        for part in np.unique(owner[owner >= 0]).tolist():
            own = layout.subset(owner == part)
            found[part].append(own if role == "cut" else _with_role(own, role))
        strays += layout.segments.start[
            np.intersect1d(np.flatnonzero(owner < 0), layout.contour_starts())
        ].tolist()
    return found, strays


def _owners(layout: Layout, shape: np.ndarray, tree: shapely.STRtree, tolerance: float) -> np.ndarray:
    """For each segment, the part that holds most of its shape; -1 if none holds half."""
    row, part = tree.query(shapely.points(as_xy(layout.segments.at(0.5))), "dwithin", tolerance)
    lengths, size = layout.segments.lengths(), len(tree.geometries) + 1
    pairs, pair = np.unique(shape[row] * size + part, return_inverse=True)
    held = np.bincount(pair, lengths[row], len(pairs))
    most = pairs[held >= np.bincount(shape, lengths)[pairs // size] / 2]
    owner = np.full(shape.max() + 1, -1)
    owner[most // size] = most % size
    return owner[shape]


def _refuse_open_outlines(graph: CutGraph, edges: np.ndarray, has_parts: bool) -> None:
    """A stub is no outline, unless there is nothing else."""
    shape = components(len(graph.points), graph.ends[edges])[graph.ends[edges, 0]]
    is_long = np.bincount(shape, graph.lengths()[edges])[shape] > WIDEST_GAP * has_parts
    ends = graph.ends[edges[is_long]].ravel()
    if len(ends):
        end = ends[np.bincount(graph.ends.ravel())[ends].argmin()]
        raise InputError(
            f"an outline is open at {point_text(graph.points[end])}: close it, "
            "or leave its layer out with --role NAME=skip"
        )


def joined(layouts: list[Layout]) -> Layout:
    """One after another. Each run of one layer is a part of its own, as the readers have it."""
    tags = {names: None for layout in layouts for names in layout.tags}
    number = {names: index for index, names in enumerate(tags)}
    which = ranges(np.array(list(map(len, layouts))))[0]
    rows: dict[str, Any] = {
        name: np.concatenate([getattr(layout, name) for layout in layouts])
        for name in ("contour", "part", "ring", "entry")
    }
    tag = np.concatenate([np.array([number[names] for names in own.tags])[own.tag] for own in layouts])
    for name in ("contour", "part"):
        rows[name] = np.cumsum(np.r_[False, np.diff([which, rows[name], tag]).any(axis=0)])
    segments = Segments.join([layout.segments for layout in layouts])
    return Layout(segments, tag=tag, tags=tuple(tags), units=layouts[0].units, **rows)


def _counted(parts: list[Part]) -> list[Part]:
    kinds: dict[tuple[object, ...], list[Part]] = {}
    for part in parts:
        lines = part.lines
        middles = (lines.segments.at(0.5) - complex(*part.shape.bounds[:2])) / (
            FINE_FLATNESS * part.tolerance
        )
        names = [lines.tags[tag] for tag in lines.tag.tolist()]
        places = np.round(as_xy(middles) + 0.123).tolist()  # off the round numbers at which lines are drawn
        kinds.setdefault(tuple(sorted(zip(map(tuple, places), names, strict=True))), []).append(part)
    return [
        replace(own[0], count=len(own), name=own[0].name + (f" {number}" if len(kinds) > 1 else ""))
        for number, own in enumerate(kinds.values(), 1)
    ]
