"""What the searches move: *pieces*, which are parts grown by half the spacing, alone or as a fixed group.

Two pieces that touch have their parts just the spacing apart. At one kerf, these then share their cut.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import shapely

from cpdp.core.segments import Segments, as_xy
from cpdp.job.nesting import RIGHT_ANGLES, Rotations
from cpdp.nesting.outlines import corners_of, covering, grown, simple_cover
from cpdp.nesting.parts import Part

HAIR = 0.02  # of the weld distance
NEAR = 5  # hairs; edges that are this close share a line
PAIR_WASTE = 0.1  # by which a pair's hull may exceed those of its two pieces
PAIRED_EDGES = 6
SLIGHT_BEND = np.radians(12)


def turn_of(angle: float) -> complex:
    """Exact for right angles."""
    return 1j ** round(angle / 90 % 4) if angle % 90 == 0 else complex(np.exp(1j * np.radians(angle)))


def moved(shape: shapely.Geometry, angle: float, shift: complex) -> shapely.Geometry:
    """Turned about (0, 0), and then shifted."""
    return shapely.transform(shape, lambda xy: as_xy(xy @ [1, 1j] * turn_of(angle) + shift))


class Placement(NamedTuple):
    """A part, turned anticlockwise by `angle` degrees about its drawing's (0, 0), and then shifted.

    If it is `mirrored`, it was first turned over about its drawing's Y axis.
    """

    part: Part
    angle: float = 0.0
    shift: complex = 0j

    @property
    def shape(self) -> shapely.Polygon:
        return moved(self.part.shape, self.angle, self.shift)

    @property
    def mirrored(self) -> bool:
        return self.part.image_of is not None


@dataclass(frozen=True, eq=False)
class Piece:
    outline: shapely.Polygon
    straight: shapely.Geometry  # the stretches of it that can be a common line
    members: tuple[Placement, ...]
    rotations: Rotations
    shared: float = 0.0  # the length of the common lines within it

    @cached_property
    def hair(self) -> float:
        """An overlap or a gap that counts as touching."""
        return HAIR * self.members[0].part.tolerance

    @cached_property
    def corners(self) -> np.ndarray:
        """Anticlockwise."""
        return corners_of(shapely.orient_polygons(self.outline).exterior)

    @cached_property
    def shareable(self) -> np.ndarray:
        """For the edge from each corner, the fraction of it that can be a common line."""
        edges = shapely.linestrings(as_xy(np.c_[self.corners, np.roll(self.corners, -1)]))
        along = shapely.length(shapely.intersection(edges, self.straight.buffer(3 * self.hair)))
        return np.where(along > 0.3 * shapely.length(edges), along / shapely.length(edges), 0.0)

    @cached_property
    def hull(self) -> np.ndarray:
        """The corners of that of its parts themselves."""
        return corners_of(
            shapely.GeometryCollection([own.shape for own in self.members]).convex_hull.exterior
        )

    @cached_property
    def angles(self) -> tuple[float, ...]:
        """Those to try in turn. Where any is allowed, these lay its smallest box upright."""
        if self.rotations is not None:
            return self.rotations
        first, second = corners_of(self.outline.oriented_envelope.exterior)[:2]
        upright = round(float(-np.degrees(np.angle(second - first))), 9) % 90
        return tuple(upright + angle for angle in RIGHT_ANGLES)

    def mirror_image(self) -> "Piece | None":
        """It, mirrored in the Y axis; None unless all its parts may be."""
        images = [own.part.mirror_image for own in self.members]
        members = tuple(
            Placement(image, -own.angle % 360, -own.shift.conjugate())
            for image, own in zip(images, self.members, strict=True)
            if image
        )
        if len(members) < len(self.members):
            return None
        if all(own.part.rotations is None for own in members):
            rotations = self.rotations and tuple(-angle % 360 for angle in self.rotations)
        else:
            rotations = _common([(own.part.rotations, own.angle) for own in members])
        outline, straight = shapely.transform([self.outline, self.straight], lambda xy: xy * [-1, 1])
        return (
            None if rotations == () else Piece(outline.reverse(), straight, members, rotations, self.shared)
        )

    def box(self, angle: float) -> tuple[complex, complex]:
        """The lower left corner and the size of its outline at that angle."""
        corners = self.corners * turn_of(angle)
        low = complex(corners.real.min(), corners.imag.min())
        return low, complex(corners.real.max(), corners.imag.max()) - low


class Placed(NamedTuple):
    """A piece, turned and then shifted."""

    piece: Piece
    angle: float
    shift: complex

    @property
    def outline(self) -> shapely.Polygon:
        return moved(self.piece.outline, self.angle, self.shift)

    @property
    def corners(self) -> np.ndarray:
        return self.piece.corners * turn_of(self.angle) + self.shift

    @property
    def members(self) -> list[Placement]:
        return [
            Placement(own.part, (own.angle + self.angle) % 360, own.shift * turn_of(self.angle) + self.shift)
            for own in self.piece.members
        ]


Stock = dict[Piece, int]  # how many of each are to be placed


def piece_of(part: Part, spacing: float) -> Piece:
    """The piece for one part by itself."""
    rim, hair = part.rims[0], HAIR * part.tolerance
    outline = grown(covering(rim), spacing / 2)
    arcs = rim[(rim.bulge != 0) | _is_chord_of_a_curve(rim)].flatten(part.tolerance)[0]
    curves = shapely.multilinestrings(as_xy(np.c_[arcs.start, arcs.end])) if len(arcs) else shapely.Point()
    beside_arcs = curves.buffer(spacing / 2 + 0.02 * rim.extent(), cap_style="flat")
    return Piece(
        simple_cover(outline, hair), outline.boundary - beside_arcs, (Placement(part),), part.rotations
    )


def _is_chord_of_a_curve(rim: Segments) -> np.ndarray:
    """Short, and with only a slight bend at both ends. To share it would save nothing."""
    bend = np.abs(np.angle(rim.headings(0) / np.roll(rim.headings(1), 1)))
    is_slight = (bend > 1e-6) & (bend < SLIGHT_BEND)
    return is_slight & np.roll(is_slight, -1) & (rim.lengths() < 0.1 * rim.extent())


def group_of(placed: Iterable[Placed], rotations: Rotations, shared: float) -> Piece:
    """These as one piece. They touch, or lie in the first."""
    placed = list(placed)
    hair = placed[0].piece.hair
    outline = grown(shapely.union_all([grown(own.outline, 10 * hair) for own in placed]), -10 * hair)
    return Piece(
        simple_cover(outline, hair),
        shapely.union_all([moved(own.piece.straight, own.angle, own.shift) for own in placed]),
        tuple(member for own in placed for member in own.members),
        rotations,
        shared + sum(own.piece.shared for own in placed),
    )


def common_rotations(placed: Iterable[Placed]) -> Rotations:
    """The angles by which these may be turned together."""
    return _common([(own.piece.rotations, own.angle) for own in placed])


def _common(turned: list[tuple[Rotations, float]]) -> Rotations:
    """The further turns that all allow. Each has its own rotations, and the angle that it has already."""
    allowed = [
        {round((own - angle) % 360, 6) for own in rotations} for rotations, angle in turned if rotations
    ]
    return tuple(sorted(set.intersection(*allowed))) if allowed else None


def pair_of(piece: Piece) -> Piece | None:
    """With its own half turn along a long edge, if that wastes little."""
    ends = np.roll(piece.corners, -1)
    lengths = np.abs(ends - piece.corners) * piece.shareable
    best, most = None, 0.0
    for edge in np.argsort(-lengths, kind="stable")[:PAIRED_EDGES]:
        both = Placed(piece, 0, 0j), Placed(piece, 180, complex(piece.corners[edge] + ends[edge]))
        other = both[1].outline
        waste = shapely.union(piece.outline, other).convex_hull.area / other.convex_hull.area / 2 - 1
        merit = lengths[edge] * (1 - waste / PAIR_WASTE)
        if merit > most and not grown(other, -piece.hair).intersects(piece.outline):
            best, most = (both, float(lengths[edge])), merit
    if best is None or common_rotations(best[0]) == ():
        return None
    return group_of(best[0], common_rotations(best[0]), best[1])


def spaced(piece: Piece, more: float) -> Piece:
    """Kept that much farther from the others, with which it then shares nothing."""
    outline = simple_cover(grown(piece.outline, more / 2), piece.hair)
    return Piece(outline, outline.boundary, piece.members, piece.rotations, piece.shared)
