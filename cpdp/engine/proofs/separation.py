"""Finding the inequalities that a fractional choice of air moves breaks."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from cpdp.support.arrays import components

EPSILON = 1e-6
VIOLATION = 1e-4

Network = dict[int, dict[int, float]]


def odd_cuts(pairs: np.ndarray, x: np.ndarray, odd: np.ndarray) -> Iterator[tuple[list[int], list[int]]]:
    """Vertex sets S and moves F that leave them, with x(leaving S, not in F) + sum over F of (1 - x) < 1.

    Exact, by Letchford, Reinelt and Theis: if any such cut is broken, then one is in a cut tree
    under the weights min(x, 1 - x).
    """
    network: Network = defaultdict(dict)
    incident = defaultdict(list)
    support = np.flatnonzero(x > EPSILON)
    for move, (u, v), value in zip(
        support.tolist(), pairs[support].tolist(), x[support].tolist(), strict=True
    ):
        incident[u].append((v, move, value))
        incident[v].append((u, move, value))
        if value < 1 - EPSILON:
            network[u][v] = network[v][u] = min(value, 1 - value)

    def test(side: set[int]) -> list[tuple[list[int], list[int]]]:
        leaving = [(move, value) for u in side for v, move, value in incident[u] if v not in side]
        heavy = {move for move, value in leaving if value > 0.5}
        slack = sum(min(value, 1 - value) for _, value in leaving)
        if (len(heavy) + int(odd[list(side)].sum())) % 2 == 0:
            if not leaving:
                return []
            move, value = min(leaving, key=lambda item: abs(1 - 2 * item[1]))
            heavy ^= {move}
            slack += abs(1 - 2 * value)
        return [(sorted(side), sorted(heavy))] if slack < 1 - VIOLATION else []

    for piece in _pieces(network):
        yield from test(piece) or (cut for side, _ in _cut_tree(network, piece) for cut in test(side))


def light_cuts(count: int, pairs: np.ndarray, weight: np.ndarray, least: float) -> list[list[int]]:
    """Sets of nodes that less than `least` of the weight leaves. Finds one if there is one."""
    network: Network = {node: defaultdict(float) for node in range(count)}
    used = (weight > EPSILON) & (pairs[:, 0] != pairs[:, 1])
    for (u, v), value in zip(pairs[used].tolist(), weight[used].tolist(), strict=True):
        network[u][v] += value
        network[v][u] += value
    pieces = list(_pieces(network))
    if len(pieces) > 1:
        return [sorted(piece) for piece in pieces]
    return [sorted(side) for side, value in _cut_tree(network, pieces[0]) if value < least - VIOLATION]


def thin_partitions(count: int, pairs: np.ndarray, weight: np.ndarray) -> list[np.ndarray]:
    """Partitions into k classes with less than k - 1 between the classes: no spanning tree fits.

    Nodes are added one at a time, and each merges the classes that a minimum cut says are worth it
    (Baiou, Barahona and Mahjoub), which gives the partition that falls shortest.
    """
    used = (weight > EPSILON) & (pairs[:, 0] != pairs[:, 1])
    pairs, weight = pairs[used], weight[used]
    label, newest = np.arange(count), pairs.max(axis=1, initial=0)
    for node in range(1, count):
        if weight[newest == node].sum() > 1 - EPSILON:
            merged = _worth_merging(label[pairs[newest <= node]], weight[newest <= node], node)
            label[np.isin(label, list(merged))] = node
    between = weight[label[pairs[:, 0]] != label[pairs[:, 1]]].sum()
    if between >= len(set(label.tolist())) - 1 - VIOLATION:
        return []
    # Each class against singletons is often broken too, and is a more local statement.
    found = [label]
    for name in np.flatnonzero(np.bincount(label) > 1):
        single = np.where(label == name, name, np.arange(count))
        if (
            weight[single[pairs[:, 0]] != single[pairs[:, 1]]].sum()
            < count - (label == name).sum() - VIOLATION
        ):
            found.append(single)
    return found


def _worth_merging(pairs: np.ndarray, weight: np.ndarray, node: int) -> set[int]:
    """The set with `node` whose inner weight most exceeds its size."""
    source, sink = node, -1
    network: Network = defaultdict(lambda: defaultdict(float))
    for (u, v), value in zip(pairs.tolist(), weight.tolist(), strict=True):
        if u != v:
            network[u][v] += value / 2
            network[v][u] += value / 2
    surplus = {member: sum(links.values()) - 1 for member, links in network.items() if member != source}
    for member, value in surplus.items():
        terminal = source if value > 0 else sink
        network[terminal][member] += abs(value)
        network[member][terminal] += abs(value)
    return _min_cut(network, source, sink)[0]


def is_connected(count: int, pairs: np.ndarray) -> bool:
    return not components(count, pairs).any()


def _pieces(network: Network) -> Iterator[set[int]]:
    seen: set[int] = set()
    for root in network:
        if root not in seen:
            piece, queue = {root}, [root]
            for node in queue:
                queue += [other for other in network[node] if other not in piece]
                piece.update(network[node])
            seen |= piece
            yield piece


def _cut_tree(network: Network, piece: set[int]) -> list[tuple[set[int], float]]:
    """The cuts of a Gomory-Hu tree of a connected piece, by Gusfield's method."""
    root, *others = sorted(piece)
    parent, value = dict.fromkeys(others, root), {}
    for source in others:
        sink = parent[source]
        side, value[source] = _min_cut(network, source, sink)
        for node in side:
            if node != source and parent.get(node) == sink:
                parent[node] = source
        if parent.get(sink) in side:
            parent[source], parent[sink] = parent[sink], source
            value[source], value[sink] = value[sink], value[source]
    below = {node: {node} for node in others}
    for node in others:
        above = parent[node]
        while above != root:
            below[above].add(node)
            above = parent[above]
    return [(below[node], value[node]) for node in others]


def _min_cut(network: Network, source: int, sink: int) -> tuple[set[int], float]:
    """The source's side and the cut's weight. These networks are too small to repay SciPy's set-up."""
    flow: dict[tuple[int, int], float] = defaultdict(float)
    total = 0.0
    while True:
        came_from, queue = {source: source}, [source]
        for u in queue:
            for v, capacity in network[u].items():
                if v not in came_from and capacity - flow[u, v] > 1e-9:
                    came_from[v] = u
                    queue.append(v)
            if sink in came_from:
                break
        else:
            return set(came_from), total
        path, v = [], sink
        while v != source:
            path.append((came_from[v], v))
            v = came_from[v]
        push = min(network[u][v] - flow[u, v] for u, v in path)
        for u, v in path:
            flow[u, v] += push
            flow[v, u] -= push
        total += push
