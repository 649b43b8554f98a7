"""Where a lead fits: in the scrap beside a point of the path, crossing no line, with its tip clear of all."""

from typing import NamedTuple

import numpy as np
import shapely

from cpdp.core.faces import next_round_face
from cpdp.core.graph import CutGraph
from cpdp.core.nearness import as_linestrings, boxes_round
from cpdp.core.segments import Segments, as_xy
from cpdp.geometry.intersect import meetings
from cpdp.support.arrays import ranges

FITS = 0.9  # a lead fits if its tip is this share of its length from every line
SHORTENINGS = np.array([1, 0.75, 0.5, 0.3, 0.15, 0.06])
NUDGES = np.array([0.16, 0.08, 0.04])  # of its length, by which the best tip is then moved towards more room
SECTOR_SHARES = (1 / 2, 1 / 3, 2 / 3)
CORNER = np.radians(260)  # with this much scrap round it, a corner is entered along its side
EXACT = 1e-6
QUARTER_CIRCLE = np.tan(np.pi / 8)  # its bulge


class Frames(NamedTuple):
    """Points of the path, each with the scrap beside it."""

    point: np.ndarray
    heading: np.ndarray  # the unit vector along which the cut leaves it
    side: np.ndarray  # 1 if the scrap is on the left of that, -1 if on the right
    sector: np.ndarray  # the angle of the scrap, from the heading to the next line

    def subset(self, rows: np.ndarray) -> "Frames":
        """Just these."""
        return Frames(*(column[rows] for column in self))


def frames_at_steps(graph: CutGraph, steps: np.ndarray) -> Frames:
    """At the starts of steps that have a part on just one side."""
    assert graph.material is not None
    every = np.arange(2 * len(graph))
    first_pieces = np.column_stack([graph.offsets[:-1], graph.offsets[1:] - 1]).ravel()
    heading = graph.pieces[first_pieces].reversed_where(every % 2 == 1).headings(0)
    following = next_round_face(graph)
    preceding = np.empty_like(following)
    preceding[following] = every
    side = np.where(graph.material.ravel()[steps], -1, 1)
    next_line = np.where(side > 0, preceding[steps] ^ 1, following[steps ^ 1])
    sector = (side * np.angle(heading[next_line] / heading[steps])) % (2 * np.pi)
    return Frames(graph.points[graph.tails(steps)], heading[steps], side, sector)


class Room:
    """The lines that leads must keep clear of."""

    def __init__(self, graph: CutGraph) -> None:
        self.flatness = 2 * graph.tolerance
        self.pieces = graph.pieces.divide(graph.pieces.chords_needed(self.flatness))[0]
        self.tree = shapely.STRtree(as_linestrings(self.pieces))

    def clearances(self, leads: Segments, most: float) -> np.ndarray:
        """From each lead's tip, its start, to the nearest line, up to `most`; 0 if the lead crosses one."""
        clearance = np.where(self._crosses(leads), 0.0, most)
        if (
            leads.bulge.any()
        ):  # an arc can lie wholly on the wrong side of a tighter one, but then its chord crosses
            clearance[self._crosses(Segments(leads.start, leads.end, np.zeros(len(leads))))] = 0
        clear = np.flatnonzero(clearance)
        tips = shapely.points(as_xy(leads.start[clear]))
        (lead, _), apart = self.tree.query_nearest(
            tips, max_distance=most, return_distance=True, all_matches=False
        )
        clearance[clear[lead]] = apart
        return clearance

    def _crosses(self, leads: Segments) -> np.ndarray:
        """Each ends on a line, and that is no crossing."""
        lead, piece = self.tree.query(boxes_round(leads, self.flatness))
        own = leads[lead]
        pair, place = meetings(own, self.pieces[piece], EXACT)
        away = np.abs(place - own.end[pair]) > self.flatness / 4
        return np.bincount(lead[pair[away]], minlength=len(leads)) > 0

    def first_choices(self, frames: Frames, length: float, slant: float = 0.5) -> Segments:
        """Lines along the side of a corner, or else at `slant` of the sector."""
        return _lines(frames, np.where(frames.sector >= CORNER, np.pi, slant * frames.sector), length)

    def leads(
        self, frames: Frames, length: float, curved: np.ndarray | bool = False, slant: float = 0.5
    ) -> tuple[Segments, np.ndarray]:
        """The lead to each frame, and its tip's clearance, which is 0 where none fits.

        It is the arc where it is to be `curved`, or else the first choice of line. Where that does not fit,
        it is the line whose tip is clearest.
        """
        best = self.first_choices(frames, length, slant)
        clearance = self.clearances(best, length)
        enough = FITS * length * np.sin(np.pi * slant)
        if np.any(curved):
            arcs = _arcs(frames, length)
            arc_clearance = self.clearances(arcs, length)
            fits = curved & (arc_clearance >= 0.5 * length) & (frames.sector > 0.9 * np.pi)
            best = _chosen(fits, arcs, best)
            clearance = np.where(fits, np.maximum(arc_clearance, enough), clearance)
        tight = np.flatnonzero(clearance < enough)
        if len(tight):
            others, their_clearance = self._clearest(frames.subset(tight), length)
            best.start[tight] = others.start
            clearance[tight] = their_clearance
        return best, np.where(clearance > 2 * self.flatness, clearance, 0)

    def _clearest(self, frames: Frames, length: float) -> tuple[Segments, np.ndarray]:
        count = len(SECTOR_SHARES) * len(SHORTENINGS)
        frame, rank = ranges(np.full(len(frames.point), count))
        shortening, share = np.divmod(rank, len(SECTOR_SHARES))
        tried = frames.subset(frame)
        lines = _lines(tried, tried.sector * np.array(SECTOR_SHARES)[share], length * SHORTENINGS[shortening])
        clearance = self.clearances(lines, length).reshape(-1, count)
        best, clearest = _best_of_each(lines, clearance)
        for step in length * NUDGES:
            reach = (best.start - best.end)[:, None] + step * np.r_[0, np.exp(2j * np.pi * np.arange(6) / 6)]
            ends = np.repeat(frames.point, reach.shape[1])
            tips = ends + (reach * length / np.maximum(np.abs(reach), length)).ravel()
            lines = Segments(tips, ends, np.zeros(len(ends)))
            turn = frames.side[:, None] * np.angle(reach / frames.heading[:, None]) % (2 * np.pi)
            in_the_scrap = (turn > 0) & (turn < frames.sector[:, None]) & (np.abs(reach) > self.flatness)
            best, clearest = _best_of_each(
                lines, self.clearances(lines, length).reshape(reach.shape) * in_the_scrap
            )
        return best, clearest


def _best_of_each(lines: Segments, clearance: np.ndarray) -> tuple[Segments, np.ndarray]:
    """`clearance` has a row for each frame."""
    frames, count = clearance.shape
    return lines[np.arange(frames) * count + clearance.argmax(axis=1)], clearance.max(axis=1)


def _lines(frames: Frames, angle: np.ndarray, length: float | np.ndarray) -> Segments:
    tips = frames.point + length * frames.heading * np.exp(1j * frames.side * angle)
    return Segments(tips, frames.point, np.zeros(len(tips)))


def _arcs(frames: Frames, radius: float) -> Segments:
    """Quarter circles that meet the path along its heading; in a hollow corner, along the side before it."""
    heading = frames.heading * np.exp(-1j * frames.side * np.maximum(np.pi - frames.sector, 0))
    tips = frames.point + radius * heading * (1j * frames.side - 1)
    return Segments(tips, frames.point, QUARTER_CIRCLE * frames.side)


def _chosen(first_one: np.ndarray, first: Segments, second: Segments) -> Segments:
    return Segments(
        np.where(first_one, first.start, second.start),
        first.end,
        np.where(first_one, first.bulge, second.bulge),
    )
