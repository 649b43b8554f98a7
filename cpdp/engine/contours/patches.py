"""The kernel that takes over from one tour what is better than in another, patch by patch.

A *patch* is a set of units that the two tours' differences tie together. What a patch saves does not depend
on the others, but taking it over may split the tour or break the precedence, so that is checked.
"""

from typing import NamedTuple

import numpy as np

from cpdp.engine.contours.tour import Choices, Relations, hop
from cpdp.engine.jit import helper, kernel, root_of

LEAST_SHARE_SAVED = 1e-12


class Links(NamedTuple):
    """A tour, by unit. The origin is one more unit, after the last."""

    follower: np.ndarray
    option: np.ndarray
    cost: np.ndarray  # of the hop to the follower


def empty_links(units: int) -> Links:
    """Room for one tour."""
    return Links(np.empty(units + 1, np.int64), np.zeros(units + 1, np.int64), np.empty(units + 1))


@helper
def _link(choices: Choices, order: np.ndarray, choice: np.ndarray, origin: complex, links: Links) -> None:
    home = len(order)
    unit = home
    leave = origin
    for index in range(len(order)):
        option = choice[index]
        links.follower[unit] = order[index]
        links.cost[unit] = hop(choices, leave, complex(choices.enter_x[option], choices.enter_y[option]))
        unit = order[index]
        links.option[unit] = option
        leave = complex(choices.leave_x[option], choices.leave_y[option])
    links.follower[unit] = home
    links.cost[unit] = hop(choices, leave, origin)


@helper
def _find_patches(own: Links, other: Links, patch: np.ndarray) -> None:
    """Name each unit's patch by one of its units."""
    for unit in range(len(patch)):
        patch[unit] = unit
    for unit in range(len(patch)):
        follower = own.follower[unit]
        same_options = (
            own.option[unit] == other.option[unit] and own.option[follower] == other.option[follower]
        )
        if follower != other.follower[unit] or not same_options:
            for tied in (follower, other.follower[unit]):
                patch[root_of(patch, tied)] = root_of(patch, unit)
    for unit in range(len(patch)):
        patch[unit] = root_of(patch, unit)


@helper
def _walk(
    relations: Relations, own: Links, other: Links, taken: np.ndarray, patch: np.ndarray, place: np.ndarray
) -> bool:
    """Note each unit's place, with the taken patches as in the other tour. Says if that is a valid tour."""
    home = len(patch) - 1
    for unit in range(home):
        place[unit] = -1
    unit = home
    for index in range(home):
        unit = other.follower[unit] if taken[patch[unit]] else own.follower[unit]
        if unit == home:
            return False
        for at in range(relations.earlier_starts[unit], relations.earlier_starts[unit + 1]):
            if place[relations.earlier[at]] < 0:
                return False
        place[unit] = index
    return True


@kernel
def take_patches(
    choices: Choices,
    relations: Relations,
    orders: np.ndarray,
    options: np.ndarray,
    origin: complex,
    own: Links,
    other: Links,
) -> float:
    """Improve row 0 of the orders and their options by row 1. Returns what that saves."""
    _link(choices, orders[0], options[0], origin, own)
    _link(choices, orders[1], options[1], origin, other)
    size = len(own.cost)
    patch = np.empty(size, np.int64)
    _find_patches(own, other, patch)
    saving = np.zeros(size)
    total = 0.0
    for unit in range(size):
        saving[patch[unit]] += own.cost[unit] - other.cost[unit]
        total += own.cost[unit]
    taken = np.zeros(size, np.bool_)
    place = np.empty(size, np.int64)
    saved = 0.0
    for name in range(size):
        if saving[name] > LEAST_SHARE_SAVED * total:
            taken[name] = True
            taken[name] = _walk(relations, own, other, taken, patch, place)
            saved += saving[name] * taken[name]
    _walk(relations, own, other, taken, patch, place)
    for unit in range(size - 1):
        orders[0, place[unit]] = unit
        options[0, place[unit]] = other.option[unit] if taken[patch[unit]] else own.option[unit]
    return saved
