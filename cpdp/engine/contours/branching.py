"""A bound that knows the holding order, and in the end a proof: the best nodes first, in batches."""

from concurrent.futures import Executor

import numpy as np

from cpdp.engine.contours.insertions import CHILD, expand
from cpdp.engine.contours.lookahead import NONE_MISSING, Duals, empty_duals
from cpdp.engine.contours.node import Entries, Node, empty_node
from cpdp.engine.tuning import CONTOURS

NO_PLACE = -1
CLOSE = 1 - 1e-9  # a node this near the best path cannot beat it
SMALLEST_BATCH = 16


def entries_of(starts: np.ndarray, apart: np.ndarray, precedence: np.ndarray) -> Entries:
    """`apart` has the origin as its last row and column."""
    count = len(starts) - 1
    must_precede = np.zeros((count, count), bool)
    outer = np.full(count + 1, -1)  # each contour lies in at most one other
    outer[precedence[:, 0]] = precedence[:, 1]
    around = outer[:-1]
    while (inside := np.flatnonzero(around >= 0)).size:
        must_precede[inside, around[inside]] = True
        around = outer[around]
    return Entries(np.r_[starts, starts[-1] + 1], np.ascontiguousarray(apart), must_precede)


class Branching:
    """Lengths here leave out the pierces, which are the same for every path."""

    def __init__(self, entries: Entries) -> None:
        self.entries = entries
        self.rooms = [(empty_node(entries), empty_duals(entries)) for _ in range(2)]
        width = len(entries.must_precede) + 1
        # Untouched pages of this cost no memory.
        self.orders = np.empty((CONTOURS.proof_bytes // (4 * width), width), np.int16)
        self.orders[0] = -1
        self.rows = 1
        self.open = np.array([(0.0, 0, 0, NO_PLACE)], CHILD)
        self.best_order: np.ndarray | None = None  # the best whole one met
        self.limit = np.inf

    @property
    def bound(self) -> float:
        """No path is shorter."""
        return float(self.open["bound"].min(initial=self.limit))

    @property
    def can_go_on(self) -> bool:
        """Whether nodes are open, and there is memory for more."""
        return (
            len(self.open) > 0
            and self.rows < len(self.orders)
            and self.open.nbytes < CONTOURS.proof_bytes // 4
        )

    def advance(self, known: float, most_nodes: int, pool: Executor) -> int:
        """Expand some of the best nodes, given a path of length `known`. Returns how many."""
        self.limit = min(self.limit, known)
        nodes = self._take_best(min(most_nodes, len(self.orders) - self.rows))
        self.orders[self.rows : self.rows + len(nodes)] = -1
        halves = nodes[::2].copy(), nodes[1::2].copy()
        first_rows = self.rows, self.rows + len(halves[0])
        self.rows += len(nodes)
        children = np.concatenate(list(pool.map(self._children, halves, first_rows, self.rooms)))
        whole = children[children["contour"] == NONE_MISSING]
        if len(whole):
            best = whole[whole["bound"].argmin()]
            self.limit = float(best["bound"])
            self.best_order = self.orders[best["parent"], :-1].astype(np.int64)
        self.open = np.concatenate([self.open, children[children["contour"] != NONE_MISSING]])
        self.open = self.open[self.open["bound"] < self.limit * CLOSE]
        return len(nodes)

    def _take_best(self, most: int) -> np.ndarray:
        count = min(most, len(self.open), max(SMALLEST_BATCH, int(CONTOURS.batch_share * len(self.open))))
        ranked = np.argpartition(self.open["bound"], count - 1)
        nodes = self.open[ranked[:count]]
        self.open = self.open[ranked[count:]]
        return nodes

    def _children(self, nodes: np.ndarray, first_row: int, room: tuple[Node, Duals]) -> np.ndarray:
        children = np.empty(len(nodes) * self.orders.shape[1] + 1, CHILD)
        return children[
            : expand(self.entries, *room, nodes, self.orders, first_row, self.limit * CLOSE, children)
        ]
