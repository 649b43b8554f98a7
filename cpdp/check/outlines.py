"""Whether a beam with a kerf leaves the Sheet's parts at their drawn size."""

import numpy as np
import shapely

from cpdp.check.allowances import (
    BITE,
    CORNER,
    FLATNESS,
    LINK,
    MITRE,
    OFFSET_ERROR,
    REACH,
    ROOM_TO_SPARE,
    SPECK_OF_A_PART,
    slack,
)
from cpdp.check.burning import outline_rings, windings
from cpdp.check.coverage import is_in_a_gap
from cpdp.check.sampling import points_along, samples_against
from cpdp.core.meant import Departures, Parts
from cpdp.core.nearness import POINTS_AT_ONCE, Lines, as_linestrings, as_points
from cpdp.core.segments import Segments, point_text
from cpdp.errors import VerificationError

# The kinds of Note that may declare an edge left uncut, and those that may declare a bite.
UNREACHABLE = ("narrow_hole", "narrow_pocket", "narrow_slot", "narrow_neck")
BITING = ("narrow_gap", "narrow_wedge", "narrow_pocket")


def given_up(parts: Parts, departures: Departures, offsets: np.ndarray, tolerance: float) -> np.ndarray:
    """Which outlines a Note declares to be specks, and are indeed; with their holes.

    A speck is very small, or lies in a hole that is narrower than the kerf.
    """
    if not len(departures.lines_of("speck")):
        return np.zeros(len(parts.areas), bool)

    def is_named(*kinds: str) -> np.ndarray:
        is_declared = Lines(departures.lines_of(*kinds), REACH * tolerance).reached(parts.outlines.at(0.5))
        return np.bincount(parts.by_segment(parts.outline_of_step), ~is_declared) == 0

    rings = outline_rings(parts, tolerance)
    on_each = as_points(shapely.line_interpolate_point(rings, 0.5, normalized=True))
    left, bottom, right, top = shapely.bounds(rings).T
    is_small = np.maximum(right - left, top - bottom) <= SPECK_OF_A_PART * 2 * offsets
    is_hole = parts.areas < 0
    is_small |= windings(rings[is_hole & is_named("narrow_hole", "narrow_pocket")], on_each) < 0
    is_speck = is_small & is_named("speck")
    return is_speck | (is_small & is_hole & (windings(rings[is_speck], on_each) > 0))


class OutlineCheck:
    """The outlines of the parts, each with the offset that its kerf asks for."""

    def __init__(self, parts: Parts, offsets: np.ndarray, departures: Departures, tolerance: float) -> None:
        self.parts = parts
        self.departures = departures
        self.tolerance = tolerance
        self.lines = parts.outlines
        self.outline = parts.by_segment(parts.outline_of_step)
        self.offset = offsets[self.outline]
        self.widest = float(offsets.max())
        self.slack = slack(self.widest, tolerance)
        self.spare = ROOM_TO_SPARE * tolerance + OFFSET_ERROR * self.widest
        self.beside = Lines(self.lines, MITRE * self.widest + self.slack)
        self.is_given_up = given_up(parts, departures, offsets, tolerance)

    def stands_for(self, places: np.ndarray) -> np.ndarray:
        """Whether an outline's cut stands for each drawn place: it is on one, or in the scrap beside one."""
        is_near = self.beside.reached(places)
        if len(inner := self.parts.inner_lines):
            reach = REACH * self.tolerance
            is_near &= ~Lines(inner, reach / 2).reached(places) | Lines(self.lines, reach).reached(places)
        return is_near

    def check_edges_are_cut(self, cuts: Segments) -> None:
        """Raise unless the beam passes half a kerf from every outline, wherever it has the room to."""
        reach = self.slack + self.spare
        line, fraction = samples_against(self.lines, cuts, self.widest + reach, 2 * reach)
        sampled = self.lines[line]
        places, into_scrap = sampled.at(fraction), -1j * sampled.headings(fraction)
        centres = places + self.offset[line] * into_scrap
        is_done = Lines(cuts, reach).reached(centres)
        for gaps in filter(len, (self.departures.openings, self.parts.gaps)):
            is_done |= is_in_a_gap(gaps, centres, reach) | is_in_a_gap(gaps, places, self.tolerance)
        is_approached = np.bincount(self.outline[line], is_done) > 0
        line, places, into_scrap = line[~is_done], places[~is_done], into_scrap[~is_done]

        passes = Segments.join([cuts, self.departures.openings])
        apart = np.full(len(places), np.inf)
        place, move = Lines(passes, CORNER * self.widest + reach).nearest(places)
        apart[place] = passes[move].distances(places[place])
        # No Note is due for a corner. But an outline that the beam never comes near is more than corners.
        is_approached[self.outline[line[apart <= MITRE * self.widest + reach]]] = True
        is_in_a_corner = np.isfinite(apart) & is_approached[self.outline[line]]
        is_excused = self._lacks_room(line, places, into_scrap)
        is_excused &= is_in_a_corner | self._is_declared(UNREACHABLE, places, 0)
        is_excused |= self.is_given_up[self.outline[line]]
        is_excused |= (apart <= self.slack) & self._is_declared(("narrow_pocket",), places, 0)  # cut as drawn
        if len(missed := places[~is_excused]):
            raise VerificationError(f"the edge at {point_text(missed[0])} is never cut, or not at its size")

    def _lacks_room(self, line: np.ndarray, places: np.ndarray, into_scrap: np.ndarray) -> np.ndarray:
        """Whether its own outline is in the way of a slightly wider beam, at each place on these lines."""
        centres = places + (self.offset[line] + self.spare) * into_scrap
        lacks_room = np.zeros(len(places), bool)
        # Most are settled by the line that is nearest. Looking at every line is slow on fine artwork.
        for find in (self.beside.nearest, self.beside.near):
            unsettled = np.flatnonzero(~lacks_room)
            for batch in np.array_split(unsettled, 1 + len(unsettled) // POINTS_AT_ONCE):
                row, other = find(centres[batch])
                place = batch[row]
                is_in_the_way = (
                    self.lines[other].distances(centres[place]) < self.offset[other] + self.spare / 2
                )
                is_in_the_way &= self.outline[other] == self.outline[line[place]]
                lacks_room[place[is_in_the_way]] = True
        # Across a crack, that beam would fit in the part beyond.
        place, other = Lines(self.lines, self.spare).near(places)
        is_crack = self.lines[other].distances(places[place]) < self.spare
        is_crack &= (self.lines[other].chord / into_scrap[place]).imag < 0
        lacks_room[place[is_crack]] = True
        return lacks_room

    def check_drawn_gaps_stay(self, cuts: Segments, web: float) -> None:
        """Raise if the beam runs on beside a gap in an outline that is wide enough to leave a bridge."""
        is_gap = self.parts.by_segment(self.parts.is_gap[self.parts.steps // 2])
        is_wide = is_gap & (self.lines.lengths() > 2 * (self.widest + self.slack) + web)
        gaps, offset = self.lines[is_wide], self.offset[is_wide]
        on_a_cut = Lines(cuts, self.tolerance / 2)
        beside = -1j * offset * gaps.headings(0.5)
        is_closed = on_a_cut.reached(gaps.at(0.4) + beside) & on_a_cut.reached(gaps.at(0.6) + beside)
        middles = gaps.at(0.5)[is_closed]
        if len(closed := middles[~self._is_declared(("gap_cut_through",), middles, 0)]):
            raise VerificationError(f"the gap at {point_text(closed[0])} is cut through")

    def check_no_bites(self, cuts: Segments) -> None:
        """Raise if a cut lies in a part or nearer to one than its offset, but along the part's own lines."""
        flatness = FLATNESS * self.tolerance
        chords, source = self.lines.flatten(flatness)
        least = (1 - OFFSET_ERROR) * self.offset[source] - BITE * self.tolerance
        least[self.is_given_up[self.outline[source]]] = 0
        moves = cuts.flatten(flatness)[0]
        bites = [_too_near(moves, chords[least == own], own) for own in np.unique(least[least > 0]).tolist()]
        # A cut that never comes near an outline is on one side of it from its start.
        starts = cuts[np.r_[True, cuts.start[1:] != cuts.end[:-1]]].at(0.5)
        starts = starts[~Lines(self.lines, REACH * self.tolerance).reached(starts)]
        winding = windings(outline_rings(self.parts, flatness)[~self.is_given_up], starts)
        too_near = np.concatenate([np.empty(0, complex), *bites])
        # Where kerfs differ, a cut has that of the nearest outline, and need keep no farther from the others.
        kept = ~self.is_given_up[self.outline[source]]
        place, chord = Lines(chords[kept], self.widest).nearest(too_near)
        is_clear = np.zeros(len(too_near), bool)
        is_clear[place] = chords[kept][chord].distances(too_near[place]) >= least[kept][chord]
        places = np.r_[too_near[~is_clear], starts[winding + self.parts.fill_the_outside > 0]]
        places = places[~self._is_declared(BITING, places, self.widest)]

        inner = self.parts.inner_lines
        feet = np.intersect1d(np.r_[inner.start, inner.end], self.lines.start)
        is_excused = Lines(inner, REACH * self.tolerance).reached(places)
        is_excused |= Lines(Segments.straight(feet, feet), LINK * self.widest + self.slack).reached(places)
        if len(bitten := places[~is_excused]):
            raise VerificationError(f"the beam bites into the part at {point_text(bitten[0])}")

    def _is_declared(self, kinds: tuple[str, ...], places: np.ndarray, reach: float) -> np.ndarray:
        return Lines(self.departures.lines_of(*kinds), reach + self.slack).reached(places)


def _too_near(moves: Segments, chords: Segments, least: float) -> np.ndarray:
    """Places on the moves that are less than `least` from a chord: for each move, and for each chord."""
    of_moves, of_chords = as_linestrings(moves), as_linestrings(chords)
    move, chord = shapely.STRtree(of_chords).query(of_moves, "dwithin", least)
    biting, of_each_move = np.unique(move, return_index=True)
    pairs = np.union1d(of_each_move, np.unique(chord, return_index=True)[1])
    nearest = shapely.shortest_line(of_moves[move[pairs]], of_chords[chord[pairs]])
    # A long move may be excused at one place, and bite elsewhere too.
    along = points_along(moves[biting])
    return np.r_[as_points(nearest)[::2], along[Lines(chords, least).reached(along)]]
