"""The problem as *units*, each of which is cut in one go: a ring, or a run of other edges.

An *option* is one way to cut a unit: a ring from one of its entries, or a run in one direction.
"""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from cpdp.core.graph import CutGraph
from cpdp.core.rings import Rings
from cpdp.engine.start.holding import last_cuts, opens
from cpdp.engine.tuning import CONTOURS
from cpdp.job.machine import Machine
from cpdp.support.arrays import by_owner, distinct, ranges


@dataclass(frozen=True, eq=False)
class Options:
    """Those of unit u are at starts[u]:starts[u + 1]."""

    starts: np.ndarray
    enter: np.ndarray
    leave: np.ndarray

    def __len__(self) -> int:
        return len(self.starts) - 1

    @property
    def unit(self) -> np.ndarray:
        """Of each option."""
        return ranges(np.diff(self.starts))[0]

    def centres(self) -> np.ndarray:
        """Of each unit."""
        return np.add.reduceat(self.enter + self.leave, self.starts[:-1]) / (2 * np.diff(self.starts))

    def onward(self) -> np.ndarray:
        """After each option the next of its unit, and after the last the first."""
        onward = np.arange(len(self.enter)) + 1
        onward[self.starts[1:] - 1] = self.starts[:-1]
        return onward

    def only(self, wanted: np.ndarray) -> "Options":
        """Those of the units that are wanted."""
        kept = wanted[self.unit]
        return Options(np.r_[0, np.cumsum(np.diff(self.starts)[wanted])], self.enter[kept], self.leave[kept])

    def thinned(self, most: int) -> tuple["Options", np.ndarray]:
        """With at most that many for a unit, evenly picked; and which they are."""
        counts = np.diff(self.starts)
        kept = np.minimum(counts, most)
        unit, rank = ranges(kept)
        picked = self.starts[unit] + rank * counts[unit] // kept[unit]
        return Options(np.r_[0, np.cumsum(kept)], self.enter[picked], self.leave[picked]), picked

    def cost(self, machine: Machine, choice: np.ndarray) -> float:
        """Of these options in turn, in air length, as in `AirProblem`."""
        home = [machine.origin]
        arrivals, departures = np.append(self.enter[choice], home), np.append(home, self.leave[choice])
        hops = machine.distance(arrivals - departures)
        moves = 2 + np.count_nonzero(hops[1:-1])
        return float(hops.sum() + moves * machine.pierce_time * machine.air_speed)


@dataclass(frozen=True, eq=False)
class Units:
    """The rings come first, and their options are their `entries`. A run's second option is its reverse."""

    rings: Rings
    entries: np.ndarray
    runs: list[np.ndarray]
    options: Options
    precedence: np.ndarray  # rows of (a unit, one that must come later)
    first_order: np.ndarray | None  # one that keeps it, if there are runs

    def steps(self, choice: np.ndarray) -> np.ndarray:
        """The path that takes these options in turn."""
        if not self.runs:
            return self.rings.entered_at(self.entries[choice])
        parts = []
        for option, unit in zip(choice.tolist(), self.options.unit[choice].tolist(), strict=True):
            if unit < len(self.rings):
                parts.append(self.rings.entered_at(self.entries[option : option + 1]))
            else:
                run = self.runs[unit - len(self.rings)]
                parts.append(run if option == self.options.starts[unit] else run[::-1] ^ 1)
        return np.concatenate(parts)


def units_of_rings(rings: Rings, held: bool) -> Units:
    """For a graph that has nothing else. A ring comes before the one that closes the face round it."""
    graph = rings.graph
    entries = rings.entries()
    points = graph.points[graph.tails(rings.steps[entries])]
    options = Options(np.searchsorted(entries, rings.starts), points, points)
    precedence = nesting_of(rings) if held else np.empty((0, 2), np.int64)
    return Units(rings, entries, [], options, precedence, None)


def nesting_of(rings: Rings) -> np.ndarray:
    """Rows of (a ring, the next round it). Regions and rings form a tree, whose root is the outside."""
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import breadth_first_order

    edges = rings.steps[rings.starts[1:] - 1] // 2
    sides = rings.graph.regions[edges]
    size = len(rings) + 1
    tree = coo_array((np.ones(len(rings)), tuple(sides.T)), shape=(size, size)).tocsr()
    round_it = breadth_first_order(tree, 0, directed=False)[1]
    inside, outside = np.where((round_it[sides[:, 0]] == sides[:, 1])[:, None], sides, sides[:, ::-1]).T
    last_unit = np.zeros(size, np.int64)
    last_unit[inside] = np.arange(len(rings))
    can_come_loose = np.zeros(size, bool)
    can_come_loose[sides] = rings.graph.faces[edges] != 0
    enclosed = np.flatnonzero(can_come_loose[outside])
    return np.column_stack([enclosed, last_unit[outside[enclosed]]])


def units_of_path(rings: Rings, path: np.ndarray, held: bool, direction: str) -> Units:
    """The rings, and the path's other steps as runs. Each face keeps the unit that closes it."""
    graph = rings.graph
    wrong_way = graph.wrong_way(direction)
    runs = _runs(graph, path, rings.of_edge[path // 2] < 0, wrong_way)
    unit_of_edge = rings.of_edge.copy()
    for number, run in enumerate(runs, start=len(rings)):
        unit_of_edge[run // 2] = number
    count = len(rings) + len(runs)
    finished = np.zeros(count, np.int64)
    np.maximum.at(finished, unit_of_edge[path // 2], np.arange(len(path)))

    precedence = np.empty((0, 2), np.int64)
    closes_a_face = np.zeros(count, bool)
    if held:
        precedence, last_units = _closing_order(graph, unit_of_edge, finished)
        closes_a_face[last_units] = True
    ways = [
        _ways(run, closes, wrong_way) for run, closes in zip(runs, closes_a_face[len(rings) :], strict=True)
    ]
    runs = [own[0] for own in ways]

    entries = _entries_that_hold(rings, unit_of_edge, finished) if held else rings.entries()
    ring_vertices = graph.tails(rings.steps[entries])
    first_steps, last_steps = (
        np.array([(way[0], way[-1]) for own in ways for way in own], np.int64).reshape(-1, 2).T
    )
    options = Options(
        starts=np.r_[
            np.searchsorted(entries, rings.starts), len(entries) + np.cumsum(list(map(len, ways)), dtype=int)
        ],
        enter=graph.points[np.r_[ring_vertices, graph.tails(first_steps)]],
        leave=graph.points[np.r_[ring_vertices, graph.heads(last_steps)]],
    )
    return Units(rings, entries, runs, options, precedence, np.argsort(finished))


def _entries_that_hold(rings: Rings, unit_of_edge: np.ndarray, finished: np.ndarray) -> np.ndarray:
    """Beside narrow webs a ring has several faces round it, so that it matters where it ends."""
    graph, entries = rings.graph, rings.entries()
    if graph.holds is None or not len(entries):
        return entries
    closed_at = np.zeros(graph.faces.max() + 1)
    np.maximum.at(closed_at, graph.faces, finished[unit_of_edge][:, None])
    closed_at[0] = np.inf
    ring = rings.of_step[entries]
    last_places = np.where(entries == rings.starts[ring], rings.starts[ring + 1], entries) - 1
    sides = graph.faces[rings.steps // 2]
    may_be_last = closed_at[sides].max(axis=1) > finished[rings.of_step]
    changes = np.r_[False, (np.diff(np.sort(sides), axis=0) != 0).any(axis=1)]
    changes[rings.starts[:-1]] = False
    for varied in np.unique(rings.of_step[changes]).tolist():
        own = slice(rings.starts[varied], rings.starts[varied + 1])
        attached = {face for face in sides[own].ravel().tolist() if closed_at[face] > finished[varied]}
        stretches = rings.steps[own][np.r_[True, changes[own][1:]]]
        ends_well = [
            opens(graph.faces, np.roll(stretches, -1 - last), attached) is not None
            for last in range(len(stretches))
        ]
        may_be_last[own] = np.array(ends_well)[np.cumsum(changes[own])]
    holds = may_be_last[last_places]
    has_lead = (
        np.ones(len(entries), bool)
        if graph.cramped is None
        else ~graph.cramped[graph.tails(rings.steps[entries])]
    )
    merit = 2 * holds + has_lead
    return entries[merit == np.maximum.reduceat(merit, np.searchsorted(ring, np.arange(len(rings))))[ring]]


def _runs(
    graph: CutGraph, path: np.ndarray, off_rings: np.ndarray, wrong_way: np.ndarray
) -> list[np.ndarray]:
    """The path's unbroken stretches; or, if they are few, its single steps, which leaves the search freer."""
    steps = path[off_rings]
    goes_on = (graph.tails(steps[1:]) == graph.heads(steps[:-1])) & (np.diff(np.flatnonzero(off_rings)) == 1)
    # A stretch that must be turned round holds only such steps, and none that closes a face.
    closes = np.isin(np.flatnonzero(off_rings), last_cuts(graph.faces, path)) & wrong_way[steps]
    goes_on &= (
        (np.diff(wrong_way[steps].astype(int) - wrong_way[steps ^ 1]) == 0) & ~closes[1:] & ~closes[:-1]
    )
    if len(steps) <= CONTOURS.most_single_steps:
        goes_on[:] = False
    limits = [0, *(np.flatnonzero(~goes_on) + 1).tolist(), len(steps)]
    return [steps[start:stop] for start, stop in pairwise(limits) if stop > start]


def _ways(run: np.ndarray, closes_a_face: bool, wrong_way: np.ndarray) -> list[np.ndarray]:
    if wrong_way[run[0]]:
        return [run[::-1] ^ 1]
    return [run] if wrong_way[run[0] ^ 1] or (closes_a_face and len(run) > 1) else [run, run[::-1] ^ 1]


def _closing_order(
    graph: CutGraph, unit_of_edge: np.ndarray, finished: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Rows of (a unit, the last one round a face of it); and those last ones."""
    face = graph.faces.ravel()
    unit = np.repeat(unit_of_edge, 2)[face != 0]
    face = face[face != 0]
    if not len(face):
        return np.empty((0, 2), np.int64), unit
    by_time = np.argsort(finished[unit], kind="stable")
    starts, in_turn = by_owner(face[by_time], unit[by_time], 0)
    last_unit = in_turn[starts[face + 1] - 1]
    earlier = unit != last_unit
    return np.column_stack(
        np.divmod(distinct(unit[earlier] * len(finished) + last_unit[earlier]), len(finished))
    ), last_unit
