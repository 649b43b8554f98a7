"""Leaving a closed contour only those entries at which its lead fits best."""

import numpy as np

from cpdp.beam.lead_room import FITS, Frames, Room, frames_at_steps
from cpdp.core.graph import CutGraph
from cpdp.core.meant import Departures, Sheet
from cpdp.core.rings import find_rings
from cpdp.job.machine import Bounds
from cpdp.job.process import Process
from cpdp.support.arrays import ranges

MOST_TRIED_CLOSELY = 24  # entries of a contour on which no whole lead fits
SAMPLES_A_RING = 24  # where cuts may begin anywhere


def with_room_for_leads(
    graph: CutGraph,
    length: float,
    more: str,
    sheet: Sheet | None = None,
    bed: Bounds | None = None,
    departures: Departures | None = None,
    process: Process | None = None,
) -> CutGraph:
    """The graph without the entries of closed contours at which a lead of that length fits worse.

    `more` says which vertices are added first: `none`, long lines' `middles`, or `samples` all round.
    """
    assert graph.material is not None
    if more != "none":
        graph = graph.split_at(*_more_places(graph, length, more == "samples")).graph
    rings = find_rings(graph)
    places = rings.entries()
    steps = rings.steps[places]
    one_sided = np.not_equal(*graph.material[steps // 2].T)  # type: ignore[index]
    steps, ring = steps[one_sided], rings.of_step[places][one_sided]
    if not len(steps):
        return graph
    good = _best_of_each_ring(
        Room(graph, sheet, bed, departures, process), frames_at_steps(graph, steps), ring, length
    )
    goes = np.zeros(len(graph.points), bool)
    goes[graph.tails(steps[~good])] = True
    goes &= np.bincount(graph.ends.ravel()) == 2
    if graph.holds is not None:  # the order may need a contour to end where what holds it changes
        graph = graph.with_sides(cramped=goes & ~graph.holds_alike())
        goes &= graph.holds_alike()
    return _without_vertices(graph, rings.steps, rings.starts, goes)


def _more_places(graph: CutGraph, length: float, all_round: bool) -> tuple[np.ndarray, np.ndarray]:
    edge = ranges(np.diff(graph.offsets))[0]
    ring = find_rings(graph).of_edge[edge]
    lengths = graph.pieces.lengths()
    counts = ((lengths > length) & (graph.pieces.bulge == 0)).astype(int)
    if all_round:
        counts = np.maximum(
            counts, (SAMPLES_A_RING * lengths / np.bincount(ring + 1, lengths)[ring + 1]).astype(int)
        )
    piece, rank = ranges(counts * ((ring >= 0) & np.not_equal(*graph.regions[edge].T)))
    return piece, (rank + 1) / (counts[piece] + 1)


def _best_of_each_ring(room: Room, frames: Frames, ring: np.ndarray, length: float) -> np.ndarray:
    clearance = room.clearances(room.first_choices(frames, length), length)
    # In a small hole few entries differ, and trying every shorter lead at each would take long.
    tight = np.bincount(ring, clearance >= FITS * length)[ring] == 0
    count = np.bincount(ring)[ring]
    rank = np.arange(len(ring)) - np.searchsorted(ring, ring)
    tried = tight & (rank % -(-count // MOST_TRIED_CLOSELY) == 0)
    clearance[tight] = -1
    if tried.any():
        clearance[tried] = room.leads(frames.subset(np.flatnonzero(tried)), length)[1]
    best = np.zeros(ring.max() + 1)
    np.maximum.at(best, ring, clearance)
    return clearance >= np.where(tight, 0.98 * best[ring], FITS * length)


def _without_vertices(
    graph: CutGraph, ring_steps: np.ndarray, starts: np.ndarray, goes: np.ndarray
) -> CutGraph:
    """Each ring is turned to begin at a vertex that stays, and chained through those that go."""
    ring, rank = ranges(np.diff(starts))
    stays = ~goes[graph.tails(ring_steps)]
    turn = rank[stays][np.unique(ring[stays], return_index=True)[1]]
    turned = ring_steps[starts[ring] + (rank + turn[ring]) % np.diff(starts)[ring]]
    steps = np.r_[turned, 2 * np.setdiff1d(np.arange(len(graph)), turned // 2)]
    return graph.chained(steps, np.flatnonzero(~goes[graph.tails(steps)]))
