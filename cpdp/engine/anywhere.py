"""More vertices for a sheet that is not all whole rings, where cuts may begin anywhere."""

import numpy as np
import shapely

from cpdp.core.graph import CutGraph, Split
from cpdp.core.nearness import as_linestrings
from cpdp.core.segments import as_xy
from cpdp.engine.tuning import CONTOURS
from cpdp.job.machine import Machine
from cpdp.support.arrays import ranges

CELLS_A_REACH = 3


def with_likely_entries(graph: CutGraph, machine: Machine) -> Split:
    """The point nearest the origin; with several shapes also points along each, and facing its neighbours."""
    pieces = graph.pieces
    home = np.full(len(pieces), machine.origin)
    piece = np.array([np.where(_on_retraced_slit(graph), np.inf, pieces.distances(home)).argmin()])
    fraction = pieces[piece].project(home[:1])[0]
    if graph.component.any():
        for more_pieces, more_fractions in (_along(graph), _across(graph)):
            piece = np.r_[piece, more_pieces]
            fraction = np.r_[fraction, more_fractions]
    inside = (fraction >= 0) & (fraction <= 1) & ~_on_retraced_slit(graph)[piece]
    return graph.split_at(piece[inside], fraction[inside])


def _edge_of_piece(graph: CutGraph) -> np.ndarray:
    return ranges(np.diff(graph.offsets))[0]


def _on_retraced_slit(graph: CutGraph) -> np.ndarray:
    return (np.equal(*graph.ends.T) & np.equal(*graph.regions.T))[_edge_of_piece(graph)]


def _along(graph: CutGraph) -> tuple[np.ndarray, np.ndarray]:
    lengths = graph.pieces.lengths()
    shape = graph.component[graph.ends[_edge_of_piece(graph), 0]]
    counts = (CONTOURS.samples_a_shape * lengths / np.bincount(shape, lengths)[shape]).astype(int)
    piece, rank = ranges(counts)
    return piece, (rank + 1) / (counts[piece] + 1)


def _across(graph: CutGraph) -> tuple[np.ndarray, np.ndarray]:
    """For each two shapes that are near each other, the foot of the shortest perpendicular from a vertex."""
    pieces = graph.pieces
    left, bottom, right, top = pieces.bounds()
    reach = 0.5 * ((right - left) * (top - bottom) / len(pieces)) ** 0.5
    tree = shapely.STRtree(as_linestrings(pieces))
    reach = max(reach, graph.tolerance)
    # Of a finely divided curve's vertices, a few are enough.
    cells = np.column_stack([as_xy(graph.points) // (reach / CELLS_A_REACH), graph.component])
    asked = np.unique(cells, axis=0, return_index=True)[1]
    vertex, piece = tree.query(shapely.points(as_xy(graph.points[asked])), "dwithin", reach)
    vertex = asked[vertex]
    own, other = graph.component[vertex], graph.component[graph.ends[_edge_of_piece(graph)[piece], 0]]
    vertex, piece, own, other = (column[own != other] for column in (vertex, piece, own, other))
    nearest_first = np.argsort(pieces[piece].distances(graph.points[vertex]), kind="stable")
    best = nearest_first[np.unique((own * len(graph.points) + other)[nearest_first], return_index=True)[1]]
    return piece[best], pieces[piece[best]].project(graph.points[vertex[best]])[0]
