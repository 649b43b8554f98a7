"""Filling a room piece by piece, each at the spot where it shares the most and lies farthest left."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import shapely

from cpdp.core.segments import as_xy
from cpdp.nesting.nofit import ROOM, Shapes, no_fit
from cpdp.nesting.outlines import corners_of, grown
from cpdp.nesting.pieces import NEAR, Piece, Placed, turn_of
from cpdp.nesting.spots import SPOT, Around, Laid, NoFits, update_spots
from cpdp.support.clock import Clock

MOST_SPOTS = 200_000
MOST_KNOWN = 5000


class Taste(NamedTuple):
    """What makes a spot good, beside the share of the piece's outline that touches others."""

    wall: float = 0.7  # what touching the room's wall counts, against that
    leftward: float = 0.5  # the loss for each piece's size farther right
    lean: float = 0.5  # which of its points counts for that: 0 is its left end, and 1 its right
    downward: float = 0.01
    large: float = 0.5  # the gain for the largest piece
    noise: float = 0.002
    whim: float = 0.01  # how much some pieces and angles are liked above others, at random

    @staticmethod
    def random(rng: np.random.Generator) -> "Taste":
        leftward, downward, noise, whim = np.exp(
            rng.uniform(np.log([0.02, 1e-3, 2e-3, 0.01]), np.log([1, 0.05, 0.1, 0.2]))
        )
        return Taste(
            rng.uniform(0.2, 1.2), leftward, rng.uniform(), downward, rng.uniform(0, 0.6), noise, whim
        )

    def varied(self, rng: np.random.Generator) -> "Taste":
        """Each weight a little more or less."""
        return Taste(*(np.array(self) * np.exp(rng.normal(0, 0.3, len(self)))).tolist())


class Step(NamedTuple):
    """One piece is laid, and leaves these spots."""

    shape: int
    place: complex
    contact: float
    spots: np.ndarray


class Filler:
    """A *shape* is a piece at one of its angles, with its box at (0, 0). Shape 0 is the room."""

    def __init__(self, pieces: Sequence[Piece], room: shapely.Polygon, mirrors: bool = False) -> None:
        """With `mirrors`, the pieces that allow it are also tried turned over."""
        self.pieces = list(pieces)
        poses = [
            (kind, pose) for kind, piece in enumerate(pieces) for pose in _distinct_poses(piece, mirrors)
        ]
        self.turned = [pose for _, pose in poses]
        self.kind = np.array([len(pieces), *(kind for kind, _ in poses)])
        self.shapes = _shapes_of(self.turned, room)
        self.area = np.array([*(piece.outline.area for piece in pieces), 0.0])[self.kind]
        self.perimeter = np.array([*(piece.outline.length for piece in pieces), 1.0])[self.kind]
        self.width = self.shapes.high.real
        self._size = float(np.sqrt(self.area[1:].mean()))
        self._fits = NoFits(np.full((len(self.kind), len(self.kind) + 1), -1), np.empty((0, 2), complex))
        self._spots = np.empty(MOST_SPOTS, SPOT)

    def fill(
        self,
        counts: np.ndarray,
        taste: Taste,
        rng: np.random.Generator,
        clock: Clock,
        start: Sequence[Step] = (),
    ) -> list[Step] | None:
        """Go on from `start` until nothing fits; None if time runs out. The first step is the room's."""
        steps = list(start)
        laid = Laid(np.zeros(counts.sum() + 1, np.int64), np.zeros(counts.sum() + 1, complex))
        laid.shape[: len(steps)] = [step.shape for step in steps]
        laid.place[: len(steps)] = [step.place for step in steps]
        left = np.r_[counts, 1] - np.bincount(
            self.kind[laid.shape[: len(steps) or 1]], minlength=len(counts) + 1
        )
        around = Around(
            np.empty(len(laid.shape), np.int64), np.empty(MOST_KNOWN, complex), np.zeros(3, np.int64)
        )

        def lay(shape: int, place: complex, contact: float) -> None:
            count, old = len(steps) + 1, steps[-1].spots if steps else self._spots[:0]
            laid.shape[count - 1], laid.place[count - 1] = shape, place
            so_far = Laid(laid.shape[:count], laid.place[:count])
            found = update_spots(
                self.shapes, self._fits_for(shape), so_far, left[self.kind] > 0, old, around, self._spots
            )
            steps.append(Step(shape, place, contact, self._spots[:found].copy()))

        if not steps:
            lay(ROOM, 0j, 0.0)
        liking = taste.large * np.sqrt(self.area / self.area.max()) + taste.whim * rng.random(len(self.kind))
        liking -= taste.leftward * taste.lean * self.width / self._size
        pull = complex(taste.leftward, -taste.downward) / self._size
        while len(spots := steps[-1].spots):
            if clock.expired:
                return None
            touching = (spots["contact"] + taste.wall * spots["wall"]) / self.perimeter[spots["shape"]]
            merit = touching + liking[spots["shape"]] - (spots["place"] * pull).real
            shape, place, contact, _ = spots[(merit + taste.noise * rng.random(len(spots))).argmax()].item()
            left[self.kind[shape]] -= 1
            lay(shape, place, contact)
        return steps

    def placed(self, steps: Sequence[Step]) -> list[Placed]:
        """The pieces where these steps lay them."""
        turned = [self.turned[step.shape - 1] for step in steps[1:]]
        return [
            Placed(piece, angle, step.place - piece.box(angle)[0])
            for (piece, angle), step in zip(turned, steps[1:], strict=True)
        ]

    def _fits_for(self, fixed: int) -> NoFits:
        """A shape's no-fit polygons are worked out when it is first laid."""
        starts, lines = self._fits
        if starts[fixed, 0] < 0:
            edges = np.diff(self.shapes.starts)
            slides, free = np.empty((2, 2 * edges[fixed] * edges[1:].max() + 64, 2), complex)
            found = [
                free[: no_fit(self.shapes, fixed, moving, slides, free)].copy()
                for moving in range(1, len(edges))
            ]
            starts[fixed] = len(lines) + np.cumsum([0, 0, *map(len, found)])
            self._fits = NoFits(starts, np.concatenate([lines, *found]))
        return self._fits


def _distinct_poses(piece: Piece, mirrors: bool) -> list[tuple[Piece, float]]:
    """The piece or its mirror image at each angle. A rectangle turned by half is the same again."""
    looks: dict[frozenset[complex], tuple[Piece, float]] = {}
    for own in filter(None, (piece, piece.mirror_image() if mirrors else None)):
        for angle in sorted(own.angles):
            corners = own.corners * turn_of(angle) - own.box(angle)[0]
            looks.setdefault(frozenset(np.round(corners / own.hair).tolist()), (own, angle))
    return list(looks.values())


def _shapes_of(turned: list[tuple[Piece, float]], room: shapely.Polygon) -> Shapes:
    rooms = shapely.orient_polygons(shapely.get_parts(room), exterior_cw=True)
    walls = [corners_of(ring) for ring in shapely.get_rings(rooms)]
    outlines = [piece.corners * turn_of(angle) - piece.box(angle)[0] for piece, angle in turned]
    hair = max(piece.hair for piece, _ in turned)
    cores = [
        corners_of(
            max(shapely.get_parts(grown(shapely.Polygon(as_xy(own)), -hair)), key=shapely.area).exterior
        )
        for own in outlines
    ]
    tail, head, before = (
        np.concatenate([np.roll(own, -way) for own in (*walls, *outlines)]) for way in (0, 1, -1)
    )
    wall_edges = sum(map(len, walls))
    return Shapes(
        starts=np.cumsum([0, wall_edges, *map(len, outlines)]),
        tail=tail,
        head=head,
        heading=(head - tail) / np.abs(head - tail),
        heading_before=(tail - before) / np.abs(tail - before),
        shareable=np.concatenate([np.ones(wall_edges), *(piece.shareable for piece, _ in turned)]),
        core_starts=np.cumsum([0, 0, *map(len, cores)]),
        core_tail=np.concatenate(cores),
        core_head=np.concatenate([np.roll(own, -1) for own in cores]),
        low=np.array([complex(*room.bounds[:2]), *[0j] * len(turned)]),
        high=np.array([complex(*room.bounds[2:]), *(piece.box(angle)[1] for piece, angle in turned)]),
        near=NEAR * hair,
    )
