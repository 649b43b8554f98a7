"""Where a lead fits: in the scrap beside a point of the path, crossing no line, with its tip clear of all."""

from typing import NamedTuple

import numpy as np
import shapely

from cpdp.arrays import ranges
from cpdp.faces import next_round_face
from cpdp.graph import CutGraph
from cpdp.nearness import as_linestrings
from cpdp.segments import Segments, as_xy

FITS = 0.9  # a lead fits if its tip is this share of its length from every line
SHORTENINGS = np.arange(12, 0, -1) / 12
SECTOR_SHARES = (1 / 2, 1 / 3, 2 / 3)
CORNER = np.radians(260)  # with this much scrap round it, a corner is entered along its side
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
        self.tree = shapely.STRtree(as_linestrings(graph.pieces.flatten(self.flatness)[0]))

    def clearances(self, leads: Segments, most: float) -> np.ndarray:
        """From each lead's tip, its start, to the nearest line, up to `most`; 0 if the lead crosses one."""
        tips = shapely.points(as_xy(leads.start))
        (lead, _), apart = self.tree.query_nearest(
            tips, max_distance=most, return_distance=True, all_matches=False
        )
        clearance = np.full(len(leads), float(most))
        clearance[lead] = apart
        # The lead ends on a line, and that is no crossing.
        spared = np.minimum(4 * self.flatness / leads.lengths(), 0.5)
        shares = np.linspace(0, 1, 5 if leads.bulge.any() else 2)
        bodies = np.column_stack([leads.at(share * (1 - spared)) for share in shares])
        clearance[self.tree.query(shapely.linestrings(as_xy(bodies)), "intersects")[0]] = 0
        return clearance

    def first_choices(self, frames: Frames, length: float, slant: float = 0.5) -> Segments:
        """Lines along the side of a corner, or else at `slant` of the sector."""
        return _lines(frames, np.where(frames.sector >= CORNER, np.pi, slant * frames.sector), length)

    def leads(
        self, frames: Frames, length: float, style: str = "line", slant: float = 0.5
    ) -> tuple[Segments, np.ndarray]:
        """The lead to each frame, and its tip's clearance, which is 0 where none fits.

        It is the arc, or else the first choice of line. Where that does not fit, it is the line whose tip is
        clearest, of three directions and twelve lengths.
        """
        best = self.first_choices(frames, length, slant)
        clearance = self.clearances(best, length)
        enough = FITS * length * np.sin(np.pi * slant)
        if style == "arc":
            arcs = _arcs(frames, length)
            arc_clearance = self.clearances(arcs, length)
            fits = (arc_clearance >= 0.5 * length) & (frames.sector > 0.9 * np.pi)
            best, clearance = (
                _chosen(fits, arcs, best),
                np.where(fits, np.maximum(arc_clearance, enough), clearance),
            )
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
        pick = clearance.argmax(axis=1)
        return lines[np.arange(len(pick)) * count + pick], clearance.max(axis=1)


def _lines(frames: Frames, angle: np.ndarray, length: float | np.ndarray) -> Segments:
    tips = frames.point + length * frames.heading * np.exp(1j * frames.side * angle)
    return Segments(tips, frames.point, np.zeros(len(tips)))


def _arcs(frames: Frames, radius: float) -> Segments:
    """Quarter circles that meet the path along its heading."""
    tips = frames.point + radius * frames.heading * (1j * frames.side - 1)
    return Segments(tips, frames.point, QUARTER_CIRCLE * frames.side)


def _chosen(first_one: np.ndarray, first: Segments, second: Segments) -> Segments:
    return Segments(
        np.where(first_one, first.start, second.start),
        first.end,
        np.where(first_one, first.bulge, second.bulge),
    )
