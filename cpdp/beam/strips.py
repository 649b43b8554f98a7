"""Holding across a narrow strip. The pieces on its two sides are joined while both its lines are uncut."""

import numpy as np
import shapely

from cpdp.beam.pieces import NARROW
from cpdp.beam.rims import Places, Rims
from cpdp.core.graph import CutGraph
from cpdp.core.nearness import boxes_round
from cpdp.geometry.tolerances import OPPOSITE, SHORTEST_HOLD

MOST_OF_A_RIM = 0.9  # that one strip may take, so that a contour has a place to begin


def with_strips(graph: CutGraph, width: float, needs_a_hold: np.ndarray, is_bare: np.ndarray) -> CutGraph:
    """The graph with a face of its own for the longest strip between each two pieces, if one needs a hold.

    The strips are numbered after the pieces. Each lies between two stretches that face each other.
    An edge that `is_bare` only goes with its piece, and has none of it beside it to hold.
    """
    assert graph.holds is not None
    rims = Rims(graph)
    starts, ends = _longest_strips(rims, width, needs_a_hold, is_bare)
    count = len(starts.loop) // 2
    if not count:
        return graph
    graph, edges, stretch = rims.split_round(starts, ends)
    assert graph.holds is not None
    holds = graph.holds.copy()
    is_open = (holds[edges] == NARROW).sum(axis=1) == 1
    edges, strip = edges[is_open], len(needs_a_hold) + stretch[is_open] % count
    holds[edges] = np.where(holds[edges] == NARROW, strip[:, None], holds[edges])
    return graph.with_sides(holds=holds)


def _longest_strips(
    rims: Rims, width: float, needs_a_hold: np.ndarray, is_bare: np.ndarray
) -> tuple[Places, Places]:
    """The starts and the ends of one side of each strip, and then those of the other sides."""
    one, other, shares = _facing_rows(rims, width, needs_a_hold, is_bare)
    lines, holds = rims.segments, rims.graph.holds
    assert holds is not None
    begin, end = (rims.places_of(one, share).along for share in shares)
    opposite = [np.clip(lines[other].project(lines[one].at(share))[0], 0, 1) for share in shares]
    other_end, other_begin = (rims.places_of(other, share).along for share in opposite)
    piece = holds.ravel()[rims.step]
    key = np.column_stack([piece[one], piece[other], rims.loop[one], rims.loop[other]])
    order = np.lexsort((begin, *key.T[::-1]))
    key, begin, end, other_begin, other_end = (
        own[order] for own in (key, begin, end, other_begin, other_end)
    )

    goes_on = (key[1:] == key[:-1]).all(axis=1) & (begin[1:] - end[:-1] < width)
    goes_on &= np.abs(other_begin[:-1] - other_end[1:]) < width
    firsts = np.flatnonzero(np.r_[True, ~goes_on][: len(key)])
    lasts = np.r_[firsts[1:], len(key)][: len(firsts)] - 1
    lengths = np.minimum(end[lasts] - begin[firsts], other_end[firsts] - other_begin[lasts])
    longest_first = np.argsort(-lengths, kind="stable")[: np.count_nonzero(lengths > SHORTEST_HOLD * width)]
    best = longest_first[np.unique(key[firsts[longest_first], :2], axis=0, return_index=True)[1]]
    firsts, lasts, lengths = firsts[best], lasts[best], lengths[best]

    loop, other_loop = key[firsts, 2], key[firsts, 3]
    longest = MOST_OF_A_RIM * np.minimum(rims.perimeter[loop], rims.perimeter[other_loop])
    share = np.minimum(1, longest / lengths)
    begin, other_end = begin[firsts], other_end[firsts]
    end = begin + share * (end[lasts] - begin)
    other_begin = other_end - share * (other_end - other_begin[lasts])
    loops = np.r_[loop, other_loop]
    return Places(loops, np.r_[begin, other_begin]), Places(loops, np.r_[end, other_end])


def _facing_rows(
    rims: Rims, width: float, needs_a_hold: np.ndarray, is_bare: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The pairs of rows with a narrow strip between them; and from where to where along the first."""
    graph = rims.graph
    assert graph.holds is not None
    piece, beyond = graph.holds.ravel()[rims.step], graph.holds.ravel()[rims.step ^ 1]
    strip = graph.regions.ravel()[rims.step ^ 1]
    rows = np.flatnonzero((piece != NARROW) & (beyond == NARROW) & ~is_bare[rims.step // 2])
    lines = rims.segments
    one, other = rows[shapely.STRtree(boxes_round(lines[rows], width)).query(boxes_round(lines[rows], 0))]
    is_pair = (piece[one] < piece[other]) & (strip[one] == strip[other])
    is_pair &= needs_a_hold[piece[one]] | needs_a_hold[piece[other]]
    one, other = one[is_pair], other[is_pair]
    shares = np.sort(
        [np.clip(lines[one].project(end[other])[0], 0, 1) for end in (lines.start, lines.end)], axis=0
    )
    middle, heading = lines[one].at(shares.mean(axis=0)), lines[one].headings(shares.mean(axis=0))
    there = np.clip(lines[other].project(middle)[0], 0, 1)
    across = (lines[other].at(there) - middle) / heading
    faces = (shares[1] > shares[0]) & (np.abs(across) <= width) & (across.imag < 0)
    faces &= (lines[other].headings(there) / heading).real < OPPOSITE
    return one[faces], other[faces], shares[:, faces]
