"""Index arithmetic that every layer uses."""

import numpy as np


def ranges(counts: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For counts (2, 3): the owners (0, 0, 1, 1, 1) and their running numbers (0, 1, 0, 1, 2)."""
    owner = np.repeat(np.arange(len(counts)), counts)
    return owner, np.arange(len(owner)) - (np.cumsum(counts) - counts)[owner]


def by_owner(owner: np.ndarray, values: np.ndarray, count: int) -> tuple[np.ndarray, np.ndarray]:
    """Where each owner's values start, and the values in that order."""
    return np.r_[0, np.cumsum(np.bincount(owner, minlength=count))], values[np.argsort(owner, kind="stable")]


def distinct(numbers: np.ndarray) -> np.ndarray:
    """Sorted, each once. Several times faster than `np.unique` on millions of integers."""
    ordered = np.sort(numbers)
    return ordered[np.diff(ordered, prepend=-1) != 0]


def inherit(owners: np.ndarray, pieces: np.ndarray) -> np.ndarray:
    """Rows of (segment, part) after each segment has become that many pieces."""
    row, rank = ranges(pieces[owners[:, 0]])
    return np.column_stack([(np.cumsum(pieces) - pieces)[owners[row, 0]] + rank, owners[row, 1]])


def renumber(owners: np.ndarray, number: np.ndarray) -> np.ndarray:
    """Distinct rows of (segment, part) under new segment numbers, where -1 drops a segment."""
    segment, parts = number[owners[:, 0]], owners[:, 1].max(initial=0) + 1
    return np.column_stack(np.divmod(distinct((segment * parts + owners[:, 1])[segment >= 0]), parts))


def components(count: int, pairs: np.ndarray) -> np.ndarray:
    """The component of each node, numbered in the order of their first nodes."""
    if count + len(pairs) < 400:  # too few to repay SciPy's set-up
        parent = list(range(count))

        def root(node: int) -> int:
            while parent[node] != node:
                parent[node] = parent[parent[node]]
                node = parent[node]
            return node

        for a, b in pairs.tolist():
            parent[root(a)] = root(b)
        numbers: dict[int, int] = {}
        return np.array([numbers.setdefault(root(node), len(numbers)) for node in range(count)], np.int64)

    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    links = coo_array((np.ones(len(pairs), bool), (pairs[:, 0], pairs[:, 1])), shape=(count, count))
    return connected_components(links, directed=False)[1].astype(np.int64)
