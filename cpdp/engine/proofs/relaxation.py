"""The linear relaxation for any layout: a matching of the odd vertices that must also connect the shapes."""

import numpy as np

from cpdp.engine.problem import AirProblem
from cpdp.engine.proofs.program import SPARED, Program
from cpdp.engine.proofs.separation import light_cuts, thin_partitions
from cpdp.engine.start.first_moves import doubled_links


class Relaxation(Program):
    """Some optimum has one single move at each odd vertex, none or two at each even one, single moves
    between even vertices of different components only, and doubled moves on spanning-tree links only.
    """

    def __init__(self, problem: AirProblem) -> None:
        vertices = self.useful_vertices(problem)
        odd, component = problem.odd[vertices], problem.component[vertices]
        allowed = (component[:, None] != component) | (odd[:, None] & odd)
        np.fill_diagonal(allowed, False)
        super().__init__(problem, vertices, allowed, np.searchsorted(vertices, doubled_links(problem)))

    @staticmethod
    def useful_vertices(problem: AirProblem) -> np.ndarray:
        if problem.shapes > 1:
            return np.arange(len(problem.points))
        useful = problem.odd.copy()
        useful[problem.nearest_to_origin] = useful[problem.origin] = True
        return np.flatnonzero(useful)

    def separate(self, values: np.ndarray) -> bool:
        rows = self.highs.getNumRow()
        z, w, x = np.split(values, [len(self.even), self.first_single])
        if self.problem.shapes > 1:
            self._separate_turns(z, x)
            self._separate_connection(w, x)
        if self.highs.getNumRow() == rows or self.odd.any():
            self._separate_parity(x)
        return self.highs.getNumRow() > rows

    def _separate_connection(self, w: np.ndarray, x: np.ndarray) -> None:
        shapes, between = self.problem.shapes, self.component[np.r_[self.links, self.pairs]]
        no_z = np.zeros(len(self.even))
        for side in light_cuts(shapes + 1, between, np.r_[2 * w, x], 2):
            inside = np.isin(self.component, side)
            self._add_cut(inside, 2, np.r_[no_z, 2 * np.not_equal(*inside[self.links].T)])
        # The path passes the origin once, so the shapes hang together without it.
        away = between[:, 1] != shapes
        for classes in thin_partitions(shapes, between[away], np.r_[w, x][away]):
            label = np.r_[classes, SPARED][self.component]
            others = np.r_[no_z, np.not_equal(*label[self.links[:-1]].T), 0]
            self._add_cut(label, len(set(classes)) - 1, others, spares_origin=True)

    def reduced_costs(self, duals: np.ndarray) -> np.ndarray:
        reduced = super().reduced_costs(duals)
        partitions = [cut for cut in self.cuts if duals[cut.row] != 0 and cut.spares_origin]
        if partitions:
            member = np.unique(self.component[:-1], return_index=True)[1]
            partition_duals = sum(
                duals[c.row] * (c.label[member][:, None] != c.label[member]) for c in partitions
            )
            reduced[:-1, :-1] -= np.asarray(partition_duals)[self.component[:-1]][:, self.component[:-1]]
        return reduced
