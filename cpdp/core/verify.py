"""The check of a solver's answer against its own graph. `cpdp.check` trusts neither."""

import math

import numpy as np

from cpdp.core.plan import PROOF_TOLERANCE, Plan
from cpdp.core.rings import find_rings
from cpdp.errors import VerificationError
from cpdp.support.collector import without_collecting


@without_collecting()
def verify(plan: Plan) -> None:
    """Raise unless the plan cuts every edge once, keeps its rules, and costs what it claims."""
    if not plan.routes or not len(plan.graph):
        return
    edges = [step // 2 for route in plan.routes for step in route.tolist()]
    if sorted(edges) != list(range(len(plan.graph))):
        missed = len(set(range(len(plan.graph))) - set(edges))
        raise VerificationError(f"{len(edges)} cuts for {len(plan.graph)} edges, with {missed} never cut")
    _check_heads(plan)
    if plan.settings.held:
        _check_holding(plan, edges)
    if plan.settings.whole and (place := split_contour(plan)) is not None:
        raise VerificationError(f"the contour at ({place.real:g}, {place.imag:g}) is not cut in one go")
    if plan.graph.wrong_way(plan.settings.direction)[np.concatenate(plan.routes)].any():
        raise VerificationError(f"an outline is not cut {plan.settings.direction}")
    _check_claims(plan)


def _check_heads(plan: Plan) -> None:
    heads, capacity = plan.settings.heads, plan.settings.capacity
    if heads is None and capacity is None:
        heads = 1
    if heads not in (None, len(plan.routes)) or not all(len(route) for route in plan.routes):
        raise VerificationError(f"the routes do not give each of the {heads} head(s) something to cut")
    if capacity is not None:
        lengths = plan.graph.lengths()
        load = max(math.fsum(lengths[route // 2]) for route in plan.routes)
        if load > capacity * (1 + 1e-8):
            raise VerificationError(f"a head cuts {load:g}, above its capacity of {capacity:g}")


def _check_holding(plan: Plan, edges: list[int]) -> None:
    sides = plan.graph.faces.tolist()
    last_edge = {face: edge for edge in edges for face in sides[edge] if face != 0}
    for edge in set(last_edge.values()):
        if all(last_edge.get(face) == edge for face in sides[edge]):
            place = plan.graph.points[plan.graph.ends[edge, 0]]
            raise VerificationError(f"the edge at ({place.real:g}, {place.imag:g}) is cut on loose material")


def split_contour(plan: Plan) -> complex | None:
    """A place on a closed contour that shares no line and yet is cut in several visits."""
    graph, rings = plan.graph, find_rings(plan.graph)
    visits = np.zeros(len(rings) + 1, int)
    for steps in plan.routes:
        ring = rings.of_edge[steps // 2]
        goes_on = (ring[1:] == ring[:-1]) & (graph.tails(steps[1:]) == graph.heads(steps[:-1]))
        np.add.at(visits, ring[np.r_[True, ~goes_on]], 1)
    broken = np.flatnonzero(visits[:-1] > 1)
    return complex(graph.points[graph.tails(rings.steps[rings.starts[broken[0]]])]) if broken.size else None


def _check_claims(plan: Plan) -> None:
    machine, points, ends = plan.machine, plan.graph.points.tolist(), plan.graph.ends.tolist()

    def between(a: complex, b: complex) -> float:
        across, up = abs(a.real - b.real), abs(a.imag - b.imag)
        return max(across, up) if machine.metric == "chebyshev" else math.hypot(across, up)

    air, pierces = 0.0, 0
    for route in plan.routes:
        here, vertex = machine.origin, None
        for step in route.tolist():
            first, second = ends[step // 2][:: -1 if step % 2 else 1]
            if first != vertex:
                air += between(here, points[first])
                pierces += 1
            here, vertex = points[second], second
        air += between(here, machine.origin)
    cut = math.fsum(plan.graph.pieces.lengths(machine.metric))
    cost = cut / machine.cut_speed + air / machine.air_speed + pierces * machine.pierce_time
    for name, true in (("cut_length", cut), ("air_length", air), ("pierces", pierces), ("objective", cost)):
        if not np.isclose(getattr(plan, name), true, rtol=1e-9, atol=0):
            raise VerificationError(f"the plan claims {name} {getattr(plan, name)}, but it is {true}")
    if plan.bound is not None and not plan.bound <= cost * (1 + PROOF_TOLERANCE):
        raise VerificationError(f"the bound {plan.bound} is above the cost {cost} of the plan's own path")
