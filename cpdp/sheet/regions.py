"""The regions that a drawing's lines enclose, and what lies in which."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import shapely

from cpdp.core.graph import CutGraph
from cpdp.geometry.loops import region_shells
from cpdp.geometry.material import containers
from cpdp.geometry.tolerances import COARSE_FLATNESS
from cpdp.support.arrays import by_owner

SCREW_HOLE = 13.0  # mm across, at most
ROUND = 0.97  # of a circle's area, for its perimeter
SMALL_HOLES = 0.25  # of a part's area, all together


@dataclass(frozen=True, eq=False)
class Regions:
    """Region 0 is the outside. The arrays have one row a region."""

    graph: CutGraph

    @cached_property
    def shells(self) -> np.ndarray:
        """Polygons with no holes."""
        return region_shells(self.graph, COARSE_FLATNESS * self.graph.tolerance)[2]

    @cached_property
    def area(self) -> np.ndarray:
        """Of the shell."""
        return np.nan_to_num(shapely.area(self.shells))

    @cached_property
    def container(self) -> np.ndarray:
        """The region round the lines that it is joined to."""
        return containers(self.graph)

    @cached_property
    def _inside(self) -> tuple[np.ndarray, np.ndarray]:
        return by_owner(self.container[1:], np.arange(1, len(self.container)), len(self.container))

    def inside(self, region: int) -> np.ndarray:
        """Those that lie directly in it."""
        starts, regions = self._inside
        return regions[starts[region] : starts[region + 1]]

    @cached_property
    def held(self) -> np.ndarray:
        """How many lie directly in it."""
        return np.diff(self._inside[0])

    @cached_property
    def is_alone(self) -> np.ndarray:
        """Whether it shares its lines with no region but its container."""
        sides = self.graph.regions
        shared = (self.container[sides] != sides[:, ::-1]).all(axis=1) & np.not_equal(*sides.T)
        return np.bincount(sides[shared].ravel(), minlength=len(self.container)) == 0

    @cached_property
    def is_round(self) -> np.ndarray:
        """Whether its shell is a circle, or nearly."""
        rim = np.nan_to_num(shapely.length(self.shells))
        return (rim > 0) & (4 * np.pi * self.area >= ROUND * rim**2)

    @cached_property
    def is_screw_hole(self) -> np.ndarray:
        """Small, round and empty. No one nests such discs as parts, so what holds them is a part."""
        return self.is_round & (self.held == 0) & (self.area <= np.pi * (SCREW_HOLE / 2) ** 2)

    def has_small_holes(self, region: int) -> bool:
        """Whether it holds something, but little, as a part does."""
        holes = self.inside(region)
        return bool(len(holes)) and self.area[holes].sum() <= SMALL_HOLES * self.area[region]

    def area_of(self, region: int) -> shapely.Geometry:
        """Its shell, less what lies in it. The outside reaches well beyond the drawing."""
        pieces = self.graph.pieces
        shell = (
            self.shells[region].buffer(0)
            if region
            else shapely.box(*pieces.bounds()).buffer(100 * pieces.extent())
        )
        return shell - shapely.union_all(shapely.buffer(self.shells[self.inside(region)], 0))

    def point_in(self, region: int) -> complex:
        """One with few digits, well clear of every line."""
        area = self.area_of(region)
        return point_well_within(area if area.area else self.shells[region])


def point_well_within(area: shapely.Geometry) -> complex:
    """The middle of its largest circle, with no more digits than it needs."""
    middle, edge = shapely.get_coordinates(shapely.maximum_inscribed_circle(area)) @ [1, 1j]
    return complex(np.round(middle, max(0, int(np.ceil(-np.log10(abs(edge - middle) + 1e-9))))))
