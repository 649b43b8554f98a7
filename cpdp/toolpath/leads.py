"""Leads and overcuts, which keep the scars of starting and stopping off the parts."""

from dataclasses import replace

import numpy as np
import shapely

from cpdp.beam.lead_room import FITS, Frames, Room, frames_at_steps
from cpdp.core.graph import CutGraph
from cpdp.core.notes import PLACES, Note
from cpdp.core.segments import Segments, as_xy
from cpdp.job.process import Process
from cpdp.support.arrays import ranges
from cpdp.toolpath.cuts import Cuts
from cpdp.toolpath.moves import Kind

OUTWARD_SLANT = 0.75  # a lead-out leaves forwards, and so does not go back along the lead-in


def with_lead_ins(cuts: Cuts, graph: CutGraph, room: Room, process: Process) -> tuple[Cuts, list[Note]]:
    """A pierce beside a part gets one, unless it restarts in an earlier kerf."""
    assert graph.material is not None
    rows = np.flatnonzero(
        cuts.pierces & ~_in_earlier_kerf(cuts, graph) & graph.material[cuts.step // 2].any(axis=1)
    )
    beside = _steps_beside_scrap(graph, cuts.step[rows], cuts.from_vertex[rows])
    # An open line is cut as drawn, from its end.
    unled = rows[(beside < 0) & np.not_equal(*graph.regions[cuts.step[rows] // 2].T)]
    rows, beside = rows[beside >= 0], beside[beside >= 0]
    if not len(rows):
        return cuts, _unled_note(cuts, unled)
    frames = _frames(graph, beside, cuts.from_vertex[rows], cuts.moves[rows])
    # After a tab, an arc would run along the bridge and cut it off.
    curved = cuts.from_vertex[rows] & ~_at_a_gap(graph, cuts.step[rows]) & (process.lead_style == "arc")
    leads, clearance = room.leads(frames, process.lead_in, curved)
    leads, fits = _untangled(leads, clearance > 0, cuts.moves[:0], room.web)
    warnings = _unled_note(cuts, np.r_[unled, rows[~fits]])
    # In a hole that is little wider than the beam, no one expects more than a pierce in its middle.
    is_roomy = np.bincount(cuts.trail, cuts.moves.lengths())[cuts.trail[rows]] > 2 * np.pi * process.kerf
    if (short := fits & is_roomy & (leads.lengths() < FITS * process.lead_in)).any():
        warnings.append(Note("short_lead", f"the lead-in is shortened at {PLACES}", frames.point[short]))
    rows, leads = rows[fits], leads[fits]
    pierces = cuts.pierces.copy()
    pierces[rows] = False
    return replace(cuts, pierces=pierces).with_added(
        cuts.like(rows, leads, Kind.LEAD_IN, True), rows
    ), warnings


def _at_a_gap(graph: CutGraph, steps: np.ndarray) -> np.ndarray:
    return np.bincount(graph.ends.ravel())[graph.tails(steps)] == 1


def _unled_note(cuts: Cuts, rows: np.ndarray) -> list[Note]:
    sentence = f"no lead-in fits, so the pierce is on the line, at {PLACES}"
    return [Note("no_lead", sentence, cuts.moves.start[rows])] if len(rows) else []


def _in_earlier_kerf(cuts: Cuts, graph: CutGraph) -> np.ndarray:
    """Whether each move starts at a vertex that an earlier one has reached."""
    rows = np.arange(len(cuts))
    first_reached = np.full(len(graph.points), len(cuts))
    ends_step = np.r_[cuts.from_vertex[1:], True]
    np.minimum.at(first_reached, graph.tails(cuts.step[cuts.from_vertex]), rows[cuts.from_vertex])
    np.minimum.at(first_reached, graph.heads(cuts.step[ends_step]), rows[ends_step])
    return cuts.from_vertex & (first_reached[graph.tails(cuts.step)] < rows)


def _steps_beside_scrap(graph: CutGraph, steps: np.ndarray, from_vertex: np.ndarray) -> np.ndarray:
    """Each step itself; or for a common line another from its vertex that has scrap on one side; or -1."""
    assert graph.material is not None
    one_sided = np.repeat(np.not_equal(*graph.material.T), 2)
    at_vertex = np.full(len(graph.points), -1)
    at_vertex[graph.tails(np.flatnonzero(one_sided))] = np.flatnonzero(one_sided)
    return np.where(one_sided[steps], steps, np.where(from_vertex, at_vertex[graph.tails(steps)], -1))


def _frames(graph: CutGraph, steps: np.ndarray, at_vertex: np.ndarray, moves: Segments) -> Frames:
    """At the steps' vertices, or else part-way along them where these moves start."""
    frames = frames_at_steps(graph, steps)
    heading = np.where(at_vertex, frames.heading, moves.headings(0))
    return Frames(moves.start, heading, frames.side, np.where(at_vertex, frames.sector, np.pi))


def _untangled(
    leads: Segments, fits: np.ndarray, earlier: Segments, web: float
) -> tuple[Segments, np.ndarray]:
    """Leads that meet would join two kerfs, and could cut scrap loose. They are halved until they do not."""
    for halvings_left in range(4, -1, -1):
        every = Segments.join([leads, earlier])
        bodies = shapely.linestrings(
            as_xy(np.column_stack([every.at(share) for share in (0, 0.25, 0.5, 0.75, 0.98)]))
        )
        bodies[: len(leads)][~fits] = None
        own, other = shapely.STRtree(bodies).query(bodies[: len(leads)], "dwithin", web)
        crossing = np.unique(own[np.abs(every.end[own] - every.end[other]) > 1e-9])
        if not len(crossing):
            break
        halved = np.isin(np.arange(len(leads)), crossing)
        fits = fits & ~(halved & (halvings_left == 0))
        leads = Segments(
            np.where(halved, leads.at(0.5), leads.start),
            leads.end,
            np.where(halved, np.tan(leads.sweep / 8), leads.bulge),
        )
    return leads, fits


def with_overcuts(cuts: Cuts, length: float) -> Cuts:
    """A cut that ends where its line began goes on along itself, at most once round."""
    on_line = np.flatnonzero((cuts.kind == Kind.LINE) & cuts.last_pass)
    lines = cuts[on_line]
    run = np.cumsum(cuts.pierces)[on_line]
    firsts = np.flatnonzero(np.diff(run, prepend=-1))
    lasts = np.r_[firsts[1:], len(lines)] - 1
    closed = lines.moves.start[firsts] == lines.moves.end[lasts]
    owner, rank = ranges((lasts - firsts + 1) * closed)
    rows = firsts[owner] + rank
    lengths = lines.moves.lengths()
    before = np.cumsum(lengths) - lengths
    share = np.minimum((length - before[rows] + before[firsts[owner]]) / lengths[rows], 1)
    rows, owner, share = rows[share > 1e-9], owner[share > 1e-9], share[share > 1e-9]
    moves = lines.moves[rows]
    moves = Segments(moves.start, moves.at(share), np.tan(moves.sweep * share / 4))
    return cuts.with_added(lines.like(rows, moves, Kind.OVERCUT, False), on_line[lasts[owner]] + 1)


def with_lead_outs(cuts: Cuts, graph: CutGraph, room: Room, process: Process) -> Cuts:
    """Into scrap that is still held: not into a hole, whose slug has dropped, nor at a tab."""
    assert graph.material is not None
    rows = cuts.trail_limits()[1]
    steps = cuts.step[rows] ^ 1  # a lead-out is a lead-in to the path run backwards
    on_line = cuts.kind == Kind.LINE
    closed_by = np.zeros(graph.regions.max() + 1, np.int64)
    np.maximum.at(closed_by, graph.regions[cuts.step[on_line] // 2], np.flatnonzero(on_line)[:, None])
    closed_by[0] = len(cuts)
    part_on_left = graph.material.ravel()[steps]
    scrap = graph.regions.ravel()[steps ^ part_on_left]
    led = (
        (part_on_left != graph.material.ravel()[steps ^ 1])
        & (closed_by[scrap] > rows)
        & ~_at_a_gap(graph, steps)
    )
    rows, steps = rows[led], steps[led]
    if not len(rows):
        return cuts
    backwards = cuts.moves[rows].reversed_where(np.ones(len(rows), bool))
    frames = _frames(graph, steps, backwards.start == graph.points[graph.tails(steps)], backwards)
    leads, clearance = room.leads(frames, process.lead_out, process.lead_style == "arc", OUTWARD_SLANT)
    leads, fits = _untangled(leads, clearance > 0, cuts.moves[cuts.kind == Kind.LEAD_IN], room.web)
    outwards = leads[fits].reversed_where(np.ones(fits.sum(), bool))
    return cuts.with_added(cuts.like(rows[fits], outwards, Kind.LEAD_OUT, False), rows[fits] + 1)
