"""Whether anything is cut on loose material, by faces that Shapely finds from the cuts themselves."""

import numpy as np
import shapely

from cpdp.errors import VerificationError
from cpdp.nearness import as_linestrings
from cpdp.segments import Segments, as_xy, point_text

# In weld distances.
FLATNESS = 0.25
GRID = 0.01  # lines that pass this near a vertex meet it
PROBE = 0.05  # how far to the side of an edge its face is looked for


def check_holding(cuts: Segments, tolerance: float) -> None:
    """Raise if a cut is the last one round the faces on both its sides: they had come loose together."""
    chords, _ = cuts.flatten(FLATNESS * tolerance)
    chords = chords[chords.start != chords.end]
    edges = _planar_edges(chords, GRID * tolerance)
    faces = shapely.get_parts(shapely.polygonize(as_linestrings(edges)))
    if not len(faces):
        return
    when = _moments(edges, chords, GRID * tolerance)
    sides = _faces_beside(edges, faces, PROBE * tolerance)
    closed_at = np.full(len(faces) + 1, -np.inf)
    np.maximum.at(closed_at, sides, when[:, None])
    # The outside is never loose. Nor is a sliver between two flattened curves any material.
    closed_at[-1] = np.inf
    closed_at[:-1][shapely.area(faces) < FLATNESS * tolerance * shapely.length(faces)] = np.inf
    loose = (closed_at[sides] == when[:, None]).all(axis=1)
    if loose.any():
        raise VerificationError(f"the line at {point_text(edges.start[loose][0])} is cut on loose material")


def _planar_edges(chords: Segments, grid: float) -> Segments:
    noded = shapely.union_all(shapely.multilinestrings(as_linestrings(chords)), grid_size=grid)
    xy, line = shapely.get_coordinates(shapely.get_parts(noded), return_index=True)
    points = xy @ [1, 1j]
    within = line[1:] == line[:-1]
    return Segments(points[:-1][within], points[1:][within], np.zeros(within.sum()))


def _moments(edges: Segments, chords: Segments, grid: float) -> np.ndarray:
    """When each edge is first cut: the number of the chord, and the fraction along it."""
    middles = edges.at(0.5)
    edge, chord = shapely.STRtree(as_linestrings(chords)).query(
        shapely.points(as_xy(middles)), "dwithin", grid
    )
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
