"""How many heads a capacity takes, and what so many heads must cost at least."""

import math
from dataclasses import dataclass, replace

import numpy as np

from cpdp.core.graph import CutGraph
from cpdp.core.rings import Rings
from cpdp.engine.problem import AirProblem
from cpdp.engine.tuning import PROOF
from cpdp.job.settings import Settings

SLACK = 1 + 1e-9
NOT_HELD = (
    "routes fit the capacity, but no order of them was found that cuts nothing loose; "
    "add a head, or use --order free"
)
NOT_SHARED = "no way was found to share the edges among the heads; add one"


@dataclass(frozen=True)
class Fleet:
    """The heads that a plan gets, and the head of each edge in some packing that fits."""

    heads: int
    capacity: float
    packing: np.ndarray | None = None
    impossible: str = ""
    proven_fewest: int = 1  # no plan has fewer; bounds may rest on this, and not on `heads`

    def for_lengths(self, lengths: np.ndarray) -> "Fleet":
        """With a packing for the same cuts as other edges."""
        packing: np.ndarray | None = _first_fit(lengths, self.capacity * SLACK)
        if packing is not None and packing.max() >= self.heads:
            packing = _pack(lengths / self.capacity, self.heads)[0]
        return replace(self, packing=packing)


def choose_fleet(graph: CutGraph, settings: Settings, whole: Rings | None = None) -> Fleet:
    """The heads asked for, or the fewest for which a packing is found. None of the `whole` is divided."""
    lengths = graph.lengths()
    if whole:
        on_ring = whole.of_edge >= 0
        lengths = np.r_[np.bincount(whole.of_edge[on_ring], lengths[on_ring]), lengths[~on_ring]]
    capacity = settings.capacity or float(lengths.sum())
    fewest = math.ceil(lengths.sum() / (capacity * SLACK))
    if reason := _plain_obstacle(lengths, capacity, fewest, settings.heads):
        hint = "; whole contours count as edges (see --visits)" if whole else ""
        return Fleet(settings.heads or fewest, capacity, impossible=reason + hint)
    first_fit = _first_fit(lengths, capacity * SLACK)
    fewest = settings.heads or fewest
    for count in [settings.heads] if settings.heads else range(fewest, len(lengths) + 1):
        packing, proven = (first_fit, False) if first_fit.max() < count else _pack(lengths / capacity, count)
        if packing is not None:
            return Fleet(count, capacity, packing, proven_fewest=fewest)
        if proven:
            fewest = count + 1
    reason = (
        f"the edges cannot be shared among {count} head(s) of capacity {capacity:.6g} without splitting one"
    )
    return Fleet(count, capacity, impossible=reason if proven else "", proven_fewest=count)


def _plain_obstacle(lengths: np.ndarray, capacity: float, fewest: int, heads: int | None) -> str:
    if lengths.max() > capacity * SLACK:
        return f"the longest edge is {lengths.max():.6g} long, above the capacity of {capacity:.6g}"
    if heads and heads < fewest:
        total = lengths.sum()
        return f"{heads} head(s) of capacity {capacity:.6g} cannot cut {total:.6g}: it takes {fewest} or more"
    if heads and heads > len(lengths):
        return f"{heads} heads cannot each have one of {len(lengths)} edges"
    return ""


def _first_fit(lengths: np.ndarray, capacity: float) -> np.ndarray:
    room = np.full(2 * math.ceil(lengths.sum() / capacity) + 1, capacity)
    head = np.empty(len(lengths), int)
    for edge in np.argsort(-lengths, kind="stable").tolist():
        head[edge] = np.argmax(room >= lengths[edge])
        room[head[edge]] -= lengths[edge]
    return head


def _pack(sizes: np.ndarray, bins: int) -> tuple[np.ndarray | None, bool]:
    """Exact bin packing into bins of size 1, and whether a failure is proven."""
    from scipy.optimize import Bounds, LinearConstraint, milp
    from scipy.sparse import eye_array, kron

    if len(sizes) * bins > PROOF.most_packing_variables:
        return None, False
    rank = np.argsort(np.argsort(-sizes, kind="stable"))
    result = milp(
        np.zeros(len(sizes) * bins),
        integrality=1,
        bounds=Bounds(0, (np.arange(bins) <= rank[:, None]).ravel()),  # the k-th longest needs only k bins
        constraints=[
            LinearConstraint(kron(eye_array(len(sizes)), np.ones((1, bins))), 1, 1),
            LinearConstraint(kron(1e3 * sizes[None], eye_array(bins)), 0, 1e3 * SLACK),
        ],
        options={"time_limit": 2.0},
    )
    if result.x is None:
        return None, result.status == 2
    packing = result.x.reshape(-1, bins).argmax(axis=1)
    return (packing if np.bincount(packing, sizes).max() <= SLACK**2 else None), False


def fleet_bound(problem: AirProblem, fleet: Fleet) -> float:
    """Every head pierces, and flies out and back. Each end of an edge can serve only one such move."""
    graph, machine = problem.graph, problem.machine
    nearest_ends = np.sort(machine.distance(graph.points - machine.origin)[graph.ends].ravel())
    air = float(nearest_ends[: 2 * fleet.proven_fewest].sum())
    return problem.cut_time + (air + fleet.proven_fewest * problem.pierce) / machine.air_speed
