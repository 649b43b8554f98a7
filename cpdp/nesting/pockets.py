"""Small pieces in the holes of large ones, and in what is left of a sheet."""

import math
from dataclasses import replace

import numpy as np
import shapely

from cpdp.nesting.drafts import Draft, Material
from cpdp.nesting.filling import Filler, Step, Taste
from cpdp.nesting.outlines import covering, grown
from cpdp.nesting.pieces import Piece, Placed, Stock, common_rotations, group_of, moved
from cpdp.support.clock import Clock

LARGEST_FIRST = Taste(large=3.0, leftward=0.3, downward=0.1)
MOST_GUESTS = 12  # kinds that are tried in one pocket
TRIES = 8
MOST_WALLS = 400


def fill_pocket(pocket: shapely.Polygon, stock: Stock, clock: Clock) -> list[Placed]:
    """As many as fit. They are taken out of the stock."""
    widest = shapely.maximum_inscribed_circle(pocket).length
    guests = [
        piece
        for piece, count in stock.items()
        if count and piece.outline.area <= pocket.area and _inner_radius(piece) <= 1.01 * widest
    ]
    guests = sorted(guests, key=lambda piece: -piece.outline.area)
    guests = guests[:: -(-len(guests) // MOST_GUESTS) or 1]
    if not guests or shapely.get_num_coordinates(pocket) > MOST_WALLS:
        return []
    filler = Filler(guests, pocket.simplify(guests[0].hair / 10))
    counts = np.array([stock[piece] for piece in guests])
    rng, best = np.random.default_rng(0), list[Step]()
    for taste in (LARGEST_FIRST, *(Taste.random(rng)._replace(large=2.0, whim=1.0) for _ in range(TRIES))):
        steps = filler.fill(counts, taste, rng, clock) or []
        best = max(best, steps, key=lambda own: sum(filler.area[step.shape] for step in own))
        if len(steps) in (0, 1, counts.sum() + 1):
            break
    placed = filler.placed(best)
    for own in placed:
        stock[own.piece] -= 1
    return placed


def _inner_radius(piece: Piece) -> float:
    return float(shapely.maximum_inscribed_circle(piece.outline).length)


def with_holes_filled(stock: Stock, spacing: float, clock: Clock) -> Stock:
    """A piece and what lies in its holes become one. Copies that are filled alike stay one kind."""
    left, filled = dict(stock), Stock()
    smallest = min(piece.outline.area for piece in stock)
    for host in sorted(stock, key=lambda piece: -piece.outline.area):
        holes = [hole for hole in _holes_of(host, spacing) if hole.area >= smallest]
        while left[host] and not clock.expired:
            guests = {
                _turning_with(piece, host): piece for piece in left if piece is not host and left[piece]
            }
            offered = {guest: left[piece] for guest, piece in guests.items() if guest.rotations != ()}
            inside = [
                own._replace(piece=guests[own.piece])
                for hole in holes
                for own in fill_pocket(hole, offered, clock)
            ]
            if not inside:
                break
            group = [Placed(host, 0, 0j), *inside]
            used = {own.piece: sum(other.piece is own.piece for other in group) for own in group}
            copies = min(left[piece] // count for piece, count in used.items())
            filled[group_of(group, common_rotations(group), 0.0)] = copies
            for piece, count in used.items():
                left[piece] -= copies * count
    return filled | {piece: count for piece, count in left.items() if count}


def _holes_of(piece: Piece, spacing: float) -> list[shapely.Polygon]:
    """Less half the spacing, and where its members lie."""
    return [
        hole
        for member in piece.members
        for rim in member.part.rims[1:]
        for hole in shapely.get_parts(moved(grown(covering(rim), -spacing / 2), member.angle, member.shift))
        if hole.area
    ]


def _turning_with(piece: Piece, host: Piece) -> Piece:
    """With only those angles in the host that it may have however the host is turned."""
    if piece.rotations is None or host.rotations is None:
        return piece
    angles = common_rotations([Placed(piece, angle, 0j) for angle in host.rotations])
    return piece if angles == piece.rotations else replace(piece, rotations=angles)


def topped_up(sheet: list[Placed], room: shapely.Polygon, stock: Stock, clock: Clock) -> list[Placed]:
    """With pieces from the stock in its gaps."""
    radius = 0.95 * min((_inner_radius(piece) for piece, count in stock.items() if count), default=0)
    if not radius:
        return sheet
    free = room - shapely.union_all([own.outline for own in sheet])
    pockets = shapely.get_parts(free & free.buffer(-radius).buffer(6 * radius, quad_segs=2))
    pockets = sorted(pockets[shapely.area(pockets) > 3 * radius**2], key=lambda own: -own.area)
    return [*sheet, *(own for pocket in pockets for own in fill_pocket(pocket, stock, clock))]


def filled_in_turn(stock: Stock, material: Material) -> Draft:
    """A first nest for a room that is no rectangle: sheet by sheet, the largest pieces first."""
    filler = Filler(list(stock), material.room(math.inf))
    left, sheets = np.array(list(stock.values())), list[list[Placed]]()
    while left.any() and material.sheets_left(len(sheets)):
        steps = filler.fill(left, LARGEST_FIRST, np.random.default_rng(0), Clock(math.inf)) or []
        if len(steps) < 2:
            break
        sheets.append(filler.placed(steps))
        left -= np.bincount(filler.kind[[step.shape for step in steps[1:]]], minlength=len(left))
    return Draft(sheets, material, "largest first")
