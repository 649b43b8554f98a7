"""Offsetting outlines. A corner gets a mitre where there is room for one, and is rounded elsewhere.

Mitres give a clean T where the lines of parts that lie one kerf apart meet.
"""

import numpy as np
import shapely

from cpdp.beam.outlines import Outlines
from cpdp.core.segments import Segments, as_xy
from cpdp.geometry.tolerances import EXACT_MEETING, GENTLE_CORNER, MITRE_LIMIT, SIMPLIFYING, offset_error
from cpdp.job.machine import Bounds

CHORDS_A_QUARTER = 12  # of a rounded corner


def offset_areas(outlines: Outlines, room: Bounds | None) -> tuple[np.ndarray, Segments]:
    """For each outline its polygon, grown or shrunk towards the scrap; and the arcs of rounded corners."""
    turns = outlines.turns()
    chord = np.flatnonzero((turns > GENTLE_CORNER) & (outlines.offsets[outlines.of_chord] > 0))
    outline, turn, corner = outlines.of_chord[chord], turns[chord], outlines.chords.start[chord]
    arriving = outlines.chords.chord[outlines.before()[chord]]
    spoke = -1j * outlines.offsets[outline] * arriving / np.abs(arriving)
    mitres = _mitres(corner, spoke, turn)
    is_round = _lack_room(corner, mitres, outline, outlines, room)
    kites = shapely.polygons(as_xy(np.column_stack([corner, mitres])))

    polygons = shapely.polygons(outlines.rings)
    distances = np.where(outlines.is_hole, -outlines.offsets, outlines.offsets)
    with np.errstate(all="ignore"):  # Shapely divides by zero at a cusp, and recovers
        rounded = shapely.buffer(polygons, distances, quad_segs=CHORDS_A_QUARTER)
        areas = shapely.buffer(polygons, distances, join_style="mitre", mitre_limit=2 * MITRE_LIMIT)
    # Shapely's own mitres are quicker and leave fewer vertices, but near a cusp they can lose a whole hole.
    count = len(polygons)
    most_added = np.bincount(outline, shapely.area(kites), count) + outlines.tolerance * outlines.offsets
    most_added += np.bincount(outlines.of_chord, np.abs(turns), count) * SIMPLIFYING * outlines.offsets**2
    is_in_doubt = np.abs(shapely.area(areas) - shapely.area(rounded)) > most_added
    is_in_doubt |= shapely.get_num_geometries(shapely.boundary(areas)) != shapely.get_num_geometries(
        shapely.boundary(rounded)
    )
    is_in_doubt[outline[is_round]] = True
    starts = np.searchsorted(outline, np.arange(count + 1))
    for own in np.flatnonzero(is_in_doubt).tolist():
        rows = slice(starts[own], starts[own + 1])
        added = shapely.union_all(kites[rows][~is_round[rows]])
        area = rounded[own] - added if outlines.is_hole[own] else rounded[own] | added
        areas[own] = area.simplify(EXACT_MEETING * outlines.tolerance)
    return areas, Segments(mitres[:, 0], mitres[:, -1], np.tan(turn / 4))[is_round]


def _mitres(corner: np.ndarray, spoke: np.ndarray, turn: np.ndarray) -> np.ndarray:
    """A row for each corner: the start of its arc, the two tips of its mitre, and the end of its arc.

    The `spoke` leads from the corner to the start of the arc. The tips are one unless the mitre is cut short.
    """
    beyond = np.minimum(np.tan(turn / 2), (2 * MITRE_LIMIT - np.cos(turn / 2)) / np.sin(turn / 2))
    last_spoke = spoke * np.exp(1j * turn)
    first_tip = spoke * (1 + 1j * beyond)
    last_tip = np.where(beyond < np.tan(turn / 2), last_spoke * (1 - 1j * beyond), first_tip)
    return corner[:, None] + np.column_stack([spoke, first_tip, last_tip, last_spoke])


def _lack_room(
    corner: np.ndarray, mitres: np.ndarray, outline: np.ndarray, outlines: Outlines, room: Bounds | None
) -> np.ndarray:
    """Which mitres would come too near an outline, or leave the room though an arc would not."""
    offset = outlines.offsets[outline]
    shapes = shapely.linestrings(as_xy(mitres))
    error = offset_error(outlines.offsets.max(), outlines.tolerance)
    mitre, chord = outlines.tree.query(shapes, "dwithin", outlines.offsets.max() + error)
    # It may lie on a neighbour's line. But it would cancel one of its own outline, which faces it.
    near = outlines.chords[chord]
    faces_it = ((corner[mitre] - near.start) / near.chord).imag * np.abs(near.chord) < -offset[mitre]
    faces_it &= outlines.of_chord[chord] == outline[mitre]
    least = outlines.offsets[outlines.of_chord[chord]] + np.where(faces_it, error, -error / 2)
    too_near = shapely.dwithin(shapes[mitre], outlines.tree.geometries[chord], least)
    lacks_room = np.bincount(mitre[too_near], minlength=len(corner)) > 0
    if room is not None:
        arc_fits = _distances_within(room, corner) >= offset - outlines.tolerance
        lacks_room |= arc_fits & (_distances_within(room, mitres).min(axis=1) < -1e-9)
    return lacks_room


def _distances_within(room: Bounds, points: np.ndarray) -> np.ndarray:
    """From each point to the room's edge; negative outside it."""
    xy = as_xy(points)
    return np.minimum(xy - room[:2], room[2:] - xy).min(axis=-1)
