"""From a clean layout to the cut graph: only entry points and junctions stay vertices."""

import numpy as np

from cpdp.core.graph import CutGraph
from cpdp.geometry.clean import CleanLayout, with_entries
from cpdp.geometry.noding import renumber
from cpdp.geometry.retracing import with_retraced_slits
from cpdp.support.arrays import components, inherit


def graph_for_cutting(
    layout: CleanLayout, entry_spacing: float | None = None, retrace: float | None = None
) -> tuple[CutGraph, dict[str, int]]:
    """The graph under the options of that name, and all the changes that were made to the drawing."""
    graph = build_graph(with_entries(layout, entry_spacing))
    if retrace is None:
        return graph, layout.changes
    graph, count = with_retraced_slits(graph, retrace)
    return graph, {**layout.changes, "retraced slits": count}


def build_graph(layout: CleanLayout) -> CutGraph:
    """An edge for each segment, or for each chain of them with no entry point inside."""
    segments = layout.segments
    points, vertex = np.unique(np.column_stack([segments.start, segments.end]).ravel(), return_inverse=True)
    stays = np.bincount(vertex) != 2
    stays[vertex[layout.entry.ravel()]] = True
    if stays.all():
        offsets = np.arange(len(segments) + 1)
        return CutGraph(points, vertex.reshape(-1, 2), segments, offsets, layout.owners, layout.tolerance)

    stays = with_one_on_each_loop(stays, vertex.reshape(-1, 2))
    steps, offsets = chains(vertex, stays)
    ends = np.column_stack([vertex[steps[offsets[:-1]]], vertex[steps[offsets[1:] - 1] ^ 1]])
    edge = np.empty(len(segments), int)
    edge[steps // 2] = np.repeat(np.arange(len(ends)), np.diff(offsets))
    return CutGraph(
        points[stays],
        (np.cumsum(stays) - 1)[ends],
        segments[steps // 2].reversed_where(steps % 2 == 1),
        offsets,
        renumber(layout.owners, edge),
        layout.tolerance,
    )


def with_one_on_each_loop(stays: np.ndarray, ends: np.ndarray) -> np.ndarray:
    """The vertices that stay, with the first of each shape on which none would."""
    shape = components(len(stays), ends)
    stays = stays.copy()
    stays[np.unique(shape, return_index=True)[1][np.bincount(shape, stays) == 0]] = True
    return stays


def lines_of(graph: CutGraph) -> CleanLayout:
    """A graph's segments as welded lines, with an entry at each of its vertices."""
    entry = np.zeros((len(graph.pieces), 2), bool)
    entry[graph.offsets[:-1], 0] = True
    entry[graph.offsets[1:] - 1, 1] = True
    return CleanLayout(
        graph.pieces, entry, inherit(graph.owners, np.diff(graph.offsets)), graph.tolerance, {}, ()
    )


def chains(vertex: np.ndarray, stays: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Directed segments, chained through the vertices that go, and where each chain begins."""
    passing = np.flatnonzero(~stays[vertex])
    twins = passing[np.argsort(vertex[passing], kind="stable")].reshape(-1, 2)
    onward = np.full(len(vertex), -1)
    onward[twins] = twins[:, ::-1]
    following, done = onward.tolist(), bytearray(len(vertex) // 2)
    steps: list[int] = []
    offsets = [0]
    for step in np.flatnonzero(stays[vertex]).tolist():
        if not done[step // 2]:
            while step >= 0:
                done[step // 2] = True
                steps.append(step)
                step = following[step ^ 1]
            offsets.append(len(steps))
    return np.array(steps), np.array(offsets)
