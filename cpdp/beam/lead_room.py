"""Where a lead fits: in the scrap beside a point of the path, crossing no line, with its tip clear of all."""

from functools import cached_property
from typing import NamedTuple

import numpy as np
import shapely

from cpdp.core.faces import next_round_face
from cpdp.core.graph import CutGraph
from cpdp.core.meant import Departures, Sheet
from cpdp.core.nearness import Lines, as_linestrings, as_points, boxes_round
from cpdp.core.rings import find_rings
from cpdp.core.segments import Segments, as_xy
from cpdp.geometry.intersect import meetings
from cpdp.geometry.loops import first_headings
from cpdp.geometry.tolerances import COARSE_FLATNESS, SHORTEST_HOLD, SIMPLIFYING
from cpdp.job.machine import Bounds, room_for
from cpdp.job.process import Process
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
    heading = first_headings(graph)
    following = next_round_face(graph)
    preceding = np.empty_like(following)
    preceding[following] = every
    side = np.where(graph.material.ravel()[steps], -1, 1)
    next_line = np.where(side > 0, preceding[steps] ^ 1, following[steps ^ 1])
    sector = (side * np.angle(heading[next_line] / heading[steps])) % (2 * np.pi)
    sector[next_line == steps] = np.pi  # a loose end at a gap: beyond it the part's edge goes on
    return Frames(graph.points[graph.tails(steps)], heading[steps], side, sector)


class Room:
    """The lines that leads must keep clear of, and the edges of the bed and of the material."""

    def __init__(
        self,
        graph: CutGraph,
        sheet: Sheet | None = None,
        bed: Bounds | None = None,
        departures: Departures | None = None,
        process: Process | None = None,
    ) -> None:
        self.flatness = COARSE_FLATNESS * graph.tolerance
        self.sheet = sheet
        self.process = process or (sheet.process if sheet else Process())
        pieces, source = graph.pieces.divide(graph.pieces.chords_needed(self.flatness))
        self.departures = departures or Departures()
        gaps = self.departures.openings  # a part lies behind each
        self.pieces = Segments.join([pieces, gaps])
        self.tree = shapely.STRtree(as_linestrings(self.pieces))
        self.bounds = room_for(bed, graph.pieces.bounds())
        stock = sheet.cuts.stock if sheet else None
        self.stock = stock and stock.buffer(EXACT - self.process.widest_kerf / 2, join_style="mitre")
        shapely.prepare(self.stock)
        self.web = self.process.widest_kerf + self.process.web  # between a lead and a cut
        beside_slug = _beside_slugs(graph)[ranges(np.diff(graph.offsets))[0][source]]
        self.bounds_a_web = np.r_[~beside_slug, np.ones(len(gaps), bool)]
        is_end_of_a_hold = (graph.degrees() > 2) | ~graph.holds_alike()
        self.hold_ends = shapely.STRtree(shapely.points(as_xy(graph.points[is_end_of_a_hold])))

    @cached_property
    def _outlines(self) -> tuple[shapely.STRtree, np.ndarray] | None:
        """The chords of the parts' outlines, and how near each a lead may come; None without a kerf."""
        if not self.sheet or not (offsets := self.sheet.offsets(self.process)).any():
            return None
        parts = self.sheet.parts
        chords, source = parts.outlines.flatten(self.flatness / 4)
        is_kept = ~Lines(self.departures.lines_of("speck"), self.flatness).reached(chords.at(0.5))
        chords, source = chords[is_kept], source[is_kept]
        offset = offsets[parts.by_segment(parts.outline_of_step)[source]]
        return shapely.STRtree(as_linestrings(chords)), (1 - 2 * SIMPLIFYING) * offset - self.flatness

    def clearances(self, leads: Segments, most: float) -> np.ndarray:
        """From each lead's tip, its start, to the nearest line, up to `most`; 0 if the lead crosses one."""
        blocked = self._crosses(leads) | self._leaves_the_bed(leads)
        for is_blocked in (self._leaves_the_stock, self._burns_a_web, self._shortens_a_hold, self._bites):
            blocked[~blocked] = is_blocked(leads[~blocked])
        clearance = np.where(blocked, 0.0, most)
        if (
            leads.bulge.any()
        ):  # an arc can lie wholly on the wrong side of a tighter one, but then its chord crosses
            clearance[self._crosses(Segments(leads.start, leads.end, np.zeros(len(leads))))] = 0
        clear = np.flatnonzero(clearance)
        tips = leads.start[clear]
        tip, piece = self.tree.query(boxes_round(Segments(tips, tips, np.zeros(len(tips))), most))
        chords = Segments(self.pieces.start[piece], self.pieces.end[piece], np.zeros(len(piece)))
        np.minimum.at(clearance, clear[tip], chords.distances(tips[tip]))
        return clearance

    def _leaves_the_bed(self, leads: Segments) -> np.ndarray:
        xy = as_xy(np.array([leads.at(share) for share in (0, 0.25, 0.5, 0.75)]))
        return ((xy < np.array(self.bounds[:2]) - EXACT) | (xy > np.array(self.bounds[2:]) + EXACT)).any(
            axis=(0, 2)
        )

    def _leaves_the_stock(self, leads: Segments) -> np.ndarray:
        if self.stock is None or not len(leads):
            return np.zeros(len(leads), bool)
        return ~shapely.covers(self.stock, _bodies(leads))

    def _bites(self, leads: Segments) -> np.ndarray:
        if self._outlines is None or not len(leads):
            return np.zeros(len(leads), bool)
        tree, least = self._outlines
        lead, line = tree.query(boxes_round(leads, max(float(least.max(initial=0)), 0.0)))
        too_near = shapely.distance(_bodies(leads[lead]), tree.geometries[line]) < least[line]
        return np.bincount(lead[too_near], minlength=len(leads)) > 0

    def _burns_a_web(self, leads: Segments) -> np.ndarray:
        """Whether nothing is left between it and a line, other than the one at its foot."""
        if not self.web or not len(leads):
            return np.zeros(len(leads), bool)
        reach = 1.05 * self.web
        lead, piece = self.tree.query(boxes_round(leads, reach))
        lead, piece = lead[self.bounds_a_web[piece]], piece[self.bounds_a_web[piece]]
        lines, foot, tip = self.pieces[piece], leads.end[lead], leads.start[lead]
        nearest = lines.at(np.clip(lines.project(tip)[0], 0, 1))
        lies_ahead = ((nearest - foot) / (tip - foot)).real * np.abs(tip - foot) > self.web / 3
        from_foot = lines.distances(foot)
        is_its_own = (from_foot < self.flatness) | ((from_foot < 1.5 * self.web) & ~lies_ahead)
        lead, piece = lead[~is_its_own], piece[~is_its_own]
        is_near = shapely.distance(_bodies(leads[lead]), self.tree.geometries[piece]) <= reach
        return np.bincount(lead[is_near], minlength=len(leads)) > 0

    def _shortens_a_hold(self, leads: Segments) -> np.ndarray:
        """Whether each runs towards the far end of a short line at its foot, which may be all that holds."""
        if not self.web or not len(self.hold_ends) or not len(leads):
            return np.zeros(len(leads), bool)
        bodies = _bodies(leads)
        lead, end = self.hold_ends.query(bodies, "dwithin", SHORTEST_HOLD * self.web)
        ends = self.hold_ends.geometries[end]
        is_nearer = shapely.distance(bodies[lead], ends) < FITS * np.abs(as_points(ends) - leads.end[lead])
        return np.bincount(lead[is_nearer], minlength=len(leads)) > 0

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


def _bodies(leads: Segments) -> np.ndarray:
    """For Shapely."""
    shares = np.linspace(0, 1, 7 if leads.bulge.any() else 2)
    return shapely.linestrings(as_xy(np.column_stack([leads.at(share) for share in shares])))


def _beside_slugs(graph: CutGraph) -> np.ndarray:
    """Which edges bound a plain, empty hole. Its slug holds nothing, so a lead may burn it through."""
    if graph.material is None:
        return np.zeros(len(graph), bool)
    sides, ring = graph.regions.ravel(), np.repeat(find_rings(graph).of_edge, 2)
    one_of_them = np.zeros(sides.max() + 1, np.int64)
    one_of_them[sides] = ring
    is_slug = np.bincount(sides, (ring != one_of_them[sides]) | (ring < 0) | (sides == 0)) == 0
    return (is_slug[graph.regions] & ~graph.material).any(axis=1)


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
