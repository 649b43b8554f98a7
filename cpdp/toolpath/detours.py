"""Air moves that go round loose pieces, which may have tipped up into the head's way."""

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
        if graph.holds is not None:
            self._add_scrap_behind_narrow_webs(graph, cuts, web_width)
        # The line between two loose pieces is no way through, so each is found by its whole shell.
        self.cores = np.where(self.is_alone, shapely.buffer(self.shells, -self.rim, quad_segs=2), self.shells)
        shapely.prepare(self.cores)
        self.tree = shapely.STRtree(self.cores)
        self._merged: dict[tuple[int, int], tuple[np.ndarray, np.ndarray]] = {}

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
        """Which of the flights, each made before that row of the cuts, need a closer look."""
        flight, region = self.tree.query(as_linestrings(flights), "intersects")
        return np.unique(flight[self.freed_by[region] < moments[flight]])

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
        loose = np.flatnonzero((self.shape == shape) & (self.freed_by < moment))
        if (shape, len(loose)) not in self._merged:
            # Growing them by a hair closes the seams, and the points at which two only touch.
            whole = shapely.union_all(self.shells[loose]).buffer(self.rim / 10, join_style="mitre")
            areas = shapely.polygons(shapely.get_exterior_ring(shapely.get_parts(whole)))
            cores = shapely.buffer(areas, -self.rim, quad_segs=2)
            shapely.prepare(cores)
            self._merged[shape, len(loose)] = areas, cores
        return self._merged[shape, len(loose)]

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


def _along_rim(rim: shapely.LinearRing, start: complex, end: complex) -> list[complex]:
    first, last = shapely.line_locate_point(rim, shapely.points(as_xy(np.array([start, end])))).tolist()
    if abs(last - first) <= rim.length / 2:
        pieces = [substring(rim, first, last)]
    else:
        leaves, returns = (0, rim.length) if first < last else (rim.length, 0)
        pieces = [substring(rim, first, leaves), substring(rim, returns, last)]
    return list(shapely.get_coordinates(pieces) @ [1, 1j])
