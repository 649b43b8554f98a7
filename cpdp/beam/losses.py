"""Where a kerf cannot give the parts their drawn shape. Each Note declares the lines that it concerns."""

import numpy as np
import shapely

from cpdp.beam.links import Links
from cpdp.beam.outlines import Outlines
from cpdp.core.meant import Parts
from cpdp.core.nearness import as_points, chords_of
from cpdp.core.notes import HERE, PLACES, Note
from cpdp.core.segments import Segments, as_xy
from cpdp.geometry.tolerances import (
    MITRE_LIMIT,
    SHARPEST_CORNER,
    SIMPLIFYING,
    SMALLEST_PART,
    UNREACHED,
    offset_error,
)
from cpdp.support.arrays import by_owner, components

PLACE_SPACING = 5.0  # mm between the places of one Note


def places_along(lines: Segments, first: complex | None = None) -> list[complex]:
    """Places that stand for these lines: every point of them is near one."""
    counts = np.ceil(lines.lengths() / PLACE_SPACING).astype(int)
    points = lines.divide(np.maximum(counts, 1))[0].at(0.5)
    if first is not None:
        points = np.r_[first, points]
    cells = np.round((points - points[:1]) / PLACE_SPACING)
    return list(points[np.sort(np.unique(cells, return_index=True)[1])])


def harmful_specks(outlines: Outlines) -> np.ndarray:
    """Which outlines are of parts too small to be of use, whose cut would bite into a larger one."""
    left, bottom, right, top = shapely.bounds(outlines.rings).T
    kerf = 2 * outlines.offsets
    is_small = ~outlines.is_hole & (np.maximum(right - left, top - bottom) <= SMALLEST_PART * kerf)
    small = np.flatnonzero(is_small)
    speck, chord = outlines.tree.query(outlines.rings[small], "dwithin", kerf[small] - outlines.tolerance)
    speck, other = small[speck], outlines.of_chord[chord]
    scrap = _scrap_beside(outlines, is_small)
    bites = ~is_small[other] & (scrap[chord] == scrap[np.searchsorted(outlines.of_chord, speck)])
    return np.bincount(speck[bites], minlength=len(kerf)) > 0


def in_vanished_holes(outlines: Outlines, areas: np.ndarray) -> np.ndarray:
    """Which outlines are of parts that lie in a hole which the beam cannot enter. `areas` are the offsets."""
    holes = shapely.polygons(outlines.rings[outlines.is_hole & shapely.is_empty(areas)])
    is_within = np.zeros(len(areas), bool)
    is_within[shapely.STRtree(outlines.rings).query(holes, "contains")[1]] = True
    return is_within & ~outlines.is_hole


def _scrap_beside(outlines: Outlines, is_ignored: np.ndarray) -> np.ndarray:
    """For each chord, a number for the scrap on its right.

    Neither lines that lie in the scrap divide it, nor the outlines that are ignored.
    """
    parts = outlines.parts
    regions = parts.graph.regions
    joins = np.count_nonzero(parts.material, axis=1) == 0
    joins[parts.steps[is_ignored[parts.outline_of_step]] // 2] = True
    scrap = components(regions.max() + 1, regions[joins])
    return scrap[regions.ravel()[outlines.step_of_chord ^ 1]]


def touching_parts(outlines: Outlines, links: Links) -> list[Note]:
    """A Note for all parts that share a drawn line, and one for the links that are not part of such a cut."""
    graph, kerf = outlines.parts.graph, 2 * outlines.offsets.max()
    notes = []
    common = np.flatnonzero(outlines.parts.material.all(axis=1) & np.not_equal(*graph.regions.T))
    if len(common):
        lines = graph.trace(2 * common)[0]
        longest = complex(lines.at(0.5)[lines.lengths().argmax()])
        sentence = (
            f"parts are drawn touching along {lines.lengths().sum():.6g}, such as at {HERE}: "
            f"the line is cut once, and each loses {kerf / 2:g} there"
        )
        advice = "draw them one kerf apart to keep their size"
        notes.append(Note("touching_parts", sentence, places_along(lines, longest), advice))
    feet = links.lines.start[np.searchsorted(links.link, links.link)]
    ends_no_line = ~np.isin(feet, graph.points[graph.ends[outlines.parts.material.all(axis=1)]])
    length = np.bincount(links.link, links.lines.lengths())[links.link]
    in_a_wedge = ends_no_line | (length > 2 * MITRE_LIMIT * outlines.offsets[links.outline])
    if len(wedges := links.lines[in_a_wedge]):
        sentence = f"the beam runs into a wedge narrower than the kerf at {PLACES}, to part its two sides"
        notes.append(Note("narrow_wedge", sentence, places_along(wedges), lines=wedges))
    return notes


def touching_holes(parts: Parts) -> list[Note]:
    """A Note of the lines that two outlines share with scrap on both sides, as where holes are tangent."""
    graph = parts.graph
    is_shared = np.bincount(graph.owners[:, 0], minlength=len(graph)) > 1
    is_shared &= ~parts.material.any(axis=1) & np.not_equal(*graph.regions.T)
    lines = graph.trace(2 * np.flatnonzero(is_shared))[0]
    sentence = f"a hole touches another outline at {PLACES}, so nothing of the part is left between them"
    return [Note("thin_web", sentence, places_along(lines))] if len(lines) else []


def narrow_gaps(outlines: Outlines, is_cut: np.ndarray) -> list[Note]:
    """A Note for each two outlines that lie less than a kerf apart across the scrap."""
    rings, shapes, outline = outlines.rings, outlines.tree.geometries, outlines.of_chord
    widest = max(2 * outlines.offsets.max() - outlines.tolerance, 0)
    one, other = shapely.STRtree(rings).query(rings, "dwithin", widest)
    crowded = np.unique(one[(one != other) & is_cut[one] & is_cut[other]])
    other, chord = outlines.tree.query(rings[crowded], "dwithin", widest)
    other, scrap = crowded[other], _scrap_beside(outlines, ~is_cut)
    faces = np.isin(other * len(scrap) + scrap[chord], outline * len(scrap) + scrap)
    faces &= (outline[chord] != other) & is_cut[outline[chord]]
    chord, other = chord[faces], other[faces]
    pairs, pair = np.unique(np.sort(np.column_stack([outline[chord], other])), axis=0, return_inverse=True)
    starts, by_pair = by_owner(pair.ravel(), np.arange(len(chord)), len(pairs))

    shapely.prepare(rings[crowded])
    notes = []
    for number, (first, second) in enumerate(pairs.tolist()):
        # Each beam burns a whole kerf from its own part's edge.
        burns = 2 * max(outlines.offsets[first], outlines.offsets[second])
        across = shapely.shortest_line(rings[first], rings[second])
        if burns - across.length <= outlines.tolerance:
            continue
        rows = by_pair[starts[number] : starts[number + 1]]
        stretches = shapes[chord[rows]]
        # Of a long chord, only the stretch that faces the other outline is concerned.
        for row in np.flatnonzero(shapely.length(stretches) > burns).tolist():
            near = chord[rows][shapely.dwithin(stretches[row], shapes[chord[rows]], burns)]
            facing = shapes[near[outline[near] == other[rows[row]]]]
            stretches[row] &= shapely.union_all(shapely.buffer(facing, burns, quad_segs=16))
        lines = chords_of(stretches)[0]
        sentence = (
            f"the gap of {round(across.length, 6):.3g} at {HERE} is narrower than the kerf: "
            f"each part loses {burns - across.length:.3g} there"
        )
        notes.append(Note("narrow_gap", sentence, places_along(lines, as_points(across).mean()), lines=lines))
    return notes


def vanished(
    outlines: Outlines, paths: np.ndarray, is_speck: np.ndarray, is_pocket: np.ndarray
) -> list[Note]:
    """A Note for each outline that has no line of the beam beside it."""
    notes = []
    for outline in np.flatnonzero(shapely.is_missing(paths)).tolist():
        if is_pocket[outline]:
            kind, sentence = (
                "narrow_pocket",
                f"the gap at {HERE} is narrower than the kerf, and is cut as drawn",
            )
        elif is_speck[outline]:
            kind, sentence = "speck", f"the speck at {HERE} is too small for the kerf, and is not cut"
        else:
            kind, sentence = "narrow_hole", f"the hole at {HERE} is narrower than the kerf, and is not cut"
        lines = outlines.chords[outlines.rows_of(outline)]
        middle = complex(*outlines.rings[outline].centroid.coords[0])
        notes.append(Note(kind, sentence, places_along(lines, middle), lines=lines))
    return notes


def narrow_slots(outlines: Outlines, paths: np.ndarray) -> list[Note]:
    """Notes for each outline that the beam cannot follow everywhere. The deepest slot is named first."""
    chords, outline, tolerance = outlines.chords, outlines.of_chord, outlines.tolerance
    reach = 2 * UNREACHED * outlines.offsets + tolerance
    # No round beam reaches into a corner, and that is worth a word only if the corner is very sharp.
    opening = np.clip(np.pi + outlines.turns(), SHARPEST_CORNER / 2, np.pi)
    to_the_beam = (1 + 2 * SIMPLIFYING) * outlines.offsets[outline] / np.sin(opening / 2) + tolerance
    allowed = np.maximum(reach[outline], np.where(opening >= SHARPEST_CORNER, to_the_beam, 0))
    corners = shapely.points(as_xy(chords.start))
    shapely.prepare(paths)
    is_far = ~shapely.is_missing(paths[outline]) & ~shapely.dwithin(paths[outline], corners, allowed)
    notes = []
    for own in np.union1d(outline[is_far], np.flatnonzero(shapely.get_num_geometries(paths) > 1)).tolist():
        path, rows = paths[own], outlines.rows_of(own)
        lines = _out_of_reach(outlines, own, path, reach[own])
        if len(far := corners[rows][is_far[rows]]):
            sentence = f"the slot or corner at {HERE} is narrower than the kerf, and stays uncut"
            deepest = complex(*far[shapely.distance(path, far).argmax()].coords[0])
            notes.append(Note("narrow_slot", sentence, places_along(lines, deepest), lines=lines))
            lines = Segments.none()
        # A short neck lies all within reach of the beam, and only a line through it can stand for it.
        lines = Segments.join([_short_necks(path, outlines.rings[own], 2 * reach[own]), lines])
        if len(lines):
            sentence = f"the neck at {HERE} is narrower than the kerf: each side is cut by itself"
            notes.append(Note("narrow_neck", sentence, places_along(lines), lines=lines))
    return notes


def _out_of_reach(outlines: Outlines, outline: int, path: shapely.Geometry, reach: float) -> Segments:
    """The stretches of an outline that the beam does not touch, and that lead beyond its `reach`."""
    offset = outlines.offsets[outline]
    touched = path.buffer(offset + offset_error(offset, outlines.tolerance))
    stretches = shapely.get_parts(shapely.line_merge(outlines.rings[outline] - touched))
    within_reach = path.buffer(reach)
    shapely.prepare(within_reach)
    return chords_of(stretches[~shapely.covers(within_reach, stretches)])[0]


def _short_necks(path: shapely.Geometry, outline: shapely.LinearRing, longest: float) -> Segments:
    """The shortest lines through the scrap, between the rings that the beam follows round one outline."""
    rings = shapely.get_parts(path)
    one, other = shapely.STRtree(rings).query(rings, "dwithin", longest)
    across = shapely.shortest_line(rings[one[one < other]], rings[other[one < other]])
    shapely.prepare(outline)
    return chords_of(across[~shapely.intersects(outline, across)])[0]
