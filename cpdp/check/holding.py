"""Whether anything is cut on loose material, by faces that Shapely finds from the cuts themselves."""

import numpy as np
import shapely

from cpdp.check.allowances import FLATNESS, GRID, PROBE
from cpdp.core.nearness import Lines
from cpdp.core.segments import Segments, as_xy, point_text
from cpdp.errors import VerificationError


def check_holding(cuts: Segments, tolerance: float, kerf: float = 0.0) -> None:
    """Raise if a cut is the last one round the faces on both its sides: they had come loose together."""
    chords, _ = cuts.flatten(FLATNESS * tolerance)
    chords = chords[chords.start != chords.end]
    stretches = _stretches(chords, GRID * tolerance)
    faces = shapely.get_parts(shapely.polygonize(stretches))
    if not len(faces):
        return
    edges = _longest_of_each(stretches)
    when = _moments(edges, chords, GRID * tolerance)
    sides = _faces_beside(edges, faces, PROBE * tolerance)
    closed_at = np.full(len(faces) + 1, -np.inf)
    np.maximum.at(closed_at, sides, when[:, None])
    # The outside is never loose. Nor is a sliver between two flattened curves any material.
    closed_at[-1] = np.inf
    closed_at[:-1][shapely.area(faces) < FLATNESS * tolerance * shapely.length(faces)] = np.inf
    loose = (closed_at[sides] == when[:, None]).all(axis=1)
    # A line between two faces that the beam burns away whole cuts nothing.
    loose[loose] = ~shapely.is_empty(shapely.buffer(faces[sides[loose]], -0.55 * kerf)).all(axis=1)
    if loose.any():
        raise VerificationError(f"the line at {point_text(edges.start[loose][0])} is cut on loose material")


def _stretches(chords: Segments, grid: float) -> np.ndarray:
    """The cuts as lines that meet only at their ends. Each is cut in one go, between the same two faces."""
    firsts = np.flatnonzero(np.r_[True, np.abs(chords.start[1:] - chords.end[:-1]) > grid])
    run = np.searchsorted(firsts, np.arange(len(chords)), "right") - 1
    points = np.round(np.insert(chords.end, firsts, chords.start[firsts]) / grid) * grid
    runs = shapely.linestrings(as_xy(points), indices=np.insert(run, firsts, run[firsts]))
    return shapely.get_parts(shapely.union_all(runs))


def _longest_of_each(stretches: np.ndarray) -> Segments:
    xy, stretch = shapely.get_coordinates(stretches, return_index=True)
    points = xy @ [1, 1j]
    rows = np.flatnonzero(stretch[1:] == stretch[:-1])
    rows = rows[np.lexsort((np.abs(points[rows + 1] - points[rows]), stretch[rows]))]
    rows = rows[np.diff(stretch[rows], append=-1) != 0]
    return Segments(points[rows], points[rows + 1], np.zeros(len(rows)))


def _moments(edges: Segments, chords: Segments, grid: float) -> np.ndarray:
    """When each edge is first cut: the number of the chord, and the fraction along it."""
    middles = edges.at(0.5)
    edge, chord = Lines(chords, grid).near(middles)
    when = np.full(len(edges), np.inf)
    np.minimum.at(when, edge, chord + np.clip(chords[chord].project(middles[edge])[0], 0, 1))
    return when


def _faces_beside(edges: Segments, faces: np.ndarray, probe: float) -> np.ndarray:
    """(edges, 2), with -1 for the outside."""
    aside = 1j * probe * edges.chord / np.abs(edges.chord)
    probes = shapely.points(as_xy((edges.at(0.5)[:, None] + aside[:, None] * [1, -1]).ravel()))
    face, found = shapely.STRtree(probes).query(faces, "contains")
    sides = np.full(len(probes), -1)
    sides[found] = face
    return sides.reshape(-1, 2)
