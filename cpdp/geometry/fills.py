"""The outlines of filled shapes as they are seen: by their fill rules, with overlaps merged."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
import shapely

from cpdp.core.layout import Layout
from cpdp.core.nearness import as_linestrings
from cpdp.core.notes import PLACES, Note
from cpdp.core.segments import Segments, as_xy
from cpdp.geometry.editing import leaving_out, smooth_entries, warned
from cpdp.geometry.intersect import check_crossings
from cpdp.geometry.refitting import with_arcs_restored
from cpdp.geometry.tolerances import CLIP_OVERHANG, FILL_FLATNESS, SHALLOW
from cpdp.geometry.trimming import Clip, only_areas
from cpdp.job import limits
from cpdp.support.arrays import by_owner, components

MOST_CHORDS = 300_000  # with more, overlaps are looked for less finely
PROBES_AT_ONCE = 2000


@dataclass(frozen=True, eq=False)
class Fill:
    """One shape that is filled and has no stroke. All its contours are closed."""

    even_odd: bool
    clip: Clip | None = None
    opaque: bool = True


def painted_area(outlines: Segments, even_odd: bool, flatness: float = FILL_FLATNESS) -> shapely.Geometry:
    """What these closed contours fill."""
    check_crossings(outlines, limits.CROSSINGS_IN_A_FILL, "crossings in one filled shape")
    chords = outlines.flatten(flatness)[0]
    lines = as_linestrings(chords)
    noded = shapely.union_all(shapely.multilinestrings(lines), grid_size=1e-9)
    faces = shapely.get_parts(shapely.polygonize(shapely.get_parts(noded)))
    if not len(faces):
        return shapely.MultiPolygon()
    probes = shapely.get_coordinates(shapely.point_on_surface(faces)) @ [1, 1j]
    tree = shapely.STRtree(lines)
    batches = np.array_split(probes, 1 + len(probes) // PROBES_AT_ONCE)
    winding = np.concatenate([_windings(batch, chords, tree) for batch in batches])
    return only_areas(shapely.union_all(faces[winding % 2 == 1 if even_odd else winding != 0]))


def _windings(probes: np.ndarray, chords: Segments, tree: shapely.STRtree) -> np.ndarray:
    """Counted on a ray from each to the right."""
    probe, chord = tree.query(shapely.box(probes.real, probes.imag, chords.start.real.max(), probes.imag))
    start, end = chords.start[chord] - probes[probe], chords.end[chord] - probes[probe]
    rising = (end.imag > 0).astype(int) - (start.imag > 0)
    on_the_right = rising * (start.conj() * end).imag > 0
    return np.bincount(probe, rising * on_the_right, len(probes)).astype(int)


def with_fills_outlined(layout: Layout, fills: Mapping[int, Fill]) -> Layout:
    """`fills` are by part. A shape that needs no change keeps its own lines."""
    if not fills or not np.isin(layout.part, list(fills)).any():
        return layout
    rings = _Rings(layout, fills)
    layout = warned(layout, rings.covered_lines(layout))
    groups = rings.groups_to_redraw()
    redrawn = [(rings.part[group[0]], *rings.outline_of(group)) for group in groups]
    replaced = np.isin(np.arange(len(rings.part)), np.concatenate([[], *groups]))
    layout = _with_outlines(layout, rings.part[replaced], redrawn)
    layout = leaving_out(
        layout, np.isin(layout.part, rings.part[rings.unseen() & ~replaced]), "lines inside a fill"
    )
    unstroked = np.isin(layout.part, rings.part[rings.flat & ~replaced])
    places = layout.segments.start[unstroked]
    warning = Note("left_out", f"lines with no stroke do not show, and are left out, at {PLACES}", places)
    layout = leaving_out(layout, unstroked, "lines with no stroke", warning)
    # A shape and its holes are one part. What it fills is then what an odd number of them enclose.
    first_of_shape = np.arange(max(layout.part.max(initial=0), rings.part.max()) + 1)
    first_of_shape[rings.part] = rings.part[np.unique(rings.shape, return_index=True)[1]][rings.shape]
    return replace(layout, part=first_of_shape[layout.part])


def _with_outlines(
    layout: Layout, replaced: np.ndarray, new: list[tuple[int, Segments, np.ndarray]]
) -> Layout:
    """Each new outline comes with its part and the ring of each segment, and takes its place in the order."""
    if not new:
        return layout
    kept = np.flatnonzero(~np.isin(layout.part, replaced))
    added = Segments.join([segments for _, segments, _ in new])
    begins = np.concatenate([np.diff(ring, prepend=-1) != 0 for *_, ring in new])
    parts = np.repeat([part for part, *_ in new], [len(ring) for *_, ring in new])
    rows = np.r_[kept, np.searchsorted(layout.part, parts)]
    joined = replace(
        layout.subset(rows),
        segments=Segments.join([layout.segments[kept], added]),
        contour=np.r_[layout.contour[kept], layout.contour.max() + np.cumsum(begins)],
        entry=np.r_[layout.entry[kept], smooth_entries(added, begins)],
    ).subset(np.argsort(rows, kind="stable"))
    skipped = {**layout.skipped, "unseen edges of overlapping or clipped fills": len(new)}
    return replace(joined, contour=np.cumsum(np.diff(joined.contour, prepend=-1) != 0) - 1, skipped=skipped)


class _Rings:
    """The filled contours as polygons, fine enough to tell which of them meet."""

    def __init__(self, layout: Layout, fills: Mapping[int, Fill]) -> None:
        self.lines = layout.subset(np.isin(layout.part, list(fills)))
        starts = self.lines.contour_starts()
        self.limits = np.r_[starts, len(self.lines)]
        self.part = self.lines.part[starts]
        self.tag = self.lines.tag[starts]
        self.fills = [fills[part] for part in self.part.tolist()]
        numbers: dict[Fill, int] = {}
        self.shape = np.array([numbers.setdefault(fill, len(numbers)) for fill in self.fills])

        segments = self.lines.segments
        counts = np.maximum(segments.chords_needed(5 * FILL_FLATNESS), 1 + (segments.bulge != 0))
        if counts.sum() > MOST_CHORDS + len(counts):
            counts = np.minimum(counts, 4)
        counts[starts[np.diff(self.limits) < 3]] += 2  # a ring needs three corners
        chords, source = segments.divide(counts)
        ring = np.searchsorted(starts, source, "right") - 1
        self.rims = shapely.linearrings(as_xy(chords.start), indices=ring)
        self.polygons = shapely.polygons(self.rims)
        self.simple = shapely.is_simple(self.rims)
        self.flat = ~self.simple
        self.flat[self.flat] = shapely.area(shapely.convex_hull(self.rims[self.flat])) < 1e-9
        self.probes = segments[starts].at(0.5)
        first, second = shapely.STRtree(self.rims).query(self.rims)
        real = (first != second) & ~self.flat[first] & ~self.flat[second]
        limits.check("overlapping filled shapes", int(real.sum()), limits.OVERLAPS)
        self.pairs = first[real], second[real]

    def groups_to_redraw(self) -> list[np.ndarray]:
        """The rings of shapes that cross themselves or are clipped, with those of one colour that overlap."""
        first, second = self.pairs
        alike = (first < second) & (self.tag[first] == self.tag[second])
        first, second = first[alike], second[alike]
        meet = shapely.intersects(self.rims[first], self.rims[second])
        first, second = first[meet], second[meet]
        joined = self.shape[first] == self.shape[second]
        joined[~joined] = self._overlap(first[~joined], second[~joined])
        group = components(self.shape.max() + 1, self.shape[np.column_stack([first, second])[joined]])[
            self.shape
        ]
        needs_it = (~self.simple & ~self.flat) | self._is_clipped()
        needs_it[first[joined]] = True
        offsets, rings = by_owner(group, np.arange(len(group)), group.max() + 1)
        return [rings[offsets[own] : offsets[own + 1]] for own in np.unique(group[needs_it])]

    def _overlap(self, first: np.ndarray, second: np.ndarray) -> np.ndarray:
        one, other = shapely.make_valid(self.polygons[first]), shapely.make_valid(self.polygons[second])
        deep = ~shapely.is_empty(shapely.buffer(shapely.intersection(one, other), -SHALLOW))
        return deep & ~shapely.covers(one, other) & ~shapely.covers(other, one)

    def _is_clipped(self) -> np.ndarray:
        clips = {fill.clip for fill in self.fills} - {None}
        roomy = {clip: clip.area.buffer(CLIP_OVERHANG, join_style="mitre") for clip in clips if clip}
        areas = np.array([roomy[fill.clip] if fill.clip else None for fill in self.fills], object)
        shapely.prepare(areas)
        return ~shapely.is_missing(areas) & ~shapely.covers(areas, np.where(self.simple, self.polygons, None))

    def unseen(self) -> np.ndarray:
        """Which rings have their own shape's fill on both sides, under the nonzero rule."""
        inner, outer = self.pairs
        own = self.shape[inner] == self.shape[outer]
        inner, outer = inner[own], outer[own]
        inside = shapely.contains_xy(self.polygons[outer], as_xy(self.probes[inner]))
        turn = np.where(shapely.is_ccw(self.rims), 1, -1)
        outside = np.bincount(inner[inside], turn[outer[inside]], len(turn))
        nonzero = np.array([not fill.even_odd for fill in self.fills])
        return nonzero & (outside != 0) & (outside + turn != 0)

    def outline_of(self, group: np.ndarray) -> tuple[Segments, np.ndarray]:
        """Of all that these rings fill, and the ring of each segment."""
        areas = []
        arcs: list[Segments] = []
        for shape in np.unique(self.shape[group]):
            rings = group[self.shape[group] == shape]
            fill = self.fills[rings[0]]
            outlines = Segments.join(
                [self.lines.segments[slice(*self.limits[ring : ring + 2])] for ring in rings]
            )
            seen = Clip(painted_area(outlines, fill.even_odd), (outlines,)).within(fill.clip)
            areas.append(seen.area)
            arcs += seen.arcs
        edge = shapely.get_rings(shapely.get_parts(only_areas(shapely.union_all(areas))))
        both_ways = Segments.join([*arcs, *(own.reversed_where(np.ones(len(own), bool)) for own in arcs)])
        return with_arcs_restored(
            shapely.simplify(edge, 1e-7), both_ways, np.zeros(len(both_ways)), 4 * FILL_FLATNESS
        )

    def covered_lines(self, layout: Layout) -> Note | None:
        """A Note where a contour lies under a later fill, or on one of its own colour."""
        starts = layout.contour_starts()
        places = layout.segments[starts].at(0.5)
        points = shapely.points(as_xy(places))
        ring, line = shapely.STRtree(points).query(np.where(self.simple, self.polygons, None), "contains")
        shape_of_part = np.full(layout.part.max() + 1, -1)
        shape_of_part[self.part] = self.shape
        part, tag = layout.part[starts[line]], layout.tag[starts[line]]
        under = (part < self.part[ring]) & np.array([fill.opaque and not fill.clip for fill in self.fills])[
            ring
        ]
        alike = (shape_of_part[part] >= 0) & (tag == self.tag[ring])
        suspect = (under | alike) & (shape_of_part[part] != self.shape[ring])
        ring, line = ring[suspect], line[suspect]
        deep = ~shapely.dwithin(self.rims[ring], points[line], 2 * SHALLOW)
        pairs, counts = np.unique(np.column_stack([line, self.shape[ring]])[deep], axis=0, return_counts=True)
        hidden = np.unique(pairs[counts % 2 == 1, 0])
        return (
            Note("hidden_line", f"a fill hides lines that are cut all the same, at {PLACES}", places[hidden])
            if len(hidden)
            else None
        )
