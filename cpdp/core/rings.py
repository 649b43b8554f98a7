"""The closed contours of a graph that share no line, which `--visits one` cuts whole."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from cpdp.core.graph import CutGraph
from cpdp.support.arrays import ranges


@dataclass(frozen=True, eq=False)
class Rings:
    """Ring r is steps[starts[r]:starts[r + 1]]. A retraced slit stands before the step from its foot."""

    graph: CutGraph
    starts: np.ndarray
    steps: np.ndarray

    def __len__(self) -> int:
        return len(self.starts) - 1

    @cached_property
    def of_step(self) -> np.ndarray:
        """The ring of each of `steps`."""
        return ranges(np.diff(self.starts))[0]

    @cached_property
    def of_edge(self) -> np.ndarray:
        """The ring of each edge, or -1."""
        ring = np.full(len(self.graph), -1)
        ring[self.steps // 2] = self.of_step
        return ring

    @property
    def are_all(self) -> bool:
        """Whether each shape of the graph is one ring."""
        return len(self.steps) == len(self.graph) and len(self) == self.graph.component.max() + 1

    def only(self, rings: np.ndarray) -> "Rings":
        """These, which are in rising order."""
        starts = np.r_[0, np.cumsum(np.diff(self.starts)[rings])]
        return Rings(self.graph, starts, self.steps[np.isin(self.of_step, rings)])

    def entries(self) -> np.ndarray:
        """The places in `steps` at which a ring may be entered: each vertex, before any slit there."""
        tails = self.graph.tails(self.steps)
        return np.flatnonzero((np.diff(tails, prepend=-1) != 0) | (np.diff(self.of_step, prepend=-1) != 0))

    def entered_at(self, places: np.ndarray) -> np.ndarray:
        """The steps round the ring of each of these places in turn, from that place on."""
        ring = self.of_step[places]
        sizes = np.diff(self.starts)[ring]
        owner, rank = ranges(sizes)
        first = self.starts[ring][owner]
        return self.steps[first + (places[owner] - first + rank) % sizes[owner]]


def find_rings(graph: CutGraph, direction: str = "any") -> Rings:
    """A ring has one region along its inside and one along its outside. It may touch others at a point."""
    low, high = np.sort(graph.regions, axis=1).T
    border = np.unique(low * (high.max() + 1) + high, return_inverse=True)[1]
    tails = graph.ends.ravel()
    # Where a border closes on itself, it meets each of its vertices twice.
    meeting = np.repeat(border, 2) * len(graph.points) + tails
    meetings, counts = np.unique(meeting, return_counts=True)
    is_open = np.bincount(meetings // len(graph.points), counts != 2) > 0
    if graph.holds is not None:
        is_open |= ~_have_a_common_face(graph.holds, border)
    if graph.material is not None:
        is_open |= _have_parts_on_both_sides(graph, border)
    on_ring = np.flatnonzero(np.repeat(~is_open[border] & (low != high), 2))

    twins = on_ring[np.argsort(meeting[on_ring], kind="stable")].reshape(-1, 2)
    onward = np.zeros(len(tails), np.int64)
    onward[twins ^ 1] = twins[:, ::-1]
    # Each ring is walked from a step that has a direction to keep, if it has any.
    wrong_way = graph.wrong_way(direction)
    on_ring = on_ring[np.argsort(~(wrong_way[on_ring] | wrong_way[on_ring ^ 1]), kind="stable")]
    firsts = on_ring[np.unique(border[on_ring // 2], return_index=True)[1]]
    firsts ^= wrong_way[firsts]
    slits = np.flatnonzero((low == high) & (graph.ends[:, 0] == graph.ends[:, 1]))
    return Rings(graph, *_walk_round(firsts, onward, tails, slits))


def _have_a_common_face(faces: np.ndarray, border: np.ndarray) -> np.ndarray:
    """For each border, whether one face lies along all of it. If not, no way round it in one go may hold."""
    candidates = faces[np.unique(border, return_index=True)[1]][border]
    is_beside = (candidates[:, :, None] == faces[:, None, :]).any(axis=2)
    return (np.bincount(border, ~is_beside[:, 0]) == 0) | (np.bincount(border, ~is_beside[:, 1]) == 0)


def _have_parts_on_both_sides(graph: CutGraph, border: np.ndarray) -> np.ndarray:
    """For each border, whether it has a part only inside it here and only outside it there."""
    assert graph.material is not None
    part_side = np.where(np.less(*graph.regions.T), 1, -1) * np.subtract(*graph.material.T, dtype=int)
    return (np.bincount(border, part_side > 0) > 0) & (np.bincount(border, part_side < 0) > 0)


def _walk_round(
    firsts: np.ndarray, onward: np.ndarray, tails: np.ndarray, slits: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    slits_at: dict[int, list[int]] = {}
    for slit in slits.tolist():
        slits_at.setdefault(int(tails[2 * slit]), []).append(2 * slit)
    following = onward.tolist()
    steps: list[int] = []
    starts = [0]
    for first in firsts.tolist():
        step = first
        while True:
            if slits_at:
                steps += slits_at.pop(int(tails[step]), ())
            steps.append(step)
            step = following[step]
            if step == first:
                break
        starts.append(len(steps))
    return np.array(starts), np.array(steps, np.int64)
