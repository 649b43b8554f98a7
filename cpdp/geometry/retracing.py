"""Cutting short slits there and back, which is quicker than stopping at their ends and piercing again."""

from collections.abc import Iterator

import numpy as np

from cpdp.core.graph import CutGraph
from cpdp.geometry.noding import renumber
from cpdp.job.units import check_number
from cpdp.support.arrays import by_owner


def with_retraced_slits(graph: CutGraph, longest: float) -> tuple[CutGraph, int]:
    """The graph with each slit up to that long as one edge, to its tip and back; and their number."""
    check_number("the retrace length", longest)
    slits = list(_slits(graph, longest))
    if not slits:
        return graph, 0
    edge = np.full(len(graph), -1)
    for number, slit in enumerate(slits):
        edge[slit // 2] = number
    others = np.flatnonzero(edge < 0)
    edge[others] = len(slits) + np.arange(len(others))

    steps = np.concatenate([*(np.r_[slit[::-1] ^ 1, slit] for slit in slits), 2 * others])
    limits = np.cumsum([0, *(2 * len(slit) for slit in slits), *[1] * len(others)])
    pieces, position = graph.trace(steps)
    ends = np.column_stack([graph.tails(steps[limits[:-1]]), graph.heads(steps[limits[1:] - 1])])
    kept = np.unique(ends)
    retraced = CutGraph(
        graph.points[kept],
        np.searchsorted(kept, ends),
        pieces,
        np.searchsorted(position, limits),
        renumber(graph.owners, edge),
        graph.tolerance,
    )
    return retraced, len(slits)


def _slits(graph: CutGraph, longest: float) -> Iterator[np.ndarray]:
    """The steps from each loose end to the first junction, on shapes that enclose something."""
    tails, lengths = graph.ends.ravel(), graph.lengths()
    first, by_vertex = by_owner(tails, np.arange(len(tails)), len(graph.points))
    degree = np.diff(first)
    # Elsewhere nothing tells the outside from the inside of a slit, as neither has an area.
    encloses = np.bincount(graph.component[graph.ends[:, 0]]) >= np.bincount(graph.component)
    for tip in np.flatnonzero((degree == 1) & encloses[graph.component]):
        steps = [by_vertex[first[tip]]]
        while degree[head := tails[steps[-1] ^ 1]] == 2:
            steps += [step for step in by_vertex[first[head] :][:2] if step != steps[-1] ^ 1]
        if lengths[np.array(steps) // 2].sum() <= longest * (1 + 1e-9):
            yield np.array(steps)
