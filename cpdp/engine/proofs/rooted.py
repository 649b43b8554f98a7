"""A far tighter linear relaxation, for layouts with no odd vertex, as spaced nests are.

There the air moves are closed loops. A shortcut never costs more, so in some optimum each loop sets out from
one shape that is reached already, its *root*, and makes the *first call* at every other shape on its way.
"""

import numpy as np

from cpdp.engine.problem import AirProblem
from cpdp.engine.proofs.flow_cuts import one_way_sets, starved_sets
from cpdp.engine.proofs.program import SPARED, Program
from cpdp.engine.start.first_moves import doubled_links
from cpdp.engine.tuning import PROOF


class RootedRelaxation(Program):
    """Each vertex is two nodes: first come those for a first call, then those for a root, then the origin.

    A link leads from a first call back to its root.
    """

    def __init__(self, problem: AirProblem) -> None:
        count, links, self.recent = problem.origin, doubled_links(problem), np.empty(0)
        vertices = np.r_[np.arange(count), np.arange(count + 1)]
        component, is_root = problem.component[vertices], np.arange(len(vertices)) >= count
        allowed = (component[:, None] != component) & ~(is_root[:, None] & is_root)
        super().__init__(problem, vertices, allowed, np.r_[links[:-1, ::-1], links] + [0, count])
        first_called = np.r_[component[:count], np.full(count, -1), component[self.links[:, 0]]]
        for shape in range(problem.shapes):
            columns = np.flatnonzero(first_called == shape)
            self._add_row(1, 1, columns, np.ones(len(columns)))

    def separate(self, values: np.ndarray) -> bool:
        self.recent = np.r_[self.recent, np.zeros(len(values) - len(self.recent))]
        self.recent += PROOF.forgetting * (values - self.recent)
        before, x = len(self.cuts), values[self.first_single :]
        self._separate_turns(values[: len(self.even)], x)
        turned = len(self.cuts)
        for padding in PROOF.paddings:
            if len(self.cuts) == turned:
                padded = np.split(values + padding * self.recent, [len(self.even), self.first_single])
                self._separate_reach(*padded)
                self._separate_returns(x, padded[-1])
        if len(self.cuts) == before:
            self._separate_parity(x)
        return len(self.cuts) > before

    def _separate_reach(self, z: np.ndarray, w: np.ndarray, x: np.ndarray) -> None:
        """A flow of 2 reaches each shape from the origin: out of a root, both ways round a loop, and so on.

        In the network each first call is a node, and all of a shape's roots are one.
        """
        count = self.problem.origin
        shape, calls = count + self.component, np.arange(count)
        arrivals = np.r_[np.column_stack([calls, shape[:count]]), shape[self.links[:, ::-1]]]
        two_way = self.pairs[:, 1] < count
        arcs = np.r_[arrivals, np.r_[calls, shape[count:]][self.pairs[:, ::-1]], self.pairs[two_way]]
        for inside in starved_sets(
            arcs, np.r_[2 * z[:count], 2 * w, x, x[two_way]], range(count, shape[-1]), 2
        ):
            entering = 2 * (inside[arrivals[:, 1]] & ~inside[arrivals[:, 0]])
            label = np.concatenate([inside[:count], np.where(inside[shape[count:]], SPARED, 0)])
            self._add_cut(label, 2, np.concatenate([entering[:count], np.zeros(count), entering[count:]]))

    def _separate_returns(self, x: np.ndarray, capacity: np.ndarray) -> None:
        """At most one single move joins two shapes, so its loop comes back between some other two."""
        low, high = np.sort(self.component[self.pairs], axis=1).T
        for inside, a, b in one_way_sets(self.pairs, x, capacity, self.component):
            heavy = np.flatnonzero((low == a) & (high == b) & np.not_equal(*inside[self.pairs].T)).tolist()
            self._add_cut(inside, len(heavy), np.zeros(self.first_single), heavy=heavy)
