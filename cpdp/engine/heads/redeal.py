"""The kernel that anneals several routes: take strings of cuts out, and put each cut back at its best.

A head may be overloaded on the way, at a rising price, so that tight capacities can be crossed.
"""

from typing import NamedTuple

import numpy as np

from cpdp.engine.jit import below, chance, helper, kernel, tolerated_rise
from cpdp.engine.tuning import HEADS


class Job(NamedTuple):
    """What never changes."""

    hops: np.ndarray  # between the starts of any two steps; the origin is last
    lengths: np.ndarray
    capacity: float
    faces: np.ndarray
    held: bool


class Routing(NamedTuple):
    """Head h cuts steps[h, :sizes[h]]."""

    steps: np.ndarray
    sizes: np.ndarray
    loads: np.ndarray


@helper
def _copy(source: Routing, target: Routing) -> None:
    for head in range(len(source.sizes)):
        target.sizes[head] = source.sizes[head]
        target.loads[head] = source.loads[head]
        for place in range(source.sizes[head]):
            target.steps[head, place] = source.steps[head, place]


@helper
def _gap(job: Job, routing: Routing, head: int, place: int) -> tuple[int, int]:
    """Where the head comes from and goes to, just before that place."""
    origin = len(job.hops) - 1
    leave = routing.steps[head, place - 1] ^ 1 if place else origin
    return leave, routing.steps[head, place] if place < routing.sizes[head] else origin


@helper
def _cost_and_overload(job: Job, routing: Routing) -> tuple[float, float]:
    """Also works out the loads. A head with nothing to cut costs infinitely much."""
    cost = 0.0
    overload = 0.0
    for head in range(len(routing.sizes)):
        routing.loads[head] = 0
        for place in range(routing.sizes[head]):
            routing.loads[head] += job.lengths[routing.steps[head, place] >> 1]
        for place in range(routing.sizes[head] + 1):
            leave, land = _gap(job, routing, head, place)
            cost += job.hops[leave, land]
        overload += max(0.0, routing.loads[head] - job.capacity)
        cost += 0.0 if routing.sizes[head] else np.inf
    return cost, overload


@helper
def _holds(job: Job, routing: Routing, attached: np.ndarray) -> bool:
    for face in range(len(attached)):
        attached[face] = face == 0
    for head in range(len(routing.sizes) - 1, -1, -1):
        for place in range(routing.sizes[head] - 1, -1, -1):
            left = job.faces[routing.steps[head, place] >> 1, 0]
            right = job.faces[routing.steps[head, place] >> 1, 1]
            if not (attached[left] or attached[right]):
                return False
            attached[left] = True
            attached[right] = True
    return True


@helper
def _nearest_cut(job: Job, routing: Routing, step: int, rng: np.ndarray) -> tuple[int, int]:
    """Its head and place, through some noise that settles ties; -1 if no cut is left."""
    best = (-1, -1)
    least = np.inf
    for head in range(len(routing.sizes)):
        for place in range(routing.sizes[head]):
            other = routing.steps[head, place]
            apart = min(job.hops[step, other], job.hops[step, other ^ 1]) + job.lengths[other >> 1] * chance(
                rng
            )
            if apart < least:
                least = apart
                best = (head, place)
    return best


@helper
def take_strings(job: Job, routing: Routing, taken: np.ndarray, rng: np.ndarray) -> int:
    """Out of the routes near a random step. Returns how many cuts are in `taken`."""
    seed = below(rng, 2 * len(job.lengths))
    count = 0
    for _ in range(1 + below(rng, HEADS.most_strings)):
        head, place = _nearest_cut(job, routing, seed, rng)
        if head < 0:
            break
        length = min(1 + below(rng, HEADS.longest_string), routing.sizes[head])
        first = min(max(0, place - below(rng, length)), routing.sizes[head] - length)
        for index in range(first, first + length):
            taken[count] = routing.steps[head, index]
            routing.loads[head] -= job.lengths[taken[count] >> 1]
            count += 1
        routing.sizes[head] -= length
        for index in range(first, routing.sizes[head]):
            routing.steps[head, index] = routing.steps[head, index + length]
        if chance(rng) < 0.5:
            seed = taken[count - 1 - below(rng, length)]
    return count


@helper
def put_string(
    job: Job, routing: Routing, taken: np.ndarray, first: int, stop: int, price: float, rng: np.ndarray
) -> None:
    """Insert taken[first:stop], either way round, where that costs least with the overload at this price."""
    start = taken[first]
    end = taken[stop - 1] ^ 1
    load = 0.0
    for index in range(first, stop):
        load += job.lengths[taken[index] >> 1]
    best = (0, 0, False)
    least = np.inf
    for head in range(len(routing.sizes)):
        overload = min(load, max(0.0, routing.loads[head] + load - job.capacity))
        for place in range(routing.sizes[head] + 1):
            leave, land = _gap(job, routing, head, place)
            forwards = job.hops[start, leave] + job.hops[end, land]
            backwards = job.hops[end, leave] + job.hops[start, land]
            extra = min(forwards, backwards) - job.hops[leave, land] + price * overload
            if extra < least and (least == np.inf or chance(rng) > HEADS.skip_chance):
                least = extra
                best = (head, place, backwards < forwards)
    head, place, turned = best
    size = stop - first
    for index in range(routing.sizes[head] - 1, place - 1, -1):
        routing.steps[head, index + size] = routing.steps[head, index]
    for index in range(size):
        routing.steps[head, place + index] = taken[stop - 1 - index] ^ 1 if turned else taken[first + index]
    routing.sizes[head] += size
    routing.loads[head] += load


@helper
def turn_stretch(job: Job, routing: Routing, rng: np.ndarray) -> None:
    """Reverse the stretch from a random cut on that gains most, or one that costs nothing."""
    head = below(rng, len(routing.sizes))
    first = below(rng, routing.sizes[head])
    before, start = _gap(job, routing, head, first)
    best = first
    least = 1e-9
    for stop in range(first + 1, routing.sizes[head] + 1):
        end, after = _gap(job, routing, head, stop)
        change = (
            job.hops[before, end] + job.hops[start, after] - job.hops[before, start] - job.hops[end, after]
        )
        if change < least and chance(rng) < 0.7:
            least = change + 1e-9
            best = stop
    for index in range((best - first + 1) // 2):
        early = routing.steps[head, first + index]
        routing.steps[head, first + index] = routing.steps[head, best - 1 - index] ^ 1
        routing.steps[head, best - 1 - index] = early ^ 1


@helper
def _disturb(job: Job, routing: Routing, taken: np.ndarray, price: float, rng: np.ndarray) -> None:
    if chance(rng) < HEADS.turns:
        turn_stretch(job, routing, rng)
        return
    count = take_strings(job, routing, taken, rng)
    together = chance(rng)  # the chance that two cuts which follow each other stay so
    while count:
        stop = 1 + below(rng, count)
        first = stop - 1
        while first and job.hops[taken[first - 1] ^ 1, taken[first]] == 0 and chance(rng) < together:
            first -= 1
        put_string(job, routing, taken, first, stop, price, rng)
        count -= stop - first
        for index in range(first, count):
            taken[index] = taken[index + stop - first]


@kernel
def redeal(
    job: Job,
    best: Routing,
    first_temperature: float,
    last_temperature: float,
    iterations: int,
    rng: np.ndarray,
) -> None:
    """Anneal from the routes in `best`, and leave there the best that fit the capacity."""
    kept = Routing(best.steps.copy(), best.sizes.copy(), best.loads.copy())
    trial = Routing(best.steps.copy(), best.sizes.copy(), best.loads.copy())
    taken = np.empty(len(job.lengths), np.int64)
    attached = np.empty(2 * len(job.lengths) + 1, np.bool_)
    cost, overload = _cost_and_overload(job, kept)
    least = cost
    price = 1.0
    temperature = first_temperature
    cooling = (last_temperature / first_temperature) ** (1 / iterations) if first_temperature else 1.0
    for _ in range(iterations):
        temperature *= cooling
        price = min(max(price * (HEADS.price_step if overload else 1 / HEADS.price_step), 0.01), 1e6)
        _copy(kept, trial)
        _disturb(job, trial, taken, price, rng)
        trial_cost, trial_overload = _cost_and_overload(job, trial)
        accepted = trial_cost + price * trial_overload <= cost + price * overload + tolerated_rise(
            rng, temperature
        )
        if accepted and (not job.held or _holds(job, trial, attached)):
            kept, trial = trial, kept
            cost = trial_cost
            overload = trial_overload
            if cost < least and not overload:
                least = cost
                _copy(kept, best)
