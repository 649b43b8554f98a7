"""The lines that the beam must follow for the parts to have their drawn size.

One rule gives them: the beam runs wherever it is half a kerf from an outline, on the side of the scrap.
What a round beam cannot reach stays uncut, and `losses` says where. Other lines are cut as they are drawn.
"""

from dataclasses import dataclass, replace

import numpy as np
import shapely

from cpdp.beam import losses
from cpdp.beam.links import links_to_the_beam
from cpdp.beam.mitres import offset_areas
from cpdp.beam.outlines import Outlines
from cpdp.core.layout import Layout
from cpdp.core.meant import Parts
from cpdp.core.nearness import as_linestrings, boxes_round
from cpdp.core.notes import Note
from cpdp.core.segments import Segments, inner_places
from cpdp.errors import InputError
from cpdp.geometry.intersect import meetings
from cpdp.geometry.refitting import with_arcs_restored
from cpdp.geometry.tolerances import EXACT_MEETING, FINE_FLATNESS, offset_error
from cpdp.job.machine import Bounds


@dataclass(frozen=True, eq=False)
class OffsetLines:
    """The beam's lines before they are welded."""

    lines: Layout
    rings: np.ndarray  # Shapely's, that the beam follows round the parts, each with its part on the left
    notes: tuple[Note, ...]


def offset_lines(parts: Parts, offsets: np.ndarray, drawn: Layout, room: Bounds | None) -> OffsetLines:
    """Move each outline into the scrap by its offset. No mitre leaves the `room`."""
    graph, outlines = parts.graph, Outlines(parts, offsets)
    areas, corners = offset_areas(outlines, room)
    is_speck = losses.harmful_specks(outlines) | losses.in_vanished_holes(outlines, areas)
    areas[is_speck] = shapely.Polygon()
    rings, outline_of_ring = _rings_round(areas, outlines)
    paths = np.full(len(offsets), None)  # for each outline, all the rings that the beam follows for it
    if len(rings):
        shapely.multilinestrings(rings, indices=outline_of_ring, out=paths)
    half = offsets[parts.by_segment(parts.outline_of_step)]
    beside, ring = with_arcs_restored(rings, parts.outlines, half, graph.tolerance, corners)

    links = links_to_the_beam(outlines, paths)
    # Parts round a pocket that has vanished would stay joined, so it is cut as drawn.
    pocket_edges = parts.steps[links.is_pocket[parts.outline_of_step]] // 2
    in_parts = np.r_[np.flatnonzero(parts.material.all(axis=1)), pocket_edges[~parts.is_gap[pocket_edges]]]
    inner, inner_position = graph.trace(2 * in_parts)
    in_scrap = np.flatnonzero(~parts.material.any(axis=1))
    outer, outer_position = graph.trace(2 * in_scrap)
    outer, source = _stopping_at_the_kerf(outer, beside, outlines, ~is_speck)

    segments = Segments.join([beside, inner, outer, links.lines])
    if not len(segments):
        raise InputError("nothing is wider than the kerf")
    first_edge = parts.steps[parts.starts[:-1]] // 2
    edges = np.concatenate(
        [
            first_edge[outline_of_ring[ring]],
            in_parts[inner_position],
            in_scrap[outer_position[source]],
            first_edge[links.outline],
        ]
    )
    contour = np.r_[ring, len(rings) + np.arange(len(segments) - len(beside))]
    part = graph.values_by_edge(np.arange(graph.owners[:, 1].max() + 1))[edges]
    notes = (
        *losses.touching_parts(outlines, links),
        *losses.touching_holes(parts),
        *losses.narrow_gaps(outlines, ~shapely.is_missing(paths)),
        *losses.vanished(outlines, paths, is_speck, links.is_pocket),
        *losses.narrow_slots(outlines, paths),
    )
    return OffsetLines(_as_layout(segments, contour, part, drawn), rings, notes)


def _rings_round(areas: np.ndarray, outlines: Outlines) -> tuple[np.ndarray, np.ndarray]:
    """The rings of the offset areas, with the part on their left; and the outline that each comes from."""
    polygons, outline = shapely.get_parts(shapely.orient_polygons(areas), return_index=True)
    rings, polygon = shapely.get_rings(polygons, return_index=True)
    is_real = shapely.area(shapely.polygons(rings)) > outlines.tolerance**2
    rings, outline = rings[is_real], outline[polygon[is_real]]
    is_hole = outlines.is_hole[outline]
    rings[is_hole] = shapely.reverse(rings[is_hole])
    return rings, outline


def _stopping_at_the_kerf(
    lines: Segments, beside: Segments, outlines: Outlines, is_kept_clear: np.ndarray
) -> tuple[Segments, np.ndarray]:
    """What is left of lines in the scrap outside the beam's lines round the parts; and the line of each."""
    if not len(lines):
        return lines, np.empty(0, np.int64)
    tolerance = outlines.tolerance
    line, other = shapely.STRtree(boxes_round(beside, 0)).query(boxes_round(lines, tolerance))
    pair, place = meetings(lines[line], beside[other], EXACT_MEETING * tolerance)
    pieces, source, _ = lines.split_at(*inner_places(line[pair], lines[line[pair]].project(place)[0]))
    chords, piece = pieces.flatten(FINE_FLATNESS * tolerance)
    shapes = as_linestrings(chords)
    chord, near = outlines.tree.query(shapes, "dwithin", outlines.offsets.max())
    offset = outlines.offsets[outlines.of_chord[near]]
    apart = shapely.distance(shapes[chord], outlines.tree.geometries[near])
    bites = (apart < offset - offset_error(offset, tolerance) - tolerance) & is_kept_clear[
        outlines.of_chord[near]
    ]
    stays = np.bincount(piece[chord[bites]], minlength=len(pieces)) == 0
    return pieces[stays], source[stays]


def _as_layout(segments: Segments, contour: np.ndarray, part: np.ndarray, drawn: Layout) -> Layout:
    """The segments with the layers of the drawn parts that they stand for."""
    tag_of_part = np.zeros(drawn.part.max() + 1, np.int64)
    tag_of_part[drawn.part] = drawn.tag
    rows = {"contour": contour, "part": part, "tag": tag_of_part[part], "ring": np.zeros(len(part), bool)}
    return replace(drawn, segments=segments, entry=np.ones((len(part), 2), bool), **rows)
