"""Air moves that go round loose pieces, which may have tipped up into the head's way."""

from typing import NamedTuple

import numpy as np
import shapely
from shapely.ops import substring

from cpdp.beam.pieces import find_pieces, hair_of
from cpdp.core.graph import CutGraph
from cpdp.core.nearness import as_linestrings
from cpdp.core.segments import Segments, as_xy
from cpdp.geometry.loops import region_shells
from cpdp.geometry.tolerances import COARSE_FLATNESS, RIM_OF_A_PIECE
from cpdp.toolpath.cuts import Cuts
from cpdp.toolpath.moves import Kind

MOST_LOOKS_AHEAD = 60  # corners that a detour tries to skip at a time


class _Merged(NamedTuple):
    """The loose areas of a shape before some moment: with their seams closed, at their size, and within."""

    moment: int
    grown: np.ndarray
    areas: np.ndarray
    cores: np.ndarray


class LoosePieces:
    """Each region is loose from the move that cuts the last of its edges, unless tabs hold it."""

    def __init__(self, graph: CutGraph, cuts: Cuts, web_width: float = 0.0) -> None:
        self.rim = RIM_OF_A_PIECE * graph.tolerance
        loops, outer_loop, shells = region_shells(graph, COARSE_FLATNESS * graph.tolerance)
        lines = np.flatnonzero(cuts.kind == Kind.LINE)
        self.freed_by = np.zeros(len(shells), np.int64)
        np.maximum.at(self.freed_by, graph.regions[cuts.step[lines] // 2], lines[:, None])
        if graph.tabs is not None:
            shells[graph.regions[graph.tabs > 0]] = None
        self.shells = shapely.make_valid(shells, method="structure", keep_collapsed=False)
        self.shape = np.r_[graph.component[graph.tails(loops.first_steps)], -1][outer_loop]
        self.is_alone = np.bincount(self.shape + 1)[self.shape + 1] == 1
        # Nothing is left of a sliver among other pieces, but it is no way through them either.
        self.seams = np.full(self.shape.max() + 2, self.rim / 10)  # by shape: twice this closes them
        if web_width:
            among_others = np.flatnonzero(~self.is_alone)
            slivers = among_others[
                shapely.is_empty(shapely.buffer(self.shells[among_others], -web_width / 2))
            ]
            self.shells[slivers] = None
            self.seams[self.shape[slivers]] = max(web_width / 2, self.rim / 10)
        if graph.holds is not None:
            self._add_scrap_behind_narrow_webs(graph, cuts, web_width)
        # The line between two loose pieces is no way through, so each is found by its whole shell.
        self.cores = np.where(self.is_alone, shapely.buffer(self.shells, -self.rim, quad_segs=2), self.shells)
        shapely.prepare(self.cores)
        self.tree = shapely.STRtree(self.cores)
        self._merged: dict[int, _Merged] = {}

    def _add_scrap_behind_narrow_webs(self, graph: CutGraph, cuts: Cuts, width: float) -> None:
        """By its lines alone it would be part of the sheet, but it falls with the last cut round it."""
        found = find_pieces(graph, width)
        pieces = found.reaches[found.region == 0]
        pieces = pieces[np.argsort(shapely.area(shapely.envelope(pieces)))[:-1]]
        lines = np.flatnonzero(cuts.kind == Kind.LINE)
        piece, line = shapely.STRtree(shapely.points(as_xy(cuts.moves[lines].at(0.5)))).query(
            pieces, "contains"
        )
        freed_by = np.zeros(len(pieces), np.int64)
        np.maximum.at(freed_by, piece, lines[line])
        hair = hair_of(width, graph.tolerance)
        self.shells = np.r_[
            self.shells, shapely.buffer(shapely.polygons(shapely.get_exterior_ring(pieces)), -hair)
        ]
        self.freed_by = np.r_[self.freed_by, freed_by]
        self.shape = np.r_[self.shape, np.full(len(pieces), -1)]
        self.is_alone = np.r_[self.is_alone, np.ones(len(pieces), bool)]

    def may_cross(self, flights: Segments, moments: np.ndarray) -> np.ndarray:
        """The flights, each made before that row of the cuts, that need a closer look; the earliest first."""
        flight, region = self.tree.query(as_linestrings(flights), "intersects")
        crossing = np.unique(flight[self.freed_by[region] < moments[flight]])
        return crossing[np.argsort(moments[crossing], kind="stable")]

    def route(self, start: complex, end: complex, moment: int) -> list[complex]:
        """The corners between the two."""
        return self._pulled_tight([start, *self._round_rims(start, end, moment, set()), end], moment)[1:-1]

    def _obstacles(
        self, near: shapely.Geometry, moment: int
    ) -> list[tuple[shapely.Geometry, shapely.Geometry]]:
        """The loose areas near a geometry, each with its core."""
        regions = self.tree.query(near)
        regions = regions[self.freed_by[regions] < moment]
        found = list(
            zip(
                self.shells[regions[self.is_alone[regions]]],
                self.cores[regions[self.is_alone[regions]]],
                strict=True,
            )
        )
        for shape in np.unique(self.shape[regions[~self.is_alone[regions]]]).tolist():
            found += zip(*self._merged_pieces(shape, moment), strict=True)
        return found

    def _merged_pieces(self, shape: int, moment: int) -> tuple[np.ndarray, np.ndarray]:
        """The loose areas of one shape and their cores. Only those that have grown are worked out anew."""
        known = self._merged.get(shape)
        if known is None or known.moment > moment:
            known = _Merged(0, *np.empty((3, 0), object))
        is_new = (self.shape == shape) & (self.freed_by >= known.moment) & (self.freed_by < moment)
        # Growing them closes the seams, and the points at which two only touch.
        new = shapely.buffer(
            self.shells[is_new & ~shapely.is_missing(self.shells)], self.seams[shape], join_style="mitre"
        )
        if len(new):
            meets = np.isin(
                np.arange(len(known.grown)), shapely.STRtree(new).query(known.grown, "intersects")[0]
            )
            grown = _filled(shapely.union_all(np.r_[known.grown[meets], new]))
            areas = shapely.buffer(grown, self.rim / 10 - self.seams[shape], join_style="mitre")
            cores = shapely.buffer(areas, -self.rim, quad_segs=2)
            shapely.prepare(cores)
            columns = zip(known[1:], (grown, areas, cores), strict=True)
            known = _Merged(moment, *(np.r_[old[~meets], changed] for old, changed in columns))
            self._merged[shape] = known
        return known.areas, known.cores

    def _round_rims(self, start: complex, end: complex, moment: int, passed: set[bytes]) -> list[complex]:
        """Straight, but the shorter way along the rim of each area in the way, from the largest down."""
        flight = shapely.LineString(as_xy(np.array([start, end])))
        in_the_way = [
            area
            for area, core in self._obstacles(flight, moment)
            if core.intersects(flight) and area.wkb not in passed
        ]
        if not in_the_way:
            return []
        area = max(in_the_way, key=lambda area: area.area)
        inside = shapely.get_coordinates(area.intersection(flight)) @ [1, 1j]
        entering, leaving = (complex(inside[np.abs(inside - point).argmin()]) for point in (start, end))
        polygon = max(shapely.get_parts(area), key=lambda part: part.area)
        along = _along_rim(polygon.exterior, entering, leaving)
        passed = passed | {area.wkb}
        return [
            *self._round_rims(start, along[0], moment, passed),
            *along,
            *self._round_rims(along[-1], end, moment, passed),
        ]

    def _pulled_tight(self, corners: list[complex], moment: int) -> list[complex]:
        """From each corner straight on to the farthest one that it can see."""
        points = np.array(corners)
        near = self._obstacles(shapely.multipoints(as_xy(points)).envelope, moment)
        cores = np.array([core for _, core in near], object)[:, None]
        kept = [0]
        while kept[-1] < len(points) - 1:
            ahead = np.unique(np.linspace(kept[-1] + 1, len(points) - 1, MOST_LOOKS_AHEAD).astype(int))
            flights = Segments(np.full(len(ahead), points[kept[-1]]), points[ahead], np.zeros(len(ahead)))
            clear = ~shapely.intersects(cores, as_linestrings(flights)).any(axis=0)
            kept.append(int(ahead[clear].max(initial=kept[-1] + 1)))
        return list(points[kept])


def _filled(area: shapely.Geometry) -> np.ndarray:
    """Its polygons without their holes, since what lies in a loose piece is loose too."""
    return shapely.polygons(shapely.get_exterior_ring(shapely.get_parts(area)))


def _along_rim(rim: shapely.LinearRing, start: complex, end: complex) -> list[complex]:
    first, last = shapely.line_locate_point(rim, shapely.points(as_xy(np.array([start, end])))).tolist()
    if abs(last - first) <= rim.length / 2:
        pieces = [substring(rim, first, last)]
    else:
        leaves, returns = (0, rim.length) if first < last else (rim.length, 0)
        pieces = [substring(rim, first, leaves), substring(rim, returns, last)]
    return list(shapely.get_coordinates(pieces) @ [1, 1j])
