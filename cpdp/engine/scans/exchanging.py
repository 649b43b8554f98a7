"""Kernels for a route through spans: joining the quickest links, and exchanging a few for quicker ones.

A route lists ends. It begins and closes with the two that are no span's. Positions 2k and 2k + 1 are linked.
"""

from typing import NamedTuple

import numpy as np

from cpdp.engine.jit import helper, kernel
from cpdp.engine.scans.links import Ends, Motion, link_seconds

LEAST_GAIN = 1e-5  # seconds


class Chains(NamedTuple):
    """Spans that are linked so far."""

    partner: np.ndarray  # of each end; -1 if it is free
    far_end: np.ndarray  # for a free end, the other free end of its chain


class Candidates(NamedTuple):
    """For each end, the ends that it may well be linked to, the quickest first."""

    end: np.ndarray
    seconds: np.ndarray


class _Route(NamedTuple):
    order: np.ndarray
    position: np.ndarray  # of each end
    seconds: np.ndarray  # of each end's link
    scratch: np.ndarray


class _Trial(NamedTuple):
    """An exchange in the making. `gain` and `tried` have an entry for each depth."""

    linked: np.ndarray  # the ends of the new links, in pairs
    gain: np.ndarray  # seconds
    tried: np.ndarray  # how many candidates
    stretches: np.ndarray


@kernel
def join_quickest(chains: Chains, ones: np.ndarray, others: np.ndarray) -> None:
    """Link these pairs in their order, wherever both ends are free and of different chains."""
    partner, far_end = chains
    for pair in range(len(ones)):
        one, other = ones[pair], others[pair]
        if partner[one] < 0 and partner[other] < 0 and other != one and other != far_end[one]:
            partner[one] = other
            partner[other] = one
            first, last = far_end[one], far_end[other]
            far_end[first] = last
            far_end[last] = first


@kernel
def route_along(partner: np.ndarray) -> np.ndarray:
    """The route for links that join all ends into one loop."""
    order = np.empty(len(partner), np.int64)
    end = len(partner) - 2
    for link in range(0, len(order), 2):
        order[link] = end
        order[link + 1] = partner[end]
        end = partner[end] ^ 1
    return order


@helper
def _partner(route: _Route, end: int) -> int:
    return route.order[route.position[end] ^ 1]


@helper
def _stretches_in_turn(route: _Route, linked: np.ndarray, stretches: np.ndarray) -> bool:
    """Whether the route stays whole if the ends in `linked` are linked in pairs, in place of their links.

    `stretches` then has the first and the last position of each stretch between the changes, in turn.
    """
    first = len(route.order)
    for end in linked:
        first = min(first, route.position[end])
    leaving = first
    for stretch in range(len(linked) // 2 - 1):
        slot = 0
        while route.position[linked[slot]] != leaving:
            slot += 1
        entering = route.position[linked[slot ^ 1]]
        way = 1 if entering % 2 else -1
        leaving = -1
        for end in linked:
            ahead = (route.position[end] - entering) * way
            if ahead > 0 and (leaving < 0 or ahead < (leaving - entering) * way):
                leaving = route.position[end]
        if leaving < 0:  # it has reached the route's end too soon
            return False
        stretches[2 * stretch] = entering
        stretches[2 * stretch + 1] = leaving
    return True


@helper
def _exchange(ends: Ends, motion: Motion, route: _Route, linked: np.ndarray, stretches: np.ndarray) -> None:
    count = 0
    first = len(route.order)
    for stretch in range(len(linked) // 2 - 1):
        entering, leaving = stretches[2 * stretch], stretches[2 * stretch + 1]
        first = min(first, entering, leaving)
        way = 1 if leaving > entering else -1
        for position in range(entering, leaving + way, way):
            route.scratch[count] = route.order[position]
            count += 1
    for offset in range(count):
        route.order[first + offset] = route.scratch[offset]
        route.position[route.scratch[offset]] = first + offset
    for slot in range(len(linked)):
        route.seconds[linked[slot]] = link_seconds(ends, motion, linked[slot], linked[slot ^ 1])


@helper
def _is_among(end: int, ends: np.ndarray) -> bool:
    for own in ends:  # noqa: SIM110
        if own == end:
            return True
    return False


@helper
def _find_exchange(
    ends: Ends, motion: Motion, near: Candidates, route: _Route, trial: _Trial, end: int
) -> int:
    """Look for an exchange that takes this end's link away. Returns how many links it changes, or 0.

    The loose end takes a candidate, whose partner is then loose, and so on until the exchange closes.
    """
    linked, gain, tried, stretches = trial
    waiting = _partner(route, end)
    linked[0] = end
    gain[0] = route.seconds[end]
    tried[0] = 0
    depth = 0
    while depth >= 0:
        loose, rank = linked[2 * depth], tried[depth]
        if rank == near.end.shape[1] or gain[depth] - near.seconds[loose, rank] <= LEAST_GAIN:
            depth -= 1
            continue
        tried[depth] += 1
        taken = near.end[loose, rank]
        if taken == waiting or _is_among(taken, linked[: 2 * depth + 1]):
            continue
        freed = _partner(route, taken)
        linked[2 * depth + 1] = taken
        linked[2 * depth + 2] = freed
        linked[2 * depth + 3] = waiting
        so_far = gain[depth] - near.seconds[loose, rank] + route.seconds[taken]
        is_quicker = so_far - link_seconds(ends, motion, freed, waiting) > LEAST_GAIN
        if is_quicker and _stretches_in_turn(route, linked[: 2 * depth + 4], stretches):
            return depth + 2
        if depth + 2 < len(gain):
            depth += 1
            gain[depth] = so_far
            tried[depth] = 0
    return 0


@kernel
def improve(ends: Ends, motion: Motion, near: Candidates, order: np.ndarray, most_links: int) -> None:
    """Exchange up to so many links at a time, until none of the candidates makes the route quicker."""
    size = len(order)
    route = _Route(order, np.empty(size, np.int64), np.empty(size), np.empty(size, np.int64))
    for position in range(size):
        route.position[order[position]] = position
        route.seconds[order[position]] = link_seconds(ends, motion, order[position], order[position ^ 1])
    trial = _Trial(
        linked=np.empty(2 * most_links, np.int64),
        gain=np.empty(most_links),
        tried=np.empty(most_links, np.int64),
        stretches=np.empty(2 * most_links, np.int64),
    )
    waiting = order.copy()  # a ring of the ends that are still to be tried
    is_waiting = np.ones(size, np.bool_)
    done = 0
    added = size
    while done < added:
        end = waiting[done % size]
        done += 1
        is_waiting[end] = False
        linked = trial.linked[: 2 * _find_exchange(ends, motion, near, route, trial, end)]
        _exchange(ends, motion, route, linked, trial.stretches)
        for changed in linked:
            if not is_waiting[changed]:
                is_waiting[changed] = True
                waiting[added % size] = changed
                added += 1
